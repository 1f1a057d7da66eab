"""However a right quantizer is written it passes, and with one defect it is refuted."""

import pytest

from rdverify.testing import check_quantizer
from tests.effort import some
from tests.testing.styles import DEFECTS, style


@pytest.mark.parametrize("seed", some(range(240), 120))
def test_a_right_one_is_not_refuted(seed):
    subject = style(seed)
    report = check_quantizer(subject, samples=1 << 16, **subject.arguments)
    assert report.exit_code != 1, f"{subject}\n{report!r}"


@pytest.mark.parametrize("seed", some(range(120), 61))
def test_one_defect_is_refuted(seed, unexplained):
    subject = style(seed, DEFECTS[seed % len(DEFECTS)])
    assert check_quantizer(subject, samples=1 << 16, **subject.arguments).exit_code == 1, subject

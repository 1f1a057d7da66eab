"""The rounding that 16-bit input is allowed must not let a plainly wrong subject pass."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

from rdverify import testing
from rdverify.testing import check_quantizer
from tests.testing import compressors, format_subjects

OPTIONS = {"only": "distortion", "samples": 1 << 16}


def truncating(u, bits=8):
    x = u.astype(float)
    step = np.ptp(x) / (2**bits - 1) or 1
    return np.floor((x - x.min()) / step) * step + x.min()


@pytest.mark.parametrize(
    ("subject", "scheme", "dtype", "verdict"),
    [
        (np.copy, "min-max", "bfloat16", "refuted"),
        (np.copy, "int8", "bfloat16", "refuted"),
        (compressors.min_max(6), "min-max", "bfloat16", "undecided"),
        (truncating, "min-max", "float16", "undecided"),
        (compressors.min_max(8), "min-max", "bfloat16", "supported"),
        (compressors.min_max(8), "min-max", "float16", "supported"),
        (format_subjects.integers(), "int8", "bfloat16", "supported"),
    ],
)
def test_the_error_is_held_against_exact_arithmetic(subject, scheme, dtype, verdict, unexplained):
    report = check_quantizer(lambda u: subject(u).astype(u.dtype), scheme, dtype=dtype, **OPTIONS)
    assert report["distortion"].verdict == verdict


def test_ml_dtypes_is_needed_only_for_bfloat16(monkeypatch):
    monkeypatch.setitem(sys.modules, "ml_dtypes", None)
    assert check_quantizer(format_subjects.integers(), "int8", only="midpoints")
    imports = re.compile(r"^(import|from) ml_dtypes", re.MULTILINE)
    files = Path(testing.__file__).parent.rglob("*.py")
    assert not [file.name for file in files if imports.search(file.read_text("utf-8"))]


def test_the_input_is_right_where_the_grid_is_finer_than_its_dtype():
    assert check_quantizer(np.copy, "bfloat16", dtype="bfloat16", **OPTIONS)

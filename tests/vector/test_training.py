import pytest

from rdverify.model.sources import find_source
from rdverify.vector.supply import Drawn
from rdverify.vector.training import Trainer


class Forgetful(dict):
    def get(self, key):
        return None

    def __contains__(self, key):
        return False


@pytest.mark.parametrize(("distortion", "cells"), [(0.6, 9), (0.3, 25), (0.362, 4)])
def test_work_that_is_skipped_or_remembered_changes_nothing(distortion, cells):
    quick, plain = (Trainer(Drawn(find_source("gaussian"), 2, 0), 0, 0.01) for _ in range(2))
    plain._starts, plain._settled, plain._reaches = Forgetful(), Forgetful(), lambda *_: False
    found, expected = (own.at_budget("distortion", distortion, cells) for own in (quick, plain))
    assert found.result.codebook.tolist() == expected.result.codebook.tolist()
    assert (found.lam, found.notes) == (expected.lam, expected.notes)

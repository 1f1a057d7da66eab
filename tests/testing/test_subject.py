"""How long a call of the subject may take."""

import contextlib

import numpy as np

from rdverify.testing.subject import Subject


def test_only_the_first_call_of_a_form_may_be_compiling(monkeypatch):
    limits = []
    monkeypatch.setattr(Subject, "_answer", lambda _, x, limit: limits.append(limit) or (True, x))
    with contextlib.closing(Subject(np.copy, 100)) as subject:
        for x in (np.ones(2), np.zeros(2), np.ones(3), np.ones(2, np.float32), np.ones(3)):
            subject(x)
        subject.strided(np.ones(2))
        subject.strided(np.ones(2))
    assert limits == [1005, 100, 1005, 1005, 100, 1005, 100]

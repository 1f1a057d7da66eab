import pytest


@pytest.fixture
def unshrunk(monkeypatch):
    """For a test of verdicts alone: most of a failing check's time goes to shrinking its input."""
    monkeypatch.setattr("rdverify.testing.inputs.Family._shrink", lambda *_: None)


@pytest.fixture
def unexplained(monkeypatch, unshrunk):
    """Nor does such a test need the search for a convention that would fit."""
    monkeypatch.setattr("rdverify.testing.suite.convention_of", lambda *_: "")

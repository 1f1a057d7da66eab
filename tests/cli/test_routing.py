"""Which runs get a worker, and which exit code and line each kind of error gives."""

import errno
import importlib
import sys

import pytest

from rdverify import InputError

entry = importlib.import_module("rdverify.cli.main")


@pytest.mark.parametrize(
    ("argv", "arguments", "is_captured", "expected"),
    [
        (["design", "-x"], None, False, ("worker", "design", "-x")),
        (["design"], None, True, ("here", "design")),
        (["design"], ["table"], False, ("here", "table")),
        (["design", "--help"], None, False, ("here", "design", "--help")),
        (["--version", "design"], None, False, ("here", "--version", "design")),
        ([], None, False, ("here", "--help")),
    ],
)
def test_only_the_process_s_own_work_gets_a_worker(
    monkeypatch, argv, arguments, is_captured, expected
):
    monkeypatch.setattr("rdverify.cli.supervisor.supervise", lambda _, words: ("worker", *words))
    monkeypatch.setattr(entry, "run", lambda words: ("here", *words))
    monkeypatch.setattr(sys, "argv", ["rdverify", *argv])
    monkeypatch.setattr(sys, "__stdout__", None if is_captured else sys.stdout)
    assert entry.main(arguments) == expected


def caused_by(cause):
    error = InputError("one\ntwo")
    error.__cause__ = cause
    return error


@pytest.mark.parametrize(
    ("error", "code", "ending"),
    [
        (KeyboardInterrupt(), 130, ""),
        (caused_by(BrokenPipeError()), 141, ""),
        (caused_by(None), 2, "error: one\ntwo\n"),
        (OSError(errno.ELOOP, "a loop", "name"), 2, "error: a loop: name\n"),
        (OSError(errno.ENOSPC, "no room"), 2, "error: no room\n"),
        (OSError("of no known kind"), 70, "not a verdict\n"),
        (OSError(errno.ENOENT, "no file"), 70, "not a verdict\n"),
    ],
    ids=repr,
)
def test_exit_codes(cli, monkeypatch, error, code, ending):
    def fail(first):
        raise error

    monkeypatch.setattr(entry, "_application", fail)
    run = cli("design")
    assert (run.code, run.err.endswith(ending), bool(run.err)) == (code, True, bool(ending))


def test_the_help_is_plain_and_offers_no_completion(cli):
    run = cli("-h")
    assert (run.code, run.out.startswith("Usage: rdverify")) == (0, True)
    assert "completion" not in run.out

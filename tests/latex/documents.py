"""Small documents from one line each: `DIRECTIVE :: DIRECTIVE :: FORMULA`. A `>` marks prose."""

import pytest

from rdverify import InputError, verify


def rows(text):
    """Lines of fields that are parted by two semicolons."""
    return [[field.strip() for field in line.split(";;")] for line in text.strip().splitlines()]


def report_of(path, text, **options):
    path.write_text(text)
    try:
        return verify(path, time_limit=120, **options)
    except InputError as error:
        return getattr(error, "report", None) or pytest.fail(str(error))


def found(folder, line):
    """The verdict of the formula, or "unread", and all that is said of it."""
    *before, formula = line.split(" :: ")
    lines = [part[1:] if part[0] == ">" else f"% rdverify: {part}" for part in before]
    display = formula if formula.startswith(r"\begin{align") else rf"\[ {formula} \]"
    report = report_of(folder / "note.tex", "\n".join([*lines, "% rdverify: check", display, ""]))
    if report.unread:
        return "unread", " ".join(own.reason for own in report.unread)
    outcome = report.claims[-1].outcome
    return outcome.verdict, " ".join([outcome.evidence, *map(str, outcome.details.values())])


def mismatch(folder, line, expected, *words):
    """What was found, unless it is the expected verdict and has all the words."""
    verdict, said = found(folder, line)
    is_right = verdict == expected and all(word in said for word in words)
    return "" if is_right else f"{verdict}: {said}"

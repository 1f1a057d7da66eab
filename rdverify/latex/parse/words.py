"""The terminals of the grammar, and those that text and special fonts stand for."""

import re
from typing import NamedTuple

from rdverify.latex.scan import vocabulary
from rdverify.latex.scan.tokens import LatexError, Token, as_words, spelled

# Names that no single letter can be mistaken for.
EXPECTATION, REALS, INDICATOR, PERCENT = "Ex", "Reals", "Ind", "Percent"
FACTORIAL, BINOMIAL = "factorial", "binomial"
SPACING = {"TAB", "ROW", "GAP", "ONE"}
_OPERATORS = {"E": EXPECTATION, "P": "Pr", "V": "Var", "1": INDICATOR}
_GOES_ON = re.compile(r"\bso (?:on|forth)\b|\betc\b|^or\b|^and (?:larger|higher|above|beyond|up)\b")
_NAME_AND_UNIT = re.compile(r"([A-Z]{2,})(\(\w+\)|\[\w+\])")
_ONE_WORD_REMARKS = ("respectively", "resp", "qed", "exactly", "always", "identically")


class Terminal(NamedTuple):
    kind: str
    value: str
    token: Token


def _printed(argument: list[Token]) -> str:
    return spelled(t for t in argument if t.text not in (*vocabulary.IGNORED, "{", "}"))


def _unit(word: str) -> str | None:
    return vocabulary.UNITS.get(word.strip(",.()[]").removeprefix("in"))


def _name_and_unit(word: str) -> tuple[str, str] | None:
    """Of SNR (dB)."""
    found = _NAME_AND_UNIT.fullmatch(word)
    return (found[1], unit) if found and (unit := _unit(found[2])) else None


def is_a_remark(argument: list[Token]) -> bool:
    """Words that close a row and are no part of its formula, such as "(by symmetry)"."""
    word, text = _printed(argument), as_words(argument)
    lead = _printed(argument[: next((k for k, t in enumerate(argument) if t.text == "$"), None)])
    goes_on = _GOES_ON.search(text)
    if _unit(word) or _name_and_unit(word) or goes_on or lead.strip(",.") in vocabulary.CONNECTIVES:
        return False
    is_listed = word.strip(",.").lower() in _ONE_WORD_REMARKS
    return is_listed or word[:1] == "(" or bool(re.search(r"[A-Za-z] [A-Za-z$(\\]|^by", text))


def word_terminals(command: Token, argument: list[Token]) -> list[Terminal]:
    word = _printed(argument)
    bare = word.strip(",.")
    if command.text in vocabulary.OPERATOR_FONTS:
        font = command.text.removeprefix(r"\math")
        if word in _OPERATORS or (word == "R" and font not in ("cal", "scr", "frak")):
            return [Terminal("NAME", _OPERATORS.get(word, REALS), command)]
        if font in ("bb", "bbm", "ds") and word in ("N", "Z", "I"):
            kind, value = ("NAME", INDICATOR) if word == "I" else ("SET", word)
            return [Terminal(kind, value, command)]
        if font == "sf" and len(word) > 1:
            return word_terminals(command.as_(r"\mathrm"), argument)
        if not re.fullmatch("[A-Za-z]+", word) or font in ("bb", "bbm", "ds"):
            raise LatexError(command, f"unknown symbol {command.text}{{{word}}}")
        return [Terminal("WORD", word + font, command)]
    if bare in vocabulary.CONNECTIVES:
        return [Terminal(vocabulary.CONNECTIVES[bare], word, command)]
    if unit := _unit(word):
        return [
            Terminal("UNIT", unit, command),
            *[Terminal("STOP", ".", command)] * (word[-1] in ",."),
        ]
    if named := _name_and_unit(word):
        return [Terminal("WORD", named[0], command), Terminal("UNIT", named[1], command)]
    if not bare:
        return [Terminal("DOTS" if ".." in word else "STOP", ".", command)] * bool(word)
    if word in vocabulary.WORDS or word in ("e", "d", "E", "P", "H", "Q"):
        return [Terminal("NAME", {**vocabulary.WORDS, "E": EXPECTATION}.get(word, word), command)]
    if re.fullmatch(r"[A-Za-z](?:[A-Za-z0-9]|\\_)*", word):
        kind = "NAME" if command.text == r"\mathit" else "WORD"
        return [Terminal(kind, word.replace("\\", ""), command)]
    raise LatexError(command, f"the text {word[:30]!r} is not part of a formula")

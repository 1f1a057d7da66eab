"""A comma between digits, which may be a decimal point or part the thousands."""

import re
from collections.abc import Iterator

from rdverify.latex.parse.brackets import OPENS
from rdverify.latex.parse.words import Terminal
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import WORDS

BRACED = "{,}"
_FORMS = {"thousands": r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?", "decimal": r"\d+,\d+"}
_OF_ONE_VALUE = {*WORDS.values(), "Q", "Phi", "phi", "varphi"} - {"min", "max", "binomial"}


def with_commas(terminals: list[Terminal], convention: str | None) -> list[Terminal]:
    """Each number that has the convention's form becomes one terminal."""
    found = list(terminals)
    for number in (t for t in terminals if t.kind == "NUMBER" and convention == "decimal"):
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", number.value):
            raise LatexError(number.token, "this point may part thousands: leave it out, or use ,")
    for start, end, opening in reversed(list(_runs(terminals))) if convention else ():
        text = _spelled(terminals[start:end])
        goes_on = [t.kind for t in terminals[end : end + 2]] == ["COMMA", "DOTS"]
        if goes_on or not re.fullmatch(_FORMS[convention or ""], text):
            continue
        is_plain = terminals[start + 1].value != BRACED
        owner = _owner(terminals, opening) if opening and is_plain else None
        if owner and owner[:2] == ("REL", "in"):
            continue
        if owner and owner.kind in ("NAME", "WORD", "RBRACE") and owner.value not in _OF_ONE_VALUE:
            raise LatexError(
                terminals[start + 1].token,
                "this may be one number or two: write {,} in one, and a space between two",
            )
        digits = text.replace(",", "." * (convention == "decimal"))
        found[start:end] = [terminals[start]._replace(value=digits)]
    return found


def refuse_commas_in_numbers(terminals: list[Terminal]) -> None:
    """Outside brackets it would part two statements. Inside, a spaced comma may be the parting."""
    for start, end, opening in _runs(terminals):
        text = _spelled(terminals[start:end])
        is_apart = any(_is_spaced(terminals[k : k + 2]) for k in (start - 1, end))
        is_one = is_apart and any(re.fullmatch(form, text) for form in _FORMS.values())
        if opening is None or is_one or terminals[start + 1].value == BRACED:
            lines = (f"`convention comma {k}`" for k in _FORMS if re.fullmatch(_FORMS[k], text))
            advice = f"add {own}" if (own := " or ".join(lines)) else "leave it out, or use a point"
            raise LatexError(
                terminals[start + 1].token, f"a comma inside a number is not read: {advice}"
            )
    for comma in (terminal for terminal in terminals if terminal.value == BRACED):
        raise LatexError(comma.token, "a comma in braces is read only between digits")


def _runs(terminals: list[Terminal]) -> Iterator[tuple[int, int, int | None]]:
    """Where numbers with only commas between them start and end, and the bracket around them."""
    stack, end = list[int](), 0
    for k, terminal in enumerate(terminals):
        if terminal.kind in OPENS:
            stack.append(k)
        elif terminal.kind in OPENS.values():
            del stack[-1:]
        elif k >= end:
            end = k + 1
            while _is_joined(terminals[end - 1 : end + 2]):
                end += 2
            if end > k + 1:
                yield k, end, next((at for at in stack[-1:] if terminals[at].kind == "OPEN"), None)


def _owner(terminals: list[Terminal], opening: int) -> Terminal:
    """What stands before a bracket, with no regard to the base of a logarithm."""
    is_based = opening > 4 and terminals[opening - 5][:2] == ("NAME", "log")
    return terminals[opening - (5 if is_based and terminals[opening - 4].kind == "SUB" else 1)]


def _is_joined(own: list[Terminal]) -> bool:
    if [t.kind for t in own] != ["NUMBER", "COMMA", "NUMBER"]:
        return False
    _, comma, after = own
    is_tight = comma.token.text == "," and after.token.offset == comma.token.offset + 1
    return is_tight or comma.value == BRACED


def _is_spaced(own: list[Terminal]) -> bool:
    is_a_comma = len(own) == 2 and own[0].kind == "COMMA" and own[0].token.text == ","
    token = own[0].token if is_a_comma else None
    return bool(token and token.file.content[token.offset : token.offset + 2] == ", ")


def _spelled(run: list[Terminal]) -> str:
    return ",".join(terminal.value for terminal in run[::2])

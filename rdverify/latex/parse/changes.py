"""A change in a quantity, such as Delta v, which prints as a product and is one name."""

from collections.abc import Collection

from rdverify.latex.parse.words import SPACING, Terminal
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import WORDS

SIGNS_OF_CHANGE = ("Delta", "delta")


def change_at(terminals: list[Terminal], at: int) -> str:
    """The name that the two terminals from there on would have."""
    own = terminals[at : at + 2]
    is_a_pair = [t.kind for t in own] == ["NAME", "NAME"] and own[0].value in SIGNS_OF_CHANGE
    is_a_letter = is_a_pair and own[1].value not in (*WORDS.values(), *SIGNS_OF_CHANGE)
    return f"{own[0].value} {own[1].value}" if is_a_letter else ""


def leading_change(terminals: list[Terminal]) -> str:
    """The one that is the first side, apart from scripts, or the middle of two plain bounds."""
    kept = [t for t in terminals if t.kind not in SPACING]
    kinds = [t.kind for t in kept]
    at = 2 if kinds[:2] == ["NUMBER", "REL"] else 0
    return change_at(kept, at) if kinds[at + 2 : at + 3] in (["REL"], ["SUB"]) else ""


def with_changes(
    terminals: list[Terminal], names: Collection[str], fixed: Collection[str]
) -> list[Terminal]:
    """Each that is among the names becomes one terminal, unless its sign is a symbol too."""
    starts = [k for k in range(len(terminals)) if (own := change_at(terminals, k)) and own in names]
    others = {t.value for k, t in enumerate(terminals) if k not in starts} if starts else ()
    found = list(terminals)
    for at in reversed(starts):
        sign, name = terminals[at], change_at(terminals, at)
        if sign.value in others or sign.value in fixed:
            raise LatexError(
                sign.token,
                f"{name} is one name, and {sign.value} is a symbol here too: "
                rf"write \cdot in a product, or bring in each change with assume",
            )
        found[at : at + 2] = [sign._replace(value=name)]
    return found

"""A letter with a prime, such as Q', as a name of its own and not a derivative."""

from collections.abc import Collection

from rdverify.latex.parse.words import SPACING, Terminal
from rdverify.latex.scan.tokens import LatexError

PRIME = "prime"


def _past_script(kinds: list[str], at: int, script: str) -> int:
    is_there = kinds[at : at + 1] == [script] and "RBRACE" in kinds[at:]
    return kinds.index("RBRACE", at) + 1 if is_there else at


def _prime_of(kinds: list[str], at: int) -> tuple[int, int] | None:
    """Where the one prime of the letter at that place is, and where its subscript ends."""
    prime = _past_script(kinds, at + 1, "SUB")
    if kinds[at] != "NAME" or kinds[prime : prime + 2].count("PRIME") != 1:
        return None
    return (prime, _past_script(kinds, prime + 1, "SUB")) if kinds[prime] == "PRIME" else None


def leading_prime(terminals: list[Terminal]) -> str:
    """The letter with a prime that is the first side, apart from scripts."""
    kept = [t for t in terminals if t.kind not in SPACING]
    kinds = [t.kind for t in kept]
    if not kinds or (found := _prime_of(kinds, 0)) is None:
        return ""
    end = _past_script(kinds, found[1], "SUP")
    return kept[0].value * (kinds[end : end + 1] == ["REL"])


def with_primes(terminals: list[Terminal], names: Collection[str]) -> list[Terminal]:
    """Each that is among the names takes its prime into its name."""
    found = list(terminals)
    for at in reversed([k for k, t in enumerate(terminals) if t.value + PRIME in names]):
        kinds, letter = [t.kind for t in found], found[at]
        if (own := _prime_of(kinds, at)) is None:
            continue
        if kinds[own[1] : own[1] + 1] == ["OPEN"]:
            raise LatexError(letter.token, r"this may be a derivative or a product: use \cdot")
        del found[own[0]]
        found[at] = Terminal("WORD", letter.value + PRIME, letter.token)
    return found

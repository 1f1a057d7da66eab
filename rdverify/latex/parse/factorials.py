"""n! as a call."""

from rdverify.latex.parse.words import FACTORIAL, Terminal
from rdverify.latex.scan.tokens import LatexError, Stream, Token


def add_factorial(mark: Token, stream: Stream, found: list[Terminal]) -> None:
    """The number, name or bracket that `found` ends with becomes the argument."""
    is_negation = stream.peek() == "=" and mark.file.content[mark.offset - 1 :].startswith(" !=")
    if stream.peek() == "!" or is_negation:
        raise LatexError(mark, r"only a plain factorial is read; for an inequality, write \ne")
    start = _start_of_last(found)
    if start >= 2 and found[start].kind == "LBRACE" and found[start - 1].kind == "SUB":
        start -= 2
    kind = found[start].kind if start >= 0 else ""
    is_called = kind == "OPEN" and start and found[start - 1].kind in ("NAME", "WORD")
    is_a_sum = any(t.kind == "SIGN" for t in found[start:])
    is_a_product = is_called and is_a_sum and len(found[start - 1].value) == 1
    if kind not in ("NUMBER", "NAME", "OPEN") or (is_called and not is_a_product):
        raise LatexError(mark, r"what this factorial covers is ambiguous: use parentheses or \cdot")
    opening, closing = (Terminal(k, "(", mark.as_(t)) for k, t in (("OPEN", "("), ("CLOSE", ")")))
    found[start:] = [
        Terminal("NAME", FACTORIAL, found[start].token),
        opening,
        *found[start:],
        closing,
    ]


def _start_of_last(found: list[Terminal]) -> int:
    depth = 0
    for k in reversed(range(len(found))):
        depth += (found[k].kind in ("CLOSE", "RBRACE")) - (found[k].kind in ("OPEN", "LBRACE"))
        if depth <= 0:
            return k
    return -1

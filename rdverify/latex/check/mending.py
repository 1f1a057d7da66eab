"""The small edits that are tried on a false step."""

from collections.abc import Iterator

from rdverify.latex.mean.reading import Reading
from rdverify.latex.mean.scope import Edit
from rdverify.latex.parse.syntax import Factor, List, Name, Node, Sum, Term


def small_edits(right: Sum, left: Sum, reading: Reading) -> Iterator[tuple[Edit, str]]:
    """Each edit with its wording: in the step itself, then in what it uses, then before it."""
    used = {node.text for node in right.walk() if isinstance(node, Name)}
    definitions = reading.context.definitions
    bodies = [d.body for name, d in definitions.items() if name.partition("_")[0] in used]
    for side in [right] if reading.printed(right) else [right, *bodies, left]:
        nodes = list(side.walk())
        for kinds in (("base", "square", "unsquare"), ("sign",), ("double", "halve")):
            exponents = {n for f in nodes for n in _exponent(f)}
            for node in nodes:
                where = f"line {node.token.line}, column {node.token.column}"
                found = (pair for pair in _edits(node) if pair[0] in kinds)
                inside = " in the exponent" * (node in exponents)
                yield from (((node, kind), f"{text}{inside} ({where})") for kind, text in found)
    if len(used & {"ln", "log"}) == 1:
        yield (None, "base"), f"write {'log2 for ln' if 'ln' in used else 'ln for log2'} throughout"


def _exponent(node: Node) -> Iterator[Node]:
    if isinstance(node, Factor) and isinstance(node.above, List):
        yield from node.above.walk()


def _edits(node: Node) -> Iterator[tuple[str, str]]:
    if isinstance(node, Term):
        yield "sign", f"flip the sign of the term, to {'+' if node.sign < 0 else '-'}"
        yield "double", "a factor of 2 is missing: multiply the term by 2"
        yield "halve", "there is a factor of 2 too many: divide the term by 2"
    elif isinstance(node, Factor) and isinstance(node.base, Name):
        if node.base.text in ("ln", "log"):
            yield "base", "write log2 for ln" if node.base.text == "ln" else "write ln for log2"
        elif node.base.text == "sigma":
            yield (
                ("unsquare", "lower the power of sigma by 1, as from sigma^2 to sigma")
                if node.above
                else ("square", "write sigma^2 for sigma")
            )

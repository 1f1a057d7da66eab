"""Marks that the reading passes over, which is safe only where they change nothing."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from rdverify.latex.mean.context import Definition, names_used, nodes_used
from rdverify.latex.parse.syntax import Factor, List, Name, Node, Number, Operation, Product, Sum
from rdverify.latex.parse.words import Terminal
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import VARIANTS

Definitions = Mapping[str, Definition]


def check_unit(unit: Terminal, measured: Sequence[Node], definitions: Definitions) -> None:
    """A unit is a mere label only if what it measures is plainly in that unit already."""
    bases = set(_bases(measured, definitions))
    if (
        unit.value == "dB"
        and "10" not in bases
        and (bases or not any(map(_adds_a_decimal, measured)))
    ):
        raise LatexError(
            unit.token,
            r"the other side may be a ratio or already in dB: write 10 \log_{10} of a ratio, "
            "or leave out the unit",
        )
    if unit.value != "dB" and bases and "2" not in bases:
        raise LatexError(
            unit.token, r"these logarithms do not give bits: write \log_2, or leave out the unit"
        )


def _adds_a_decimal(side: Node) -> bool:
    """Such as 6.02 n + 1.76, which is no ratio."""
    terms = side.terms if isinstance(side, Sum) and len(side.terms) > 1 else []
    lone = (Sum(term.token, [term]).lone_factor() for term in terms)
    return any(factor and "." in getattr(factor.base, "digits", "") for factor in lone)


def _bases(roots: Sequence[Node], definitions: Definitions) -> Iterator[str]:
    r"""The bases that the logarithms are in, or that a divisor such as \ln 2 changes them to."""
    for node in nodes_used(roots, definitions):
        name = getattr(node.base, "text", "") if isinstance(node, Factor) else ""
        if isinstance(node, Factor) and name in ("log", "ln") and name not in definitions:
            given = isinstance(node.below, List) and _numbers(node.below)
            yield from given or ["2" if name == "log" else "e"]
        divisors: list[Node] = [p for op, _, p in getattr(node, "parts", ()) if op == "/"]
        divisors += (
            node.operands[1:] if isinstance(node, Operation) and node.kind == "fraction" else []
        )
        for product in (n for d in divisors for n in d.walk() if isinstance(n, Product)):
            for factor, argument in pairwise(product.factors):
                yield from (
                    _numbers(argument) if getattr(factor.base, "text", "") in ("log", "ln") else ()
                )


def _numbers(node: Node) -> list[str]:
    return [n.digits for n in node.walk() if isinstance(n, Number)]


def check_spellings(roots: Sequence[Node], definitions: Definitions) -> None:
    r"""\epsilon and \varepsilon are read as one symbol, as are e and an upright e."""
    used = names_used(roots, definitions)
    heads = [
        d.equation.sides[0] for name, d in definitions.items() if name.partition("_")[0] in used
    ]
    alike = (*VARIANTS, *["e"] * ("e" in definitions))
    spellings: dict[str, str] = {}
    for node in nodes_used([*roots, *heads], definitions):
        name = node.text if isinstance(node, Name) else ""
        if name in alike and spellings.setdefault(name, node.token.text) != node.token.text:
            raise LatexError(node.token, f"both forms of {name} are read as one symbol")

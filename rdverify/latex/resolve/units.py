"""Decibels, bits and nats. The other side of a link is converted to the unit that is written."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from rdverify.latex.mean.context import Context, names_used, nodes_used
from rdverify.latex.parse.syntax import Factor, List, Node, Number, Operation, Product, Sum
from rdverify.latex.parse.trees import as_list, changed, letters_in, sum_from
from rdverify.latex.parse.words import Terminal
from rdverify.latex.scan.tokens import LatexError

_CONVERSIONS = {("bits", "nats"): r"A \cdot \ln 2", ("nats", "bits"): r"\frac{A}{\ln 2}"}
_DECIBELS = (r"10 \log_{10} A", r"20 \log_{10} A")


class Conversion(NamedTuple):
    """A side in the unit, and a sentence that says how. `rivals` are other ways to take it."""

    side: Sum
    note: str = ""
    rivals: tuple[tuple[str, Sum], ...] = ()


def converted(side: Sum, own: Terminal | None, unit: Terminal, context: Context) -> Conversion:
    """`own` is the unit that is written after the side itself."""
    if own and own.value != unit.value and "dB" in (own.value, unit.value):
        raise LatexError(unit.token, f"{own.value} cannot be converted to {unit.value}")
    if unit.value == "dB":
        return Conversion(side) if own else _in_decibels(side, unit, context)
    units = {own.value} if own else _units_of_information(side, unit, context)
    if units <= {unit.value}:
        return Conversion(side)
    (given,) = units - {unit.value}
    other = sum_from(_CONVERSIONS[given, unit.value], side.token, side)
    if len(units) > 1:  # the side changes its base itself
        return Conversion(side, rivals=((f"if that side is in {given}", other),))
    has_factor = not own and any("." in digits for digits in _numbers(side))
    return Conversion(
        other,
        f"One side is in {given}, and is converted to {unit.value}.",
        ((f"if it is in {unit.value} already", side),) * has_factor,
    )


def in_other_units(side: Sum, unit: Terminal) -> list[Sum]:
    """Each way in which a value could be brought to this unit."""
    forms = [form for (_, target), form in _CONVERSIONS.items() if target == unit.value]
    return [sum_from(form, side.token, side) for form in forms or _DECIBELS]


def with_common_logarithms(side: Sum, context: Context) -> Sum:
    r"""Beside dB, a \log without a base is to base 10."""
    ten = as_list(sum_from("10", side.token))

    def based(node: Node) -> Node | None:
        is_bare = isinstance(node, Factor) and node.letter == "log" and node.below is None
        return replace(node, below=ten) if is_bare else None  # type: ignore[call-arg]

    return side if "log" in context.definitions else changed(side, based)


def _in_decibels(side: Sum, unit: Terminal, context: Context) -> Conversion:
    bases = set(_bases(side, context))
    if "10" in bases:
        return Conversion(side)
    if bases:
        raise LatexError(
            unit.token, r"these logarithms do not give dB: write \log_{10}, or leave out the unit"
        )
    power, amplitude = in_other_units(side, unit)
    if is_a_budget(side, context):
        note = "The side without a unit is taken to be in dB already."
        return Conversion(side, note, (("if that side is a ratio of powers", power),))
    note = "The side without a unit is taken as a ratio of powers, and converted to dB."
    letters = names_used([side], context.definitions) - context.definitions.keys()
    is_a_ratio = letters & {"pi", "e", "sigma", "X", "D"}
    rivals = [("if that side is a ratio of amplitudes", amplitude)]
    rivals += [("if that side is in dB already", side)] * (not is_a_ratio)
    return Conversion(power, note, tuple(rivals))


def _is_a_number(side: Sum) -> bool:
    lone = side.lone_factor()
    return bool(lone and isinstance(lone.base, Number) and not lone.above)


def is_a_budget(side: Sum, context: Context) -> bool:
    """Sums and multiples of plain numbers, such as 6.02 n + 1.76, which are no ratio."""
    nodes = list(nodes_used([side], context.definitions))
    is_linear = not any(
        getattr(node, "above", None)
        or isinstance(node, Operation)
        or any(mark == "/" for mark, _, _ in getattr(node, "parts", ()))
        for node in nodes
    )
    letters = names_used([side], context.definitions) - context.definitions.keys()
    is_plain = all(len(name) == 1 and name not in "eDEHPQXp" for name in letters)
    is_negative = _is_a_number(side) and side.terms[0].sign < 0
    leaves = [n for n in nodes if isinstance(n, Number) or getattr(n, "text", "") in letters]
    return (
        is_linear
        and is_plain
        and (is_negative or (len(leaves) > 1 and any(isinstance(n, Number) for n in leaves)))
    )


def _units_of_information(side: Sum, unit: Terminal, context: Context) -> set[str]:
    bases = set(_bases(side, context))
    names = names_used([side], context.definitions) - context.definitions.keys()
    bases |= {"2"} if "H" in names or (context.scheme and "R" in names) else set()
    found = {name for base, name in (("2", "bits"), ("e", "nats")) if base in bases}
    if bases and not found:
        raise LatexError(
            unit.token, f"these logarithms do not give {unit.value}: leave out the unit"
        )
    return found


def _bases(side: Sum, context: Context) -> Iterator[str]:
    r"""The bases that the logarithms are in, or that a divisor such as \ln 2 changes them to."""
    nodes = list(nodes_used([side], context.definitions))
    for node in nodes:
        name = node.letter if isinstance(node, Factor) else ""
        if isinstance(node, Factor) and name in ("log", "ln"):
            given = isinstance(node.below, List) and [
                *_numbers(node.below),
                *letters_in(node.below),
            ]
            yield from given or ["2" if name == "log" else "e"] * (name not in context.definitions)
        for product in (n for d in divisors_of(node) for n in d.walk() if isinstance(n, Product)):
            for factor, argument in pairwise(product.factors):
                yield from _numbers(argument) if factor.letter in ("log", "ln") else ()


def divisors_of(node: Node) -> Sequence[Node]:
    if isinstance(node, Operation) and node.kind == "fraction":
        return node.operands[1:]
    return [part for mark, _, part in getattr(node, "parts", ()) if mark == "/"]


def _numbers(node: Node) -> list[str]:
    return [n.digits for n in node.walk() if isinstance(n, Number)]

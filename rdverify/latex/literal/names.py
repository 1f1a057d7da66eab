"""Names, their subscripts, and the small shapes of syntax that several readers look for."""

from collections.abc import Mapping

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.formula import Formula
from rdverify.latex.parse.syntax import Bracket, Factor, List, Name, Node, Number, Sum


def factors_of(node: Sum) -> list[Factor]:
    return [f for term in node.terms for _, _, product in term.parts for f in product.factors]


def run_of(node: Sum) -> list[Factor]:
    """The factors, if they stand side by side with no sign or operator among them."""
    term = node.terms[0]
    is_run = len(node.terms) == len(term.parts) == 1 and term.sign > 0
    return term.parts[0][2].factors if is_run else []


def mentions(node: Node, name: str) -> bool:
    return any(isinstance(part, Name) and part.text == name for part in node.walk())


def name_of(factor: Factor, bound: Mapping[str, Formula]) -> str:
    """With its subscript, in which an index stands for its value: ``s_{m+1}`` may be ``s_2``."""
    below = factor.below
    if below is None:
        return factor.letter
    if isinstance(below, str):
        return f"{factor.letter}_{'plus' if below == '+' else 'minus'}"
    index = below.items[0].sides[0]
    if run := run_of(index):
        return f"{factor.letter}_{''.join(_spelled(part, bound) for part in run)}"
    parts = [_spelled(part, bound) for part in factors_of(index)]
    if len(parts) != len(index.terms):
        raise CannotTell("it cannot read a subscript")
    added: list[str] = []
    taken, shift = added.copy(), 0
    for term, part in zip(index.terms, parts, strict=True):
        if part[-1].isdigit():
            shift += term.sign * int(part)
        else:
            (added if term.sign > 0 else taken).append(part)
    text = "+".join(sorted(added)) + "".join(f"-{part}" for part in sorted(taken))
    if not text:
        return f"{factor.letter}_{shift}"
    text += f"{shift:+}" if shift else ""
    return f"{factor.letter}_{text if len(added + taken) == 1 and not shift else f'({text})'}"


def _spelled(factor: Factor, bound: Mapping[str, Formula]) -> str:
    if isinstance(factor.base, Number):
        return factor.base.digits
    value = bound.get(factor.letter)
    is_whole = value is not None and value.op == "number" and value.data.denominator == 1
    return str(value.data) if value and is_whole else factor.letter


def plain_names(content: List) -> tuple[str | None, ...]:
    """For each item of an argument list, the name that it is, if it is no more than that."""
    runs = [run_of(item.sides[0]) for item in content.items]
    return tuple(
        name_of(run[0], {}) if len(run) == 1 and run[0].letter and not run[0].above else None
        for run in runs
    )


def bracket_after(rest: "list[Factor]") -> List | None:
    return rest[0].base.content if rest and isinstance(rest[0].base, Bracket) else None

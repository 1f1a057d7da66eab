"""An integral that is claimed to be infinite, as a limit of integrals that converge."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.latex.check.links import Link
from rdverify.latex.parse.syntax import Chain, Factor, Integral, List, Name, Node, Sum
from rdverify.latex.parse.trees import as_list, changed, factors_in, shape_of, sum_from
from rdverify.latex.scan.tokens import LatexError

_NOTE = "The integral is taken as the limit at its end."


def as_infinite(link: Link, chain: Chain, decide: Callable[[Link], Outcome]) -> Outcome | None:
    """A proof that both sides are the infinity that the chain has, if one is an integral."""
    sides = [link.left, link.right]
    infinity = next((side for side in chain.sides if _infinite(side)), None)
    if link.relation != "=" or not infinity or not any(map(_sole_integral, sides)):
        return None

    def proofs(forms: list[Sum]) -> list[Outcome]:
        with suppress(LatexError):
            found = [decide(Link(form, "=", infinity, True, True, None)) for form in forms]
            return found * all(outcome.verdict == Verdict.PROVED for outcome in found)
        return []

    found = [
        next(filter(None, map(proofs, _as_limits(side))), [])
        for side in sides
        if side is not infinity
    ]
    return replace(found[0][0], evidence=f"{_NOTE} {found[0][0].evidence}") if all(found) else None


def _infinite(side: Sum) -> int:
    """1 or -1 for the two infinities, else 0."""
    lone = side.lone_factor()
    is_bare = lone and lone.letter == "infty" and not (lone.above or lone.below)
    return side.terms[0].sign if is_bare else 0


def _sole_integral(side: Sum) -> Integral | None:
    """The integral, if the side is that times plain factors."""
    (term, *others), factors = side.terms, factors_in(side.terms[0])
    own = factors[-1]
    is_scaled = all(
        not f.letter and {*f.names}.isdisjoint(("d", "partial", "infty")) for f in factors[:-1]
    )
    is_plain = is_scaled and not (others or own.above) and all(p[0] == "*" for p in term.parts)
    return own.base if is_plain and isinstance(own.base, Integral) else None


def _as_limits(side: Sum) -> Iterator[list[Sum]]:
    """Each list makes the side infinite, if all of it is. No principal value is taken."""
    integral, at = _sole_integral(side), side.token
    if integral is None:
        yield [side]
        return
    zero, end = sum_from("0", at), sum_from("A", at, Factor(at, Name(at, "end")))
    line = as_list(sum_from(r"\mathbb{R}", at))
    below, above = integral.limits.below, integral.limits.above
    if isinstance(below, List) and isinstance(above, List):
        lower, upper = below.only_sum(), above.only_sum()
    elif isinstance(below, List) and shape_of(below) == shape_of(line):
        lower, upper = sum_from(r"-\infty", at), sum_from(r"\infty", at)
    else:
        return

    def limit(a: Sum, b: Sum, target: str) -> Sum:
        ends = replace(integral.limits, below=as_list(a), above=as_list(b))

        def cut(node: Node) -> Node | None:
            return ends if node is integral.limits else None

        variable = end.lone_factor() or end
        return sum_from(rf"\lim_{{B \to {target}}} A", at, changed(side, cut), variable)

    if (_infinite(lower), _infinite(upper)) == (-1, 1):
        yield [limit(zero, end, r"\infty"), limit(end, zero, r"-\infty")]
    elif _infinite(upper) == 1:
        yield [limit(lower, end, r"\infty")]
    elif _infinite(lower) == -1:
        yield [limit(end, upper, r"-\infty")]
    if shape_of(lower) == shape_of(zero) and _is_above_zero(upper):
        yield [limit(end, upper, "0^+")]


def _is_above_zero(side: Sum) -> bool:
    """Whether it is infinity, or digits that are not all 0."""
    digits = getattr(getattr(side.lone_factor(), "base", None), "digits", "")
    return side.terms[0].sign > 0 and bool(_infinite(side) or digits.strip("0."))

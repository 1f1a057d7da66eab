"""Derivatives that a user writes, which must not pass over a jump or a kink."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp

from rdverify.errors import InputError, UndecidedError
from rdverify.prover.guarded import Guarded, by_cases, joined, vanishes
from rdverify.prover.limits import limit
from rdverify.symbolic.guards import Guard, Need
from rdverify.symbolic.normal import compare, is_zero
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr


@dataclass(frozen=True)
class _Piece:
    """`smooth` is `formula` inside `part`. Only `formula` is right on the part's boundary too."""

    part: Region
    formula: Guarded
    smooth: Guarded


def derivative_of(
    read: Callable[[Region], Guarded],
    variable: sp.Symbol,
    order: int,
    region: Region,
    goes_on: bool = True,
) -> Guarded:
    """The derivative on the whole region, with a guard at each place where it may not exist.

    `read(part)` gives the operand, or raises `Split`. Every cut is then known here, whether a
    magnitude, an event or a scheme made it. If the operand `goes_on` past a closed end, a kink
    there counts too.
    """
    span, pieces = region.range(variable), []
    if goes_on and span.closed_ends():
        wider = Range(
            -sp.oo if span.lower_closed else span.lower, sp.oo if span.upper_closed else span.upper
        )
        with contextlib.suppress(UndecidedError, InputError):
            pieces = _pieces(read, variable, region.narrowed(variable, wider))
    pieces = pieces or _pieces(read, variable, region)
    needs = [*_at_joint_switches(pieces, variable, region)]
    cases = [
        (piece.part, replace(piece.smooth, value=piece.smooth.value.diff(variable, order)))
        for piece in pieces
        for own in [piece.part.range(variable)]
        if compare(own.lower, span.upper) < 0 < compare(own.upper, span.lower)
    ]
    branches: list[tuple[Guarded, sp.Basic]] = []
    ends = (end for piece in pieces for end, _ in piece.part.range(variable).closed_ends())
    for cut in dict.fromkeys(ends):
        if not compare(span.lower, cut) <= 0 <= compare(span.upper, cut):
            continue
        there = _at_cut(pieces, variable, cut, order)
        if isinstance(there, Need):
            needs.append((variable - cut, there))
        elif there is not None and any(_is_broken(f.at({variable: cut})) for _, f in cases):
            branches.append((Guarded(there), sp.Eq(variable, cut)))
    found = by_cases([*branches, (joined(cases, region), sp.true)])
    return Guarded(found.value, (*needs, *found.needs))


def _pieces(read: Callable[[Region], Guarded], variable: sp.Symbol, region: Region) -> list[_Piece]:
    def piece(part: Region) -> _Piece:
        formula = read(part)
        smooth = formula.on(part, variable)
        needs = smooth.all_needs()
        radicands = [g for g, need in needs if need is Need.NONNEGATIVE and g.has(variable)]
        unsure = [(g, Need.SHOWN_SMOOTH) for g in radicands if not _has_one_sign(g, part)]
        return _Piece(part, formula, Guarded(smooth.value, (*needs, *unsure)))

    return [found for _, found in region.cases(piece)]


def _has_one_sign(radicand: Expr, part: Region) -> bool:
    """A root may have a kink where its radicand is 0, so this raises `Split` there."""
    try:
        return bool(
            part.evident_sign(radicand) or (len(radicand.free_symbols) == 1 and part.sign(radicand))
        )
    except UndecidedError:
        return False


def _at_joint_switches(
    pieces: Sequence[_Piece], variable: sp.Symbol, region: Region
) -> Iterator[Guard]:
    """Where the operand changes form at a place that depends on other symbols."""
    is_uniform = len({piece.smooth.value for piece in pieces}) == 1
    for piece in pieces:
        facts = () if is_uniform else (f for f in piece.part.facts if f not in region.facts)
        yield from ((fact, Need.SHOWN_SMOOTH) for fact in facts if fact.has(variable))
        for jump in piece.formula.value.atoms(sp.sign, sp.Piecewise):
            tests = [r.lhs - r.rhs for r in jump.atoms(sp.Rel)] or [jump.args[0]]
            for test in tests if jump.has(variable) else ():
                for factor in sp.factor_terms(test).as_independent(variable, as_Add=False):
                    if factor.free_symbols - {variable} and not factor.is_nonzero:
                        yield factor, Need.SHOWN_SMOOTH


def _at_cut(
    pieces: Sequence[_Piece], variable: sp.Symbol, cut: Expr, order: int
) -> Need | Expr | None:
    """The derivative there, or what is wrong. None if the operand is defined on one side only.

    It exists if the operand is continuous and the derivatives up to this order have the same finite
    limit from each side on which it is defined, by the mean value theorem.
    """
    beside = [
        (piece, side)
        for piece, side in product(pieces, (1, -1))
        if (cut, side) in piece.part.range(variable).closed_ends()
    ]
    at = {variable: cut}
    is_plain = len({piece.part.at(at) for piece, _ in beside}) == 1
    try:
        defined = [pair for pair in beside if _is_defined_near(*pair, variable, cut)]
        for k in range(order + 1) if defined else ():
            values = [
                _towards(p.smooth.value.diff(variable, k), variable, cut, s) for p, s in defined
            ]
            for piece, _ in defined if k == 0 else ():
                there = piece.formula.at(at)
                if not _is_broken(there):
                    values.append(there.value)
                elif len(defined) > 1 and piece.formula.divides_by_zero(at):
                    return Need.NONZERO
                elif len(defined) > 1 and piece.formula.may_jump:
                    return Need.SHOWN_SMOOTH
            if len(defined) == 1 and k:
                break  # the derivative's own formula shows whether it has a limit
            gaps = [value - values[0] for value in values]
            if any(gap.has(*NOT_FINITE) for gap in gaps):
                return Need.SMOOTH if is_plain else Need.SHOWN_SMOOTH
            for gap in (gap for gap in gaps if not is_zero(gap)):
                is_shown = is_plain and Region().evident_sign(sp.factor_terms(sp.expand(gap)))
                return Need.SMOOTH if is_shown else Need.SHOWN_SMOOTH
    except UndecidedError:
        return Need.SHOWN_SMOOTH
    return values[0] if len(defined) > 1 else None


def _is_defined_near(piece: _Piece, side: int, variable: sp.Symbol, cut: Expr) -> bool:
    if piece.smooth.value.has(*NOT_FINITE):
        return False
    own = tuple(n for n in piece.smooth.needs if n[0].free_symbols == {variable})
    return Guarded(sp.S.Zero, own).is_defined_near(variable, cut, side, piece.part)


def _is_broken(there: Guarded) -> bool:
    needs = (guard for guard, need in there.needs if 0 not in need.signs)
    return bool(there.value.has(*NOT_FINITE)) or any(map(vanishes, needs))


def _towards(f: Expr, variable: sp.Symbol, cut: Expr, side: int) -> Expr:
    there = Guarded(f).at({variable: cut})
    return limit(f, variable, cut, side) if _is_broken(there) else there.value

"""Sums up to a symbol or to infinity, of a polynomial times a power, also over k!."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import sympy as sp
from sympy.concrete.gosper import gosper_term

from rdverify.errors import UndecidedError
from rdverify.latex.mean.gamma import Index
from rdverify.latex.mean.scope import Scope
from rdverify.latex.parse.syntax import Factor
from rdverify.prover.integrals.conditions import Conditions, firm_sign
from rdverify.prover.integrals.ends import NoLimitError, limit_at
from rdverify.prover.integrals.terms import in_exponentials
from rdverify.symbolic.guards import Guard, guards
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.region import Region, Split
from rdverify.symbolic.symbols import Expr

_LATEST_START = 30
_OUT_OF_REACH = (
    "a sum up to a symbol or to infinity is worked out only for a polynomial times a power, "
    "with a base that is shown to be above 0 and not 1, and only if it is shown to converge; "
    "to infinity, also for such a term over the factorial of the index"
)
_NO_COUNT = (
    "a sum is worked out only if its number of terms is shown to be whole and not negative: "
    "bound its last index with assume"
)


def summed(meaning: Scope, name: str, operand: Sequence[Factor], first: Expr, last: Expr) -> Expr:
    """F(last + 1) - F(first), once F(k + 1) - F(k) is shown to be the term."""
    region = meaning.domain
    meaning.require_whole(last)
    if last != sp.oo and not _counts_terms(last - first + 1, region):
        raise UndecidedError(_NO_COUNT)
    known = {"positive": True} if first > 0 else {"nonnegative": True} if first == 0 else {}
    k = Index(name, integer=True, **known)
    inside = replace(meaning.binding(**{name: k}), needs=[])
    term = sp.Mul(*inside.product(operand))
    parts = [sp.powsimp(part) for part in sp.Add.make_args(sp.expand_mul(term))]
    if term.has(sp.factorial(k)):
        needs = [(guard, need) for guard, need in inside.needs if not _is_met(guard, need.signs)]
        if last != sp.oo or not (first.is_Integer and first < _LATEST_START):
            raise UndecidedError(_OUT_OF_REACH)
        _require(needs, k, region)
        left_out = sp.Add(*(term.xreplace({k: sp.Integer(j)}) for j in range(first)))
        return sp.Add(*(_exponential(part * sp.factorial(k), k) for part in parts)) - left_out
    try:
        ratios = [gosper_term(part, k) for part in parts]
    except (sp.polys.polyerrors.BasePolynomialError, NotImplementedError):
        ratios = [None]
    if None in ratios or term.has(sp.Abs, sp.sign, sp.Piecewise, sp.Min, sp.Max):
        raise UndecidedError(_OUT_OF_REACH)
    total = sp.Add(*(sp.factor(r) * part for r, part in zip(ratios, parts, strict=True)))
    _require([*inside.needs, *guards(total)], k, region)
    end = (
        firm_limit(total, k, sp.oo, -1, region) if last == sp.oo else total.xreplace({k: last + 1})
    )
    if end is None or end.is_infinite or not is_zero(total.xreplace({k: k + 1}) - total - term):
        raise UndecidedError(_OUT_OF_REACH)
    return end - total.xreplace({k: first})


def _require(needs: Sequence[Guard], k: sp.Symbol, region: Region) -> None:
    if any(guard.has(k) or firm_sign(guard, region) not in need.signs for guard, need in needs):
        raise UndecidedError(_OUT_OF_REACH)


def _is_met(guard: Expr, signs: Collection[int]) -> bool:
    return bool(guard.is_positive) and 1 in signs


def _exponential(part: Expr, k: sp.Symbol) -> Expr:
    """The sum from 0 of part / k!. For c k^m z^k that is c e^z times a Touchard polynomial."""
    weight, order, z = sp.S.One, 0, sp.S.One
    for factor in sp.Mul.make_args(part):
        base, exponent = factor.as_base_exp()
        if not factor.has(k):
            weight *= factor
        elif base == k and exponent.is_Integer and 0 < exponent < _LATEST_START:
            order += exponent
        elif not base.has(k) and exponent.is_polynomial(k) and not exponent.diff(k).has(k):
            weight, z = weight * base ** exponent.xreplace({k: 0}), z * base ** exponent.diff(k)
        else:
            raise UndecidedError(_OUT_OF_REACH)
    return weight * sp.exp(z) * (sp.bell(order, z) if order else 1)


def _counts_terms(count: Expr, region: Region) -> bool:
    """Whether it is 0, 1, 2 or so on for all whole values of its symbols."""
    whole = {
        n: sp.Dummy(integer=True, nonnegative=region.range(n).lower.is_nonnegative or None)
        for n in count.free_symbols
        if not n.is_Dummy
    }
    if not (own := count.xreplace(whole)).is_integer:
        return False
    return bool(own.is_nonnegative) or (
        not count.has(sp.Dummy) and firm_sign(count + 1, region) == 1
    )


def firm_limit(f: Expr, variable: sp.Symbol, point: Expr, side: int, region: Region) -> Expr | None:
    """A limit with other symbols anywhere in it, if it has one form on the whole region."""
    conditions = Conditions(region)
    try:
        found = limit_at(in_exponentials(f, variable), variable, point, side, conditions)
    except (NoLimitError, Split, UndecidedError):
        return None
    return None if conditions.needs else found

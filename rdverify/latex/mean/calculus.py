"""Derivatives, limits and sums: which factors each takes, and what it gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from rdverify.arithmetic.functions import CHOICES, Enclosed
from rdverify.engine.expectation import XHAT, X, spell_density
from rdverify.errors import UndecidedError
from rdverify.latex.mean.context import name_of, names_used
from rdverify.latex.mean.scope import Scope, written_down
from rdverify.latex.mean.series import firm_limit, summed
from rdverify.latex.parse.syntax import Bracket, Factor, Integral, List, Name, Operation, Sum, Term
from rdverify.latex.scan.tokens import LatexError
from rdverify.prover.derivatives import derivative_of
from rdverify.prover.guarded import Guarded, joined
from rdverify.prover.limits import limit
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr, sigma, symbol

_MOST_SUMMANDS = 300
_FAR = sp.Integer(1000)  # only what lies beyond matters to a limit at infinity


def _factors(node: Sum) -> list[Factor]:
    (term, *others) = node.terms
    return [] if others or len(term.parts) > 1 or term.sign < 0 else term.parts[0][2].factors


def _is_d(factors: Sequence[Factor]) -> bool:
    return bool(factors) and factors[0].letter in ("d", "partial") and not factors[0].below


def derivative(
    meaning: Scope, factor: Factor, rest: Sequence[Factor], following: str
) -> tuple[Expr, int] | None:
    """d/dx before one factor, or df/dx."""
    if not isinstance(factor.base, Operation) or factor.base.kind != "fraction":
        return None
    above, below = map(_factors, factor.base.operands)
    if not (_is_d(above) and _is_d(below) and len(below) == 2 and isinstance(below[1].base, Name)):
        return None
    orders = [meaning.of_script(f.above, f) if f.above else sp.S.One for f in (above[0], below[1])]
    operand, name = above[1:] or rest, name_of(below[1], meaning.bound)
    taken, used = 0 if above[1:] else len(rest), names_used(operand, meaning.definitions)
    stem, variable = below[1].base.text, meaning.product([replace(below[1], above=None)])[0]
    if orders[0] != orders[1] or orders[0] not in range(1, 5) or factor.above or below[0].above:
        raise LatexError(factor.token, "only derivatives of order 1 to 4 are read")
    if meaning.knows("d") and above[0].token.text == "d":
        raise LatexError(factor.token, r"d is also a symbol here: write \mathrm{d}, or use \cdot")
    if above[1:] and rest and _may_be_a_point(meaning, above[1], rest[0]):
        raise LatexError(
            rest[0].token, r"this may be a point or a factor: write f'(a), or use \cdot"
        )
    if above[0].letter == "partial" and (tied := _tied_argument(meaning, operand, name)):
        raise LatexError(factor.token, f"{tied} may be held fixed, or follow {name}: rename one")

    def operand_in(scope: Scope) -> Expr:
        values = scope.product(operand)
        if len(values) != 1 or (following and not above[1:]):
            raise LatexError(
                factor.token, "what is differentiated is ambiguous: put it in parentheses"
            )
        if values[0].has(X, XHAT):
            raise LatexError(below[1].token, "a derivative of a random variable is not read")
        is_related = (
            meaning.echo
            or stem in used
            or (meaning.declared is not None and name in meaning.quantities.parameter_names)
        )
        if values[0].free_symbols and not (is_related or values[0].has(variable)):
            raise LatexError(
                factor.token,
                f"how this depends on {name} is not known: define it, or name a scheme",
            )
        return values[0]

    if meaning.echo:
        shown = operand_in(meaning), variable, orders[0]
        return written_down("derivative({}, {}, order {})", *shown), taken
    if meaning.bound.get(name, symbol(name)) != symbol(name):  # an argument, as in f'(2)
        return at_a_point(
            meaning, lambda scope, at: operand_in(scope.binding(**{name: at})), variable, orders[0]
        ), taken
    meaning.require_real(name, below[1])
    _check_is_free(meaning, variable, below[1], operand)
    whole = with_all_cases(meaning.binding(**{name: variable}), operand_in, meaning.domain)
    return meaning.take(derivative_of(whole, variable, int(orders[0]), meaning.domain)), taken


def _may_be_a_point(meaning: Scope, function: Factor, after: Factor) -> bool:
    """As the bracket of df/dx (0) is. After what is no function, a sum is a factor."""
    is_a_name = function.letter and not function.above
    if not (is_a_name and isinstance(after.base, Bracket) and after.token.text == "("):
        return False
    own = meaning.definitions.get(name_of(function))
    return not own or bool(own.parameters) or len(after.base.content.items[0].sides[0].terms) == 1


def _tied_argument(meaning: Scope, operand: Sequence[Factor], name: str) -> str:
    """The V of h(T, V), if it is a parameter of h and is also defined by T."""
    known = meaning.definitions
    own = (p for f in operand if f.letter in known for p in known[f.letter].parameters)
    defined = (p for p in own if p in known and p not in meaning.bound)
    return next((p for p in defined if name in names_used([known[p].body], known)), "")


def at_a_point(
    meaning: Scope,
    function: Callable[[Scope, Expr], Expr],
    point: Expr,
    order: int,
    span: Range | None = None,
) -> Expr:
    """A derivative of a function on `span`, or on the whole line."""
    at = sp.Dummy(real=True)
    region = meaning.domain.narrowed(at, span or Range())
    whole = with_all_cases(meaning, lambda scope: function(scope, at), region)
    return meaning.take(derivative_of(whole, at, int(order), region).at({at: point}))


def with_all_cases(meaning: Scope, operand: Callable[[Scope], Expr], region: Region) -> Guarded:
    """A derivative must see every cut, also one that an event or a scheme makes."""
    return joined(region.cases(_reader(meaning, operand)), region)


def _reader(meaning: Scope, operand: Callable[[Scope], Expr]) -> Callable[[Region], Guarded]:
    def spelled(f: Expr) -> Expr:
        return spell_density(f, meaning.quantities.source, meaning.quantities.sigma)

    def read(part: Region) -> Guarded:
        scope = meaning.on(part)
        value = spelled(operand(scope))
        return Guarded(value, tuple((spelled(guard), need) for guard, need in scope.needs))

    return read


def _check_is_free(meaning: Scope, variable: Expr, use: Factor, operand: Sequence[Factor]) -> None:
    if not variable.is_Symbol or variable.is_Dummy:
        raise LatexError(use.token, "the variable of a derivative or a limit must be a free symbol")
    used = names_used(operand, meaning.definitions)
    for name, value in meaning.bound.items():
        is_own = name == name_of(use, meaning.bound)
        if name.partition("_")[0] in used and not is_own and value.has(variable):
            raise LatexError(
                use.token, f"{variable} varies here, but is in the argument {name} too: rename one"
            )


def bound_by(term: Term) -> Iterator[tuple[Factor, sp.Symbol]]:
    """Each sum or limit in a term, with its variable."""
    for factor in (f for _, _, product in term.parts for f in product.factors):
        if factor.letter in OPERATORS and isinstance(factor.below, List):
            index = factor.below.items[0].sides[0].lone_factor()
            if index and isinstance(index.base, Name):
                yield factor, symbol(name_of(index))


def _index(factor: Factor, separator: str) -> tuple[Factor, Sum]:
    """The two sides of ``m = 0`` or ``beta -> 0`` under an operator."""
    below, sides = factor.below, []
    if isinstance(below, List):
        marks = [
            t.value for t in (*below.separators, *(r for i in below.items for r in i.relations))
        ]
        sides = (
            [side for item in below.items for side in item.sides] if marks == [separator] else []
        )
    variable = sides[0].lone_factor() if sides else None
    if (
        variable is None
        or not isinstance(variable.base, Name)
        or variable.above
        or sides[0].terms[0].sign < 0
    ):
        raise LatexError(factor.token, r"write this as \sum_{m=0}^{2} or \lim_{\beta \to 0}")
    return variable, sides[1]


def _sum(
    meaning: Scope, factor: Factor, rest: Sequence[Factor], following: str
) -> tuple[Expr, int]:
    if factor.primes:
        raise LatexError(factor.token, "a prime on a sum changes some terms: write them out")
    scheme, below = meaning.quantities.scheme, factor.below
    is_plain = isinstance(below, List) and not (below.separators or below.items[0].relations)
    index = below.only_sum().lone_factor() if isinstance(below, List) and is_plain else None
    is_cell = index and getattr(index.base, "text", "x") != "x"  # a sum over x is over values
    if scheme and index and is_cell and factor.above is None:
        first, last = sp.S.Zero, sp.Integer(len(scheme.cells) - 1)  # over the cells
    else:
        index, start = _index(factor, "=")
        first, last = meaning.of(start), meaning.of_script(factor.above, factor)
    is_open = first.is_Integer and (last == sp.oo or bool(last.free_symbols))
    if not is_open and not (
        first.is_Integer and last.is_Integer and 0 <= last - first < _MOST_SUMMANDS
    ):
        raise LatexError(
            factor.token, f"a sum needs whole limits, and at most {_MOST_SUMMANDS} terms"
        )
    if not rest or following:
        raise LatexError(factor.token, "what is summed is ambiguous: put it in parentheses")
    if is_open and meaning.echo:
        term = sp.Mul(*meaning.binding(**{name_of(index): symbol(name_of(index))}).product(rest))
        return written_down(f"sum({{}}, {name_of(index)} = {{}} to {{}})", term, first, last), len(
            rest
        )
    if is_open:
        return summed(meaning, name_of(index), rest, first, last), len(rest)
    terms = (
        meaning.binding(**{name_of(index): sp.Integer(k)}).product(rest)
        for k in range(first, last + 1)
    )
    return sp.Add(*(sp.Mul(*factors) for factors in terms)), len(rest)


def _limit(
    meaning: Scope, factor: Factor, rest: Sequence[Factor], following: str
) -> tuple[Expr, int]:
    index, target = _index(factor, "->")
    lone, sides = target.lone_factor(), [1, -1]
    if lone is not None and isinstance(lone.above, str):
        sides = [1 if lone.above == "+" else -1]
        point = target.terms[0].sign * meaning.product([replace(lone, above=None)])[0]
    else:
        point = meaning.of(target)
    name = name_of(index)
    meaning = meaning.binding(**{name: symbol(name)}) if name in meaning.bound else meaning
    variable = meaning.product([index])[0]
    if not rest or following or factor.above:
        raise LatexError(
            factor.token, "the operand of this limit is ambiguous: put it in parentheses"
        )
    if not point.is_infinite:
        meaning.require_real(name, index)
    _check_is_free(meaning, variable, index, rest)
    meaning = meaning.binding(**{name: variable})
    if point.free_symbols:
        raise LatexError(factor.token, "a limit takes a free symbol to a constant")
    if meaning.echo:
        return written_down(
            "limit({}, {} -> {})", sp.Mul(*meaning.product(rest)), variable, point
        ), len(rest)
    found = []
    for side in sides:
        if meaning.domain.range(variable).reaches(point, side):
            found += one_sided(meaning, rest, variable, point, side)
    if not found or not all(value == found[0] or is_zero(value - found[0]) for value in found):
        raise UndecidedError("the limit differs on the two sides, or lies outside the domain")
    return found[0], len(rest)


def one_sided(
    meaning: Scope, operand: Sequence[Factor], variable: sp.Symbol, point: Expr, side: int
) -> list[Expr]:
    """The limit, or nothing if the operand is undefined on that side."""
    if any(fact.has(variable) for fact in meaning.domain.facts):
        raise UndecidedError("the variable of this limit is tied to another by an assumption")

    unbounded = {sigma} - {*dict(meaning.domain.ranges)}  # it has no closed end to jump at

    def read(part: Region) -> Guarded:
        formula = _reader(meaning, lambda scope: sp.Mul(*scope.product(operand)))(part)
        steps = [*formula.value.atoms(sp.sign)]
        steps += [when for f in formula.value.atoms(sp.Piecewise) for _, when in f.args]
        if any(step.free_symbols - {variable} - unbounded for step in steps):
            raise UndecidedError("the operand of this limit jumps in another symbol; fix its value")
        return formula.on(part)

    span = meaning.domain.range(variable)
    has_integral = any(isinstance(n, Integral) for f in operand for n in f.walk())
    if has_integral and point.is_infinite and span.surrounds(far := -side * _FAR):
        span = Range(far, sp.oo) if side < 0 else Range(-sp.oo, far)
    start = meaning.quantities.region.narrowed(variable, span)
    found = [pair for pair in start.cases(read) if pair[0].range(variable).reaches(point, side)]
    if len(found) != 1:
        raise UndecidedError("the limit depends on the other symbols; fix their values")
    ((part, formula),) = found
    if not formula.is_defined_near(variable, point, side, part):
        return []
    meaning.needs.extend(need for need in formula.all_needs() if not need[0].has(variable))
    try:
        return [limit(formula.value, variable, point, side)]
    except UndecidedError:
        is_plain = not formula.value.has(Enclosed, *CHOICES) and formula.value.free_symbols != {
            variable
        }
        value = (
            firm_limit(formula.value, variable, point, side, meaning.domain) if is_plain else None
        )
        if value is None:
            raise
        return [value]


OPERATORS = {"sum": _sum, "lim": _limit}

"""From the syntax tree to SymPy. What could be read in two ways is an error, never a guess."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from rdverify.engine.expectation import XHAT, definite_integral, inside_integral
from rdverify.errors import InputError
from rdverify.latex.mean.ambiguity import (
    check_divisor,
    check_factor,
    check_neighbours,
    check_not_either,
    is_a_quotient_of_kin,
    is_pi_e,
)
from rdverify.latex.mean.calculus import bound_by
from rdverify.latex.mean.context import in_latex, name_of, whole_power
from rdverify.latex.mean.entropy import ends_on_support
from rdverify.latex.mean.evaluation import evaluated
from rdverify.latex.mean.functions import apply_function
from rdverify.latex.mean.gamma import euler_integral
from rdverify.latex.mean.scope import Scope, written_down
from rdverify.latex.parse import syntax
from rdverify.latex.parse.syntax import (
    Bracket,
    Factor,
    List,
    Name,
    Node,
    Operation,
    Sum,
    Term,
)
from rdverify.latex.parse.words import PERCENT, REALS
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import OTHER_UNITS
from rdverify.output.formulas import as_text
from rdverify.prover.guarded import Guarded, by_cases
from rdverify.prover.integrals import event
from rdverify.prover.integrals.conditions import firm_sign
from rdverify.symbolic.assumptions import relation
from rdverify.symbolic.guards import Need
from rdverify.symbolic.numbers import exact
from rdverify.symbolic.symbols import Expr, symbol

_CONSTANTS = {"pi": sp.pi, "e": sp.E, "infty": sp.oo, PERCENT: sp.Rational(1, 100)}
_GIVE_A_VALUE = "define it with `let`, or give its random variable a law with `assume`"
_LARGEST_BITS = 13_000


class AmbiguousSlashError(LatexError):
    """A convention would settle it."""


class Meaning(Scope):
    def of(self, node: Sum) -> Expr:
        values = [self._term(term) for term in node.terms]
        for index, term in enumerate(node.terms[:-1] if not self.echo else ()):
            for operator, variable in bound_by(term):
                if any(later.has(variable) for later in values[index + 1 :]):
                    raise LatexError(
                        operator.token,
                        f"{variable} stands in later terms too: "
                        f"put what {operator.token.text} covers in parentheses",
                    )
        return sp.Add(*values)

    def _term(self, term: Term) -> Expr:
        value = sp.Integer(term.sign * (-1 if self.edited(term, "sign") else 1))
        value *= (
            2 if self.edited(term, "double") else sp.S.Half if self.edited(term, "halve") else 1
        )
        for index, (operator, sign, product) in enumerate(term.parts):
            following = term.parts[index + 1][0] if index + 1 < len(term.parts) else ""
            if following == "/" and is_a_quotient_of_kin(product, term.parts[index + 1][2]):
                following = "*"
            factors = self.product(product.factors, following)
            if operator == "/" and len(factors) > 1 and self.slash is None:
                raise AmbiguousSlashError(
                    product.token, r"a/bc is ambiguous: write a/(bc), or use \frac"
                )
            if operator == "/" and self.slash == "product":
                check_divisor(product.factors, len(factors))
            if operator == "/" and self.slash == "factor":
                value, factors = value * sp.Mul(*factors[1:]), factors[:1]
            if product.trails_off:
                raise LatexError(
                    product.token, "dots can follow only a decimal that ends the equalities"
                )
            part = sign * sp.Mul(*factors)
            value *= self.raised(part, sp.S.NegativeOne, product) if operator == "/" else part
            if any(
                max(abs(r.p), r.q).bit_length() > _LARGEST_BITS for r in value.atoms(sp.Rational)
            ):
                raise LatexError(
                    product.token, "a number here is past the limit of about 3,900 digits"
                )
        return value

    def product(self, factors: Sequence[Factor], following: str = "") -> list[Expr]:
        """The values that are multiplied, once each function has taken its argument."""
        values: list[Expr] = []
        index = 0
        while index < len(factors):
            factor, rest = factors[index], factors[index + 1 :]
            if index:
                check_neighbours(factors[index - 1], factor)
            known = len(self.needs)
            value, taken = apply_function(self, factor, rest, following) or (
                self._plain(factor, () if index and is_pi_e(factors[index - 1], factor) else rest),
                0,
            )
            if (
                values[-1:] == [0]
                and self.needs[known:] == [(0, Need.POSITIVE)]
                and not value.is_finite
            ):
                value, self.needs[known:] = sp.S.Zero, []  # 0 log 0 is 0, as in every entropy
            values.append(value)
            index += 1 + taken
        return values

    def _plain(self, factor: Factor, rest: Sequence[Factor]) -> Expr:
        if factor.primes or (factor.below is not None and not isinstance(factor.base, Name)):
            is_bracket = isinstance(factor.base, Bracket) and not factor.primes
            problem = "limits are read on square brackets that no function takes, as in [F]_a^b"
            raise LatexError(
                factor.token,
                problem if is_bracket else "a prime or a subscript has no meaning here",
            )
        check_factor(self, factor, rest)
        name = name_of(factor, self.bound) if isinstance(factor.base, Name) else ""
        own, power = self.definitions.get(name), whole_power(factor) or 1
        if own and own.square and power % 2 == 0 and name not in self.bound and not self.echo:
            square = self.defined(replace(own, body=own.square), [], factor)
            return self.raised(square, sp.Integer(power // 2), factor)
        base = self._symbol(factor) if isinstance(factor.base, Name) else self._atom(factor.base)
        exponent = sp.S.One if factor.above is None else self.of_script(factor.above, factor)
        exponent += self.edited(factor, "square") - self.edited(factor, "unsquare")
        return base if exponent == 1 else self.raised(base, exponent, factor)

    def _symbol(self, factor: Factor) -> Expr:
        assert isinstance(factor.base, Name)
        name = name_of(factor, self.bound)
        if name in self.bound:
            return self.bound[name]
        if self.echo and name not in _CONSTANTS:
            return symbol(name)
        if name in self.definitions:
            if self.definitions[name].square and not name.startswith("sigma"):
                raise LatexError(factor.token, f"only the square of {name} is defined")
            return self.defined(self.definitions[name], [], factor)
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if "(" in factor.base.text and not factor.base.text.startswith("<"):
            raise LatexError(factor.token, f"nothing gives {name} a value: {_GIVE_A_VALUE}")
        if name == "X" or (name == "Xhat" and self.quantities.scheme):
            self.require_own_parameters(factor)
            return self.random_variable(factor) if name == "X" else XHAT
        if symbol(name) in self.values:
            return self.values[symbol(name)]
        is_declared = name in (self.declared or ())
        if not is_declared and (found := self.quantities.lookup(name)) is not None:
            self.require_own_parameters(factor)
            return found.xreplace(self.values)
        is_letter = (name in self.assumed or not factor.base.is_word) and name not in (
            "Xhat",
            "partial",
            REALS,
        )
        if is_letter and (is_declared or self.declared is None or name == "sigma"):
            return symbol(name)
        written = in_latex(name)
        hint = (
            rf"declare it with `let {written} = ...` or `assume {written} \in \mathbb{{R}}`"
            if name != "Xhat"
            else "name a scheme with `scheme NAME`"
        )
        if name in OTHER_UNITS:
            raise LatexError(
                factor.token, f"the unit {name} is not read: leave it out of both sides"
            )
        raise LatexError(factor.token, f"unknown symbol {name}: {hint}")

    def _atom(self, node: Node) -> Expr:
        match node:
            case syntax.Number() if node in self.decimals:
                return self.decimals[node]
            case syntax.Number(digits=digits):
                try:
                    return exact(digits, "a number")
                except InputError as error:
                    raise LatexError(node.token, str(error)) from None
            case Bracket(content=content):
                return self.of(content.only_sum())
            case Operation(kind="magnitude", operands=[inner]):
                return sp.Abs(self.of(inner))
            case Operation(kind="fraction", operands=[above, below]):
                return self.of(above) * self.raised(self.of(below), sp.S.NegativeOne, node)
            case Operation(operands=[degree, inner]):
                order, value = replace(self, edit=None).of(degree), self.of(inner)
                exponent = self.raised(order, sp.S.NegativeOne, node)
                if order.is_odd and not self.echo:  # the real root, of a negative number too
                    return sp.sign(value) * self.raised(sp.Abs(value), exponent, node)
                return self.raised(value, exponent, node)
            case syntax.Integral():
                return self._integral(node)
            case syntax.Evaluation():
                return evaluated(self, node)
        assert isinstance(node, syntax.Cases)
        if self.echo:
            shown = (
                f"{as_text(self.of(v))} if {self.echoed(w.items) if w else 'else'}"
                for v, w in node.rows
            )
            return symbol(f"{{{'; '.join(shown)}}}")
        return self._cases(node)

    def _integral(self, node: syntax.Integral) -> Expr:
        self.require_real(node.variable, node)
        variable = symbol(node.variable) if self.echo else sp.Dummy(node.variable, real=True)
        inside, over = self.binding(**{node.variable: variable}), node.limits.below
        lower, upper, own = -sp.oo, sp.oo, self.quantities
        if has_ends := node.limits.above is not None or not isinstance(over, List):
            lower, upper = (self.of_script(end, node) for end in (over, node.limits.above))
        is_an_event = not has_ends and isinstance(over, List) and not _is_the_line(over)
        if not is_an_event and (support := ends_on_support(self, node, lower, upper)):
            lower, upper = support
            inside = replace(inside, on_support=(*self.on_support, variable))
        if not self.echo and any(isinstance(n, syntax.Integral) for n in node.integrand.walk()):
            within = own.on(inside_integral(own.region, variable, lower, upper))
            inside = replace(inside, quantities=within)
        integrand, needs = inside.of(node.integrand), self.guards_in(variable)
        if is_an_event and isinstance(over, List):
            if self.echo:
                return written_down(
                    f"integral({{}} d{node.variable}, {inside.echoed(over.items)})", integrand
                )
            self.needs.extend(needs)
            test = replace(inside, needs=[])
            taken = event(test.comparisons(over.items))
            integrand, needs = integrand * taken, self.guards_in(variable, where=taken)
            self.needs.extend(test.needs)
            needs += self.guards_in(variable)
        if self.echo:
            return written_down(
                f"integral({{}} d{node.variable}, {{}}, {{}})", integrand, lower, upper
            )
        if (found := euler_integral(self, integrand, variable, (lower, upper), needs)) is not None:
            return found
        return self.take(
            definite_integral(
                integrand, variable, lower, upper, own.source, own.region, own.sigma, needs
            )
        )

    def _by_events(self, branches: Sequence[tuple[Guarded, sp.Basic]]) -> Expr | None:
        """For an integral, if the cuts have symbols and each case is defined everywhere."""
        tests = sp.Tuple(*(when for _, when in branches))
        needs = [need for formula, _ in branches for need in formula.all_needs()]
        if (
            not (needs and tests.has(sp.Dummy) and len(tests.free_symbols) > 1)
            or tests[-1] != sp.true
            or any(firm_sign(g, self.domain) not in {*n.signs} - {0} for g, n in needs)
        ):
            return None
        total, rest = sp.S.Zero, sp.S.One
        for formula, when in branches:
            relations = [] if when == sp.true else sp.And.make_args(when)
            if not all(isinstance(r, sp.Rel) for r in relations):
                return None
            taken = event((r.lhs, r.rel_op.replace("==", "="), r.rhs) for r in relations)
            total, rest = total + rest * taken * formula.value, rest * (1 - taken)
        return total

    def _cases(self, node: syntax.Cases) -> Expr:
        branches: list[tuple[Guarded, sp.Basic]] = []
        for value, when in node.rows:
            test, own = replace(self, needs=[]), replace(self, needs=[])
            try:
                found = test.comparisons(when.items) if when else []
                check_not_either(found, value)
                # X may cancel, and leave a condition on the parameters alone.
                found = [
                    (a - b, mark, sp.S.Zero)
                    if a.has(sp.Dummy) and b.has(sp.Dummy)
                    else (a, mark, b)
                    for a, mark, b in found
                ]
                holds = sp.And(*(relation(*comparison, evaluate=True) for comparison in found))
            except TypeError:
                raise LatexError(value.token, "the condition of this case is not real") from None
            skipped = [(Guarded(sp.S.One), earlier) for _, earlier in branches]
            self.take(by_cases([*skipped, (Guarded(sp.S.One, tuple(test.needs)), sp.true)]))
            branches.append((Guarded(own.of(value), tuple(own.needs)), holds))
        if (total := self._by_events(branches)) is not None:
            return total
        covered = sp.Piecewise(*((1, holds) for _, holds in branches), (0, True))
        if not covered.has(sp.Dummy):  # under an integral, the integral sees what is left out
            self.needs.extend([(covered, Need.FINITE)] * (covered != 1))
        return self.take(by_cases(branches))


def _is_the_line(over: List) -> bool:
    factors = [node for node in over.walk() if isinstance(node, Factor)]
    for own in (factor for factor in factors if factor.letter == REALS):
        if own.above or own.below or own.primes:
            raise LatexError(own.token, r"of such sets only \mathbb{R} is read: give both limits")
    return [factor.letter for factor in factors] == [REALS]

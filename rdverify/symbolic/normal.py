"""A normal form that decides identities in polynomials, exp, log, phi and Phi.

Each function of a normalised argument is treated as an unknown, after the relations between them
are used up: Phi(-u) = 1 - Phi(u), phi by exp, the laws of exp and log, and those of sin and cos.
What is left is a ratio of polynomials. If its numerator is 0 the formula is 0 wherever it is
defined. The converse may fail, so a numerator that is left proves nothing.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce

import sympy as sp

from rdverify.arithmetic.balls import enclose, precisions, sign_of
from rdverify.arithmetic.functions import (
    CHOICES,
    DERIVED,
    SPECIAL,
    Defined,
    Phi_inverse,
    with_elementary_forms,
)
from rdverify.arithmetic.program import in_terms_of_Phi
from rdverify.errors import UndecidedError
from rdverify.symbolic.symbols import NOT_FINITE, Expr, H, Phi, log2, phi

SignOracle = Callable[[Expr], int | None]

_LARGEST_TRIAL_PRIME = 2_000
_STEEPEST = 64
_LONGEST_BITS = 400
_QUICK_BITS = 1_024
_LARGEST_POWER_BITS = 2_000_000
_SHORT_BASE_BITS = 32
_LONGEST_RADICAND_BITS = 8_000
_LARGEST_QUICK_PRIME = 47  # SymPy's test of a prime first divides by those up to here


def normal_form(formula: Expr, sign: SignOracle | None = None) -> Expr:
    """An equal formula, which is literally 0 if the relations above show it to be zero."""
    numerator, denominator = sp.together(by_the_laws(formula, sign)).as_numer_denom()
    return _without_squared_sines(_expand(numerator)) / denominator


def by_the_laws(formula: Expr, sign: SignOracle | None = None, split_logs: bool = True) -> Expr:
    """An equal formula with the relations used up, but not yet one ratio of polynomials."""
    normaliser = _Normaliser(sign or _constant_oracle, split_logs)
    result = normaliser.visit(formula)
    if normaliser.signs:  # a sign learnt from one logarithm must reach those met before it
        normaliser.cache.clear()
        result = normaliser.visit(formula)
    return result


def is_zero(formula: Expr, sign: SignOracle | None = None) -> bool:
    """True only if the formula is 0 wherever it is defined."""
    if formula == 0 or normal_form(formula, sign) == 0:
        return True
    plain = with_elementary_forms(sp.S(formula))
    return bool(plain != formula and normal_form(plain, sign) == 0)


@lru_cache(maxsize=8192)
def constant_sign(constant: Expr) -> int:
    """The sign of a constant, by enclosure; 0 only if the normal form shows it."""
    constant = settled(constant)
    if constant.is_Rational:
        return int(constant.p > 0) - int(constant.p < 0)
    if constant in (sp.oo, -sp.oo):
        return 1 if constant is sp.oo else -1
    checked = False
    for bits in precisions(64):
        ball = enclose(constant, bits)
        if sign_of(ball):
            return sign_of(ball)
        if bits > 128 and ball.is_finite() and not checked:
            checked = True
            if is_zero(constant):
                return 0
        if bits > 8 * _QUICK_BITS and not ball.is_finite():
            break
    raise UndecidedError("a constant is undefined, or too close to 0 to find its sign")


@lru_cache(maxsize=8192)
def settled(f: Expr) -> Expr:
    """With each magnitude, sign, min, max and root of a constant decided.

    SymPy leaves these open where an enclosure shows no sign, as for a zero in disguise.
    """
    if f.is_Atom or isinstance(f, sp.Piecewise):
        return f
    parts = [settled(part) for part in f.args]
    if not f.free_symbols and not sp.Tuple(*parts).has(*NOT_FINITE):
        if isinstance(f, CHOICES):
            return chosen(f.func, parts, constant_sign)
        if f.is_Pow and f.base.is_zero is None and is_zero(parts[0]):
            parts[0] = sp.S.Zero
    return f if tuple(parts) == f.args else f.func(*parts)


def chosen(choice: type, parts: Sequence[Expr], sign: Callable[[Expr], int]) -> Expr:
    """What Abs, sign, Min or Max makes of `parts`."""
    if choice in (sp.Abs, sp.sign):
        return sign(parts[0]) * (parts[0] if choice is sp.Abs else sp.S.One)
    wanted = 1 if choice is sp.Max else -1
    return reduce(lambda best, part: part if sign(part - best) == wanted else best, parts)


def exact_power(base: Expr, exponent: Expr) -> Expr:
    """``base ** exponent``. A huge one is undecided, since no interrupt could stop computing it."""
    if base != sp.E or exponent.has(sp.log):  # SymPy turns exp(n log r) into r^n
        sized = exponent if base == sp.E else base
        sizes = [r.p.bit_length() + r.q.bit_length() for r in sized.atoms(sp.Rational)]
        plain = [g for g in exponent.atoms(sp.log) if g.args[0].is_Rational]
        multiples = exponent.xreplace({g: sp.Dummy() for g in plain}).atoms(sp.Rational)
        largest = max((abs(r.p) // r.q for r in multiples), default=0)
        if base != sp.E and exponent.is_Rational and max([0, *sizes]) > _SHORT_BASE_BITS:
            largest = max(largest, exponent.q)  # SymPy raises the base's factors to the numerator
        if largest * max([1, *sizes]) > _LARGEST_POWER_BITS or _has_a_long_radicand(base, exponent):
            raise UndecidedError("a power is too large to compute exactly")
    return base**exponent


def _has_a_long_radicand(base: Expr, exponent: Expr) -> bool:
    """SymPy writes (a b^2)^(p/q) as one root of about a^p b^2p, and tests that for being prime."""
    if not exponent.is_Rational or exponent.q * _SHORT_BASE_BITS <= _LONGEST_RADICAND_BITS:
        return False
    number = base.as_coeff_Mul(rational=True)[0]
    for whole in (abs(number.p), number.q):
        factors = sp.factorint(whole) if 1 < whole.bit_length() <= _SHORT_BASE_BITS else {}
        bits = sum(p.bit_length() for p in factors if p > _LARGEST_QUICK_PRIME) * exponent.q
        if len({*factors.values()}) > 1 and bits > _LONGEST_RADICAND_BITS:
            return True
    return False


def compare(a: Expr, b: Expr) -> int:
    """The sign of a - b for constants, which may be infinite."""
    return 0 if a == b else constant_sign(a - b)


def as_polynomial(operation: Callable[[Expr], Expr], f: Expr) -> Expr:
    """Factor or cancel, with the parts that would stall SymPy as unknowns.

    It would take exp(10^9 x) for a polynomial of degree 10^9 in exp(x), and search for a prime
    above a coefficient of a thousand digits.
    """
    steep = [e for e in f.atoms(sp.exp) if any(abs(r.p) > _STEEPEST for r in e.atoms(sp.Rational))]
    long = [r for r in f.atoms(sp.Rational) if max(abs(r.p), r.q).bit_length() > _LONGEST_BITS]
    names = {part: sp.Dummy(positive=True) for part in sp.ordered(steep)}
    names |= {number: sp.Dummy(real=True) for number in sorted(long) if operation is sp.factor}
    return operation(f.xreplace(names)).xreplace({name: part for part, name in names.items()})


def _constant_oracle(formula: Expr) -> int | None:
    return None if formula.free_symbols else sign_of(enclose(formula, _QUICK_BITS)) or None


def _expand(formula: Expr) -> Expr:
    return sp.expand(formula, log=False, power_base=False)


def _without_squared_sines(polynomial: Expr) -> Expr:
    squares = {
        p: p.base ** (p.exp % 2) * (1 - sp.cos(*p.base.args) ** 2) ** (p.exp // 2)
        for p in polynomial.atoms(sp.Pow)
        if isinstance(p.base, sp.sin) and p.exp.is_Integer and p.exp > 1
    }
    return _expand(polynomial.xreplace(squares)) if squares else polynomial


def _circular(function: type, u: Expr) -> Expr:
    """By the addition theorems, in the sines and cosines of the terms of u."""
    terms = sp.Add.make_args(u)
    is_short = len(terms) <= 3 and all(abs(t.as_coeff_Mul()[0].p) <= 8 for t in terms)
    return sp.expand_trig(function(u), deep=False) if is_short else function(u)


def _tail(u: Expr) -> Expr:
    return u.args[0] if isinstance(u, Phi_inverse) else Phi(u)


def _quantile(p: Expr) -> Expr:
    for sign, tail in ((1, p), (-1, 1 - p)):
        if isinstance(tail, Phi):
            return sign * tail.args[0]
    return -Phi_inverse(1 - p) if (2 * p - 1).could_extract_minus_sign() else Phi_inverse(p)


class _Normaliser:
    def __init__(self, oracle: SignOracle, split_logs: bool) -> None:
        self._oracle, self._split_logs = oracle, split_logs
        self._ratios: dict[Expr, Expr] = {}
        self.signs: dict[Expr, int] = {}
        self.cache: dict[Expr, Expr] = {}

    def visit(self, f: Expr) -> Expr:
        if f not in self.cache:
            self.cache[f] = f if f.is_Atom else self._rewrite(f)
        return self.cache[f]

    def _rewrite(self, f: Expr) -> Expr:
        if isinstance(f, phi | H | log2):
            return self.visit(f.spelled_out())
        if isinstance(f, sp.erf | sp.erfc):
            return self.visit(in_terms_of_Phi(f))
        if type(f) in DERIVED:
            return self.visit(DERIVED[type(f)](*f.args))
        if isinstance(f, Defined):
            return f.func(self._canonical(self.visit(f.args[0])))
        if not isinstance(f, (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, Phi, *SPECIAL)):
            return f
        arguments = [self.visit(argument) for argument in f.args]
        if isinstance(f, Phi):
            u = self._canonical(arguments[0])
            return 1 - _tail(-u) if u.could_extract_minus_sign() else _tail(u)
        if isinstance(f, Phi_inverse):
            return _quantile(self._canonical(arguments[0]))
        if isinstance(f, sp.sin | sp.cos):
            return _circular(f.func, self._canonical(arguments[0]))
        if isinstance(f, sp.atan):
            return sp.atan(self._canonical(arguments[0]))
        if isinstance(f, sp.log):
            return self._log(arguments[0])
        if isinstance(f, sp.exp):
            return self._exp(arguments[0])
        if f.is_Pow and not arguments[1].is_Integer and arguments[0] != 0:
            return self._exp(arguments[1] * self._log(arguments[0]))
        return f.func(*arguments)

    def _canonical(self, u: Expr) -> Expr:
        nested = any(p.exp.is_negative and p.base.is_Add for p in u.atoms(sp.Pow))
        return _expand(as_polynomial(sp.cancel, u) if nested else u)

    def _exp(self, u: Expr) -> Expr:
        return sp.Mul(*map(_exp_of_term, sp.Add.make_args(self._canonical(u))))

    def _log(self, u: Expr) -> Expr:
        """The sum of log|f| over the factors f of u. That is log u wherever u > 0."""
        if u.free_symbols and not self._split_logs:
            return sp.log(u)
        factored = as_polynomial(sp.factor, u) if u.has(sp.Add) else u
        factors = [
            (f.base, f.exp) if f.is_Pow and f.exp.is_Rational else (f, sp.S.One)
            for f in sp.Mul.make_args(factored)
        ]
        signs = {base: self._sign(base) for base, _ in factors}
        odd = [base for base, exponent in factors if exponent.is_odd]
        unknown = [base for base in odd if not signs[base]]
        if len(unknown) == 1 and all(
            exponent.is_Integer or signs[b] == 1 for b, exponent in factors
        ):
            # The product is positive, which fixes the one sign that is not known.
            negatives = sum(signs[base] == -1 for base in odd)
            signs[unknown[0]] = self.signs[unknown[0]] = (-1) ** negatives
        sizes = (self._log_of_surd(base) or _log_size(base, signs[base]) for base, _ in factors)
        return sp.Add(
            *(size * exponent for size, (_, exponent) in zip(sizes, factors, strict=True))
        )

    def _log_of_surd(self, s: Expr) -> Expr | None:
        """log|s| for s = a + b sqrt(d) by an earlier one, as for powers of the golden ratio.

        With s' = a - b sqrt(d), 2 log|s| = log|s s'| + log|s / s'|. The first is of a fraction.
        """
        a, root = s.as_coeff_Add()
        if not (s.is_Add and root.is_number and not root.is_Add and (root**2).is_Rational):
            return None
        norm = abs(a**2 - root**2)
        ratio = _expand(s**2 / norm)
        for known, its_log in self._ratios.items():
            share = enclose(sp.log(ratio) / sp.log(known), _QUICK_BITS)
            k = sp.Rational(
                Fraction(float(share.mid()) if abs(share) < 13 else 1).limit_denominator(12)
            )
            if _expand(ratio**k.q * known ** max(-k.p, 0) - known ** max(k.p, 0)) == 0:
                return (_log_size(norm, 1) + k * its_log) / 2
        self._ratios[ratio] = 2 * _log_size(s, self._sign(s)) - _log_size(norm, 1)
        return None

    def _sign(self, f: Expr) -> int | None:
        return 1 if isinstance(f, sp.exp | Phi) else self.signs.get(f) or self._oracle(f)


def _exp_of_term(term: Expr) -> Expr:
    weight, rest = term.as_coeff_Mul()
    is_root = isinstance(rest, sp.log)
    return exact_power(rest.args[0], weight) if is_root else exact_power(sp.E, term)


def _log_size(factor: Expr, sign: int | None) -> Expr:
    if factor.is_Rational and factor != 0:
        trial = {"limit": _LARGEST_TRIAL_PRIME, "use_rho": False, "use_pm1": False}
        return sp.Add(*(k * sp.log(p) for p, k in sp.factorrat(abs(factor), **trial).items()))
    if isinstance(factor, sp.exp):
        return factor.args[0]
    return sp.log(sign * factor if sign else sp.Abs(factor))

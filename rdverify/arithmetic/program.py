"""Formulas compiled to a list of steps that any arithmetic can run."""

import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, Protocol

import sympy as sp

from rdverify.arithmetic.functions import (
    DERIVED,
    SPECIAL,
    Defined,
    Enclosed,
    Expr,
    H,
    Phi,
    log2,
    phi,
)
from rdverify.errors import InputError

Step = tuple[Callable[..., Any], int, int]


class Arithmetic(Protocol):
    """Numbers that have ``+`` and ``*``, and these functions on them."""

    def constant(self, value: Expr) -> Any: ...
    def inverse(self, u: Any) -> Any: ...
    def root(self, u: Any) -> Any: ...
    def exp(self, u: Any) -> Any: ...
    def log(self, u: Any, less_one: Any = None) -> Any: ...
    def phi(self, u: Any) -> Any: ...
    def Phi(self, u: Any) -> Any: ...


class UnsupportedError(InputError):
    """A formula uses a function that rdverify cannot evaluate."""


class Program:
    """Several formulas in the same variables, with shared parts computed once.

    With `fold`, each constant part goes to the arithmetic whole; without, only its atoms do.
    """

    def __init__(
        self, formulas: Sequence[Expr], variables: Sequence[sp.Symbol], fold: bool = True
    ) -> None:
        self._fold = fold
        self._tails = sp.Tuple(*formulas).replace(H, lambda p: H(p).spelled_out()).atoms(Phi)
        self._steps: list[tuple[str | type[Defined], Any, int]] = []
        self._slots: dict[Any, int] = {v: index for index, v in enumerate(variables)}
        self._inputs = len(variables)
        self._outputs = [self._compile(formula) for formula in formulas]
        self._bound: dict[Any, tuple[list[Any], list[tuple[int, Step]]]] = {}

    def run(self, arithmetic: Arithmetic, inputs: Sequence[Any], key: Any = None) -> list[Any]:
        """The formulas' values. Runs with the same `key` share their constants."""
        bound = self._bound.get(key)  # read once: another thread may clear the cache
        if bound is None:
            bound = self._bind(arithmetic)
            if len(self._bound) > 64:
                self._bound.clear()
            if key is not None:
                self._bound[key] = bound
        template, steps = bound
        slots = [*inputs, *template]
        for target, (function, a, b) in steps:
            slots[target] = function(slots[a]) if b < 0 else function(slots[a], slots[b])
        return [slots[index] for index in self._outputs]

    def _bind(self, arithmetic: Arithmetic) -> tuple[list[Any], list[tuple[int, Step]]]:
        template, steps = [], list[tuple[int, Step]]()
        for target, (name, a, b) in enumerate(self._steps, self._inputs):
            template.append(arithmetic.constant(a) if name == "constant" else None)
            if name != "constant":
                owner = operator if name in ("add", "mul") else arithmetic
                method = getattr(owner, name if isinstance(name, str) else "defined", None)
                if method is None:
                    raise UnsupportedError(f"cannot evaluate {name} here")
                step = method if isinstance(name, str) else partial(method, name)
                steps.append((target, (step, a, b)))
        return template, steps

    def _emit(self, name: str | type[Defined], a: Any, b: int = -1) -> int:
        step = (name, a, b)
        if step not in self._slots:
            self._slots[step] = self._inputs + len(self._steps)
            self._steps.append(step)
        return self._slots[step]

    def _compile(self, formula: Expr) -> int:
        if formula not in self._slots:
            self._slots[formula] = self._translate(formula)
        return self._slots[formula]

    def _translate(self, f: Expr) -> int:
        if (
            f.is_Rational
            or f in (sp.pi, sp.E)
            or (self._fold and not f.is_NumberSymbol and not f.free_symbols)
        ):
            return self._emit("constant", f)
        if isinstance(f, Enclosed):
            if f.free_symbols:
                raise UnsupportedError(f"{f} has no closed form: fix the value of {f.args[0]}")
            return self._emit("constant", f)
        if isinstance(f, Defined):
            if (formula := f.inlined()) is not None:
                return self._compile(formula)
            return self._emit(type(f), self._compile(f.args[0]))
        if f.is_Add or f.is_Mul:
            parts = list(f.args)
            constants = [part for part in parts if not part.free_symbols]
            if self._fold and len(constants) > 1:
                parts = [f.func(*constants), *(part for part in parts if part.free_symbols)]
            name = "add" if f.is_Add else "mul"
            return reduce(lambda a, b: self._emit(name, a, b), map(self._compile, parts))
        if f.is_Pow:
            return self._power(*f.args)
        if isinstance(f, (sp.exp, phi, Phi, sp.Abs, *SPECIAL)):
            name = "abs" if isinstance(f, sp.Abs) else type(f).__name__
            return self._emit(name, self._compile(f.args[0]))
        if isinstance(f, sp.log):
            return self._log(f.args[0])
        if isinstance(f, log2):
            return self._emit("mul", self._log(f.args[0]), self._compile(1 / sp.log(2)))
        if isinstance(f, H):
            return self._compile(f.spelled_out())
        if isinstance(f, sp.erf | sp.erfc):
            return self._compile(in_terms_of_Phi(f))
        if isinstance(f, sp.Max | sp.Min):
            return reduce(partial(self._extreme, f.func), map(self._compile, f.args))
        if type(f) in DERIVED:
            return self._compile(DERIVED[type(f)](*f.args))
        raise UnsupportedError(
            f"cannot evaluate {str(f)[:60]}: formulas are made of real numbers, powers, exp, log, "
            "phi, Phi, the circular and hyperbolic functions, and their inverses"
        )

    def _extreme(self, which: type, a: int, b: int) -> int:
        """Half the sum, plus or minus half the distance."""
        half, side = self._compile(sp.S.Half), sp.Integer(1 if which is sp.Max else -1)
        difference = self._emit("add", a, self._emit("mul", self._compile(sp.S.NegativeOne), b))
        distance = self._emit("mul", self._compile(side), self._emit("abs", difference))
        return self._emit("mul", half, self._emit("add", self._emit("add", a, b), distance))

    def _log(self, u: Expr) -> int:
        # log(1 - tiny) keeps its digits only if the tiny part is computed by itself.
        if u.is_Pow and u.exp == -1:
            return self._emit("mul", self._compile(sp.S.NegativeOne), self._log(u.base))
        if isinstance(u, Phi) and (
            Phi(-u.args[0]) in self._tails or not u.args[0].could_extract_minus_sign()
        ):
            return self._emit("log", self._compile(u), self._compile(-Phi(-u.args[0])))
        if u.is_Add and sp.S.One in u.args:
            return self._emit("log", self._compile(u), self._compile(u - 1))
        return self._emit("log", self._compile(u))

    def _power(self, base: Expr, exponent: Expr) -> int:
        if not (exponent.is_Rational and exponent.q <= 2):
            is_constant = self._fold and not base.free_symbols
            logarithm = self._compile(sp.log(base)) if is_constant else self._log(base)
            return self._emit("exp", self._emit("mul", self._compile(exponent), logarithm))
        square = self._compile(base)
        if exponent.q == 2:
            square = self._emit("root", square)
        if exponent.p < 0:
            square = self._emit("inverse", square)
        factors = []
        for place, bit in enumerate(reversed(f"{abs(exponent.p):b}")):
            square = self._emit("mul", square, square) if place else square
            factors += [square] * int(bit)
        return reduce(lambda a, b: self._emit("mul", a, b), factors)


def in_terms_of_Phi(f: Expr) -> Expr:
    """``erf(u)`` or ``erfc(u)`` by the normal distribution function."""
    tail = 2 * Phi(-sp.sqrt(2) * f.args[0])
    return tail if isinstance(f, sp.erfc) else 1 - tail

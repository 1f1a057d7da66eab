"""What a cell does with the values that fall in it. Levels are in units of sigma.

A rule says here what it means, in formulas. `rdverify.sampling.actions` says, without looking
here, how it acts on numbers.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cmp_to_key
from itertools import pairwise
from typing import NamedTuple, Protocol

import sympy as sp

from rdverify.errors import InputError
from rdverify.symbolic.numbers import Number, expression
from rdverify.symbolic.symbols import Expr, x


class InvalidError(Exception):
    """The parameters give no quantizer here."""


class Output(NamedTuple):
    """With chance `weight`, x becomes `value`, sent as the code symbol `code` and `bits` more."""

    weight: Expr
    value: Expr
    code: Hashable
    bits: Expr = sp.S.Zero


# The ends of a stretch of a cell, and its outputs, which are polynomials in x.
Stretches = Iterator[tuple[Expr, Expr, Sequence[Output]]]


class Cell(Protocol):
    """One cell on a region of the parameters, as the engine shows it to a rule."""

    lower: Expr
    upper: Expr

    def value(self, formula: Expr) -> Expr: ...
    def rising(self, formulas: Sequence[Expr], name: str) -> list[Expr]: ...
    def order(self, a: Expr, b: Expr) -> int: ...
    def level(self, formula: Expr, weight: Expr = ...) -> Output: ...
    def mean(self) -> Output: ...


@dataclass(frozen=True)
class Rule(ABC):
    """Its fields are formulas. In one line it is written ``name(FORMULA, ...)``, in lower case."""

    def __post_init__(self) -> None:
        for field in fields(self):
            vars(self)[field.name] = expression(getattr(self, field.name), field.name)

    def expressions(self) -> tuple[Expr, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    @abstractmethod
    def stretches(self, cell: Cell) -> Stretches:
        """What becomes of x on each stretch of the cell. Bad parameters raise `InvalidError`."""


@dataclass(frozen=True)
class Centroid(Rule):
    """Every value becomes the mean of the source over the cell."""

    def stretches(self, cell: Cell) -> Stretches:
        yield cell.lower, cell.upper, [cell.mean()]


@dataclass(frozen=True)
class Level(Rule):
    """Every value becomes `value`. Cells with the same formula here share one code symbol."""

    value: Expr

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", expression(self.value, "a level"))

    def stretches(self, cell: Cell) -> Stretches:
        yield cell.lower, cell.upper, [cell.level(self.value)]


@dataclass(frozen=True)
class Kept(Rule):
    """The value is sent in `bits` bits, and the error of that rounding is taken as zero.

    With `probability` below 1 it is kept at random, and is otherwise set to 0. A kept value is
    multiplied by `gain`.
    """

    bits: Expr
    probability: Expr = 1
    gain: Expr = 1

    def stretches(self, cell: Cell) -> Stretches:
        bits, chance, gain = map(cell.value, self.expressions())
        if min(cell.order(value, sp.S.Zero) for value in (bits, chance, 1 - chance)) < 0:
            raise InvalidError("a kept cell needs bits >= 0 and a probability from 0 to 1")
        kept = Output(chance, gain * x, ("kept", self.bits), bits)
        yield cell.lower, cell.upper, [kept, cell.level(sp.S.Zero, 1 - chance)]


@dataclass(frozen=True, init=False)
class Stochastic(Rule):
    """The value goes at random to one of the two `levels` around it, so that its mean is kept.

    A value past the outermost level goes to that level. With `clip`, values are first clipped to
    [-clip, clip].
    """

    levels: tuple[Expr, ...]
    clip: Expr | None

    def __init__(self, levels: Iterable[Number], clip: Number | None = None) -> None:
        object.__setattr__(self, "levels", tuple(expression(v, "a level") for v in levels))
        object.__setattr__(self, "clip", None if clip is None else expression(clip, "clip"))
        if len(self.levels) < 2:
            raise InputError("stochastic rounding needs at least two levels")

    def expressions(self) -> tuple[Expr, ...]:
        return self.levels if self.clip is None else (*self.levels, self.clip)

    def stretches(self, cell: Cell) -> Stretches:
        a, b, order = cell.lower, cell.upper, cell.order
        grid = cell.rising(self.levels, "levels")
        clip = sp.oo if self.clip is None else cell.value(self.clip)
        if order(clip, sp.S.Zero) < 0:
            raise InvalidError("clip is negative")
        inner = [k for k in (*grid, -clip, clip) if order(a, k) < 0 < order(b, k)]
        for lower, upper in pairwise([a, *sorted(inner, key=cmp_to_key(order)), b]):
            if order(lower, upper) == 0:
                continue
            seen = clip if order(lower, clip) >= 0 else -clip if order(upper, -clip) <= 0 else x
            below = sum(order(level, lower if seen is x else seen) <= 0 for level in grid)
            if 0 < below < len(grid):
                up = (seen - grid[below - 1]) / (grid[below] - grid[below - 1])
                choices = [(self.levels[below - 1], 1 - up), (self.levels[below], up)]
            else:
                choices = [(self.levels[-1 if below else 0], sp.S.One)]
            yield lower, upper, [cell.level(*choice) for choice in choices]

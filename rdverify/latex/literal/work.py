"""The precision of one evaluation, and how it is raised until the answer is stable."""

import math
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from rdverify.latex.literal.answers import CannotTell, Exhausted, Imprecise, NeedsCoarseSteps

T = TypeVar("T")

_FIRST_BITS = 192
_MOST_BITS = 8_192
_MOST_BITS_WHEN_CAREFUL = 20_000


@dataclass
class Budget:
    """Work is counted in steps, so that results repeat. The clock is only a backstop."""

    steps: float = math.inf
    deadline: float = math.inf
    spent: int = 0

    def spend(self, steps: int) -> None:
        before, self.spent = self.spent, self.spent + steps
        if self.spent > self.steps:
            raise Exhausted("it takes too many steps")
        if before >> 6 != self.spent >> 6 and time.monotonic() > self.deadline:
            raise Exhausted("the time ran out")


@dataclass
class Work:
    """One evaluation at one precision. Nothing in it is shared, so threads do not meet.

    A tiny value hides behind a large one that it was added to. `gaps` holds how many bits lay
    between such pairs, and a value counts as zero only at an `accuracy` well past the widest.
    `is_moot` says that a value may be taken otherwise, as 0^0 may. `is_lenient` says that it may
    be taken for undefined, as 0 log 0 may. `is_rounded` says that the point is known only roughly.
    `is_near` is set while a limit or a derivative takes samples, with `is_coarse` if in wide steps.
    """

    bits: int
    budget: Budget
    careful: bool = False
    quadrature_only: bool = False
    accuracy: float = math.inf
    gaps: set[int] = field(default_factory=set)
    memory: dict[Hashable, Any] = field(default_factory=dict)
    is_moot: bool = False
    is_lenient: bool = False
    is_rounded: bool = False
    is_near: bool = False
    is_coarse: bool = False

    def note(self, gap: int) -> None:
        if gap > 16:
            self.gaps.add(gap)

    def spend_on_function(self) -> None:
        self.budget.spend(6 + (self.bits // 128) ** 2 // 2)

    @contextmanager
    def apart(self) -> Iterator[None]:
        """For a step in which the error of earlier approximations plays no part."""
        before, self.accuracy = self.accuracy, math.inf
        try:
            yield
        finally:
            self.accuracy = min(before, self.accuracy)

    @contextmanager
    def forgetting(self) -> Iterator[set[int]]:
        """For samples, whose gaps come from where they are taken. It gives those gaps."""
        before, self.gaps = self.gaps, set()
        try:
            yield self.gaps
        finally:
            self.gaps = before

    @contextmanager
    def sampling(self) -> Iterator[None]:
        before, self.is_near = self.is_near, True
        try:
            yield
        finally:
            self.is_near = before

    def require(self, bits: int) -> None:
        if bits > self.bits:
            raise Imprecise(bits)

    def require_depth(self) -> None:
        """Return if the precision would show a value that hides in the widest gap."""
        if self.bits < (widest := max(self.gaps, default=0)) + 128:
            raise Imprecise(widest + 160)

    def require_zero(self) -> None:
        """Return if a value that cannot be told from zero may be taken for zero."""
        if self.is_rounded:
            self.is_moot = True
            return
        widest = max(self.gaps, default=0)
        needed = 256 + 8 * widest if self.careful else 128 + 2 * widest
        if self.accuracy >= self.bits:
            self.require_depth()
        if self.accuracy < needed:
            raise CannotTell("a value is too near zero to tell its sign")
        self.require(needed)


def settled(
    task: Callable[[Work], T], budget: Budget, careful: bool = False, quadrature_only: bool = False
) -> T:
    """The result of `task` at the first precision that is enough for it."""
    bits, gaps, is_coarse = _FIRST_BITS * (4 if careful else 1), set[int](), False
    while bits <= (_MOST_BITS_WHEN_CAREFUL if careful else _MOST_BITS):
        work = Work(bits, budget, careful, quadrature_only, gaps=gaps, is_coarse=is_coarse)
        try:
            return task(work)
        except NeedsCoarseSteps:
            is_coarse = True
        except Imprecise as wanted:
            gaps = work.gaps
            bits = max(wanted.bits + 32, bits * 5 // 4) if wanted.bits else 2 * bits
    raise CannotTell("a value is too near zero to tell its sign")

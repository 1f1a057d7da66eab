"""What a right implementation of a scheme must do, in the form that the checks need."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdverify.arithmetic.dtypes import float_info
from rdverify.sampling.quantizers import Floats
from rdverify.testing.chances import COARSE_DRAW, Doubts, Odds, Rounding
from rdverify.testing.subject import Fault, Subject

# The subject, on values that are first rounded to its dtype.
Run = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Theory:
    """For vectors of one length, at sigma = 1.

    `distortion` is the expected error, and a legitimate choice may move it as far as `low` or
    `high`. Longer vectors would take `short` off that range. `variance` bounds the variance of one
    vector's mean squared error. Each of `shares` names a code symbol with the least and the most
    of its probability. If each chance of rounding is off by e, the error moves by `swing` times e.
    """

    distortion: float
    low: float
    high: float
    variance: float
    shares: Sequence[tuple[str, float, float]] = ()
    short: float = 0.0
    swing: float = 0.0


class Contract(ABC):
    """`rule` is the id of the check that holds each output against `judge`.

    Test vectors have up to `longest` values.
    On `telling_length` values, `judge` can tell a lost output from a legitimate 0. What becomes of
    a value depends only on the `block` that it is in; None is the whole vector. `sampled` lists
    the sampling checks, and `extras` the further checks that `probes` has inputs for.
    """

    title: str
    rule: str
    sampled: Sequence[str] = ("distortion", "frequencies")
    extras: Mapping[str, str] = {}
    sigma: float = 1.0
    adapts = True
    is_symmetric = True
    is_random = False
    # Whether exactly K positions may be drawn, which ties the coins of one call.
    picks_positions = False
    # The bits of one draw, as the user states them and as they are otherwise taken to be.
    random_bits: int | None = None
    usual_random_bits = 16
    # Whether most chances are so small that a few random bits cannot keep the mean.
    has_small_chances = False
    may_need_whole_blocks = False
    alphabet: int | None = None
    block: int | None = None
    longest = 256
    telling_length = 64
    # The largest magnitude drawn, over sigma, where `theory` is to allow for the step that it sets.
    peak = 0.0

    @property
    def draw_error(self) -> float:
        """How far a chance may be off and pass."""
        return 2.0 ** -(self.random_bits or self.usual_random_bits)

    @property
    def doubtful_draw_error(self) -> float:
        """How far it may be off and not be refuted."""
        return self.draw_error if self.random_bits or self.has_small_chances else COARSE_DRAW

    @abstractmethod
    def judge(self, x: Floats, y: Floats, eps: float) -> Doubts | None:
        """Raise `Fault` if `y` is not a right output for `x`, and return what is unlikely in it.

        `eps` is the rounding to allow.
        """

    def in_dtype(self, dtype: Any) -> "Contract":
        """The contract for input of this dtype."""
        return self

    def with_constants(self, run: Run, eps: float) -> "Contract":
        """The contract with the subject's own constants, where those are free to differ a little.

        They excuse no input from a check: each is held to the rule that has them.
        """
        return self

    def informed_by(self, widest: "Contract") -> "Contract":
        """The contract with the constants that only the widest dtype can show."""
        return self

    def can_test_ties(self) -> bool:
        """False if there is a rule for ties, and no input at which to hold a subject to it."""
        return True

    @property
    def notes(self) -> list[str]:
        """What `with_constants` found, and what cannot be tested."""
        return []

    def settled(self, run: Run, length: int) -> "Contract":
        """The contract without the choices that the subject is seen not to make at this length."""
        return self

    def theory(self, length: int, eps: float) -> Theory | None:
        """None if the expected error must come from `rounding`, for each vector that is drawn."""
        return None

    def on_sample(self, run: Run, x: Floats) -> Floats:
        """The reconstruction of a random vector, in the setting that `theory` describes."""
        return run(x)

    def count(self, x: Floats, y: Floats, eps: float) -> Sequence[int]:
        """How often each code symbol of `theory` occurs in the output."""
        return ()

    def admitted(self, x: Floats, eps: float) -> Floats:
        """The input, with values moved off the points where more than one output is right."""
        return x

    def probes(self, family: str) -> list[Floats]:
        """Inputs of a family that this scheme calls for, whatever the seed."""
        return []

    def slack(self, x: Floats) -> float:
        """How far rounding of kept values may move an output."""
        return 0.0

    def rounding(self, x: Floats, y: Floats, eps: float) -> Rounding:
        """Each value's two outputs and their chances, under the choices that `y` shows."""
        raise NotImplementedError

    def odds(self, x: Floats, eps: float) -> Odds:
        """Each value's chance of going away from 0, under any choice that is allowed."""
        raise NotImplementedError

    def explain(self, subject: Subject, x: Any) -> str:
        """A convention that would fit a subject that failed, seen on one long vector."""
        return ""

    def choices(self, run: Run) -> list[str]:
        """Notes on the legitimate choices that the subject makes."""
        return []


def rounding_of(dtype: Any) -> float:
    """The relative error to allow. A float64 subject may well compute in float32."""
    eps = float(float_info(dtype).eps)
    return 4 * eps if eps > 1e-5 else 1e-5


def require_close(
    x: Floats, y: Floats, expected: Floats, tolerance: Any, what: str, digits: int = 7
) -> None:
    allowed = np.broadcast_to(tolerance, y.shape)
    wrong = np.flatnonzero(~(np.abs(y - expected) <= allowed))
    if len(wrong):
        i = wrong[0]
        within = f" within {allowed[i]:.2g}" if allowed[i] else ""
        seen = f"x[{i}] = {x[i]:.{digits}g} became {y[i]:.{digits}g}"
        raise Fault(f"{what}: {seen}; expected {expected[i]:.{digits}g}{within}", int(i))


def require_no_gain(y: Floats, expected: Floats, eps: float) -> None:
    """One factor on many different kept values is no rounding, however coarse that may be."""
    kept = (y != 0) & (expected != 0)
    sizes, gains = np.unique(np.abs(y[kept])), y[kept] / expected[kept]
    is_varied = len(sizes) >= 64 and sizes[-1] > 1.5 * sizes[0]
    if is_varied and np.ptp(gains) <= eps and abs(gains.mean() - 1) > 2 * eps:
        raise Fault(f"every kept value is {gains.mean():.5g} times what it should be")


def bit_step(x: Floats, bits: float) -> float:
    """The step of an even grid of `bits` bits over the vector's range; at 16 bits, bfloat16's."""
    exact_bits = 8 if bits == 16 else min(bits, 200)
    return float(2 * np.abs(x).max() / max(2.0**exact_bits - 2, 1))

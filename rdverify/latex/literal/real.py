"""A real number with a bound on its error. A rational one stays exact."""

from fractions import Fraction

from mpmath import libmp

from rdverify.latex.literal.answers import Undefined
from rdverify.latex.literal.work import Work

MOST_EXACT_BITS = 30_000


class Real:
    """(mid +- rad) 2^exp, which is below 2^size in magnitude, or twice that."""

    __slots__ = ("exact", "exp", "mid", "rad", "size", "work")

    def __init__(
        self, work: Work, mid: int, rad: int = 0, exp: int = 0, exact: Fraction | None = None
    ) -> None:
        length = (abs(mid) | rad).bit_length()
        self.size = exp + length
        if (excess := length - work.bits) > 0:
            mid, rad, exp = mid >> excess, (rad >> excess) + 2, exp + excess
        self.work, self.mid, self.rad, self.exp, self.exact = work, mid, rad, exp, exact

    @property
    def is_clear(self) -> bool:
        """Whether the error leaves no doubt about the sign, and that is not 0."""
        return abs(self.mid) > 2 * self.rad

    @property
    def is_zero(self) -> bool:
        """Whether it is 0 with no error at all."""
        return not (self.mid or self.rad)

    def sign(self) -> int:
        """-1, 0 or 1. It asks for more precision rather than guess."""
        if self.is_clear:
            return 1 if self.mid > 0 else -1
        if not self.is_zero:
            self.work.require_zero()
        return 0

    def error(self) -> "Real":
        return Real(self.work, self.rad, 0, self.exp)

    def widened(self, by: "Real") -> "Real":
        """With the magnitude of `by` as a further error."""
        if by.is_zero:
            return self
        exp = (by.size if self.is_zero else max(self.size, by.size)) - self.work.bits
        rad = _shifted(self.rad, self.exp - exp) + _shifted(abs(by.mid) + by.rad, by.exp - exp)
        return Real(self.work, _shifted(self.mid, self.exp - exp), rad + 3, exp)

    def scaled(self, power: int) -> "Real":
        """Times 2^power."""
        return Real(self.work, self.mid, self.rad, self.exp + power)

    def __neg__(self) -> "Real":
        exact = None if self.exact is None else -self.exact
        return Real(self.work, -self.mid, self.rad, self.exp, exact)

    def __abs__(self) -> "Real":
        return -self if self.mid < 0 else self

    def __add__(self, other: "Real") -> "Real":
        if not (other.mid or other.rad):
            return self
        if not (self.mid or self.rad):
            return other
        work = self.work
        large, small = (self, other) if self.size >= other.size else (other, self)
        if large.size - small.size > 16 and small.is_clear:
            # What has cancelled already lies a whole precision below its own terms.
            work.gaps.add(large.size - small.size + (0 if large.is_clear else work.bits))
        if self.exact is not None and other.exact is not None:
            return rational(work, self.exact + other.exact)
        exp = large.size - work.bits
        up, shift = large.exp - exp, small.exp - exp
        if shift >= 0:
            mid, rad = small.mid << shift, small.rad << shift
        else:
            mid, rad = small.mid >> -shift, (small.rad >> -shift) + 2
        return Real(work, (large.mid << up) + mid, (large.rad << up) + rad, exp)

    def __sub__(self, other: "Real") -> "Real":
        return rational(self.work, 0) if self is other else self + -other

    def __mul__(self, other: "Real") -> "Real":
        if self.exact is not None and other.exact is not None:
            return rational(self.work, self.exact * other.exact)
        a, b = self.mid, other.mid
        rad = abs(a) * other.rad + (abs(b) + other.rad) * self.rad
        if not (rad or (a and b)):
            return rational(self.work, 0)
        return Real(self.work, a * b, rad, self.exp + other.exp)

    def __truediv__(self, other: "Real") -> "Real":
        if not other.sign():
            raise Undefined("a denominator is 0")
        if self.is_zero:
            return self
        if self.exact is not None and other.exact is not None:
            return rational(self.work, self.exact / other.exact)
        shift = self.work.bits + other.mid.bit_length() - (self.size - self.exp) + 2
        mid = (self.mid << shift) // other.mid
        rad = ((self.rad << shift) + (abs(mid) + 1) * other.rad) // (abs(other.mid) - other.rad)
        return Real(self.work, mid, rad + 2, self.exp - other.exp - shift)

    def __str__(self) -> str:
        if not self.is_clear:
            return "0"
        if abs(self.size) > 10**15:
            return f"too {'large' if self.size > 0 else 'small'} to print"
        return str(libmp.to_str(libmp.from_man_exp(self.mid, self.exp, 64), 10)).removesuffix(".0")


# Infinity is the float of that name. No other float is a value.
Value = Real | float


def _shifted(n: int, by: int) -> int:
    return n << by if n and by >= 0 else n >> abs(by)


def rational(work: Work, value: Fraction | int) -> Real:
    exact = value if isinstance(value, Fraction) else Fraction(value)
    above, below = exact.numerator, exact.denominator
    length = above.bit_length() + below.bit_length()
    if length > 1_000:
        work.budget.spend(length // 1_000)
    kept = exact if length < MOST_EXACT_BITS else None
    if kept is None:
        work.note(length)
    if below == 1:
        return Real(work, above, 0, 0, kept)
    shift = max(0, work.bits + below.bit_length() - above.bit_length())
    mid, rest = divmod(above << shift, below)
    return Real(work, mid, int(rest > 0), -shift, kept)


def order(a: Value, b: Value) -> int:
    """The sign of a - b, where either may be infinite."""
    if isinstance(a, Real) and isinstance(b, Real):
        return (a - b).sign()
    x, y = (v if isinstance(v, float) else 0.0 for v in (a, b))
    return (x > y) - (x < y)

"""Random integrals: claims in LaTeX for the hunt, and integrals in SymPy with mpmath's values."""

from itertools import pairwise
from typing import NamedTuple

import mpmath
import sympy as sp

from rdverify import Phi, phi, symbol
from tests.latex.hunt.terms import TINY, filled

_LINE = r"\int_{-\infty}^\infty "
# U and V stand for any formulas, so most of these diverge or fail somewhere.
LAWS = [
    (_LINE + r"e^{-U \cdot z^2 + V \cdot z} dz", r"\sqrt{\pi/U} e^{V^2/(4 \cdot U)}"),
    (_LINE + r"z^2 \phi(z - U) dz", "1 + U^2"),
    (_LINE + r"\phi(z) \phi(z - U) dz", r"\phi(U/\sqrt{2})/\sqrt{2}"),
    (_LINE + r"\phi(z)^{u} dz", r"(2\pi)^{(1 - U)/2}/\sqrt{u}"),
    (_LINE + r"\phi(z) \Phi(U \cdot z + V) dz", r"\Phi(V/\sqrt{1 + U^2})"),
    (_LINE + r"\phi(z) \ln\frac{\phi(z)}{\phi(z - U)} dz", "U^2/2"),
    (_LINE + r"\frac{1}{z^2 + U} dz", r"\pi/\sqrt{u}"),
    (_LINE + r"\frac{u}{z^2 + U^2} dz", r"\pi"),
    (r"\int_{u}^\infty \frac{\phi(z)}{z^2} dz", r"\phi(u)/U - Q(u)"),
    (r"\int_{u}^\infty Q(z) dz", r"\phi(u) - U \cdot Q(u)"),
    (r"\int_{v}^\infty (z - V)^2 e^{-z/U} dz", r"2 \cdot U^3 e^{-V/U}"),
    (r"\int_0^\infty e^{-U \cdot z} \cos(V \cdot z) dz", r"\frac{u}{U^2 + V^2}"),
    (r"\int_0^\infty \frac{1}{(z + U)(z + 1)} dz", r"\frac{\ln(u)}{u - 1}"),
    (r"\int_{u}^1 \frac{u}{z^2} dz", "1 - U"),
    (r"\int_0^1 \frac{1}{z + U} dz", r"\ln(1 + 1/U)"),
    (r"\int_0^1 z^{u} dz", r"\frac{1}{u + 1}"),
    (r"\int_0^{u} \ln(z) dz", r"U \ln(u) - U"),
    (r"\int_0^{u} \sqrt{U^2 - z^2} dz", r"\pi \cdot U^2/4"),
    (r"\int_0^1 \frac{1}{\sqrt{z + U}} dz", r"2\sqrt{1 + U} - 2\sqrt{u}"),
    (r"\int_0^1 \mathbb{1}[z^2 < u] dz", r"\sqrt{u}"),
    (r"\int_0^1 e^{U \cdot z^3} dz", r"\int_0^1 e^{U \cdot (1 - z)^3} dz"),
    (r"\mathbb{E}[e^{U \cdot X}]", r"e^{U^2 \sigma^2/2}"),
    (r"\mathbb{E}[e^{U \cdot X}]", r"\frac{2}{2 - U^2 \sigma^2}"),
    (r"\mathbb{E}[e^{U \cdot \left|X\right|}]", r"2 \mathbb{E}[e^{U \cdot X} \mathbb{1}[X > 0]]"),
    (r"\mathbb{E}[e^{U \cdot X^2}]", r"\frac{1}{\sqrt{1 - 2 \cdot U \cdot \sigma^2}}"),
    (r"\mathbb{E}[\max(e^X - U, 0)] - \mathbb{E}[\max(u - e^X, 0)]", r"\mathbb{E}[e^X] - U"),
    (r"\Pr(X^2 > u)", r"2 \Pr(X > \sqrt{u})"),
    (r"\mathbb{E}[\ln p(X)] + U", _LINE + r"p(z) \ln p(z) dz + U"),
]
_SOURCES = ["gaussian", "gaussian", "laplace", "uniform"]


def law(t):
    """The two sides and the source, from the hunt's `Terms`. One in six is a near miss."""
    u, v = t.leaf(), t.place()
    left, right = (filled(side, u, v) for side in t.pick(LAWS))
    right += f" + {t.pick(TINY[:4])}" * t.chance(16)
    return left, right, t.pick(_SOURCES) if "X" in left else "gaussian"


a, b, z = map(symbol, "abz")
_HALF = sp.S.Half
_VALUES = [sp.Rational(text) for text in ("-2", "-1", "-1/2", "0", "1/3", "1", "3/2", "2")]


class Random(NamedTuple):
    """An integral in a and b, assumptions, and a point that meets them."""

    integral: sp.Integral
    assume: list
    point: dict

    def reference(self):
        """By mpmath, split at every simple point. None if it is not real or does not settle."""
        f, (_, lower, upper) = self.integral.xreplace(self.point).args
        if f.has(sp.nan, sp.zoo):
            return None
        parts = [g.args[0] for g in f.atoms(sp.Abs, sp.sign, sp.log, sp.Pow) if g.has(z)]
        cuts = {r for g in parts if g.is_polynomial(z) and g.has(z) for r in sp.real_roots(g)}
        low, high = sorted([lower, upper])
        ends = [low, *sorted(c for c in {*cuts, sp.S.Zero} if low < c < high), high]
        own = sp.lambdify(z, f.rewrite(sp.erfc), "mpmath")
        with mpmath.workdps(20):
            ends = [mpmath.mpf(str(sp.N(end, 40)).replace("oo", "inf")) for end in ends]
            try:
                found = [mpmath.quad(own, pair, error=True) for pair in pairwise(ends)]
            except (ZeroDivisionError, OverflowError):
                return None
        value = sum(value for value, _ in found)
        if not all(abs(v) < 1e7 and error < 1e-9 and mpmath.im(v) == 0 for v, error in found):
            return None
        return float(mpmath.re(value)) * (1 if lower <= upper else -1)


def integral(random):
    """A product of a few factors, where a and b may make a rate, a root or a gap vanish."""

    def number():
        return random.choice([a, a, b, -a, 1, 1, 2, -1, _HALF, a - 1])

    def line():
        return random.choice([z, z, z + number(), number() * z, number() - z, 1 + number() * z])

    def kernel():
        shapes = [
            *(lambda: phi(line()), lambda: sp.exp(number() * z), lambda: Phi(line())),
            *(lambda: sp.exp(-number() * z**2 + number() * z), lambda: sp.exp(-sp.Abs(line()))),
            *(lambda: 1 / line(), lambda: line() ** -2, lambda: 1 / (z**2 + number())),
            *(lambda: sp.log(line()), lambda: sp.log(z**2 + number()), lambda: sp.sqrt(line())),
            *(
                lambda: (z**2 + number()) ** (_HALF * random.choice([-3, -1, 1])),
                lambda: z ** number(),
            ),
            *(lambda: sp.sqrt(number() - z**2), lambda: sp.cos(line()), lambda: sp.atan(line())),
            *(lambda: sp.Abs(z**2 - number()), lambda: sp.sign(line())),
        ]
        return random.choice(shapes)()

    f = sp.Mul(*(kernel() for _ in range(random.choice([1, 1, 2]))))
    f *= random.choice([1, 1, z, line(), line() ** 2, number()])
    ends = random.choice(
        [
            (0, 1),
            (0, 1),
            (1, 2),
            (-1, 2),
            (0, sp.oo),
            (1, sp.oo),
            (-sp.oo, sp.oo),
            (0, a),
            (b, sp.oo),
        ]
    )
    point = {s: random.choice(_VALUES) for s in (a, b)}
    assume = [
        random.choice([s >= v, s <= v, s > v - 1, s > -3, *[s > 0] * 4 * bool(v > 0)])
        for s, v in point.items()
    ]
    return Random(sp.Integral(f, (z, *ends)), assume, point)

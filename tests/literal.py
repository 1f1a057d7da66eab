"""A slow, literal reference: it integrates the definition, and imports no closed form."""

from functools import cache
from itertools import pairwise

import mpmath
from mpmath import mp, mpf

from rdverify import Centroid, Kept, Level

# Densities up to a factor, with their ends and kinks.
SHAPES = {
    "student-t(5)": (lambda x: (5 + x * x) ** -3, ["-inf", 0, "inf"]),
    "student-t(4.5)": (lambda x: (4.5 + x * x) ** -2.75, ["-inf", 0, "inf"]),
    "generalized-gaussian(0.5)": (lambda x: mp.exp(-mp.sqrt(abs(x))), ["-inf", 0, "inf"]),
    "generalized-gaussian(1.25)": (lambda x: mp.exp(-(abs(x) ** 1.25)), ["-inf", 0, "inf"]),
    "logistic": (lambda x: mp.sech(x) ** 2, ["-inf", 0, "inf"]),
    "sphere(8)": (lambda x: abs(1 - x * x) ** 2.5, [-1, 0, 1]),
    "sphere(128)": (lambda x: abs(1 - x * x) ** 62.5, [-1, 0, 1]),
    "density(exp(-x), 0, inf)": (lambda x: mp.exp(-x), [0, "inf"]),
    "density(sqrt(x)*exp(-x), 0, inf)": (lambda x: mp.sqrt(abs(x)) * mp.exp(-x), [0, "inf"]),
    "density(abs(x), -1, 2)": (abs, [-1, 0, 2]),
    "density(max(0, abs(x) - 1), -2, 2)": (lambda x: max(0, abs(x) - 1), [-2, -1, 1, 2]),
    "density(exp(x - x^4))": (lambda x: mp.exp(x - x**4), [-5, -1, 0, 1, 5]),
}


@cache
def _standardised(source, bits):
    f, points = SHAPES[source][0], [mpf(point) for point in SHAPES[source][1]]
    mass, first, second = (mp.quad(lambda x, k=k: x**k * f(x), points) for k in range(3))
    mean, deviation = first / mass, mp.sqrt(second / mass - (first / mass) ** 2)

    def pdf(z):
        x = mean + deviation * z
        return f(x) * deviation / mass if points[0] < x < points[-1] else mpf(0)

    return pdf, [(point - mean) / deviation for point in points if mp.isfinite(point)]


def density(source):
    """The density, and the points where it is not smooth."""
    if source in SHAPES:
        return _standardised(source, mp.prec)
    root2, root3 = mp.sqrt(2), mp.sqrt(3)
    return {
        "gaussian": (mpmath.npdf, [mpf(0)]),
        "laplace": (lambda x: mp.exp(-root2 * abs(x)) / root2, [mpf(0)]),
        "uniform": (lambda x: (abs(x) < root3) / (2 * root3), [-root3, root3]),
    }[source]


def rate_and_distortion(scheme, source="gaussian"):
    """Of a scheme with all parameters fixed, at sigma = 1 and the working precision."""
    pdf, kinks = density(source)

    def number(formula):
        return mpf(str(formula.xreplace(scheme.values).evalf(mp.dps + 5)))

    def integral(f, a, b, knots=()):
        inner = sorted(k for k in {*kinks, *knots, -4, 4} if a < k < b)
        return mp.quad(lambda x: f(x) * pdf(x), [a, *inner, b]) if a < b else mpf(0)

    shares, error, bits = {}, 0, 0
    edges = [-mp.inf, *map(number, scheme.edges), mp.inf]
    for index, (rule, (a, b)) in enumerate(zip(scheme.cells, pairwise(edges), strict=True)):
        mass = integral(lambda x: 1, a, b)
        if isinstance(rule, Centroid | Level):
            is_mean = isinstance(rule, Centroid)
            level = (mass and integral(lambda x: x, a, b) / mass) if is_mean else number(rule.value)
            own = scheme.centroid_code(index) if abs(level) < 1e-12 else ("centroid", index)
            sent = {own if is_mean else rule.value: mass}
            error += integral(lambda x, s=level: (x - s) ** 2, a, b)
        elif isinstance(rule, Kept):
            size, chance, gain = map(number, rule.expressions())
            sent = {("kept", size): chance * mass, 0: (1 - chance) * mass}
            error += (1 - chance + chance * (gain - 1) ** 2) * integral(lambda x: x**2, a, b)
            bits += size * chance * mass
        else:
            grid, sent = [number(level) for level in rule.levels], {}
            limit = mp.inf if rule.clip is None else number(rule.clip)
            knots = [*grid, -limit, limit]
            for k, level in enumerate(grid):
                weight = _hat(grid, k, limit)
                sent[rule.levels[k]] = integral(weight, a, b, knots)
                error += integral(lambda x, w=weight, s=level: w(x) * (x - s) ** 2, a, b, knots)
        for code, share in sent.items():
            shares[code] = shares.get(code, 0) + share
    return bits - sum(p * mp.log(p, 2) for p in shares.values() if p > 0), error


def _hat(grid, k, limit):
    def weight(x):
        x = min(max(min(max(x, -limit), limit), grid[0]), grid[-1])
        other = k + 1 if x > grid[k] else k - 1
        return 1 if x == grid[k] else max(0, (grid[other] - x) / (grid[other] - grid[k]))

    return weight

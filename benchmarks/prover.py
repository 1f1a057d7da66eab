"""How long the sign prover takes to prove true claims and to refute near misses."""

from statistics import median

from sympy import E, Rational, exp, pi
from timing import peak_megabytes, report, timed

from rdverify import (
    Centroid,
    Effort,
    Inequality,
    Monotone,
    Phi,
    Scheme,
    TurningPoint,
    beta,
    derive,
    latex_claim,
    log2,
    sigma,
)

five = Scheme("five", [-2 * beta, -beta, beta, 2 * beta], [Centroid()] * 5)
derived = {
    name: derive(name) for name in ("asymmetric-binary", "topk", "ternary", "ternary-threshold")
}
derived |= {"five cells": derive(five), "Laplace ternary": derive("ternary", source="laplace")}
positive = {"assume": beta > 0}
# Each is a claim and its assumptions.
PUBLISHED = {
    "a rational approximation of erf": (
        r"\left|\operatorname{erf}(x) - 1 + ( \frac{0.254829592}{(1+0.3275911 x)^1} - "
        r"\frac{0.284496736}{(1+0.3275911 x)^2} + \frac{1.421413741}{(1+0.3275911 x)^3} "
        r"- \frac{1.453152027}{(1+0.3275911 x)^4} + \frac{1.061405429}{(1+0.3275911 "
        r"x)^5}) e^{-x^2}\right| \le 1.5 \cdot 10^{-7}",
        r"x \ge 0",
    ),
    "logistic for Phi": (r"\left|\Phi(x) - \frac{1}{1+e^{-1.702x}}\right| < 0.01",),
    "tanh for GELU": (
        r"\left|x \Phi(x) - \frac{x}{2} (1+\tanh(\sqrt{\frac{2}{\pi}} "
        r"(x+0.044715x^3)))\right| < 0.0005",
    ),
    "a polynomial for the root": (
        r"\left|\sqrt{x} - (((((\frac{122}{7397} x - \frac{1733}{13547}) x + "
        r"\frac{529}{1274}) x - \frac{767}{999}) x + \frac{407}{334}) x + "
        r"\frac{227}{925})\right| \le \frac{5}{65536}",
        r"\frac{1}{2} \le x \le 2",
    ),
    "H below a power": (
        r"H(p) \le (4p (1-p))^{\frac{1}{\ln 4}}",
        r"0 \le p \le 1",
    ),
    "ln x <= x/e": (
        r"\ln(x) \le \frac{x}{e}",
        r"x > 0",
    ),
    "bounds of arctan": (
        r"\frac{3x}{1+2\sqrt{1+x^2}} < \arctan x < \frac{\pi x}{1+2\sqrt{1+x^2}}",
        r"x>0",
    ),
    "bounds of sin": (
        r"\frac{2x}{\pi} \le \sin x \le x",
        r"0 \le x \le \frac{\pi}{2}",
    ),
    "a bound of the quantile": (
        r"Q^{-1}(p) \le \sqrt{-2\ln(2p)}",
        r"0<p \le \frac12",
    ),
    "Pinsker": (
        r"p \ln(\frac{p}{q}) + (1-p) \ln(\frac{1-p}{1-q}) \ge 2 (p-q)^2",
        r"0 < p < 1",
        r"0 < q < 1",
    ),
    "Pinsker with 2.001": (
        r"p \ln(\frac{p}{q}) + (1-p) \ln(\frac{1-p}{1-q}) \ge 2.001 (p-q)^2",
        r"0 < p < 1",
        r"0 < q < 1",
    ),
    "a shifted tail": (
        r"Q(x+y) \le e^{-y^2/2} Q(x)",
        r"x \ge 0",
        r"y \ge 0",
    ),
    "variance of a cut normal": (
        r"1 + \frac{a \phi(a) - b \phi(b)}{\Phi(b)-\Phi(a)} - "
        r"(\frac{\phi(a)-\phi(b)}{\Phi(b)-\Phi(a)})^2 < 1",
        r"a < b",
    ),
    "erfc above a Gaussian": (
        r"\operatorname{erfc}(x) \ge \sqrt{\frac{2e}{\pi}} \cdot \frac{\sqrt{b-1}}{b} "
        r"e^{-b x^2}",
        r"x \ge 0",
        r"b > 1",
    ),
    "log-sum": (
        r"a \ln(\frac{a}{b}) + c \ln(\frac{c}{f}) \ge (a+c) \ln(\frac{a+c}{b+f})",
        r"a > 0",
        r"b > 0",
        r"c > 0",
        r"f > 0",
    ),
    "Hoeffding's lemma": (
        r"\ln(1-p+p e^x) - p x \le \frac{x^2}{8}",
        r"0 < p < 1",
    ),
    "x y against x ln x": (
        r"x y \le \frac{1}{5} + x \ln(x) + e^{y-1}",
        r"0 < x < 12",
    ),
    "a sum of two terms in disguise": (
        r"\frac{1-e^{-x-y}}{(x+y) (1-e^{-x}) (1-e^{-y})} - \frac{1}{x y} \le "
        r"\frac{1}{12}",
        r"x > 0",
        r"y > 0",
    ),
}


def published(text, *assume):
    return latex_claim(text, assume=assume).check(Effort())


def claims():
    for name in ("asymmetric-binary", "topk"):
        yield Monotone(f"{name}: D rises", derived[name].distortion, beta, "increasing", **positive)
    for name in ("ternary", "ternary-threshold", "five cells", "Laplace ternary"):
        yield TurningPoint(
            f"{name}: one minimum", derived[name].distortion, beta, "minimum", **positive
        )
    for name in ("asymmetric-binary", "ternary", "five cells", "Laplace ternary"):
        power = E / pi if "Laplace" in name else 1
        bound = log2(power * sigma**2 / derived[name].distortion) / 2
        yield Inequality(f"{name}: above the bound", derived[name].rate, ">", bound, **positive)
    for least in (0.19, 0.190175):
        yield Inequality(
            f"ternary: D >= {least}",
            derived["ternary"].distortion,
            ">=",
            least * sigma**2,
            **positive,
        )
    dip = 1 - 2 * exp(-(((beta - Rational("1.2345678")) * 2 * 10**6) ** 2))
    yield Inequality("a dip under 1e-6 wide", dip, ">", 0, **positive)
    yield Inequality("false only past 30", Phi(-beta), ">", Rational(1, 10**199), **positive)
    yield Inequality("a pole at sqrt(2)", 1 / (beta**2 - 2) ** 2, ">", 0, **positive)


if __name__ == "__main__":
    runs = [(claim.id, *timed(lambda: claim.check(Effort()))) for claim in claims()]  # noqa: B023
    report(
        "The sign prover",
        ["claim", "verdict", "time (s)"],
        [[id, o.verdict, t] for id, t, o in runs],
    )
    runs = [(id, *timed(lambda: published(*claim))) for id, claim in PUBLISHED.items()]  # noqa: B023
    summary = [
        ["median", "", median(t for _, t, _ in runs)],
        ["peak memory (MB)", "", peak_megabytes()],
    ]
    report(
        "Published inequalities",
        ["claim", "verdict", "time (s)"],
        [*([id, o.verdict, t] for id, t, o in runs), *summary],
    )

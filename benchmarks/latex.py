"""How the time to verify a LaTeX file grows with its length, and what the second route adds."""

import sys
import tempfile
from pathlib import Path

from timing import fresh, report, timed

from rdverify import verify
from rdverify.latex.check import statements
from rdverify.latex.check.cross_examination import AGREES

HALF_PAGE = "The threshold $\\beta$ sets the rate, and \\emph{this} sentence fills the page.\n" * 22
CHECKS = (
    r"\begin{align} \mathbb{E}[(X - \hat X)^2] + K &= D + K \\"
    r" &= \sigma^2 \left(1 - \frac{2\phi(\beta)^2}{\Phi(-\beta)}\right) + K \end{align}",
    r"\[ \int_{K \sigma\beta}^\infty x p(x)\,dx = \sigma \phi(K \beta) \]",
    r"\[ \mathbb{E}[X \mid X > K \sigma \beta] = \sigma \frac{\phi(K \beta)}{Q(K \beta)} \]",
    r"\[ D \ge \left(0.19 - \frac{1}{100 \cdot K}\right) \sigma^2 \]",
)
DENSITY = "Let $\\phi(v) = \\frac{1}{\\sqrt{2\\pi}} e^{-v^2/2}$.\n"
UNMARKED = (
    r"\[ y = (a + K b)^2 = a^2 + K b \cdot (2a + K b) = (K b + a)^2 \]",
    r"\[ m = \int_{K t}^\infty v \phi(v) dv = [-\phi(v)]_{K t}^\infty = \phi(K t) \]",
    r"\[ s = 10 \log_{10}(K \cdot 4^n) = 10 \log_{10} K + 20 n \log_{10} 2"
    r" \approx 10 \log_{10} K + 6.02 n \]",
)


def run(count, second_route):
    """Every check differs, so that none is answered from a cache."""
    if not second_route:
        statements.cross_examined = lambda outcome, *_, **__: outcome
    parts = [
        f"{HALF_PAGE}% rdverify: check\n{CHECKS[k % 4].replace('K', str(k + 2))}\n"
        for k in range(count)
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.tex")
        path.write_text("% rdverify: scheme ternary\n" + "".join(parts))
        seconds, found = timed(lambda: verify(path))
    assert all(claim.verdict == "proved" for claim in found.claims)
    assert all((AGREES in claim.evidence) == bool(second_route) for claim in found.claims)
    print(seconds)


def scan(count):
    """With no directive: a chain, a definition and three conditions on each half page."""
    half = HALF_PAGE + "For $n = 3$, $a > 0$ and $0 < x < 1$,\n"
    parts = [f"{half}{UNMARKED[k % 3].replace('K', str(k + 2))}\n" for k in range(count)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.tex")
        path.write_text(DENSITY + "".join(parts))
        seconds, found = timed(lambda: verify(path, scan=True))
    assert [claim.verdict for claim in found.claims] == ["proved"] * (2 * count + 1)
    print(seconds)


def row(count):
    (both,), (first,) = (fresh(__file__, count, second_route) for second_route in (1, 0))
    return [count // 2, count, both, first, both / first, *fresh(__file__, count)]


if __name__ == "__main__" and sys.argv[1:]:
    (run if sys.argv[2:] else scan)(*map(int, sys.argv[1:]))
elif __name__ == "__main__":
    columns = ["pages", "checks", "time (s)", "without the second route (s)", "ratio", "scan (s)"]
    report("Verifying LaTeX", columns, [row(count) for count in (100, 200, 400)])

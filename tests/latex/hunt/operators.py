"""Laws of integrals, derivatives, limits, expectations and schemes.

U and V stand for a coefficient and a place. Many laws fail where one of them is 0 or negative.
"""

from tests.latex.hunt.terms import SGN, cases

INTEGRALS = [
    (r"\int_0^\infty e^{-U \cdot z} dz", r"\frac{1}{u}"),
    (r"\int_0^\infty U \cdot e^{-U \cdot z} dz", "1"),
    (r"\int_0^\infty U^2 z e^{-U \cdot z} dz", "1"),
    (r"\int_{v}^{u} z \, dz", r"\frac{U^2 - V^2}{2}"),
    (r"\int_{v}^{u} e^{z} dz", r"e^{u} - e^{v}"),
    (r"\int_0^{u} \left|z\right| dz", r"\frac{U \cdot \left|u\right|}{2}"),
    (r"\int_0^{u} " + SGN + r"(z - V) dz", r"\left|u - V\right| - \left|v\right|"),
    (r"\int_0^1 \mathbb{1}[z < u] dz", r"\max(0, \min(u, 1))"),
    (r"\int_0^1 \mathbb{1}[U \cdot z \ge 0] dz", r"\mathbb{1}[u > 0]"),
    (r"\int_0^1 e^{U \cdot z} dz", r"\frac{e^{u} - 1}{u}"),
    (r"\int_0^1 " + SGN + "(u) dz", SGN + "(u)"),
    (r"\int_0^1 \max(z, u) dz", r"\frac{1 + U^2}{2}"),
    (r"\int_1^{u} \frac{1}{z} dz", r"\ln(u)"),
    (r"\int_{u}^\infty \phi(z) dz", "Q(u)"),
    (r"\int_{u}^\infty z \phi(z - V) dz", r"\phi(u - V) + V \cdot Q(u - V)"),
    (r"\int_{z > u} z p(z) dz", r"\sigma \phi(U/\sigma)"),
    (r"\int_{\mathbb{R}} (z - U)^2 p(z) dz", r"\sigma^2 + U^2"),
    (r"\int_{-\infty}^\infty e^{-U \cdot z^2} dz", r"\sqrt{\pi/U}"),
    (r"\int_{-\infty}^\infty \phi(U \cdot z) dz", r"\frac{1}{\left|u\right|}"),
    (r"\int_{v}^\infty U \cdot z \, dz", r"\infty"),
    (r"\int_0^1 \int_0^{w} U \, dz \, dw", "U/2"),
    (r"\int_{-1}^1 " + cases(r"u & z > 0", r"v & \text{otherwise}") + " dz", "u + V"),
]
INTEGRALS += [
    (r"\left[z^2\right]_{z=v}^{u}", "U^2 - V^2"),
    (r"\left. \left|z\right| \right|_{z=v}^{u}", r"\int_{v}^{u} dz \, " + SGN + "(z)"),
    (r"\left[\ln z\right]_{z=1}^{u}", r"\ln(u)"),
    (r"\left[U \cdot e^{-z}\right]_{z=v}^{\infty}", r"-U \cdot e^{-V}"),
    (r"\left[\frac{z}{z}\right]_{z=u}", "1"),
    (r"\left. \frac{d}{dz} \left|z - V\right| \right|_{z=u}", SGN + "(u - V)"),
    (r"\int U \cdot z^2 p(z) dz", r"U \cdot \sigma^2"),
    (r"\int \left|z - V\right| dz", r"\frac{[z - V] \cdot \left|z - V\right|}{2}"),
    (r"\int e^{U \cdot z} dz", r"\frac{e^{U \cdot z}}{u} + C"),
]
INTEGRALS += [
    (r"\int_0^1 z \, \mathrm{d}(U \cdot z + V)", "U/2"),
    (r"\left[z e^{-U \cdot z}\right]_{z=0}^{\infty}", "0"),
    (r"\left[\mathrm{erf}(U \cdot z)\right]_{z=v}^{\infty}", r"\mathrm{erfc}(U \cdot V)"),
    (r"\int_0^\infty z^{u} e^{-z} dz", r"U \cdot \Gamma(u)"),
    (r"\int_0^1 z \cdot (1 - z)^{u} dz", r"\frac{U!}{[U + 2]!}"),
    (r"\binom{u}{2}", r"\frac{U \cdot [U - 1]}{2}"),
    (r"\sum_{k=0}^\infty U^k", r"\frac{1}{1 - U}"),
    (r"\sum_{k=1}^{x} k \cdot U", r"\frac{U \cdot x \cdot [x + 1]}{2}"),
    (r"\sum_{k=2}^{x} [k - U]", r"\frac{[x - 1] \cdot [x + 2 - 2 \cdot U]}{2}"),
    (r"\sum_{k=1}^{x} 1", r"x + U \cdot \sin(\pi x)"),
    (r"\frac{[x + 1]!}{x!}", r"\frac{[x + 1] \cdot [x - V]}{x - V}"),
    (r"\binom{x}{2}", r"\left|\frac{x \cdot [x - 1]}{2}\right|"),
    (cases("1 & u > v", r"-1 & \text{otherwise}"), SGN + "(u - V)"),
    (cases(r"u & u \ge v", "v & u < v"), r"\max(u, v)"),
]
INTEGRALS += [
    (r"\int_0^{u} z \cdot dz", "U^2/2"),
    (r"\int_0^{u} z \frac{dz}{v}", r"\frac{U^2}{2 \cdot V}"),
    (r"\int_1^\infty \frac{u}{z} dz", r"\infty"),
    (r"\int_0^1 [u + \frac{1}{z}] dz", r"\infty"),
    (r"\int_{\mathbb{R}} [U \cdot z + 1] dz", r"\infty"),
    (r"\lfloor v \rfloor + \lceil -V \rceil", "0"),
    (r"\left\lceil 3 + V \right\rceil", r"\lfloor v \rfloor + 4"),
    (r"\lfloor u \rfloor", r"\lceil u \rceil"),
    (r"3 \, 2^{u}", r"6 \cdot 2^{u - 1}"),
    (r"\ln x / \ln 2", r"\log(x)"),
    (r"\sum_{k=0}^\infty \frac{U^k}{k!}", "e^{u}"),
    (r"\sum_{k=2}^\infty \frac{k^2 \cdot U^k}{k!}", r"[U^2 + U] \cdot e^{u} - U"),
    (r"\int_{z=v}^{u} z \, dz", r"\left. \frac{z^2}{2} \right]_{z=v}^{u}"),
    (r"\large \int_\mathbb{R} \phi(z) \cdot \mid z \mid dz", r"\sqrt{2/\pi}"),
    ("sin^2(u)", "1 - cos^2(u)"),
]
# Assumptions that bound x by a set.
SETS = [
    *(rf"x \in \mathbb{{{name}}}{script}" for name in "NZR" for script in ("", "^+")),
    *(r"x \in \mathbb{N}_0", r"x \in \{0, 1\}", r"x \in \{1, \ldots, 9\}", r"x = 0, 1, \dots"),
]
# Definitions with a constant V, and two sides in them.
WITH_DEFINITIONS = [
    ((r"t_k = V \cdot k^2",), "t_{k+1} - t_k", r"V \cdot [2k + 1]"),
    (("t_k = k + V", "y_k = t_k^2"), r"\sum_{j=1}^2 y_{j-1}", "V^2 + [1 + V]^2"),
    ((r"h(x) = V \cdot x^3",), r"\frac{dh}{dx}", r"3 \cdot V \cdot x^2"),
    ((r"\sigma^2 = V \cdot x^2",), r"\sigma^4", r"V^2 \cdot x^4"),
    ((r"\sigma^2 = V \cdot x^2",), r"\sigma", r"\sqrt{v} \cdot x"),
    (("y_1' = x + V", r"y_1^\star = x"), "y'_1 - y_1^*", "V"),
    ((r"\mu_{y_1} = x + V", r"\mu_{y_2} = x"), r"\mu_{y_1} - \mu_{y_2}", "V"),
    ((r"\Delta y = x + V",), r"\Delta y^2", "[x + V]^2"),
]
# A law with constant U and V, and its mean and variance.
LAWS = [
    (r"\mathcal{N}(u, v)", "U", "V"),
    (r"\mathrm{Laplace}(u, v)", "U", r"2 \cdot V^2"),
    (r"\mathrm{Exp}(v)", "[1/V]", "[1/V^2]"),
    (r"\mathcal{U}[u, u + V]", "[u + V/2]", "[V^2/12]"),
]
# With its mean for U and its variance for V.
OF_LAWS = [
    (r"\mathbb{E}[X]", "u"),
    (r"\mathbb{E}[X^2]", "U^2 + V"),
    (r"\mathbb{E}[(X - U)^3]", "0"),
    (r"\Pr(X > u)", r"\frac{1}{2}"),
    (r"\Pr(X > 0)", r"\frac{1}{2}"),
    (r"\int_{-\infty}^{u} p(z) dz", r"\frac{1}{2}"),
    (r"p(u + 1)", r"p(u - 1)"),
    (r"\int [z - U]^2 p(z) dz", "v"),
    (r"\int p(z) \ln p(z) dz", r"\mathbb{E}[\ln p(X)]"),
    (r"\int_0^9 p(z) \ln p(z) dz", r"\mathbb{E}[\ln p(X)]"),
    (r"p(x)", r"\frac{d}{dx} \Pr(X \le x)"),
]
WITH_UNITS = [
    r"10 \log_{10}(U \cdot 4^x) \approx 6.02 x + 3.01",
    r"\ln(U \cdot 2^x) \approx 0.693 x + 0.69",
    r"U \approx 3.01 \text{ dB}",
    r"\ln(u) = 1 \text{ bit}",
    r"\text{SNR (dB)} = 10 \log_{10}(u) \approx 3.01",
    r"U / 3 \approx 66.7\%",
    r"10 \log_{10}(U \cdot 4^x) \approx 3.01 dB + x \cdot 6.02 dB",
    r"U / 3 \approx \mathbf{0.667} \text{ mV}",
]
BEFORE_UNITS = [
    ("U = 3.01", " dB"),
    (r"\ln(u) = 1", " bit"),
    ("U / 3 = 66.7", r"\%"),
    ("U / 3 = 667", " millivolts"),
    ("U / 3 < 700", " mV"),
    ("U = 3.01", " (dB)"),
]
EXPECTATIONS = [
    (r"\mathbb{E}[(X - U)^2]", r"\sigma^2 + U^2"),
    (r"\operatorname{Var}[U \cdot X + V]", r"U^2 \sigma^2"),
    (r"\Pr(X > u) + \Pr(X \le u)", "1"),
    (r"\Pr(X > u)", r"\Pr(X < -U)"),
    (r"\Pr(U \cdot X > 0)", r"\frac{1}{2}"),
    (r"\Pr(U \cdot X \ge 0)", r"\frac{1}{2} + \frac{1}{2} \mathbb{1}[u = 0]"),
    (r"\Pr(\left|X\right| > u)", r"2 \Pr(X > u)"),
    (r"\Pr(v < X < u)", r"\Pr(X < u) - \Pr(X < v)"),
    (r"\Pr(X > u \mid X > v)", r"\frac{\Pr(X > \max(u, v))}{\Pr(X > v)}"),
    (r"\Pr(X \in [0, u])", r"\Phi(U/\sigma) - \frac{1}{2}"),
    (r"\Pr(X = u)", "0"),
    (r"\mathbb{E}[X \mid X > u]", r"-\mathbb{E}[X \mid X < -U]"),
    (r"\mathbb{E}[X \mid \left|X\right| < u]", "0"),
    (r"\mathbb{E}[\max(X, u)] + \mathbb{E}[\min(X, u)]", "u"),
    (r"\mathbb{E}[\mathbb{1}[X > u]]", r"\int_{u}^\infty p(z) dz"),
    (r"\mathbb{E}[X \cdot " + SGN + r"(U \cdot X)]", SGN + r"(u) \cdot \mathbb{E}|X|"),
    (r"p(u)", r"p(-U)"),
    (r"p'(u)", r"-p'(-U)"),
    (r"\left|U \cdot X\right|", r"U \cdot \left|X\right|"),
]
# In x, with constant U and V.
DERIVATIVES = [
    (r"\frac{d}{dx} \left|x - V\right|", SGN + "(x - V)"),
    (r"\frac{d}{dx} [x \left|x\right|]", r"2 \left|x\right|"),
    (r"\frac{d^2}{dx^2} \left|x - V\right|", "0"),
    (r"\frac{d^2}{dx^2} [\max(x, v)^2]", r"2 \cdot \mathbb{1}[x > v]"),
    (r"\frac{d}{dx} \max(x, v)", r"\mathbb{1}[x \ge v]"),
    (r"\frac{d}{dx} " + SGN + "(x - V)", "0"),
    (r"\frac{d}{dx} \mathbb{1}[x \ge v]", "0"),
    (
        r"\frac{d}{dx} " + cases(r"x^2 & x > v", r"U \cdot x & x \le v"),
        cases("2x & x > v", r"u & x \le v"),
    ),
    (r"\frac{d}{dx} e^{U \cdot x}", r"U \cdot e^{U \cdot x}"),
    (r"\frac{\partial}{\partial x} \ln(x - V)", r"\frac{1}{x - V}"),
    (r"\frac{d}{dx} \sqrt{x - V}", r"\frac{1}{2 \sqrt{x - V}}"),
    (r"\frac{d}{dx} \sqrt[3]{x^3}", "1"),
    (r"\frac{d \Phi(U \cdot x)}{dx}", r"U \cdot \phi(U \cdot x)"),
    (r"\frac{d}{dx} \Pr(X < x)", "p(x)"),
    (r"\frac{d}{dx} \Pr([x - V] \cdot X \ge 0)", "0"),
    (r"\frac{d}{dx} \int_0^x \left|z - V\right| dz", r"\left|x - V\right|"),
    (r"\frac{d}{dx} \int_0^x " + SGN + "(z - V) dz", SGN + "(x - V)"),
    (r"H'(x)", r"\log(\frac{1 - x}{x})"),
    (r"\Phi''(x - V)", r"[v - x] \phi(x - V)"),
    (r"Q'(v)", r"-\phi(v)"),
]
# With constant V.
LIMITS = [
    (r"\lim_{z \to 0} \frac{e^{U \cdot z} - 1}{z}", "u"),
    (r"\lim_{z \to \infty} e^{-U \cdot z}", "0"),
    (r"\lim_{z \to \infty} \Phi(U \cdot z)", "1"),
    (r"\lim_{z \to \infty} \frac{z}{z + U}", "1"),
    (r"\lim_{z \to \infty} [U \cdot z]", r"\infty"),
    (r"\lim_{z \to \infty} \frac{z Q(z)}{\phi(z)}", "1"),
    (r"\lim_{z \to -\infty} \max(z, u)", "u"),
    (r"\lim_{z \to 0^+} [U \cdot z \ln z]", "0"),
    (r"\lim_{z \to 0^+} z^{u}", "0"),
    (r"\lim_{z \to 0^+} \frac{u}{z}", r"\infty"),
    (r"\lim_{z \to 0^+} \frac{z}{z + U}", "0"),
    (r"\lim_{z \to 0^-} " + SGN + r"(U \cdot z)", "-" + SGN + "(u)"),
    (r"\lim_{z \to 0} \mathbb{1}[z < v]", "1"),
    (r"\lim_{z \to v} \frac{z^2 - V^2}{z - V}", r"2 \cdot V"),
    (r"\lim_{z \to v} \frac{\left|z - V\right|}{z - V}", "1"),
    (r"\lim_{z \to 0} \sqrt{z + U}", r"\sqrt{u}"),
    (r"\lim_{z \to \infty} \Pr(X > z)", "0"),
]
# For any scheme, with constant U.
OF_SCHEMES = [
    ("D", "=", r"\mathbb{E}[(X - \hat X)^2]"),
    ("D", "=", r"\sigma^2 - 2 \mathbb{E}[X \hat X] + \mathbb{E}[\hat X^2]"),
    (r"\sum_m p_m", "=", "1"),
    (r"\mathbb{E}[\hat X]", "=", "0"),
    (r"\Pr(\hat X \ge 0)", "=", r"1 - \Pr(\hat X < 0)"),
    (r"\Pr(\hat X > u \cdot \sigma)", "=", r"\Pr(\hat X < -U \cdot \sigma)"),
    (r"\Pr(\hat X = 0)", r"\le", "u"),
    ("D", r"\le", r"U \cdot \sigma^2"),
    ("D", r"\ge", r"U \cdot \sigma^2"),
    ("R", r"\ge", "u"),
    ("R", "<", r"\infty"),
    ("p_0", r"\le", "u"),
]
# For a scheme whose cells have one level each.
OF_LEVELS = [
    ("R", "=", r"-\sum_m p_m \log p_m"),
    ("R", "=", r"H(\hat X)"),
    ("D", "=", r"\sigma^2 - \sum_m p_m s_m^2"),
    (r"\mathbb{E}[\hat X^2]", "=", r"\sum_{m} p_m s_m^2"),
    ("s_0", r"\le", r"-U \cdot \sigma"),
    (r"\hat X", "=", r"-s_0 " + SGN + "(X)"),
]
# For a scheme with the parameter beta.
OF_THRESHOLDS = [
    ("D(u)", r"\le", r"\sigma^2"),
    ("R(u)", r"\le", "2"),
    ("D(0)", r"\le", "D(u)"),
    ("D'(u)", r"\ge", "0"),
    (r"R'(\beta)", r"\le", "0"),
    (r"\frac{dD}{d\beta}", "=", r"D'(\beta)"),
    (r"\frac{d^2}{d\beta^2} D", r"\ge", "0"),
    (r"\frac{d}{d\beta} p_0", r"\le", "0"),
    (r"\lim_{\beta \to \infty} D", "=", r"\sigma^2"),
    (r"\lim_{\beta \to 0^+} R", "=", "1"),
    ("p_0", "=", r"\Pr(X < -\sigma \beta)"),
    (r"\frac{p_1}{\beta}", r"\ge", "0"),
    (r"\mathbb{E}[(X - \hat X)^2 \mid \left|X\right| < \sigma \beta]", r"\le", r"\sigma^2 \beta^2"),
]

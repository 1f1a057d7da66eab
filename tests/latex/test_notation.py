"""What authors write, each beside a false variant or the nearest form that must be refused."""

import pytest

from tests.latex.documents import mismatch, report_of, rows

NAMES = r"""
    let SNR = 4^n :: SNR^2 = 16^n ;; proved
    let SNR = 4^n :: SNR = 2^n ;; refuted
    let SNR = 4^n :: 2 S N R = 2 \cdot 4^n ;; unread ;; the name SNR or a product
    assume SNR > 0 :: \ln(1 + SNR) < SNR ;; proved
    SNR^2 = SNR \cdot SNR ;; undecided ;; reads SNR as a product
    let \text{SQR}_{\text{dB}} = 6n :: \mathrm{SQR}_\mathrm{dB} / 2 = 3n ;; proved
    let \bar\Phi(u) = Q(u) :: \overline{\Phi}(0) + \Phi(1) = \frac12 + \Phi(1) ;; proved
    \bar{x} - x = 0 ;; unread ;; unknown symbol xbar
    let \mathcal{D}(n) = 4^{-n} :: let D = 3 :: \mathcal{D}(1) + D = 3.25 ;; proved
    let \beta^* = 2 :: \beta^* \beta = 2\beta ;; proved
    t_{k-1} + t_{k+1-2} = 2 t_{-1+k} ;; proved
    t_{k-1} - t_k = t_k - t_{k-1} ;; refuted
    let w_j = b_j - b_{j-1} :: w_{j+1} = b_{j+1} - b_j ;; unread ;; depends on j
    let n = 2 :: x_n - x_2 = 0 ;; undecided ;; whatever n is
    \int_0^1 y_1 y_2 \, dy_1 = y_2 / 2 ;; proved
    let \sigma_n^2 = 4 :: \sigma_n = 2 ;; proved
    let a^2 = 4 :: a^4 = 16 ;; proved
    let a^2 = 4 :: a + 1 = 3 ;; unread ;; only the square
    let \langle v \rangle = 2 :: \left\langle v\right\rangle^2 v = 4v ;; proved
    \langle v \rangle - v = 0 ;; unread ;; unknown symbol
"""
HEADS = r"""
    \delta = 2V/2^n = V/2^{n-1} ;; proved ;; delta only names the result
    \delta = 2V/2^n = V/2^{n+1} ;; refuted
    MSE = \mathbb{E}[X^2] = \sigma^2 ;; proved
    x = 2x - x = 1 \cdot x ;; proved ;; All 2 links
    x = x + 1 = 1 + x ;; refuted
    assume a = 2 :: a = 3 b^0 = 1 + 2 ;; refuted
    \sigma^2 = 2\mathbb{E}[X^2] = 2 \mathbb{E}[X^2] ;; refuted
    scheme scaled-sign :: D = \sigma^2 = \sigma \cdot \sigma ;; refuted
    y = 2x ;; undecided ;; one side only
    \mathbb{E}[X] = \mu ;; undecided ;; one side only
    e^{a+b} = a + b = b + a ;; refuted
    \Gamma(1/2) = \pi = 2 \cdot \frac{\pi}{2} ;; refuted
    a(b + c) = 2b = b + b ;; undecided
    assume a > 5 :: a = 1 + 1 = 2 ;; undecided ;; use define
    assume X \sim U(-a, a) :: \sigma^2 = \mathbb{E}[X^2] = a^2/3 ;; proved
    f(x) = \frac12 f_{max} = \frac{1}{2\sigma} ;; undecided ;; one side only
    2a = 4 ;; undecided ;; one side only
    \Phi(u) + \Phi(-u) = 3 ;; refuted
    \Phi(u) - \Phi(-u) = 1 ;; refuted
    >For $x > 0$, :: \sqrt{x^2} = x ;; undecided ;; what line 1 says of x
    >For $x > 0$, :: (x + 1)^2 = x^2 - 2x + 1 ;; refuted
    let \sigma_n^2 = N_0/2 :: 2\sigma_n^2 = N_0 ;; proved
    h(u) := u^2 - 1 = (u - 1)(u + 1) ;; proved
    h(u) \triangleq u^2 ;; unread ;; no step to check
    Q(u) := u ;; undecided ;; its usual sense
    check :: >$h(u) \stackrel{\text{def}}{=} u + u = 2u$ :: h(2) = 5 ;; refuted
    define :: >$h(u) = u + u = 2u$ :: h(2) = 4 ;; proved
"""
DECIMALS = r"""
    10 \log_{10}(1.5 \cdot 4^n) \approx 6.02 n + 1.76 ;; proved ;; 6.020599913
    10 \log_{10}(1.5 \cdot 4^n) \approx 6.02 n + 1.78 ;; refuted ;; 1.760912591
    assume n \ge 8 :: 10 \log_{10}(1.5 \cdot 4^n) \approx 6.03 n + 1.76 ;; refuted
    10 \log_{10}(1.5 \cdot 4^n) \approx 6.02 n ;; undecided ;; how close
    10 \log_{10}(1.5 \cdot 4^n) = 6.02 n + 1.76 ;; supported
    10 \log_{10}(4^n) = 6.04 n ;; refuted
    Q(6.2/2.4) = Q(2.583) = 0.00489 ;; supported ;; 2.583 for 2.58333
    Q(6.2/2.4) = Q(2.585) ;; refuted
    Q(6.2/2.4) = Q(2.6) ;; undecided ;; as rough
    Q(1/2) = Q(0.6) ;; refuted
    20 \log_{10}(2^n) = 6n \text{ dB} ;; undecided
    2 \int_0^\infty (v - 0.7979)^2 \phi(v) dv = 1 - 2/\pi ;; supported
    2 \int_0^\infty (v - 0.7989)^2 \phi(v) dv = 1 - 2/\pi ;; refuted
    Q(1) = 0.16 = 16\% ;; undecided ;; as rough
    \Delta / \sqrt{12} = 0.29 \Delta ;; undecided ;; as rough
    6.02 \cdot 16 + 1.76 = 98.20 ;; undecided ;; truncated
    20 \log_{10} 2 = 6 \text{ dB} ;; supported
    \Pr(|X| < \sigma) \approx 68\% ;; supported
    \Pr(|X| < \sigma) \approx 69\% ;; undecided
"""
UNITS = r"""
    \Pr(|X| < \sigma) = 68.27\% ;; proved
    \Pr(|X| < \sigma) = 0.6827\% ;; refuted
    \frac{\pi e}{6} \approx 1.53 \text{ dB} ;; proved ;; ratio of powers
    \frac{\pi e}{6} \approx 1.42 \text{ dB} ;; refuted ;; ratio of powers
    2 \approx 6.02 \text{ dB} ;; undecided ;; ratio of amplitudes
    6.02 \cdot 8 \approx 48.2 \quad \text{(in dB)} ;; proved ;; in dB already
    4 \cdot 1.5 \approx 7.78 \text{ dB} ;; undecided ;; ratio of powers
    10 \log(3/2) \approx 1.76 \,\mathrm{dB} ;; proved ;; base 10
    let SNR = 20 :: SNR = 20 \text{ dB} ;; undecided ;; in dB already
    20 \log 2^n \approx 6.02 n ;; undecided ;; `convention log 10`
    convention slash product :: 1/2 \log(4) = 1 ;; unread ;; outside the divisor
    convention log e :: scheme scaled-sign :: R = \log 2 ;; undecided ;; and R too
    3 \text{ dB} < 2.5 ;; unread ;; say whether
    \ln 2 = 1 \text{ bit} ;; proved ;; converted to bits
    \ln 2 \approx 0.693 \text{ bits} ;; refuted
    H(1/2) \approx 0.693 \text{ nats} ;; proved
    1 \text{ bit} = \ln 2 \text{ nats} ;; proved
    1 \text{ bit} = 1 \text{ nat} ;; refuted
    2 \text{ Hz} = 1 + 1 ;; unread ;; the unit Hz is not read
    convention log e :: \log 2 \approx 0.693 ;; proved
    convention log 10 :: \log 2 = 1 ;; refuted
    convention slash product :: 4x/2x = 2 ;; proved
    convention slash factor :: 4x/2x = 2x^2 ;; proved
    convention slash factor :: assume x > 0 :: 4x/2x = 2 ;; refuted
    4x/2x = 2 ;; unread ;; add `% rdverify: convention slash product`
    4x/2x = 2x^2 ;; unread ;; convention slash factor
    convention log 3 :: 1 + 1 = 2 ;; unread ;; one of 2, e, 10
"""
LAWS = r"""
    assume X \sim \mathcal{N}(\mu, \sigma^2) :: \mathbb{E}[X] = \mu ;; proved ;; with mean mu
    assume X \sim N(m, s^2) :: \mathbb{E}[X^2] = s^2 + m^2 ;; proved
    assume X \sim N(m, s^2) :: \mathbb{E}[X^2] = s^2 ;; refuted
    assume X \sim N(1, 4) :: \Pr(X > 3) = Q(1) ;; proved
    assume X \sim N(1, 4) :: p(1) = \phi(0) / 2 ;; proved
    assume X \sim \mathrm{Laplace}(m, b) :: \mathrm{Var}(X) = 2b^2 ;; proved
    assume X \sim \mathcal{U}[a, b] :: \mathrm{Var}(X) = (b - a)^2 / 12 ;; proved
    assume X \sim U(0, 1) :: \mathbb{E}[X^2] = 1/12 ;; refuted
    assume e_q \sim U(0, 1) :: 1 + 1 = 2 ;; unread ;; write X
    assume W \sim N(0, 1) :: \mathbb{E}[W^4] = 3 ;; proved ;; the document's W
    assume W \sim N(0, 1) :: \mathbb{E}[X W] = 0 ;; unread ;; only one random variable
    assume X \sim N(0, \sigma) :: \mathbb{E}[X] = 0 ;; unread ;; deviation or the variance
    assume X \sim N(0, 4) :: scheme scaled-sign :: D = 4 - 8/\pi ;; proved
    assume X \sim N(1, 4) :: scheme scaled-sign :: D = 4 - 8/\pi ;; unread ;; mean 0
    >Let $X \sim N(m, \sigma^2)$. :: \mathbb{E}[X] = 0 ;; refuted
    >Let $X \sim \mathrm{Poi}(1)$. :: \mathbb{E}[X] = 0 ;; unread ;; the law \mathrm{Poi}(1)
    >Let $X \sim \mathrm{Exp}(1)$. :: 1 + 1 = 2 ;; proved
    >\begin{equation}\label{a} X \sim U(0,1) \label{b}\end{equation} :: \mathbb{E}[X] = 1/2 ;; proved
    >\[ \text{Let } Y, X \overset{iid}{\sim} U(0,1) \] :: \mathbb{E}[X] = 0 ;; refuted
    \mathbb{E}[X] = 1 \quad \text{where } X \sim N(1, 4) ;; proved
    >The source is Laplacian. :: \mathbb{E}|X| = \sigma\sqrt{2/\pi} ;; undecided ;; `source gaussian`
    >Some take a Laplace law. Our source is Gaussian. :: \mathbb{E}[X] = 0 ;; undecided ;; `source gaussian`
    >Take a uniform quantizer. :: \mathbb{E}[X] = 0 ;; proved
    >Let $X$ be a random variable with mean $\mu$. :: \mathbb{E}[X^2] = \sigma^2 ;; undecided
    >Let $X$ be $N(1, 4)$. :: \mathbb{E}[X] = 1 ;; undecided
    >Let $X \in \{-1, 1\}$. :: \mathbb{E}[X^2] = 1 ;; undecided
    >Let $\ln X \sim N(0, 1)$. :: \mathbb{E}[X] = 0 ;; undecided
    >Let $X$ have density $p(x) = e^{-x}$. :: \mathbb{E}[X] = 1 ;; undecided
    >It has the discrete uniform law, $X \sim U(1, 6)$. :: \mathrm{Var}(X) = 35/12 ;; undecided ;; continuous
    >Let $X \sim p(x)$. :: \mathbb{E}[X - X] = 0 ;; proved
    >Let $X \sim U(0, 1)$. :: source gaussian :: \mathbb{E}[X] = 0 ;; proved
    source gaussian :: >Let $X \sim U(0, 1)$. :: \mathbb{E}[X] = 0 ;; unread ;; is in force
    >Let $X$ be uniformly distributed on $[0, 1]$. :: \mathbb{E}[X] = 0 ;; undecided ;; `source gaussian`
    >Let $X$ be Gaussian with mean $m$. :: \mathbb{E}[X] = 0 ;; undecided ;; `source gaussian`
    >Take a Laplace random variable $X$. :: \mathbb{E}[X^4] = 3\sigma^4 ;; undecided ;; `source gaussian`
    >Let $X$ be standard normal. :: \mathbb{E}[X^2] = 1 ;; undecided ;; `source gaussian`
    >Let $n \sim N(0, 1)$. :: \mathbb{E}[(X + n)^2] = \sigma^2 + 1 ;; unread ;; only one random
"""
CALCULUS = r"""
    \left[\frac{v^3}{3}\right]_{-W}^{W} = \frac{2W^3}{3} ;; proved
    \left[\frac{v^3}{3}\right]_{-W}^{W} = \frac{W^3}{3} ;; refuted
    -x e^{-x}\Big|_0^\infty + \int_0^\infty e^{-x} dx = 1 ;; proved
    \left. \frac{d}{dx} x^3 \right|_{x=2} = 12 ;; proved
    x \left. x^2 \right|_{x=2} = 4x ;; proved
    1 - x^2 |_0^1 = 0 ;; unread ;; what this bar evaluates
    [a x]_0^1 = 1 ;; unread ;; name the variable
    [x]_0^1 = 1 ;; unread ;; say what this bracket
    [\frac{1 - e^{-x}}{x}]_0^1 = -1/e ;; undecided
    scheme ternary :: D|_{\beta=0} = \sigma^2 (1 - 2/\pi) ;; proved
    scheme ternary :: D|_{\beta=0} = \sigma^2 ;; refuted
    scheme ternary :: D|_{\beta=-1} = \sigma^2 ;; undecided ;; outside its range
    \frac{d}{dx}\left[x^3\right]_{x=2} = 0 ;; unread ;; what is evaluated
    \int (2x + 2) dx = x^2 + 2x = (x + 1)^2 ;; refuted ;; Link 2
    \int (2x + 2) dx = x^2 + 2x + K = (x + 1)^2 + C ;; proved
    \int \frac{1}{x} dx = \ln x + C ;; undecided ;; no range for x
    \int \frac{dx}{x^2 - 4x + 13} = \int \frac{dx}{(x - 2)^2 + 9} ;; proved ;; integrands
    \int \frac{dx}{x^2 - 4x + 13} = \int \frac{dx}{(x + 2)^2 + 9} ;; undecided ;; cannot tell
    \int_0^1 dx \, x^2 = 1/3 ;; proved
    \int_0^1 dx \int_0^1 dy \, x y = 1/4 ;; proved
    \int_0^1 dx \, x + 1 = 3/2 ;; unread ;; a part of the integral
    \int_0^2 \frac{x \, dx}{2} = 1 ;; proved
    \int v^2 p(v) dv = 2\sigma^2 ;; refuted ;; the whole line
    \int e^{-v} dv = 1 ;; undecided
    \int 2x \, dx = x^2 + C ;; proved ;; antiderivative
    \int x e^x dx = x e^x - \int e^x dx ;; proved
    -\frac12 \int 2x \, dx = x^2 / 2 + C ;; refuted
    x \int 2 \, dx = 2x^2 ;; unread ;; times a constant
    \int^1 x dx = 1 ;; unread ;; two limits or none
    assume n > 0 :: 0^n = 0 ;; proved
    assume n > -1 :: 0^n = 0 ;; refuted
    \int \frac{dx}{2 + 2x^2} = \frac12 (\arctan x + C) = \frac12 \arctan x + \frac12 C ;; proved
    assume x > 0, :: |x y| = x y ;; unread ;; takes one line
    >% rdverfy: assume x > 0 :: |x| = x ;; proved
"""
LAYOUT = r"""
    >\[ (a + b)^2 \] :: = a^2 + 2ab + b^2 ;; proved
    >\[ c = (a + b)^2 \] so, with $a$, :: = a^2 - 2ab + b^2 ;; refuted
    |x| = \left\{ \begin{array}{ll} x, & \text{if } x > 0 \\ -x & \text{else} \end{array} \right. ;; proved
    |x| = \left\{ \begin{array}{lcl} x && x < 0 \\ -x && x \ge 0 \end{array} \right. ;; refuted
    \left( \begin{array}{c} 1 \\ 2 \end{array} \right) = 2 ;; unread ;; array is not read
    >\[ S = 1 + 2 \] \[ + 3 \] :: = 3 + 0 ;; unread ;; which statement
    x^2 > 1 \quad \text{for } x > 1 \text{ or } x < -1 ;; unread
    |x| = x \; (x > 0) ;; proved
    |x| = x \quad (x > 0) ;; proved
    |x| = x, \qquad x \ge 0 ;; proved
    |x| = x \hspace{1cm} x \le 0 ;; refuted
    x^2 \ge 0 \quad \text{for all } x ;; proved
    |x| = x, \quad x = 1 ;; unread ;; claim or a condition
    \begin{align} |x| &= x && \text{if } x > 0 \\ &= -x && \text{if } x < 0 \end{align} ;; proved
    \begin{align} |x| &= x && \text{if } x > 0 \\ &= x && \text{if } x < 0 \end{align} ;; refuted
    \begin{align} |x| &= x && (x > 0) \\ |x| &= x \end{align} ;; refuted
    \begin{align} |x y| &= x |y| && (x > 0) \\ &= x y && (y > 0) \end{align} ;; undecided
    \begin{align} 1 &= 1 \\ &- 2 = -2 \end{align} ;; unread ;; break is ambiguous
    \begin{split} 1 + 1 &= 2 \\ 2 + 2 &= 4 \end{split} ;; proved ;; All 2 links
    (1) \quad x = x ;; unread ;; break is ambiguous
    1 + 1 = 3 \quad \text{as required.} ;; refuted
    |x| = x \quad \text{in the positive case} ;; undecided ;; passes over
    1 + 1 = 2 \quad \text{million} ;; unread
"""
MACROS = r"""
    >\def\c{2} \newcommand{\setup}{\renewcommand{\c}{3}} \setup :: \c = 2 ;; unread ;; may redefine
    >\def\c{2} \newcommand{\setup}{\renewcommand{\c}{3}} :: \c = 2 ;; proved
    >\def\c{2} \newcommand{\set}[2]{\def#1{#2}} \set\c3 :: \c = 2 ;; unread ;; may redefine
    >\def\c{2} \foreach \c in {3} { :: \c = 2 ;; unread ;; may redefine
    >\def\c{2} \pgfmathsetmacro{\c}{3} :: \c = 2 ;; unread ;; may redefine
    >\def\c{2} \expandafter\def\csname c\endcsname{3} :: \c = 2 ;; unread ;; may redefine
    >\def\c{2} \newenvironment{e}{\def\c{3}}{} \begin{e} :: \c = 2 ;; unread ;; may redefine
    >\def\c{2} \newenvironment{e}{\def\c{3}}{} \begin{e} \end{e} :: \c = 2 ;; proved
    >\def\c{2} $\gdef\c{3}$ :: \c = 2 ;; unread ;; may redefine
    >\def\c{2} {\def\c{4} \gdef\c{3} :: \c = 3 ;; proved
    >\def\c{2} \textbf{\c} \item \c :: \c = 2 ;; proved
    >\let\log\ln :: H(1/2) = 1 ;; undecided ;; reads H in bits
"""


@pytest.mark.parametrize(
    "row",
    [
        r
        for own in (NAMES, HEADS, DECIMALS, UNITS, LAWS, CALCULUS, LAYOUT, MACROS)
        for r in rows(own)
    ],
    ids=lambda row: row[0],
)
def test_the_verdict_and_its_reason(tmp_path, row):
    assert not mismatch(tmp_path, *row)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"$\pi e/6 = 1.53$ dB", "proved"),
        (r"$1/4 = 25$\%", "proved"),
        (r"$1/4 = 26$ is false", "refuted"),
        (r"\[ (a+b)^2 = a^2 + 2ab \] \[ + b^2 \]", "undecided"),
        (r"\[ 1 + 1 = 3 \] \[ -1 = -1 \]", "refuted"),
    ],
)
def test_what_follows_a_formula(tmp_path, text, expected):
    assert report_of(tmp_path / "a.tex", f"% rdverify: check\n{text}").claims[0].verdict == expected

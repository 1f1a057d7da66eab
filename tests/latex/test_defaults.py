"""A verdict that rests on a default stands only if the text cannot have meant another."""

import pytest

from tests.latex.documents import mismatch, rows

TEXTS = r"""
    >Let $X$ be random. :: \mathrm{Var}(X) = \mathbb{E}[X^2] - \mathbb{E}[X]^2 ;; proved
    >Let $X$ be random. :: \mathrm{Var}(X) = \mathbb{E}[X^2] + \mathbb{E}[X]^2 ;; undecided ;; another law
    >Let $X$ be a die. :: \mathbb{E}[X] = 3.5 ;; undecided ;; another law
    >Let $X$ be random. :: source gaussian :: \mathbb{E}[X] = 3.5 ;; refuted
    >Let $X \sim N(0,1)$. \section{B} Now $X$ is even. :: \mathbb{E}[X] = 1/2 ;; undecided ;; another law
    \frac{d}{dx} \log x = \frac1x ;; undecided ;; `convention log e`
    convention log 2 :: assume x > 0 :: \frac{d}{dx} \log x = \frac1x ;; refuted
    >All logarithms are natural. :: \log 8 = 3 ;; undecided ;; `convention log 2`
    >All logarithms are natural. :: \log 8 = 3 \log 2 ;; proved
    >Let $Y \sim W(\alpha)$. \section{B} :: \sqrt{\alpha^2} = \alpha ;; undecided ;; alpha is positive
    >With $q = 1 - r$, :: r q + q^2 + r = r + q ;; undecided ;; line 1 says
    >With $q = 1 - r$, :: assume q \in \mathbb{R} :: \sqrt{q^2} = q ;; refuted
    >Let $n$ be an integer. :: n^2 \ge n ;; undecided ;; holds if n
    >For square matrices, :: (A + B)^2 = A^2 + 2AB + B^2 ;; undecided ;; not a matrix
    >The quantizer $Q$ rounds. :: Q(1.25) = 1 ;; undecided ;; `convention Q standard`
    >The tail is $Q$. :: Q(-u) = 1 + Q(u) ;; refuted
    >Let $X$ be Gaussian with variance $\sigma^2/2$. :: \mathrm{Var}(X) = \sigma^2 ;; undecided
    >Let $X \sim N(0,1)$. Now let $X$ have density $2x$. :: \mathbb{E}[X] = 0 ;; undecided
    >Let $X \sim N(m,1)$ with mean $m$. :: \mathbb{E}[X] = m ;; proved
    >Let $X \sim N(0,\sigma^2)$ with $\sigma = 2$. :: \mathbb{E}[X^2] = 4 ;; undecided ;; says of sigma
    scheme ternary :: >We set $\sigma = 1$. :: D(0) = 1 - 2/\pi ;; undecided ;; says of sigma
    scheme ternary :: D(0) = 1 - 2/\pi ;; refuted
    >Let $\pi \in [0,1]$. :: \pi \cdot (1 - \pi) \le 1/8 ;; undecided ;; as the constant
    >The error $e = x - y$ obeys :: e^2 \le 1/4 ;; undecided ;; as the constant
    >The error $e = x - y$ is small, and :: e^u > 0 ;; proved
    >Angles are in degrees. :: \sin(30) = 0.5 ;; undecided ;; in radians
    >For $w > 8$, :: 10 \log_{10}(4^w) \approx 3.01 w ;; refuted
    \lim_{R \to \infty} \bigg[\arctan(x)\bigg]_0^R = \pi/2 ;; proved
    >Let $\phi(x) = e^{-x^2}$. :: \int_{-\infty}^\infty \phi(x) dx = 1 ;; undecided ;; another sense
    >Let $\phi(x) = \frac{e^{-x^2/2}}{\sqrt{2\pi}}$. :: \int_{-\infty}^\infty \phi(x) dx = 1 ;; proved
    >Let $H(r) = -r \ln r - (1 - r) \ln(1 - r)$. :: H(1/2) = \ln 2 ;; undecided ;; another sense
    >We measure entropy in nats. :: H(1/2) = 1 ;; undecided ;; another sense
    >Put $u = x^2$. :: \frac{d}{dx} (x u) = u ;; undecided ;; says of u
    >Put $u = 2$. :: \frac{d}{dx} (x u) = u ;; proved
    >The error $e = x - y$. :: \sigma_e^2 - \sigma_e \sigma_e = 0 ;; proved
    >$Q$ is the quantizer. :: Q(0) = 1/2 ;; undecided
    >$Q$ is the quantizer. :: convention Q standard :: Q(0) = 1/2 ;; proved
    >$Q$ is the quantizer. :: Q(x) + Q(x) = 2 Q(x) ;; proved
    >As $x \to 0$, :: assume x > 0 :: e^x = 1 + x ;; undecided
    >For small $x$, :: assume x > 0 :: \sin x = x ;; undecided
    >For large $s$, :: assume s > 0 :: \log(1+s) = \log s ;; undecided
    >For integer $n$, :: assume n > 0 :: \cos(2\pi n) = 1 ;; undecided
    >For integer $n$, :: assume n > 0 :: n^2 \ge n ;; undecided
    >For real $n$, :: assume n \in (0, \infty) :: n^2 \ge n ;; refuted
    >For $x > 0$, :: assume x > 0 :: (x+1)^2 = x^2 + 3x + 1 ;; refuted
    >For $x > 0$, :: assume x \ge 0 :: Q(x) \le \frac13 e^{-x^2/2} ;; refuted
    >Take $A > 0$ and $B$ bits. :: \frac{(2A/2^B)^2}{12} = \frac{A^2}{12 \cdot 2^{2B}} ;; refuted
    >Let $X \sim N(100, 15)$ be the IQ. :: \mathrm{Var}(X) = 15 ;; undecided
    >The IQ :: assume X \sim N(100, 15) :: \mathrm{Var}(X) = 225 ;; undecided
    >The IQ :: assume X \sim N(100, 15) :: \mathrm{Var}(X) = 30 ;; refuted
    >Let $X \sim N(100, 15)$ be the IQ. :: \mathbb{E}[X] = 100 ;; proved
    >Let $X \sim U(1,6)$ be a die. :: \mathrm{Var}(X) = \frac{25}{12} ;; undecided
    >We set $\operatorname{sgn}(0) = 1$. :: \operatorname{sgn}(0) = 0 ;; undecided
    >We set $\operatorname{sgn}(0) = 1$. :: x \operatorname{sgn}(x) = |x| ;; proved
    >Let $b$ be a bit. :: b^2 = b ;; undecided
    >Let $b \in \{0,1\}$. :: assume b \ge 0 :: b^2 = b ;; undecided
    >Let $p + q = 1$. :: (p+q)^2 = p + q ;; undecided
    >With $\sigma = 1$, :: scheme scaled-sign :: D = \sigma (1 - 2/\pi) ;; undecided
    >The deviation is $\sigma$. :: scheme scaled-sign :: D = \sigma (1 - 2/\pi) ;; refuted
    >The density is $\phi$, with distribution $\Phi$. :: scheme ternary :: D = \sigma^2 (1 - 2\phi(\beta)^2/\Phi(-\beta)) ;; proved
    >The density is $\phi$, with $\beta > 0$. :: scheme ternary :: D = \sigma^2 (1 - 3\phi(\beta)^2/\Phi(-\beta)) ;; refuted
    >Let $X$ be exponential. :: \mathbb{E}[(X - \mathbb{E}[X])^3] = 0 ;; undecided
    source gaussian :: >Let $X$ be Laplacian. :: \mathbb{E}[X^4] = 3\sigma^4 ;; undecided
    >For square matrices, :: (A + B)^2 = A^2 + 2AB + B^2 ;; undecided
    >Let $X \sim N(0,1)$. Now let $X$ be a die. :: \mathbb{E}[X] = 0 ;; undecided
    >Let $X$ be Laplace with scale $\sigma$. :: source laplace :: \mathbb{E}[X^2] = 2\sigma^2 ;; undecided ;; for the scale
    >Soit $φ$ une phase. :: \phi(0) < 1 ;; undecided
    >It has unit variance. :: \mathbb{E}[X^2] = 1 ;; undecided ;; holds for 1
    >Here $Q$ is such that $Q(x) = 1 - \Phi(x)$. :: Q(1) = 0.1578 ;; refuted
    Q(x) \log 2 = Q(x) + \mathbb{E}[X] ;; proved ;; Q is the normal tail; log is to base 2; X is gaussian; x is any real number
    >Let $x$ be given. :: \begin{align} |x| &= x + 0 \\ \intertext{and so} &= x \end{align} ;; undecided
    \begin{align} (x-1)^2 &= (1-x)^2 \\ \intertext{and for this reason} &= x^2 + 2x + 1 \end{align} ;; refuted
    >Let $X \sim \mathrm{Gam}(a, b)$. :: let f_X(x) = 2x :: f_X(1) = 2 ;; proved
    >\[ y = 2B \] \[ \approx 1.76 + 6.02B \] :: \frac{2}{2^B} = \frac{1}{2^{B+1}} ;; refuted
    >Let $Q$ be the normal law, so $Q(0) = \Phi(0)$. :: Q(1) < 1/2 ;; undecided
    >Let $\Phi$ be the upper tail, so $|\Phi'(x)| = \phi(x)$. :: \Phi(1) = 0.8413 ;; undecided
    >The Laplace tail has $Q(x) \le e^{-|x|} + 1$. :: Q(1) = \frac12 e^{-1} ;; undecided
    >In nats, $H(p) = -p\log p - (1-p)\log(1-p)$. :: H(1/4) = 0.5623 ;; undecided
    >In nats, $H(p) = -p\log p - (1-p)\log(1-p)$. :: H(1/2) = 1 ;; undecided
    >To base two, $H(p) = -p\log_2 p - (1-p)\log_2(1-p)$. :: H(1/4) = 0.5623 ;; refuted
    >Let $\phi$ be the characteristic function. :: \phi(t) = e^{-t^2/2} ;; undecided
    >The gap is $\Gamma = 9$. :: \Gamma(2 + 1) = 2 ;; undecided
    >Here $\Gamma$ is Euler's. :: \Gamma(2 + 1) = 2 ;; proved
"""


@pytest.mark.parametrize("row", rows(TEXTS), ids=lambda row: row[0])
def test_the_verdict_and_its_reason(tmp_path, row):
    assert not mismatch(tmp_path, *row)

"""The notation of textbooks on probability and information, each beside a false variant."""

import pytest

from tests.latex.documents import mismatch, rows

TEXTS = r"""
    assume 0<p<1 :: let H(Y) = 1 :: let H(Y|X) = H(p) :: I(X;Y) = H(Y) - H(Y|X) = 1 - H(p) ;; proved
    assume 0<p<1 :: let H(Y) = 1 :: let H(Y|X) = H(p) :: I(X;Y) = H(Y) - H(Y|X) = 1 + H(p) ;; refuted
    D(p\|q) = \log 4 = 2 ;; proved ;; only names the result
    H(z) = \frac{z^2}{z^2 - z - 1} = \frac{1}{1 - z^{-1} - z^{-2}} ;; proved
    H(z) = \frac{z^2}{z^2 - z - 1} = \frac{1}{1 - z^{-1} + z^{-2}} ;; refuted
    E(T) = \int_0^\infty t e^{-t} dt = 1 ;; proved ;; E(T) only names the result
    P(Y > 4Z) = 1/2 = 2/4 ;; proved
    E[A X^2] = 2A = A + A ;; unread
    E(T) = 1 + 0 ;; unread ;; nothing gives E(T) a value
    let E[X] = \mu :: \mathrm{Var}(X) = E[X]^2 ;; undecided
    assume T \sim \mathrm{Exp}(2) :: E(T) = 1/2 = 2/4 ;; proved ;; All 2 links
    assume T \sim \mathrm{Exp}(2) :: Var(T) = 1/2 ;; refuted
    assume T \sim \mathrm{Exp}(2) :: E(T) = 2 ;; undecided ;; not the mean
    assume X \sim \ln\mathcal{N}(0, 1) :: p(1) = 1 + 0 ;; unread ;; p(x) is not read
    assume X \sim \ln\mathcal{N}(0, 1) :: \mathrm{E}(X) = \sqrt{e} ;; proved
    s = E[e^2] = \int_0^1 e^2 de = \left[\frac{e^3}{3}\right]_0^1 = 1/3 ;; proved
    \Gamma(3/2) = \sqrt{\pi}/2 ;; proved
    \Gamma(1/3) \approx 2.697 ;; refuted
    \Gamma(a + 1) = a \Gamma(a) ;; undecided ;; ranges with assume
    assume a > 0 :: \Gamma(a + 1) = a \Gamma(a) ;; proved
    assume a > 0 :: \Gamma(a + 2) = a \Gamma(a) ;; refuted
    assume \Gamma > 0 :: \Gamma(1 + 1) = 1 ;; unread
    assume n \ge 0 :: \int_0^\infty t^n e^{-2t} dt = \frac{n!}{2^{n+1}} ;; proved
    assume a > 0 :: \int_0^1 x (1 - x)^a dx = \frac{a!}{(a + 2)!} ;; proved
    assume a > 0 :: \int_{-1}^1 x^3 (1 - x^2)^a dx = 0 ;; proved
    assume a > 0 :: \int_{-1}^1 (1 - x^2)^a dx = \frac{\sqrt\pi \, a!}{\Gamma(a + 3/2)} ;; proved
    \binom{5}{3} = \frac{5!}{3!\,2!} = {5 \choose 2} ;; proved
    2 \cdot 3! = 720 ;; refuted
    5!! = 15 ;; unread ;; plain factorial
    \ln(3)! = 1 ;; unread ;; ambiguous
    \sum_{k=1}^{N} k = \frac{N \cdot (N + 1)}{2} ;; proved
    \sum_{k=1}^{N} k = \frac{N \cdot (N - 1)}{2} ;; refuted
    \sum_{k=1}^{N} 1 = |N| ;; proved ;; N >= 1, N is whole
    \sum_{n=1}^\infty n \cdot 2^{-n} = 2 ;; proved
    assume r > 0 :: \sum_{k=0}^\infty r^k = \frac{1}{1 - r} ;; undecided
    \sum_{k=0}^\infty 2^k = -1 ;; undecided
    \int_{-\infty-m}^{\infty-m} (w + m) \phi(w) \, \mathrm{d}(w + m) = m ;; proved
    \int_0^1 z \, \mathrm{d}(2z) = 1 ;; proved
    \int_0^1 z \, \mathrm{d}(2z) = 1/4 ;; undecided ;; the limits of d(...)
    \int_0^1 y z \, \mathrm{d}(y z) = 1 ;; unread
    assume a > 0 :: \left[x e^{-a x} + \mathrm{erf}(a x)\right]_{x=0}^\infty = 1 ;; proved
    assume a \ge 0 :: \lim_{x \to \infty} e^{-a x} = 0 ;; undecided
    \lim_{R \to \infty} \int_1^R \frac{dx}{x \sqrt{x}} = 2 ;; proved
    |x - y| = \begin{cases} x - y & x > y \\ y - x & \text{elsewhere} \end{cases} ;; proved
    \mathrm{sgn}(x - y) = \begin{cases} 1 & x \ge y \\ -1 & otherwise \end{cases} ;; undecided
    assume w > 0 :: \int_{\mathbb{R}} \begin{cases} 1/w & 0 < t < w \\ 0 & \text{else} \end{cases} dt = 1 ;; proved
    \begin{align} |x| &= x && \text{if } x > 0 \\ &= -x && \text{otherwise} \end{align} ;; proved
    \begin{align} |x| &= x && \text{if } x > 1 \\ &= -x && \text{otherwise} \end{align} ;; refuted
    let x = 2 :: x^2 = 4 \Rightarrow x^3 = 8 ;; proved
    x^2 = 4 x \Rightarrow x^3 = 4 x^2 ;; undecided ;; implication
    20 \log_{10} 2^n \approx 6n dB ;; supported
    20 \log_{10} 2^n \approx 7n \text{ dB} ;; undecided
    e^{2x} \, 2x = 2x e^{2x} ;; proved
    \ln 2 \pi = \ln 2 + \ln \pi ;; unread ;; `convention argument product`
    convention argument product :: \ln 2 \pi = \ln 2 + \ln \pi ;; proved
    convention argument product :: \sin x e^x = 1 ;; unread
    \mathrm{erfc}\sqrt{2} = 2 Q(2) ;; proved
    x_{1,2} - x_{12} = x_{12} - x_{1,2} ;; refuted
    x^2 \ge x \ for \ x > 1 ;; proved
    \ln 4 = 2 \, bits ;; proved ;; converted to bits
"""


@pytest.mark.parametrize("row", rows(TEXTS), ids=lambda row: row[0])
def test_the_verdict_and_its_reason(tmp_path, row):
    assert not mismatch(tmp_path, *row)

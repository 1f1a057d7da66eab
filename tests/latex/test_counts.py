"""Symbols that count, and what stands around a formula in lecture notes."""

import pytest

from tests.latex.documents import mismatch, rows

COUNTS = r"""
    assume 1 \le n \le 3 :: \sum_{k=5}^n 1 < 0 ;; undecided ;; not negative
    assume n > 0 :: n \left[n!\right]_{n=1}^{3} \ge 5 ;; undecided
    assume n > 0 :: n \lim_{n \to \infty} \frac{(n+1)!}{n \cdot n!} \ge 1 ;; undecided
    assume n < -3 :: \sum_{k=1}^n k = \frac{n^2 + n}{2} ;; undecided
    assume n > 0 :: \sum_{k=1}^n k = \frac{n^2 + n}{2} ;; proved ;; n is whole
    \sum_{k=0}^n \sum_{j=3}^k 1 = \frac{(n+1)(n-4)}{2} ;; undecided
    \sum_{k=1}^n \sum_{j=1}^k 1 = \frac{n^2 + n}{2} ;; proved
    assume n \ge 1 :: n! \ge 2^{n-1} ;; undecided ;; between whole values
    assume n \ge 0 :: \binom{n}{2} \ge 0 ;; undecided
    assume n \ge 1 :: n! \ge 2^n ;; refuted
    assume n > 1 :: \frac{d}{dn} \sum_{k=1}^n k = n + 1/2 ;; unread ;; n is whole
    let S(m) = \sum_{k=1}^m k :: S'(2) = 5/2 ;; undecided
    let S(m) = \sum_{k=1}^m k :: \frac{d}{dn} S(n) = n + 1/2 ;; unread
    let S = \sum_{k=1}^n k :: \frac{dS}{dn} = n + 1/2 ;; unread
    let S(m) = \sum_{k=1}^m k :: S(n + 1) - S(n) = n + 1 ;; proved ;; n is whole
    let S(m) = \sum_{k=1}^m k :: S(n/2) = \frac{n^2 + 2n}{8} ;; undecided
    \frac{d}{dn} \binom{n}{2} = n - 1/2 ;; unread
    \lim_{n \to 2} \sum_{k=1}^n k = 3 ;; unread
    \int_0^2 \sum_{k=1}^x 1 \, dx = 2 ;; unread
    \lim_{n \to \infty} \sum_{k=0}^n 2^{-k} = 2 ;; proved
    assume 2 < n < 3 :: \sum_{k=1}^n 1 = n ;; unread ;; none is found
    assume 2 < n < 3 :: n! > 0 ;; unread
    assume n = 5/2 :: n! > 0 ;; unread
    assume 0 < m < n < 1 :: m! \cdot n! > 0 ;; unread
    assume m > 0 :: assume m < n < m + 1 :: m! \cdot n! > 0 ;; unread
    assume 2 < x < n < 3 :: \sum_{k=1}^n x = n x ;; unread
    assume 3/2 < n < 5/2 :: \sum_{k=1}^n k = 3 ;; proved
    assume n > 1 :: \sum_{k=1}^{n/2} 1 = n/2 ;; undecided
    assume n > 1 :: \sum_{k=1}^{n + 1/2} 1 = n + 1/2 ;; undecided
    assume n > 1 :: \sum_{k=1}^{\sqrt{n}} 1 = \sqrt{n} ;; undecided
    \sum_{k=1}^{2^b} 1 = 2^b ;; proved ;; b is whole
    assume R > 0 :: \sum_{k=1}^{2^{2R}} 1 \ge 4 ;; undecided
    assume R > 0 :: \sum_{k=1}^{2^{2R}} 1 = 4^R ;; proved
    assume a > 0 :: assume b > 0 :: \sum_{k=1}^{a + b} 1 \ge 2 ;; undecided
    assume x > 0 :: \sum_{k=1}^{x^2 + x} 1 \ge 2 ;; undecided
    assume n > 0 :: \sum_{k=1}^{n + 1} 1 \ge 2 ;; proved
    assume r > 0 :: assume k \ge 1 :: r \binom{k+r-1}{k} \ge \binom{k+r-1}{k} ;; undecided
    \frac{\sqrt{x^{2n}}}{n!} = \frac{x^n}{n!} ;; refuted ;; n = 3
    \frac{x^{n+1}}{(n+1)!} = \frac{x}{n+1} \frac{x^n}{n!} ;; proved
    assume 0 < x \le 1 :: \binom{x}{2} = 0 ;; undecided
    assume x \in \mathbb{R} :: assume 0 < x < 2 :: x! = 1 ;; undecided
    assume b > -3 :: \sum_{k=1}^{2^b} 1 = 2^b ;; undecided
    assume 1 \le n \le 9 :: \sum_{k=5}^n 1 = n - 4 ;; undecided
    \sum_{k=1}^n 1 > 0 ;; proved ;; n >= 1, n is whole
    assume n \ge 0 :: \sum_{k=1}^n 1 > 0 ;; refuted ;; n = 0
    assume n > 0 :: \sum_{k=1}^n k \ge n ;; proved
    assume n > 0 :: \frac{1}{n-1} \sum_{k=1}^n (k - 1) = n/2 ;; undecided ;; At n = 1
    assume n > 1 :: \frac{1}{n-1} \sum_{k=1}^n (k - 1) = n/2 ;; proved
    assume n > 0 :: \frac{2n - 5}{2n - 5} \sum_{k=1}^n 1 = n ;; undecided
    assume n > 0 :: \sum_{k=1}^n \sin(\pi n) = 0 ;; undecided
    assume n > 0 :: \sum_{k=1}^n k^2 \le n^2 ;; refuted
    assume n > 0 :: \sum_{k=1}^n x = n x + 1 ;; refuted
    assume n > 0 :: \sum_{k=1}^n 1 < 1000.5 ;; refuted
    assume n > 0 :: n! \approx 1.00 n ;; undecided
    n! = n \cdot (n-1)! ;; proved
    (n + 1)! = n \cdot n! ;; refuted
    \binom{n}{k} = \binom{n}{n-k} ;; proved
    assume 0 \le k \le n :: \binom{n}{k} = \frac{n!}{k! \, (n-k)!} ;; proved
    assume 0 < k < n :: \binom{n}{k} = \binom{n-1}{k} ;; refuted
    \binom{1/2}{k} = 1 ;; unread
    \binom{-n}{1} \ge 0 ;; refuted
    assume n > -3 :: n! > 0 ;; undecided
    assume n \ge 0 :: n! \ge 1 ;; undecided
    \mathbb{E}[\binom{X}{2}] = \sigma^2/2 ;; undecided
    \sum_{k=0}^3 k! = 10 ;; proved
    \sum_{k=0}^2 \binom{n}{k} = 1 + \frac{n^2 + n}{2} ;; proved
    \sum_{k=1}^{N_s} s = s N_s ;; proved ;; N_s is whole
    assume x > 0 :: \Gamma(x + 1) = x \Gamma(x) ;; proved
    assume x > 0 :: \Gamma(x) \ge 1 ;; refuted
    assume x \ge 0 :: x \Gamma(x) = \Gamma(x + 1) ;; undecided
    assume x > 0 :: \lim_{x \to 0^+} \Gamma(x) = 1 ;; undecided
    assume x > 0 :: \lim_{x \to \infty} \frac{\Gamma(x)}{x} = 0 ;; undecided
    assume x > 0 :: \lim_{x \to 0^+} [x \Gamma(x)] = 0 ;; undecided
    \lim_{n \to \infty} \frac{2^n}{n!} = \infty ;; undecided
    let f(x) = \Gamma(x) :: assume x > 0 :: f'(x) = 0 ;; undecided
    assume x > 1 :: [\Gamma(x)]_{x=-1}^{2} = 0 ;; undecided
    assume x > 0 :: \int_0^1 \Gamma(x) dx = \Gamma(x) ;; undecided
    \Gamma(0) > 0 ;; undecided
    \Gamma(-1/2) > 0 ;; undecided
    assume 0 < x < 1 :: \Gamma(x) \Gamma(1 - x) = \pi ;; refuted
    assume a > 0 :: \int_{-1}^1 x^3 (1 - x^2)^a dx = 0 ;; proved
    assume a > 0 :: \int_0^\infty \Gamma(a) e^{-x} dx = \Gamma(a) ;; proved
"""
NOTATION = r"""
    let n = 10 :: let p = 1/2 :: let q = 1/2 :: npq = 10/2 = 5 ;; refuted
    let n = 10 :: let p = 1/2 :: let q = 1/2 :: npq = 10/4 = 2.5 ;; proved
    \Pr(1 > 0) = 0 = 0 + 0 ;; unread
    assume OSR > 0 :: let G = 2 \cdot OSR :: G = OSR + OSR ;; proved
    \mathrm{H}(\mathrm{Y}) = -\log_2 \frac14 = 2 ;; proved
    \mathrm{H}(\mathrm{Y}) = -\log_2 \frac14 = 3 ;; refuted
    x + x = 2x. \quad \square ;; proved
    x + x = 3x \qquad \blacksquare ;; refuted
    x + x = 2x + \quad \square ;; unread
    x \quad \square \quad y = y x ;; unread
    \log_2 4 = 2 \; \mathrm{bit} / \mathrm{symbol} ;; proved
    \log_2 4 = 2 \; \mathrm{bit} / \mathrm{y} ;; unread
    let \overline{v^2} = 3 :: let \bar v = 1 :: \overline{v^2} - \bar v^2 = 2 ;; proved
    let \overline{v^2} = 3 :: \overline{v^3} + 1 = 4 ;; unread
    \half + \half = 1 ;; unread ;; `macro \half = ...`
    macro \half = \frac12 :: \half + \half = 1 ;; proved
    macro \half = \frac13 :: \half + \half = 1 ;; refuted
    macro \sq#1 = (#1)^2 :: macro \vph = :: \vph \sq{x + 1} = x^2 + 2x + 1 ;; proved
    macro half = 1 :: 1 + 1 = 2 ;; unread ;; write macro
    macro \half = 1} :: 1 + 1 = 2 ;; unread ;; write macro
    macro \a = \a :: \a + 1 = 2 ;; unread
    source laplace :: \mathbb{E}_q[X] + 1 = 1 ;; unread ;; convention expectation q
    source laplace :: convention expectation q :: \mathbb{E}_q[X] + 1 = 1 ;; proved
    source laplace :: convention expectation q :: \mathbb{E}_q[X] = 1 = 2/2 ;; refuted
    source laplace :: convention expectation q :: \mathbb{E}_Q[X] + 1 = 1 ;; unread
    convention expectation q :: source laplace :: \mathbb{E}_q[X] + 1 = 1 ;; unread
    convention expectation q :: assume X \sim N(1, 1) :: \mathbb{E}_q[X] + 1 = 2 ;; unread
    p(Y=0) = \frac12 (1 - p) + \frac12 p = \frac12 ;; proved ;; only names the result
    p(Y=0) = 1 + 1 = 2 ;; undecided
    p(X>0) = 1/3 = 2/6 ;; unread
    let h(f^*) = 2 :: h(f^*) + 1 = 3 ;; proved
    let h(f^*) = 2 :: let h(g^*) = 3 :: h(f^*) = h(g^*) ;; refuted
    let h(f^*) = 2 :: h(1) + 1 = 3 ;; unread
    1000 \log_2 4 = 2000 \, \mathrm{bit} / \mathrm{s} ;; proved
    1000 \log_2 4 = 200 \text{ bits/s} ;; refuted
"""


@pytest.mark.parametrize("row", rows(COUNTS) + rows(NOTATION), ids=lambda row: row[0])
def test_the_verdict_and_its_reason(tmp_path, row):
    assert not mismatch(tmp_path, *row)

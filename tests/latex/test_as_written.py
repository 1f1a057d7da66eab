"""The notation of notes on quantization and noise, each beside a false or a refused variant."""

import pytest

from tests.effort import IS_THOROUGH, some
from tests.latex.documents import mismatch, rows

HEADS = r"""
    f(3) = 2 \cdot 3 = 6 ;; proved ;; f(3) only names the result
    f(3) = 2 \cdot 3 = 7 ;; refuted
    f(3) = 6 ;; unread ;; `let f(x) = ...`
    a(2) = 3a = a + 2a ;; unread
    assume a > 0 :: a(2) = -2 = -1 - 1 ;; unread
    let f(x) = x :: f(3) = 2 \cdot 3 = 6 ;; refuted
    Q(0) = 1 = 2/2 ;; refuted
    scheme ternary :: D(1) = 7 = 3 + 4 ;; refuted
    \begin{align} f(1) &= 1 + 1 = 2 \\ f(2) &= 2 + 2 = 4 \end{align} ;; proved
    P_e \approx Q(1) = 0.1587 ;; proved ;; P_e only names the result
    let P_e = 0.5 :: P_e \approx Q(1) = 0.1587 ;; unread
    let h(X) = \ln 2 :: h(Y) = \ln 4 = 2 h(X) ;; proved ;; h(Y) only names the result
    let h(X) = \ln 2 :: h(X) = \ln 4 = 2 \ln 2 ;; refuted
    \Delta h = \ln 4 - \ln 2 = \ln 2 ;; proved ;; Delta h only names the result
    assume \Delta = 0 :: \Delta h = \ln 4 - \ln 2 = \ln 2 ;; undecided
    > Let $e \sim U(-\Delta/2, \Delta/2)$. :: \Delta = 2V/2^n = V/2^{n-1} ;; proved
    E[e^2[n]] = \int_0^1 e^2 de = 1/3 ;; proved
    E[e^2[n]] = -1 = 1 - 2 ;; undecided
    assume X \sim U[0, 2] :: h(X) = \ln 4 - \ln 2 = \ln 2 ;; proved
    assume X \sim U[0, 2] :: h(X) = \ln 8 - \ln 2 = \ln 4 ;; undecided ;; against its law
    assume e \sim U[-1, 1] :: \sigma_e^2 = 4/12 = 1/3 ;; proved
    assume e \sim U[-1, 1] :: \sigma_e^2 = 2/12 = 1/6 ;; undecided ;; against its law
    assume Y \sim U[0, 1] :: \mu_Y = 2/4 = 1/2 ;; proved
    assume Y \sim U[0, 1] :: \mu_Y = 2/6 = 1/3 ;; undecided
    D^{\text{opt}} = 2/4 = 1/2 ;; proved ;; only names the result
    let \text{opt} = 0 :: D^{\text{opt}} = 2/4 = 1/2 ;; refuted
    SNR (dB) = 10 \log_{10} 4^n \approx 6.02 n ;; proved
"""
NAMES = r"""
    assume \Delta v > 0 :: \frac{\Delta v^3}{\Delta v} = \Delta v^2 ;; proved
    assume \Delta v > 0 :: \frac{\Delta v^3}{\Delta v} = v^2 ;; undecided
    let \Delta v = 2 :: \Delta v^2 = 4 ;; proved
    let \Delta v = 2 :: \Delta v^2 = 2 ;; refuted
    \frac{\Delta v^3}{\Delta v} = \Delta v^2 ;; unread ;; `assume \Delta v \in \mathbb{R}`
    assume \Delta > 0 :: \frac{\Delta v^3}{\Delta v} = \Delta v^2 ;; undecided ;; if it is one name
    assume \Delta > 0 :: assume \Delta v > 1 :: v > 0 \cdot \Delta ;; proved
    assume \Delta v > 0 :: \Delta v = v \Delta ;; unread ;; is one name
    assume \overline{m^2(t)} > 0 :: \sqrt{\overline{m^2(t)}}^2 = \overline{m^2(t)} ;; proved
    > Let $X$ be Laplacian. :: \frac{2 X_M}{2^{B+1}} = \frac{X_M}{2^B} ;; proved
    let \sigma^2 = \Delta^2/12 :: 12 \sigma^2 = \Delta^2 ;; proved ;; second route agrees
    let \sigma^2 = \Delta^2/12 :: 6 \sigma^2 = \Delta^2 ;; refuted ;; second route agrees
    let \sigma = 2 :: \mathbb{E}[X^2] = 4 ;; proved
    let t_k = k w :: t_{k+1} - t_k = w ;; proved ;; second route agrees
    let t_k = k w :: t_{k+1} - t_{k-1} = w ;; refuted
    let t_k = k w :: let y_k = (t_k + t_{k+1})/2 :: y_{k+1}^2 = (k + 3/2)^2 w^2 ;; proved
    let t_k = k^2 :: \sum_{j=1}^3 t_j = 14 ;; proved
    let t_k = k^2 :: t_0 = 0 ;; unread
    let t_k = k^2 :: let t_0 = 5 :: \sum_{k=0}^1 t_k = 1 ;; unread
    assume T > 0 :: let h(T) = \ln T :: \frac{dh}{dT} = \frac{1}{T} ;; proved
    assume T > 0 :: let h(T) = \ln T :: \frac{dh}{dT} = \frac{2}{T} ;; refuted
    let h(T) = T :: \frac{dh}{dx} = 0 ;; unread
    \mathrm{MSE} + 1 = 2 ;; unread ;; `assume \mathrm{MSE} \in \mathbb{R}`
"""
LAWS = r"""
    assume Z \sim N(\mu_Z, \sigma_Z^2) :: \mathbb{E}[Z^2] = \mu_Z^2 + \sigma_Z^2 ;; proved
    assume X \sim N(\mu_X, \sigma_X^2) :: \mathbb{E}[X^2] = \mu_X^2 + \sigma_X^2 ;; proved
    assume X \sim N(\mu_X, \sigma_X^2) :: \mathbb{E}[X^2] = \mu_X^2 - \sigma_X^2 ;; refuted
    assume Z \sim N(0, 1) :: let F_Z(x) = \Pr(Z \le x) :: F_Z(0) = 1/2 ;; proved
    assume X \sim \mathrm{Exp}(2) :: let F_X(x) = \Pr(X \le x) :: F_X(1) = 1 - e^{-2} ;; proved
    assume X \sim \mathrm{Exp}(2) :: p(x) = 2 e^{-2x} \text{ for } x \ge 0 ;; proved ;; second route agrees
    assume X \sim \mathrm{Exp}(2) :: p_X(-1) = 2 e^{-2} ;; refuted ;; second route agrees
    assume X \sim \mathrm{Laplace}(m, b) :: \int (x - m)^2 p(x) dx = 2b^2 ;; proved
    assume X \sim \mathrm{Laplace}(0, b) :: -\int p(x) \ln p(x) dx = \ln(2eb) ;; proved
    assume X \sim U[a, b] :: -\int p(x) \ln p(x) dx = \ln(b - a) ;; proved
    assume X \sim U[0, 2] :: -\int_0^1 p(x) \ln p(x) dx = \ln 2 ;; refuted
    assume X \sim U[a, b] :: -\mathbb{E}[\ln p(X)] = \ln(b - a) ;; proved
    assume X \sim U[0, 1] :: \mathbb{E}[p(X + 1/2)] = 1 ;; refuted
    assume X \sim \mathrm{Exp}(a) :: -\int p(x) \ln p(x) dx = -\mathbb{E}[\ln p(X)] = 1 - \ln a ;; proved
    assume X \sim \mathrm{Exp}(1) :: let h(X) = -\int p(x) \ln p(x) dx :: h(X) = 1 ;; proved
    assume X \sim U[a, b] :: let f_X(x) = \frac{1}{b - a} :: \mathbb{E}[X] = \int_a^b x f_X(x) dx ;; proved
    assume X \sim U[a, b] :: let f_X(x) = \frac{1}{b} :: \mathbb{E}[X] = \int_a^b x f_X(x) dx ;; unread
    assume e \sim U[0, 1] :: \mathbb{E}[e^2] = \int_0^1 e^2 de = \left[e^3/3\right]_0^1 ;; proved
    assume e \sim U[0, 1] :: \mathbb{E}[e^2] = \int_0^1 e^2 de = \left[e^3/2\right]_0^1 ;; refuted
    Y \sim N(0, 1) \Rightarrow 1 + 1 = 2 ;; unread ;; not checked
"""
NUMBERS = r"""
    10 \cdot 100 = 1,000 = 10^3 ;; unread ;; `convention comma thousands`
    1/2 = 0,5 = 2/4 ;; unread ;; add `convention comma decimal`
    convention comma thousands :: 2^{20} = 1,048,576 ;; proved
    convention comma thousands :: \frac{1}{65{,}536} = 2^{-15} ;; refuted
    convention comma decimal :: assume x \in [0,1] :: \log_2(0,5) + 0{,}5 = -0,5 ;; proved
    convention comma decimal :: H(0,1) = 0{,}469 ;; unread ;; one number or two
    12 ~ 2^{2B} = 3 \cdot 4^{B+1} ;; proved
    1\,000^2 = 10^6 ;; unread
    \int_0^1 x \cdot \mathrm{d}x = 1/2 ;; proved
    \ln(2 \pi e (3 \cdot 4)) = 1 + \ln(24 \pi) ;; proved
    \lceil \log_2 200 \rceil = 8 ;; proved ;; second route agrees
    \left\lfloor -\pi \right\rfloor = -3 ;; refuted ;; second route agrees
    \lceil \ln 8 / \ln 2 \rceil + \lfloor 1 - 10^{-400} \rfloor = 3 ;; proved
    assume L = 5 :: \lceil \log_2 L \rceil = 3 ;; proved
    \lfloor x \rfloor = x ;; undecided ;; only of a constant
    \lfloor 2.5 \rceil = 2 ;; unread
    \int_0^1 x^2 \frac{dx}{2} + 1 = 7/6 ;; proved
    \int_0^1 x \frac{dx}{2} x = 1/6 ;; unread
    1/0.4 = \mathbf{2.5} ;; proved
    1/0.4 = \mathbf{2.4} ;; refuted
    \boxed{\ln 4 = \ln 8 - \ln 2} \text{ (nats)} ;; proved
    10/4 = 2.5 \text{ mV}. ;; proved
    1/400 = 2.5 \text{ mV} ;; undecided ;; passes over the unit
    1 + 1 = 2 \text{ million} ;; unread
    let \mathrm{V} = 3 :: 1 + 1 = 2 \mathrm{V} ;; refuted
    let y_2 = 3 :: y_2 \left(\frac{1}{3} y_2\right) = 3 ;; proved
    \left[\frac{e^3}{3}\right]_0^1 = 1/3 ;; proved
    \mathbb{E}[\mathbb{I}(X > 0)] = 1/2 ;; proved
"""
SETS = r"""
    assume n \in \mathbb{N} :: 2^n \ge 1 ;; proved ;; n is whole
    assume n \in \mathbb{N} :: 2^n \ge 2 ;; undecided ;; `assume n > 0`
    assume n \in \mathbb{N} :: assume n > 0 :: 2^n \ge 2 ;; proved
    assume n \in \mathbb{N}_0 :: 2^n \ge 2 ;; refuted
    assume n \in \mathbb{Z}^+ :: 4^n = 2^{n+1} ;; refuted
    assume n \in \mathbb{Z} :: n^2 \ge n ;; undecided ;; between whole values
    assume n \in \mathbb{Z} :: |n| = n ;; refuted
    assume n \in \mathbb{N} :: let n = 1/2 :: 2n = 1 ;; unread
    assume x \in \mathbb{R}_{\ge 0} :: |x| = x ;; proved
    assume x \in \mathbb{R}^+ :: \mathrm{sgn}(x) = 1 ;; undecided ;; `assume x > 0`
    assume k \in \{1, \ldots, 8\} :: k^2 \le 8k ;; proved
    assume b \in \{0, 1\} :: b^2 = b ;; undecided
    assume b \in \{-1, 1\} :: b^2 = 1 ;; unread
    2^k > k, \quad k = 0, 1, 2, \ldots ;; proved ;; k is whole
    k^2 < 9, \quad k = 1,2,3 ;; refuted
    \Pr(X \in \mathbb{Z}) = 1 ;; unread ;; only as an assumption
    x + x = 2x \Rightarrow x \in \mathbb{Z} ;; unread
    assume a, b_1 > 0 :: |a b_1| = a b_1 ;; proved ;; a > 0, b_1 > 0
"""
INFINITE = r"""
    \int_1^\infty \frac{dx}{x} = \left[\ln x\right]_1^\infty = \infty ;; proved
    \int_0^1 \frac{dx}{x} = \infty ;; proved
    \int_0^\infty (1 - x) dx = -\infty ;; proved
    \int_0^\infty (1 - x) dx = \infty ;; undecided
    \int_{-\infty}^\infty (1 + x) dx = \infty ;; undecided
    \int_{-1}^\infty \frac{dx}{x} = \infty ;; undecided
"""
DISPLAYS = r"""
    > \[ (a + 1)^2 \] \[ = a^2 + 2a + 1 \] :: = a \cdot (a + 2) + 1 ;; proved
    > \[ |a| = a \text{ for } a > 0 \] \[ = 2a - a \] :: = |a| ;; proved
    > \[ y = 3 \] :: = 1/2 + 1/4 = 3/4 ;; refuted
    > \[ y = 3 \] The chance is :: = 1/7 + 2/7 = 3/7 ;; undecided ;; across the text between
    = 1/2 + 1/4 = 3/4 ;; unread ;; no left side
"""
SLOW = r"""
    assume X \sim U[a, b] :: p(x) = \begin{cases} \frac{1}{b-a} & a \le x \le b \\ 0 & \text{else} \end{cases} ;; proved
    assume X \sim U[a, b] :: \Pr(X \le x) = \begin{cases} 0 & x < a \\ \frac{x-a}{b-a} & a \le x \le b \\ 1 & x > b \end{cases} ;; proved
    assume X \sim U[a, b] :: \Pr(X \le x) = \begin{cases} 0 & x < a \\ \frac{b-x}{b-a} & a \le x \le b \\ 1 & x > b \end{cases} ;; refuted
    assume P > 0 :: 10 \log_{10}(3 P \cdot 4^n) \approx 4.8 + 6n + 10 \log_{10} P ;; supported
    assume P > 0 :: 10 \log_{10}(3 P \cdot 4^n) \approx 4.8 + 5n + 10 \log_{10} P ;; undecided
    \frac{1}{\pi} \int_{-\infty}^\infty \frac{|x|}{1 + x^2} dx = \infty ;; proved
    \int_1^\infty x^a dx = \infty ;; undecided
"""
OTHERS = [row for text in (HEADS, NAMES, LAWS, NUMBERS, SETS, INFINITE) for row in rows(text)]
ROWS = [*rows(DISPLAYS), *some(OTHERS, 2), *rows(SLOW) * IS_THOROUGH]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_the_verdict_and_its_reason(tmp_path, row):
    assert not mismatch(tmp_path, *row)

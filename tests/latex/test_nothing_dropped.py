"""Marks that change what a formula says: each is read, or the formula is refused."""

import csv
import io

import pytest

from rdverify import latex_claim, verify
from tests.effort import some
from tests.latex.documents import mismatch, rows

QUICK = r"""
    assume k = 1, 2, 3, ... :: 2k \le 6 ;; refuted
    assume k = 1, ..., n :: 2k \le 2n ;; proved
    2k \le 6 \text{ for } k = 1, 2, 3, \text{ and so on} ;; unread
    2k \le 2N - 2 \text{ for } k = 1, \ldots, N - 1, N ;; unread
    a b > 0 \text{ for } 0 < a, b ;; unread ;; both symbols
    assume k = 1, 2, 3, .\,.\,. :: 2k \le 6 ;; refuted
    \sum_{k=1}^{3}{}' k = 6 ;; unread ;; a prime on a sum
    let h(T, V) = T V :: let V = 2T :: \frac{\partial h(T, V)}{\partial T} = V ;; unread ;; fixed
    7/4 = 1 + 1/2 + 1/4 ... ;; unread ;; dots
    1/3 = 0.333... ;; proved
    \int_{\mathbb{R}^+} p(x) dx = 1 ;; unread ;; give both limits
    \int_{\mathbb{R}_-} p(x) dx = 1 ;; unread ;; give both limits
    let f(x) = e^x :: \frac{df}{dx}(0) = 1 ;; unread ;; a point or a factor
    let h(T) = T^2 :: \frac{dh}{dT}(T + 1) = 2T + 2 ;; unread ;; a point or a factor
    let y = x^2 :: \frac{dy}{dx}(x + 1) = 2x^2 + 2x ;; proved
    let h(T, V) = T V :: let V = 2T :: \frac{\partial h}{\partial T} = V ;; unread
    \ln 1/\cos x = 0 ;; unread ;; ambiguous
    \log 1/\log 4 = 0 ;; unread ;; ambiguous
    \log_2 4 = \textbf{2 bits} ;; unread
    SNR (dB) = 10 \log(100) = 20 ;; proved
    SNR (dB) = 20 = 13.01 \text{ dB} ;; refuted
    \log_2 256 = 8 \text{ bytes} ;; undecided ;; passes over the unit
    \max(1,024, 512) = 512 ;; unread ;; comma inside a number
    convention comma decimal :: 1.024 = 2^{10} ;; unread ;; thousands
"""
OTHERS = r"""
    assume n \in \mathbb{N}^* :: assume x \in \mathbb{R} :: x^{n+1} = x \cdot x^n ;; undecided
    assume n \in \mathbb{N}^* :: assume x \in \mathbb{R} :: x^n \ge 0 \cdot x ;; refuted
    assume k = 1, \ldots, N :: assume k < N :: k \le N - 1 ;; undecided ;; between whole values
    assume \sigma \in \mathbb{N} :: \mathbb{E}[X^2] \ge 1 ;; proved
    assume m, n \in \mathbb{N} :: m + n > 0 ;; undecided ;; fails at 0
    convention argument product :: \int_1^e \ln x \frac{dx}{x} = \frac12 ;; proved
    convention slash product :: \int_1^2 1/x \frac{dx}{x} = \frac12 ;; proved
"""


@pytest.mark.parametrize("row", [*rows(QUICK), *some(rows(OTHERS), 1)], ids=lambda row: row[0])
def test_the_verdict_and_its_reason(tmp_path, row):
    assert not mismatch(tmp_path, *row)


def test_csv_names_a_head_whose_link_is_left_out():
    report = verify(latex_claim("y = 1 + 1 = 2"), latex_claim("1 + 1 = 2", id="whole"))
    assert [row["unchecked"] for row in csv.DictReader(io.StringIO(report.render("csv")))] == [
        "y",
        "",
    ]

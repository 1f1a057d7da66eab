"""Symbols that count, and what stands around a formula in lecture notes."""

import pytest

from tests.latex.documents import mismatch, rows

COUNTS = r"""
    assume 1 \le n \le 3 :: \sum_{k=5}^n 1 < 0 ;; undecided ;; not negative
    assume n < -3 :: \sum_{k=1}^n k = \frac{n^2 + n}{2} ;; undecided
    assume n > 0 :: \sum_{k=1}^n k = \frac{n^2 + n}{2} ;; proved ;; whole and not negative
    \int_0^2 \sum_{k=1}^x 1 \, dx = 2 ;; undecided
    \sum_{k=0}^n \sum_{j=3}^k 1 = \frac{(n+1)(n-4)}{2} ;; undecided
    \sum_{k=1}^n \sum_{j=1}^k 1 = \frac{n^2 + n}{2} ;; proved
    assume n \ge 1 :: n! \ge 2^{n-1} ;; undecided ;; any real number
    assume n \ge 0 :: \binom{n}{2} \ge 0 ;; undecided
    assume n \ge 1 :: n! \ge 2^n ;; refuted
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
"""


@pytest.mark.parametrize("row", rows(COUNTS) + rows(NOTATION), ids=lambda row: row[0])
def test_the_verdict_and_its_reason(tmp_path, row):
    assert not mismatch(tmp_path, *row)

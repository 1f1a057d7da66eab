"""A name at the head of a chain goes unchecked only if nothing in force speaks of it."""

import pytest

from tests.latex.documents import mismatch, report_of, rows

HEADS = r"""
    assume x > 0 :: x = -y^2 = -yy ;; undecided ;; against its range
    assume y > 0 :: x = y^2 + 1 = yy + 1 ;; proved ;; x only names the result
    assume 0 < x :: x = y^2 = yy ;; undecided
    assume x > 0 :: x = \infty = \infty ;; undecided
    assume x > 0 :: x = y = |y| ;; undecided
    let s = \sqrt{x} :: x = -1 = 1 - 2 ;; undecided ;; the definition of s
    let s(x) = \sqrt{x} :: x = -1 = 1 - 2 ;; proved
    let s = 2x :: x := y + y = 2y ;; proved
    assume 0 < D < 1 :: R(D) = \ln(1/D) = -\ln D ;; proved
    assume X \sim \mathcal{N}(0, 1) :: \sigma_X^2 = 2 = 1 + 1 ;; undecided ;; against its law
    assume X \sim \mathcal{N}(0, 1) :: F_X(x) = Q(x) = 1 - \Phi(x) ;; undecided
    assume Y \sim \mathcal{N}(0, 1) :: h(Y) = 7 = 3 + 4 ;; undecided
    assume X \sim \mathcal{N}(0, 4) :: \sigma^2 = 3 = 1 + 2 ;; undecided
    scheme ternary :: p_m = 7 = 3 + 4 ;; undecided
    let Y = 2X :: \sigma_Y^2 = 2 \sigma^2 = \sigma^2 + \sigma^2 ;; undecided
    let \mathbb{E}[Y] = 2 :: \mathbb{E}[2Y] = 3 = 1 + 2 ;; undecided
    let I(X;Y) = 2 :: I(Y;X) = 3 = 1 + 2 ;; undecided
    \mathrm{Var}(X + C) = 2 = 1 + 1 ;; undecided
    \Pr(2 < Y < 1) = 1/2 = 2/4 ;; unread
    \Pr(Y^2 + 1 < 1) = 1/2 = 2/4 ;; unread
    \Pr(Y < \infty) = 1/2 = 2/4 ;; unread
    \Pr(Y = 0, Z = 1) = 1/2 = 2/4 ;; proved
    \Pr(Y = 0 | Z = 1) = 1/2 = 2/4 ;; proved
    let a = 0 :: \mathbb{E}[a Y] = 1 = 2 - 1 ;; unread
    \mathbb{E}[\mathbb{1}\{Y > 0\}] = 2 = 1 + 1 ;; unread
    \mathbb{E}[0 \cdot -Y] = 1 = 2 - 1 ;; unread
    let \mathrm{Var}(Y) = 2 :: \sigma_Y^2 = 3 = 1 + 2 ;; undecided
    let \sigma_Y^2 = 2 :: \mathrm{Var}(Y) = 3 = 1 + 2 ;; undecided
    let \sigma_Y^2 = 2 :: \sigma_Z^2 = 3 = 1 + 2 ;; proved
    let x = 2 :: \overline{x^2} = 5 = 2 + 3 ;; undecided
    assume y > 0 :: \langle y \rangle = -1 = 1 - 2 ;; undecided
    assume X \sim \mathcal{N}(0, 1) :: \bar X = 2 = 1 + 1 ;; undecided
    \langle v^2 \rangle = -1 = 1 - 2 ;; undecided
    \overline{(u - v)^2} = -1 = 1 - 2 ;; undecided
    \overline{v^2} = a^2/4 = (a/2)^2 ;; proved
    let f(x, y) = x y :: f_x(x, y) = 3y = y + 2y ;; undecided ;; the definition of f
    let f(x) = 2x :: f_1 = f(1) = 2 ;; proved
    \sigma_X^2 = 2 \mathbb{E}[X^2] = 2 \sigma^2 ;; undecided ;; against its law
    \sigma_X^2 = a^2/4 = (a/2)^2 ;; proved
    P(A) = 2 = 1 + 1 ;; undecided
    \sigma_n = -1 = 1 - 2 ;; undecided
    \begin{align} f'(x) &= 2 = 1 + 1 \\ f(x) &= x = 2x - x \end{align} ;; undecided
    assume x > 0 :: x = -2 = -1 - 1 ;; undecided
    assume x > 0 :: x := -y^2 = -yy ;; undecided
    assume x > 0 :: x^2 = -y^2 = -yy ;; undecided
    assume x > 1 :: x = y^2 = yy ;; undecided ;; use define
    assume x < 0 :: x = 2 = 1 + 1 ;; undecided
    assume x \ne 0 :: x = y - y = 0 y ;; undecided
    assume x > y :: x = y - 1 = -1 + y ;; undecided
    assume x = 2 :: x = 3 = 1 + 2 ;; unread
    x = -y^2 = -yy \text{ for } x > 0 ;; undecided
    let z = 2x :: assume z > 0 :: x = -y^2 = -yy ;; undecided
    assume a = 0 :: abc = y^2 + 1 = yy + 1 ;; unread ;; name abc or a product
    assume a = 0 :: \mathrm{abc} = y^2 + 1 = yy + 1 ;; proved
    assume N = 8 :: SNR = y^2 + 1 = yy + 1 ;; proved
    assume SNR > 0 :: SNR = -y^2 = -yy ;; undecided
    assume x > 0 :: x := -y^2, \quad y + y = 2y ;; unread
    assume x > \oops :: x = -y^2 = -yy ;; unread
    let x = \oops :: x = 2 = 1 + 1 ;; unread
    x^2 = -1 = 1 - 2 ;; undecided
    \sigma = -1 = 1 - 2 ;; undecided
    \sigma^2 = a^2/4 = (a/2)^2 ;; proved
    assume Y \sim \mathcal{N}(0, 1) :: Y = 2 = 1 + 1 ;; unread
    assume X \sim \mathrm{Laplace}(0, b) :: b = -1 = 1 - 2 ;; undecided
    assume X \sim \mathcal{U}[a, b] :: b = a - 1 = -1 + a ;; undecided
    assume X \sim \mathcal{N}(0, 1) :: H(X) = 3 = 1 + 2 ;; unread
    \Pr(Y > 1) = 2 = 1 + 1 ;; undecided ;; <= 1
    \Pr(Y > 1) = 1/2 = 2/4 ;; proved
    \mathrm{Var}(Y) = -1 = 1 - 2 ;; undecided
    \mathbb{E}[Y^2] = -1 = 1 - 2 ;; undecided
    \mathbb{E}_q[Y^2] = -1 = 1 - 2 ;; undecided
    \Pr_q(Y > 1) = 2 = 1 + 1 ;; undecided
    scheme ternary :: I(X; \hat X) = 7 = 3 + 4 ;; unread
    scheme ternary :: H(\hat X | X) = 7 = 3 + 4 ;; unread
    source laplace :: H(X) = 7 = 3 + 4 ;; undecided ;; against its law
    > Let $Y \sim \mathrm{Poisson}(2)$. :: \mathbb{E}[Y] = 3 = 1 + 2 ;; undecided
    > Let $Y \sim \mathrm{Poisson}(2)$. :: Y = -y^2 = -yy ;; undecided
    \Pr(Y^2 < 0) = 1/2 = 2/4 ;; unread
    \Pr(|Y| > 1) = 1/2 = 2/4 ;; proved
    \mathbb{E}[Y^4] = -1 = 1 - 2 ;; unread
    \mathbb{E}[e^Y] = -1 = 1 - 2 ;; unread
    \mathbb{E}[0 Y] = 1 = 2 - 1 ;; unread
    \mathbb{E}[-Y^2] = 1 = 2 - 1 ;; unread
    \mathbb{E}[\sin Y] = 2 = 1 + 1 ;; unread
    \mathbb{E}[Y_1^2] = -1 = 1 - 2 ;; undecided
    \mathbb{E}[(Y - a)^2] = 1 = 2 - 1 ;; proved
    convention log e :: \mathbb{E}[-\log q] = 1 = 2 - 1 ;; proved
    \mathbb{E}[|Y|] = -1 = 1 - 2 ;; undecided
    P = \mathbb{E}[Y^2] = -1 = 1 - 2 ;; undecided
    assume P > 0 :: P = \mathbb{E}[Y] = -1 = 1 - 2 ;; undecided
    \mathbb{E}[Y - Y] = 1 = 2/2 ;; unread
    \mathbb{E}[Y] = \mathbb{E}[Y + 1] = 1 = 2/2 ;; unread
    assume y = 2 :: \mathbb{E}[y] = 3 = 1 + 2 ;; unread
    \mathbb{E}[1] = 2 = 1 + 1 ;; unread
    D(p \| p) = 1 = 2/2 ;; unread
    assume 0 < z < 1 :: H(z) = 2z = z + z ;; refuted
    convention H standard :: H(z) = 2z = z + z ;; unread
    convention e standard :: e = 2z = z + z ;; undecided
    assume a > 0 :: a(b) = -b = -2b + b ;; unread
    \begin{align} y &= x = 2x - x \\ y &= 2x = x + x \quad \text{for } x > 0 \end{align} ;; refuted
    \begin{align} f'(x) &= 1 = 2/2 \\ f'(x) &= 2 = 1 + 1 \end{align} ;; undecided
    assume x > 0 :: define :: x = -y^2 = -yy ;; unread
"""


@pytest.mark.parametrize("row", rows(HEADS), ids=lambda row: row[0])
def test_the_verdict_and_its_reason(tmp_path, row):
    assert not mismatch(tmp_path, *row)


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [("", "x > 0", "refuted"), ("x > 0", "x > 1", "undecided"), ("x > 0", "x < 0", "proved")],
)
def test_two_values_of_one_name_must_not_clash(tmp_path, first, second, verdict):
    a, b = (rf"\quad \text{{for }} {own}" * bool(own) for own in (first, second))
    line = rf"\begin{{align}} y &= x = 2x - x {a} \\ y &= 2x = x + x {b} \end{{align}}"
    assert not mismatch(tmp_path, line, verdict)


@pytest.mark.parametrize("verb", ["check", "define"])
def test_the_bare_verdict_never_stands_beside_a_link_that_is_left_out(tmp_path, verb):
    plain = "% rdverify: check\n\\[ 1 + 1 = 2 \\]\n"
    named = f"% rdverify: {verb}\n\\[ I = -1 = 1 - 2 \\]\n"
    report = report_of(tmp_path / "note.tex", plain + named)
    assert [own["unchecked"] for own in report.to_dict()["claims"]] == [[], ["I"]]
    for kind in ("text", "markdown", "latex"):
        assert report.render(kind).count("proved after its head") == 1
        assert "In 1, the head is taken as a name" in report.render(kind)
    assert "its link is not checked" in report.render("csv")

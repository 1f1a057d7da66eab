"""A name has one role in a check, and notation with another sense casts a doubt."""

import pytest

from rdverify import InputError, verify


def rows(text):
    """Lines of fields that are parted by two semicolons. `DIRECTIVE :: ` may precede a formula."""
    return [[field.strip() for field in line.split(";;")] for line in text.strip().splitlines()]


@pytest.fixture
def outcome(tmp_path):
    def check(text):
        *directives, formula = text.split(" :: ")
        lines = "".join(f"% rdverify: {line}\n" for line in (*directives, "check c"))
        (tmp_path / "note.tex").write_text(f"{lines}\\[ {formula} \\]\n")
        return verify(tmp_path / "note.tex")["c"].outcome

    return check


VERDICTS = r"""
    2 \ast 2 = 4 ;; undecided ;; not a convolution
    (2) * \Phi(0) = 1 ;; proved ;; reduces to 0
    (2) * \Phi(0) = 2 ;; undecided ;; not a convolution
    x \doteq x ;; proved ;; reduces to 0
    (x^2 + 1)^T > 0 ;; undecided ;; not a transpose
    \|x\| \ge 0 ;; undecided ;; reads a norm
    \sigma_X + \mu_X = \mu_X + \sigma_X ;; proved ;; reduces to 0
    e^{i x} > 0 ;; undecided ;; imaginary unit
    let \log(x) = \ln x :: H(1/2) = 1 + 0 ;; undecided ;; H in bits
    a (x + 1) - x \cdot 0 = a (1 + x) ;; undecided ;; reads a(...) as a product
    a (x - x) = 0 ;; proved ;; reduces to 0
    a (x + 1) = 0 ;; undecided ;; reads a(...) as a product
    a_1 (x + 1) = a_1 + a_1 x ;; proved ;; reduces to 0
    a (x + 1) + a_1 = a_1 ;; undecided ;; reads a(...) as a product
    assume x > 0 :: let c_1 = 2 a :: a (x + 1) = c_1 ;; refuted ;; the left side
    let c_1 = 2 a :: a (x + 1) = 0 ;; undecided ;; reads a(...) as a product
    assume x > 0 :: let c = 2 a :: a (x + 1) = c ;; refuted ;; the left side
    let c = 2 a :: a (x + 1) = 0 ;; undecided ;; reads a(...) as a product
    assume x > 0 :: let a_1 = 2 :: a_1 (x + 1) = 0 ;; refuted ;; the left side
    scheme ternary :: \beta (1 + 1) = \beta (2 + 0) ;; proved ;; reduces to 0
    \sum_{k=1}^{2} k + x + 1 = x + 4 ;; proved ;; reduces to 0
    k + \sum_{k=1}^{2} k = k + 3 ;; proved ;; reduces to 0
    x + k + \sum_{k=1}^{2} k + 1 = x + k + 4 ;; proved ;; reduces to 0
    let c = 2 :: let f(c) = 3 c :: let g(c) = f(c) :: g(1) = 3 ;; proved ;; reduces to 0
    let c = 2 :: let f(x) = 3 x :: let g(c) = f(c) :: g(1) = 3 ;; proved ;; reduces to 0
    assume x < e :: 2 x < 6 ;; proved ;; It holds
    assume e < x < 3 :: 2 x > 4 ;; proved ;; It holds
    assume x < e^2 < y :: x < y ;; proved ;; It holds
    assume |e^2| < x :: 2 x > 14 ;; proved ;; It holds
    let e = 1 :: assume 0 < e < x :: 2 x > 2 ;; proved ;; It holds
    let p(a) = a :: \mathbb{E}[X] = 0 ;; proved ;; reduces to 0
    let p(x) = \Pr(X > x) :: \mathbb{E}[X] = 0 ;; proved ;; reduces to 0
    1 = 2 \tag{if LONG} ;; undecided ;; over if SHORT, which
""".replace("LONG", "y" * 70).replace("SHORT", "y" * 57)


@pytest.mark.parametrize(("text", "verdict", "words"), rows(VERDICTS))
def test_a_verdict_and_its_reason(outcome, text, verdict, words):
    found = outcome(text)
    assert (found.verdict, words in found.evidence) == (verdict, True), found


REFUSED = r"""
    1 + \sum_{k=1}^{2} k + 1 + k + 1 = 0 ;; k stands in later terms
    2 \cdot \sum_{k=1}^{2} k + k = 0 ;; k stands in later terms
    let c_1 = 2 :: let f(x) = c_1 x :: let g(c_1) = f(c_1) :: g(3) = 1 ;; rename
    assume e > 0 :: x = x ;; Euler
    assume x < e < y :: x = x ;; Euler
    assume x < y < e < z :: x = x ;; Euler
    assume |e| < x :: x = x ;; Euler
    let p(a) = a :: let f_X(x) = x :: \mathbb{E}[X] = 0 ;; another density
    let p(x) = \phi(x) :: \mathbb{E}[X] = 0 ;; another density
"""


@pytest.mark.parametrize(("text", "cause"), rows(REFUSED))
def test_a_name_with_two_roles(outcome, text, cause):
    with pytest.raises(InputError, match=cause):
        outcome(text)

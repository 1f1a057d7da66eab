"""Circular and hyperbolic functions and the normal quantile: their values, domains and refusals."""

import mpmath
import pytest

from rdverify import Effort, InputError, latex_claim, verify

mp = mpmath.MPContext()
mp.dps = 40
THIRD = mp.mpf(1) / 3


def verdict(text, *assume):
    return latex_claim(text, assume=list(assume)).check(Effort()).verdict


VALUES = {
    **{rf"\{n} \frac13": getattr(mp, n)(THIRD) for n in ("sin", "cos", "tan", "cot")},
    **{rf"\{n}(1/3)": getattr(mp, n)(THIRD) for n in ("sinh", "cosh", "tanh", "coth")},
    **{rf"\arc{n}(1/3)": getattr(mp, f"a{n}")(THIRD) for n in ("sin", "cos", "tan")},
    **{rf"\{n}^{{-1}}(1/3)": getattr(mp, f"a{n}")(THIRD) for n in ("sin", "cos", "sinh", "tanh")},
    r"\operatorname{sech} 2": mp.sech(2),
    r"\operatorname{arccosh} 2": mp.acosh(2),
    r"\mathrm{artanh}(-1/3)": -mp.atanh(THIRD),
    r"\sin^2 2 \cos 3": mp.sin(2) ** 2 * mp.cos(3),
    r"\ln \cosh 2^2": mp.log(mp.cosh(4)),
    r"\Phi^{-1}(1/3)": -mp.sqrt(2) * mp.erfinv(THIRD),
    r"Q^{-1}(1/3)": mp.sqrt(2) * mp.erfinv(THIRD),
    r"Q^{-1}(1/3)^2": 2 * mp.erfinv(THIRD) ** 2,
    r"Q(1/3)^{-1}": 1 / mp.ncdf(-THIRD),
    r"\operatorname{erf}^{-1}(1/3)": mp.erfinv(THIRD),
    r"\operatorname{erfcinv}(1/3)": mp.erfinv(1 - THIRD),
}


@pytest.mark.parametrize("text", VALUES)
def test_a_value_lies_between_its_neighbours(text):
    near = mp.nstr(VALUES[text], 30)
    found = latex_claim(rf"{near} - 10^{{-25}} < {text} < {near} + 10^{{-25}}").check(Effort())
    assert found.verdict == "proved"
    assert "second route agrees" in found.evidence


@pytest.mark.parametrize(
    ("text", "inside", "outside"),
    [
        (r"\tanh(\tanh^{-1} x) = x", "-1 < x < 1", "0 < x < 2"),
        (r"\cosh(\cosh^{-1} x) = x", r"x \ge 1", "x > 0"),
        (r"\sin(\arcsin x) = x", r"-1 \le x \le 1", "x > 0"),
        (r"Q(Q^{-1}(x)) = x", "0 < x < 1", "0 < x < 2"),
        (r"\erf(\erf^{-1}(x)) = x", "-1 < x < 1", "x < 0"),
        (r"\coth x \tanh x = 1", "x > 0", "x > -1"),
        (r"\tan x \cos x = \sin x", "0 < x < 1", "0 < x < 2"),
    ],
)
def test_an_identity_holds_only_where_the_function_is_defined(text, inside, outside):
    assert (verdict(text, inside), verdict(text, outside)) == ("proved", "refuted")


@pytest.mark.parametrize(
    ("true", "false"),
    [
        (r"\sin^2 x + \cos^2 x = 1", r"\sin^2 x - \cos^2 x = 1"),
        (r"\sin(2x) = 2 \sin x \cos x", r"\sin(2x) = 2 \sin x"),
        (r"\cos(x+y) = \cos x \cos y - \sin x \sin y", r"\cos(x+y) = \cos x \cos y"),
        (r"\frac{d}{dx} \tanh x = 1 - \tanh^2 x", r"\frac{d}{dx} \tanh x = 1 + \tanh^2 x"),
        (r"\Phi^{-1}(1-p) = Q^{-1}(p)", r"\Phi^{-1}(p) = Q^{-1}(p)"),
        (r"Q^{-1}(Q(x)) = x", r"Q^{-1}(\Phi(x)) = x"),
        (r"\arctan 1 = \frac\pi4", r"\arcsin(\sin 3) = 3"),
    ],
)
def test_an_identity_and_its_near_miss(true, false):
    assert (verdict(true), verdict(false)) == ("proved", "refuted")


@pytest.mark.parametrize(
    "text",
    [
        r"\sin 2x",
        r"\sin x / 2",
        r"\sin(x)^2",
        r"\sin^{-2} x",
        r"\coth^{-1} x",
        r"\arctan^{-1} x",
        r"\tanh_2 x",
        r"\phi^{-1}(x)",
        r"\Phi^{-1} x",
        r"\Phi^{(-1)}(x)",
        r"\cos(x, y)",
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(text):
    with pytest.raises(InputError):
        latex_claim(f"{text} = 1")


def test_a_definition_replaces_the_function_and_has_no_inverse(tmp_path):
    def checked(text):
        path = tmp_path / "own.tex"
        path.write_text(f"% rdverify: let \\tanh(x) = 2 x\n% rdverify: check\n$${text}$$")
        return verify(path).claims[0].verdict

    assert checked(r"\tanh 3 = 6") == "proved"
    with pytest.raises(InputError, match="inverse or a power"):
        checked(r"\tanh^{-1} 6 = 3")

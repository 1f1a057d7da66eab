"""What an early simplification could hide: a tiny sign, a kink, a pole, a guard or a unit."""

import pytest

from rdverify import Effort, InputError, Scheme, beta, latex_claim, verify

TINY = r"(\ln\Phi(7)+Q(7))"  # about -8.2e-25
ZERO = r"(\log_2 3-\frac{\ln 3}{\ln 2})"
STEP = r"\begin{cases} 0 & x \ge 0 \\ 5 & x < 0 \end{cases}"
HUBER = r"\begin{cases} x^2/2 & x < 1 \\ x - 1/2 & \text{otherwise} \end{cases}"


def verdict(text, assume=(), **options):
    return latex_claim(text, assume=assume, **options).check(Effort()).verdict


def in_a_document(tmp_path, *lines):
    *directives, formula = lines
    text = "".join(f"% rdverify: {line}\n" for line in (*directives, "check"))
    (tmp_path / "note.tex").write_text(f"{text}\\[ {formula} \\]\n")
    return verify(tmp_path / "note.tex").claims[0].verdict


@pytest.mark.parametrize(
    ("true", "false", "assume"),
    [
        (rf"|{TINY}| > 0", rf"|{TINY}| < 0", ()),
        (rf"\sqrt{{{TINY}^2}} > 0", rf"\sqrt{{{TINY}^2}} = {TINY}", ()),
        (r"|Q(3000)-\phi(3000)/3000| > 0", r"|Q(3000)-\phi(3000)/3000| < 0", ()),
        (r"\max(\ln(1+x),x/2) = \ln(1+x)", r"\max(\ln(1+x),x/2) = x/2", "x=10^{-10}"),
        (r"\operatorname{erf}(\ln(1+x)) > 0", r"\operatorname{erf}(\ln(1+x)) = 0", "x=10^{-10}"),
        (rf"\operatorname{{sgn}}({ZERO}^2) = 0", rf"\operatorname{{sgn}}({ZERO}^2) = 1", ()),
        (rf"\max({ZERO}, 0) = 0", rf"\max({ZERO}, 0) > 0", ()),
        (rf"\mathbb{{1}}[{TINY} < 0] = 1", rf"\mathbb{{1}}[{ZERO}^2 > 0] = 1", ()),
        (r"(-2)^{\frac{\ln 9}{\ln 3}} = 4", r"(-2)^{\frac{\ln 9}{\ln 3}} = -4", ()),
        (r"\frac{d}{dx}(x|x|) = 2|x|", r"\frac{d^2}{dx^2}(x|x|) \le 2", "-1<x<1"),
        (rf"\frac{{d}}{{dx}}{HUBER} = \min(x, 1)", rf"\frac{{d^2}}{{dx^2}}{HUBER} \ge 0", "x>0"),
        (r"\frac{d}{dx}\max(x,0)^2 \ge 0", r"\frac{d}{dx}\max(x,0) \ge 0", ()),
        (r"\frac{d}{dt}\Pr(X \ge t) < 0", r"\frac{d}{dt}\Pr(tX \ge 0) = 0", "-1<t<1"),
        (r"\frac{d}{dt}\int_0^t |x| dx = |t|", r"\frac{d}{dt}\int_{-1}^1 |tx| dx \le 1", "t>-1"),
        (r"\frac{1}{x+1} < \infty", r"\frac{1}{x} < \infty", r"x \ge 0"),
        (r"x\ln x > -\infty", r"\ln x > -\infty", r"x \ge 0"),
        (
            r"\int_0^\infty e^{-(a+1)x} dx < \infty",
            r"\int_0^\infty e^{-ax} dx < \infty",
            r"a \ge 0",
        ),
        (r"\int_0^\infty a e^{-ax} dx \le 1", r"\int_0^\infty a e^{-ax} dx = 1", r"a \ge 0"),
        (r"\int_0^1 a e^{-ax} dx = 1 - e^{-a}", r"a\int_0^\infty e^{-ax} dx = 1", r"a \ge 0"),
        (r"\lim_{x\to0^+} \frac1x = \infty", r"\lim_{x\to\infty} \frac1x = \infty", ()),
        ("x>-5", "x>0", f"x + {STEP} > 0"),
        ("x>0", "x>1/2", r"e^{\ln x}<1"),
        ("x^2 > 0", "x>0", r"\frac{x}{x} > 0"),
        (r"\frac{x}{x} = 1", r"\frac{x-1}{x-1} = 1", "|x| > 0"),
        (r"\ln(a-b) = \ln(a-b)", r"\ln(a-2b) = \ln(a-2b)", "a > b > 0"),
        (
            r"\sqrt{x}\sqrt{y} = \sqrt{y}\sqrt{x}",
            r"\sqrt{x}\sqrt{y} = \frac{\sqrt x+\sqrt y}{2}",
            (),
        ),
        (
            r"\mathbb{1}[\int_0^\infty e^{-(a+1)z} dz > 0] = 1",
            r"\mathbb{1}[\int_0^\infty e^{-(a+1)z} dz < 1] = 1",
            r"a \ge 0",
        ),
        (r"\phi(b) > 0", r"\varphi(b) \ge (\sqrt{8}-2\sqrt{2}) + 10^{-2000}", r"\sqrt{3} < b"),
        ("a(b+c) = ab + ac", "a(b+c) = ab + c", ()),
        ("x^2 < 1", "x^2 < 0.99", "|x| < 1"),
        ("x>-30", "x>-23", r"x > \ln(\ln(1+10^{-10}) - 10^{-11})"),
        (r"\frac{a^2-b^2}{a+b} = a-b", r"\frac{a^2-b^2}{a-b} = a+b", ["a>0", "b>0"]),
        (r"\frac{x^2+1}{x^2+1} = 1", r"\frac{x}{x} = 1", r"x \in \mathbb{R}"),
        (r"\frac{\int_0^t x dx}{t+1} \ge 0", r"\frac{\int_0^t x dx}{t} = \frac{t}{2}", "t>-1"),
    ],
)
def test_a_true_claim_and_its_false_twin(true, false, assume):
    assert (verdict(true, assume), verdict(false, assume)) == ("proved", "refuted")


@pytest.mark.parametrize(
    ("text", "assume", "options"),
    [
        (r"\frac{a^2-b^2}{a-b} = a+b", ["a>0", "b>0", r"a \ne b"], {}),
        (r"\frac{a^2-b^2}{a-b} = a+b", ["a>b", "b>0"], {}),
        (r"\frac{x^2-1}{x-1} = x+1", ["x>0", r"x \ne 1"], {}),
        (r"\frac{\int_0^t x dx}{t} = \frac{t}{2}", (), {}),
        (r"\mathbb{E}[X \mid |X|<t] = 0", "t>0", {}),
        (r"\ln(1+|a-b|) = \ln(1+|b-a|)", ["a>0", "b>0"], {}),
        (r"\frac{d}{dt}\Pr(X>t) = -p(t)", (), {"source": "laplace"}),
        (r"\frac{d}{dx}|x| = 1", "x>0", {}),
        (r"\frac{d}{dx}((x-1)\sqrt{x^2-2x+1}) = 2|x-1|", "x>0", {}),
        (rf"\sqrt{{{ZERO}}} = 0", (), {}),
        (r"x^2 \ge 1", r"|x| \ge 1", {}),
        ("H(1) = H(1, 0)", (), {}),
        (r"\frac{\frac{b}{b} \cdot a}{a} = \frac{b}{b}", r"b \ge 0", {}),
        (r"q[1-q] \le \frac14 \hspace{1mm} \pi^0", (), {}),
        (r"\int_0^T t \hspace{1em} dt = 2^T \cdot 2^{-T} \cdot \frac{T^2}{2}", (), {}),
        (r"\phi(t_i) = \frac{1}{\sqrt{2\pi}}\exp\left(-t_i^2/2\right)", (), {}),
        (r"\Delta^2(1-\rho^2) = \Delta^2(1-\rho)\,\,(1+\rho)", (), {}),
        (r"a &= a + b \\ &\quad - b = a\hspace{-1pt} + 0", (), {}),
        (r"\operatorname{sgn}(\ln(2x)) = \operatorname{sgn}(\ln x + \ln 2)", r"x \ge 0", {}),
        (r"\mathbb{1}[(e^{10^{-20}}-1) x \ge \Phi(1)] \ge 0", "x > 2", {}),
        (r"H(\hat X) = R", (), {"scheme": "ternary-threshold"}),
        (r"H(\mathbb{1}[x > 0], 1 - \mathbb{1}[x > 0]) = 0", "x > 0", {}),
        ("x + 1 > 0", r"x = \sqrt{3+2\sqrt{2}}-1-\sqrt{2}", {}),
        (r"\frac{1}{1-pq}-1=\frac{pq}{1-pq}", ["0<p<1", "0<q<1"], {}),
        (
            r"\frac{\sigma^2}{\sigma^2(1-\rho^2)+N}=\frac{1}{1-\rho^2+N/\sigma^2}",
            [r"-1<\rho<1", "N>0"],
            {},
        ),
        (r"\frac{1}{a^2-ab+b^2}=\frac{a+b}{a^3+b^3}", ["a>0", "b>0"], {}),
        (r"\frac{d}{dt}\Pr(|X|>t)=-2p(t)", r"t \ge 0", {}),
        (r"6.02\cdot8+1.76=49.92\text{ dB}", (), {}),
        ("(d+e)f=df+ef", (), {}),
        (r"\sigma^2[1-a] = \sigma^2 - a\sigma^2", (), {}),
        (r"\int_0^1 \sigma_x x dx = \sigma_x/2", (), {}),
        (r"1 - b - 10^{-2000} \le 1 + \ln(1+10^{-10})", "2 < b", {}),
        (r"\frac{d}{dx}(x\sqrt{x}) = \frac32\sqrt{x}", r"x \ge 0", {}),
        (r"\frac{d}{d\beta} D \ge 0", r"0<\beta<1", {"scheme": "topk", "source": "uniform"}),
        (r"10\log_{10}\frac{\pi e}{6} \approx 1.53 \text{ dB}", (), {}),
        (r"\frac{\ln 3}{\ln 2} = 1.585 \text{ bits}", (), {}),
        (r"\pi = 3.14\ldots > 3.14", (), {}),
        (r"\Delta k = k \cdot \Delta", r"\Delta > 0", {}),
        (r"x^{(1/2)} \cdot 2^{(n)} = \sqrt{x} \cdot 2^n", "x>0", {}),
        (r"\sigma = 2 + 0x", r"\sigma^2 = 4", {}),
    ],
)
def test_proved(text, assume, options):
    assert verdict(text, assume, **options) == "proved"


@pytest.mark.parametrize(
    "text", [r"\frac{d^2}{d\beta^2} D \ge 0", r"D''(\beta) \ge 0", r"D'(\sqrt3) \ge 0"]
)
def test_the_cases_of_a_scheme_make_a_kink(text):
    assert verdict(text, r"\beta>0", scheme="topk", source="uniform") == "refuted"


@pytest.mark.parametrize(
    ("text", "assume"),
    [
        (r"\frac{d}{dx}\operatorname{sgn}(x) = 0", r"x \ge 0"),
        (r"\frac{d}{dx}|x| = 1", r"x \ge 0"),
        (r"\frac{d}{dx}(x \operatorname{sgn}(ax)) = 1", ["x>0", r"a \ge 0"]),
        (r"\frac{d}{dx}|x-a| \le 1", ["x>0", "a>0"]),
        (r"\frac{d}{dt}\Pr(0<X<t) \ge 0", ()),
        (r"\left(\frac{a-b}{|a-b|}\right)^2 = 1", ["a>0", "b>0"]),
        (r"\int_0^\infty (a-b) e^{-(a-b)x} dx = 1", r"a \ge b"),
        (r"\int_0^\infty (a+b) e^{-(a+b)x} dx = 1", [r"a \ge 0", r"b \ge 0"]),
        (r"\int_0^\infty e^{-ax} dx - \int_0^\infty e^{-ax} dx = 0", r"a \ge 0"),
        (r"\frac{d}{dx}|x-y| = 1", r"x \ge y"),
        (r"\frac{1}{1-pq} > 0", ["0<p<1", "0<q<1.01"]),
        (r"\frac{1}{1-pq} > 0", [r"0<p\le1", r"0<q\le1"]),
        (r"a^2 - 2.01ab + b^2 \ge 0", ["a>0", "b>0"]),
        (r"H(a) + b = \max(H(a), b) + \min(H(a), b)", "a > 3"),
        (r"\max(\ln(Q(a)-1), b) = \max(\ln(Q(a)-1), b)", ()),
        (r"\int_0^\infty \phi((\operatorname{erf}(1)+\operatorname{erfc}(1)-1) z) dz \le 1", ()),
        (r"\Pr(\begin{cases} 1 & X - x < X \\ 2 & X - x > X \end{cases} > 0) \le 1", ()),
        (r"\frac{1}{a-b} < \infty", ["a>0", "b>0"]),
        (r"x > 0", r"\operatorname{sgn}(xy) + x > 0"),
    ],
)
def test_never_proved(text, assume):
    assert verdict(text, assume) in ("refuted", "undecided")


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([r"let \log(x) = \ln(x)", r"\log(2) = 1"], "refuted"),
        ([r"let \log(x) = \ln(x)", r"\log^2 e = \log_2 2"], "proved"),
        ([r"let \ln(x) = \log_2(x)", r"\ln 2 = 1"], "proved"),
        ([r"let \exp(x) = 2^x", r"\exp(3) = 8"], "proved"),
        ([r"let \varphi(x) = \mathrm{sgn}(x)", r"\phi(1) = 1"], "refuted"),
        ([r"let \varphi(x) = \mathrm{sgn}(x)", r"\varphi(1) = \sqrt{2\pi} \phi(0)"], "proved"),
        (["let h(X) = 1", "let h(Y) = 2", "h(X) = h(Y)"], "refuted"),
        (["let h(X) = 1", "let h(Y) = 2", "h(X) + 1 = h(Y)"], "proved"),
        ([r"let p(x) = \phi(x/\sigma)/\sigma", r"\mathbb{E}\|X\|^2 = \sigma^2"], "proved"),
        (["scheme ternary", r"let \hat{X} = 0", r"\mathbb{E}[(X-\hat X)^2] = \sigma^2"], "proved"),
        (
            ["assume 1 < x < e, 0 < y, y < 1, y < z", r"\sum_{i=1}^2 e^{i x_{max}} + y \ln x > 0"],
            "proved",
        ),
        ([r"\Phi(0) = 1 \hspace{2cm} Q(0) = \frac12"], "refuted"),
        (["let M = 2", r"\sum_{i=1}^M (t_i-t_{i-1}) = t_M-t_0"], "undecided"),
        ([r"let p_i = \frac14", r"\sum_{i=1}^4 p_i = 1"], "undecided"),
        (["assume p_i > 0", r"\sum_{i=1}^2 p_i > 0"], "undecided"),
        ([r"\sum_{i=1}^2 p_i = p_1"], "refuted"),
        ([r"Q(0) = 1 \phantom{MMMM} \Phi(0) = \frac12"], "refuted"),
        ([r"assume \sigma_X > 0", r"\mathbb{E}[X^2]=\sigma_X^2"], "undecided"),
        (["assume x > 0", r"\sqrt{x^2-4000x+4000000} = 2000-x"], "refuted"),
        ([r"(x+1)^2 \overset{\text{def}}{=} x^2+1 \quad\text{(by expanding as usual)}"], "refuted"),
        ([r"\left|2|x|-1\right| = 2x"], "refuted"),
        ([r"\bigl|2|x|-1\bigr| \ge 0"], "proved"),
        ([r"let m(Y) = \mathbb{E}[Y]", r"\mathbb{E}[(X-m(X))^2] = \sigma^2"], "proved"),
        (
            [r"1+1=2, \\ -|x| = \begin{cases} -x & x>0 \\ x & \text{otherwise} \end{cases}"],
            "proved",
        ),
        (["assume x > 100", r"\Phi(x) = 1"], "refuted"),
        ([r"\Big| 2|x|y \Big| = 2x|y|"], "refuted"),
        ([r"a+a &= 2a \intertext{and} b+b &= 2b"], "proved"),
        (["let f(x) = 2x", "let f(t) = 3t^2", r"\int_0^1 x f(x) dx = 3/4"], "proved"),
        (["let h(x) = x", "let h(t) = 2t", "h(3) = 6"], "proved"),
        ([r"let g(x) = \frac{d}{dx}(xt)", "g(t) = t + 0"], "proved"),
        (["let f(x) = |x|^3", "f''(0) = 0"], "proved"),
        (["let f(x) = |x|^3", "f'''(0) = 0"], "refuted"),
        ([r"let G = 10\log_{10} 2", r"G \approx 3.01 \text{ dB}"], "proved"),
    ],
)
def test_a_definition_takes_effect_as_written(tmp_path, lines, expected):
    assert in_a_document(tmp_path, *lines) == expected


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([r"let \log_2(x) = x", "1 + 1 = 2"], "built in"),
        ([r"let \ln = 2", "1 + 1 = 2"], "built in"),
        ([r"let \sum(x) = 2", "1 + 1 = 2"], "built in"),
        ([r"let \mathbb{E} = 2", "1 + 1 = 2"], "built in"),
        (["let h(X) = 1", "h(Y) = 1 + 0"], r"defines h\(X\)"),
        (["let h(x) = 1", "let h(y) = 2", "h(x) = h(y)"], r"h\(x\) and h\(y\)"),
        ([r"let \epsilon = 1", r"2\varepsilon = 2"], "both forms"),
        (["let e = 1", r"\mathrm{e}^2 = 1"], "both forms"),
        ([r"let \varphi(x) = x", "φ(1) = 1"], "which phi"),
        (["let d = 2", r"\frac{d x^2}{d x} = x"], "also a symbol"),
        ([r"let g(t) = \lim_{x \to 0}(x + t)", "g(x) = 0"], "rename"),
        ([r"let G = 3 \text{ dB}", "2G = 6"], "takes no dB"),
        ([r"let c = 0.577\ldots", "2c = 1.154"], "dots"),
        ([r"1 + 1 = 3 \text{ bits} - 1 = 2"], "end of a side"),
        ([r"0.333\ldots + 1 = \frac43"], "dots"),
        (["x^{(1)}x^{(2)} = x^{(3)}"], "an index"),
        (["x^{(k+1)} = x x^{(k)}"], "an index"),
        ([r"\frac{\Delta R}{\Delta D} = \frac{R}{D}"], "a change in it"),
        ([r"\frac{\delta x}{\delta y} = \frac{x}{y}"], "a change in it"),
        (["assume 0<p<1", "p(1-q) = p(q-1)"], "p is a variable"),
        ([r"p\beta + p(1-\beta) = p"], "p is a variable"),
        ([r"2\mathbb{E}_z[z^2] = z\mathbb{E}_z[z]"], "subscript is not read"),
        ([r"\max_x (x+1) = \max_x (1+x)"], "subscript is not read"),
        (["f[a+b]=f[a]+f[b]"], "function or a product"),
        (["x[n+1]-x[n-1]=2x"], "function or a product"),
        ([r"\lim_{n\to\infty} (a_n/n) = 0"], "depends on n"),
        ([r"\frac{d}{dt}(t x_t) = x_t"], "depends on t"),
        (["let x_i = i^2", "x_1 + x_2 = 5"], "not a sequence"),
        ([r"r(x)^2 \ge 0"], "function or a product"),
        (["H(p,q) = H(q,p)"], "add up to 1"),
        ([r"\int_1^2 p(0)\sigma\,d\sigma = \frac1{\sqrt{2\pi}}"], "does not follow"),
        (["scheme topk", "let f(b) = R(0)", "f(2) = 2"], "does not follow"),
        (
            [r"e^x \ge 1 \text{ for } x \ge 0, \quad e^x \ge 1 \text{ for } x \le 0"],
            "its own row",
        ),
        ([r"e^x \ge 1 \text{ for } x \ge 0, \quad e^x < 2"], "further condition or a claim"),
        ([r"ab < 1 \text{ for } 0 < a, b < 1"], "both symbols"),
        ([r"assume 0 \le p_1, p_2 \le 1", r"p_1 p_2 \le 1"], "both symbols"),
        ([r"\lim_{n\to\infty} 1 - \frac{1}{n} = 1"], "later terms"),
        ([r"\sum_{k=1}^{3} k^2 - k = 8"], "later terms"),
        ([r"\int_0^1 x\, d\Phi(x) = \phi(0)-\phi(1)"], "differential"),
        ([r"\int_0^4 1\, d\sigma^2 = 4"], "differential"),
        (["let c = 2", "let f(x) = c x", "let g(c) = f(c)+1", "g(3) = 10"], "rename"),
        (
            [r"let p(x) = \frac12 e^{-|x|}", r"\mathbb{E}[X^4] = 3\mathbb{E}[X^2]^2"],
            "another density",
        ),
        ([r"exp\{-x\} = e^{-x}"], "product of letters"),
        ([r"ln x = \ln x"], "product of letters"),
        ([r"assume -\Delta \le e \le \Delta", "e^2 > 1"], "Euler"),
        ([r"\max(x,1{,}000) = \max(x,1)"], "comma inside"),
        ([r"\Phi(0) &= 1 & -Q(0) &= \frac12"], "break is ambiguous"),
        ([r"& \Phi(0) = 1 \\ & -Q(0) = \frac12"], "break is ambiguous"),
        ([r"x^2 \le 1 \quad -1 \le x \le 1"], "break is ambiguous"),
        ([r"\begin{split} \Phi(x)+Q(x) = 1 \hspace{2cm} (3) \end{split}"], "break is ambiguous"),
        ([r"\frac{d}{dt}\mu_t = 0"], "depends on t"),
        (["scheme ternary", "assume t > 0", r"\frac{dD}{dt} = 0"], "depends on t"),
        ([r"let \Phi(\infty) = 1", r"\Phi(0) = 1"], "a definition has the form"),
        ([r"2x &= x+x & 3x &= 2x+x \\ &= 3x"], "next row continues"),
        ([r"\begin{cases}0 & x<0, x>1\\ 1 & \text{otherwise}\end{cases} = 1"], 'mean "or"'),
        ([r"\log_b{1 \cdot y}=0"], "braces"),
        ([r"|2|x|-1| \ge 0"], "pair up"),
        ([r"x \underbrace{- m + m}_{=0} = 0"], "not printed"),
        ([r"let F(x) = \Pr(X \le x)", "F(X) = 1"], "both averaged"),
        (["(1/2)^10 = 0"], "ambiguous"),
        (["scheme scaled-sign", r"\mathbb{E}[X-\hat X]^2 = D"], "ambiguous"),
        (["scheme ternary", r"\sum_x p(x) = 1"], "write this as"),
        (["scheme scaled-sign", r"\mathbb{E}(X-\hat X)X = 0"], "expectation covers"),
        ([r"|2|x|y| = 2x|y|"], "pair up"),
        ([r"H(Y) \ge 0"], "random variable"),
        (["let X = 2", r"\mathbb{E}[X] = 2"], "random variable"),
    ],
)
def test_what_would_change_the_meaning_is_refused(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        in_a_document(tmp_path, *lines)


def test_a_guard_stays_in_its_case_under_an_integral():
    text = r"\int_0^1 \begin{cases} t\sqrt{a} & a>0 \\ 0 & \text{otherwise}\end{cases} dt \ge 0"
    assert verdict(text) in ("proved", "undecided")


def test_a_counterexample_names_a_symbol_that_only_a_case_depends_on():
    found = latex_claim(r"\operatorname{sgn}(x) = -1").check(Effort())
    assert found.counterexample == {"x": "1"}


@pytest.mark.parametrize(
    "text",
    [
        r"|x| = x \quad \text{(since $x>0$)}",
        r"|x| = x && \text{(For positive x)}",
        r"|x| = x \tag{$x \ge 0$}",
        r"e^x \overset{x = 0}{=} 1",
        r"X \stackrel{d}{=} -X",
        r"(x+y)^2 = x^2 + 2x^Ty + y^2",
        r"2e^n \doteq e^n",
        r"H(\frac14 \ast \frac14) \ge H(\frac14)",
        r"\mathbb{E}[X^2] = \sigma_X^2",
        r"(-1)^{2n} = 1",
        r"\mathbb{E}[X^2] = 1 \quad\text{(unit variance)}",
        r"\log 100 = 2 \tag{base 10}",
        r"X \stackrel{\text{dist}}{=} -X",
        r"x^2 \overset{x \gg 1}{>} x",
        r"2e^n \stackrel{.}{=} e^n",
        r"x^2 > x \quad \text{($x \gg 1$)}",
        r"\mathbb{E}[X^2] = \sigma_x^2",
        "x(n+1)+x(n-1) = x(n+2)+x(n-2)",
        r"\int_{-5}^5 \delta(t-1)\,dt = 1",
        r"|e^{j\omega}| = 1",
        r"e^{-2\pi i t} > 0",
        r"\|x\|^2\|y\|^2 = (x \cdot y)^2",
        r"\phi(x) * \phi(x) = \frac1{\sqrt2}\phi(x/\sqrt2)",
        r"\operatorname{Var}(X) = \sigma^2_X",
    ],
)
def test_a_verdict_that_may_miss_the_meaning_is_undecided(text):
    assert verdict(text) == "undecided"


def test_a_remark_spoils_no_proof_and_a_plain_one_no_refutation():
    assert verdict(r"x + x = 2x \quad \text{(since $x>0$)}") == "proved"
    assert verdict(r"x + x \overset{(a)}{=} 3x \quad \text{(by algebra)} \tag{3}") == "refuted"


def test_the_report_names_the_law_of_x():
    found = latex_claim(r"\mathbb{E}[X^3] = 6", source="laplace").check(Effort())
    assert found.details["X is"].startswith("laplace, with mean 0")


def test_the_rate_is_not_the_entropy_where_two_levels_meet():
    assert (
        verdict(r"H(\hat X) = R", r"0 \le \beta \le 1", scheme="ternary-threshold") == "undecided"
    )
    meeting = Scheme("own", [0], [beta, 1])
    assert verdict(r"H(\hat X) = R", r"\beta > 0", scheme=meeting) == "undecided"
    assert verdict(r"H(\hat X) = R", r"\beta > 1", scheme=meeting) == "proved"


def test_a_built_in_that_a_conditional_redefines_is_refused(tmp_path):
    text = "\\newif\\ifnats \\ifnats\\let\\log\\ln\\fi\n% rdverify: check\n$\\log e = 1$"
    (tmp_path / "note.tex").write_text(text)
    with pytest.raises(InputError, match="depends on a conditional"):
        verify(tmp_path / "note.tex")

"""What the text around a formula adds to it, and forms that lecture notes use."""

import pytest

from rdverify import InputError, verify
from tests.latex.documents import mismatch, report_of, rows

# In Markdown, with @ for the directive and ¶ for the end of a line.
TEXTS = r"""
    @$1/4 = 25$ % ;; proved
    @$1/4 = 25$&nbsp;per cent ;; proved
    @$1/4 = 26$ % ;; refuted
    @$1/4 = 0.25$% ;; undecided
    @$100 - 68 = 32$ % ;; proved
    @$2 Q(1) < 1$ % ;; undecided
    @$10^3 = 30$ (dB) ;; proved
    @$10 \log_{10} 2 = 3.10$ **dB** ;; refuted
    @$\ln 2 = 1$ bit ;; proved
    @$\ln 4 = 1.386$ bits ;; undecided
    @$\log_2 8 = 4$ bits ;; refuted
    @$5/1024 = 4.88$ millivolts ;; undecided
    @$2^{20} = 1$ MiB ;; undecided
    @$\pi/2 = 90$° ;; undecided
    @$1 + 1 = 3$ is a sum ;; refuted
    @$2^{-10} = 9.77$ $\times 10^{-4}$ ;; undecided
    @$2 + 2 = 4$+$1$ ;; undecided
    $1/2$ + @$1/4 = 0.75$ ;; undecided
    @$`1/4 = 25`$% ;; proved
    @$`1/4 = 0.25`$% ;; undecided
    @$1/4 = 25$ <b>%</b> ;; proved
    @$(1/4 \times 100) = 25$% ;; proved
    @$1/100 = 1$% ;; proved
    @$1/100 = 0.01$% ;; undecided
    @$Q(1) = 1.59 \times 10^{-1}$% ;; undecided
    @$$10^3 = 30$$ (dB) ;; proved
    @$$1/4 = 25$$¶percent of all ;; undecided
    @$$2^{24} = 16.8$$ million levels ;; undecided
    @$2^{20} < 2$ million ;; undecided
    @$5/1024 < 4$ mV ;; undecided
    @$2^{24} = 2$ megabytes ;; undecided
    @$2 < 1$ is a bound ;; refuted
    @$2^{10} = 30.1$ (dB come later) ;; undecided
    * @$\ln 8 = 3$¶* bits are cheap ;; refuted
    @$2 \cdot 3 = 5$ $+ 1$ ;; undecided
    @$2 \cdot 3 = 7$ - $1$ ;; undecided
    @$2 \sigma + 4 \sigma = 6$ $\sigma$ ;; undecided
    @$4 = 2$<sup>2</sup> ;; undecided
    @$4 = 2$ $1 = 1$ ;; refuted
    So -@$3 + 5 = 2$ ;; undecided
    Let X ~ U(0,1). @$$E[X] = 0$$ ;; undecided
    Let $X \sim \mathrm{Laplace}(0, c)$. @$$E[X^2] = 2/c^2$$ ;; undecided
    @$$1 + 1 = 2 =$$ $$= 3$$ ;; proved
    $$1 + 1 = 2 =$$<br>@$$\large = 3$$ ;; refuted
    $$2 = 2 >$$ @$$= 2$$ ;; unread
    @$$1 + 1 = 2 =$$ ;; unread
    !!! note¶¶    @$1 + 1 = 3$ ;; refuted
    ```{example a, name="{b}"}¶@$$1 + 1 = 3 (\#eq:c)$$¶``` ;; refuted
    ```{theorem}¶```{r}¶@$1 = 2$¶```¶¶```{proof}¶@$1 = 1$¶``` ;; proved
"""
FORMULAS = r"""
    assume n > 0 :: 10 \log_{10}(3 \cdot 4^n) = 4.8 + 6n ;; undecided ;; 6 for 6.02
    assume n > 0 :: 20 \log_{10} 2^n = n \cdot 6 \text{ dB} ;; undecided ;; 6 for 6.02
    assume n > 0 :: 20 \log_{10} 2^n = n \cdot 3 \text{ dB} ;; refuted
    10 \log_{10}(1.5 \cdot 4^n) \approx 1.76 dB + n \cdot 6.02 dB ;; proved
    \large sin^2(x) + cos^2(x) = 1 ;; proved
    \int_\mathbb{R} \phi(x) \cdot \mid x \mid dx = \sqrt{2/\pi} ;; proved
    \int_{t=0}^{t=2} t dt = \left. \frac{t^2}{2} \right]_0^2 ;; proved
    \int_{x=0}^1 \int_{y=0}^2 x dx dy = 1 ;; unread
    \int_0^\infty e^{-i} di = 1 ;; proved
    let f_s' = 4 f_s :: let b_1^\star = 4 :: f'_s = b_1^* f_s ;; proved
    assume f_s' > 0 :: assume f_s > 0 :: f_s' = f_s ;; refuted
    assume Q' > 0 :: Q'(0) = -\phi(0) ;; unread ;; derivative or a product
    let y = x^2 :: assume y' > 0 :: y' = 2x ;; unread
    assume D > 0 :: R(D) \ge \log 4 - \log D = \log(4/D) ;; proved ;; only names
    assume D > 0 :: R(D) \ge \log 4 - \log D = \log(2/D) ;; refuted
    let SNR = 100 :: SNR \text{ (dB)} = 20 ;; undecided ;; name is converted
    let SNR = 100 :: 20 = \text{SNR (dB)} ;; undecided ;; name is converted
    let SNR = 100 :: \text{SNR (dB)} = 30 ;; refuted
    let SNR = 20 \log_{10} 2^n :: \text{SNR (dB)} \approx 6.02 n ;; proved
    let \sigma_{e_q}^2 = 1/12 :: \sigma_{e_q} = 1/\sqrt{12} ;; proved ;; second route agrees
    let \mu_{n_1} = 1 :: let \mu_{n_2} = 2 :: \mu_{n_1} + \mu_{n_2} = 2 ;; refuted
    \sum_{k=1}^2 \mu_{n_k} = 2 \mu_{n_1} ;; unread
    \int_0^1 \mu_{t_1} dt_1 = \mu_{t_1} ;; unread ;; rename
    let P_e = 1 :: P_e \le 0 \le 1 ;; refuted
    assume P_e < 0 :: assume x > 0 :: P_e \le x \le 2x ;; proved ;; All 2 links
    assume t_2 > 0 :: t_1 \le t_2 \le t_2 + 1 ;; undecided
    assume c > 0 :: \sum_{k=0}^\infty k^2 e^{-c} \frac{c^k}{k!} = c^2 + c ;; proved
    assume c > 0 :: \sum_{k=0}^\infty \frac{c^{2k}}{2^k k!} = e^{c^2/2} ;; proved
    assume c > 0 :: \sum_{k=1}^\infty \frac{c^k}{k!} = e^c ;; refuted
    \sum_{k=0}^\infty \frac{k}{k \cdot k!} = e ;; undecided
    \sum_{k=0}^\infty \frac{1}{k! k!} = e ;; undecided
"""


@pytest.mark.parametrize(("text", "expected"), rows(TEXTS))
def test_the_text_around_a_formula(tmp_path, text, expected):
    text = text.replace("@", "<!-- rdverify: check -->").replace("¶", "\n")
    report = report_of(tmp_path / "note.md", text)
    verdicts = [claim.outcome.verdict for claim in report.claims] + ["unread"] * len(report.unread)
    assert verdicts == [expected]


def test_a_percent_sign_after_a_formula_is_a_comment_in_latex(tmp_path):
    report = report_of(tmp_path / "note.tex", "% rdverify: check\n$1/4 = 25$% of them\n")
    assert report.claims[0].outcome.verdict == "refuted"


def test_a_unit_is_read_across_a_comment(tmp_path):
    report = report_of(tmp_path / "note.tex", "% rdverify: check\n$1/4 = 25$% a quarter\n\\%\n")
    assert report.claims[0].outcome.verdict == "proved"


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("note.md", "```\n<!-- rdverify: check -->\n$1 = 1$\n```\n", "note.md:2:1 .* code"),
        ("note.tex", "\\begin{verbatim}\n% rdverify: check\n\\end{verbatim}", "2:1 .* verbatim"),
    ],
)
def test_a_directive_in_code_is_told_why_it_is_not_read(tmp_path, name, text, reason):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"nothing to check: .*{reason}"):
        verify(tmp_path / name)


@pytest.mark.parametrize("row", rows(FORMULAS), ids=lambda row: row[0])
def test_forms_of_lecture_notes(tmp_path, row):
    assert not mismatch(tmp_path, *row)

"""Random formulas, and pairs of them that are equal wherever both are defined.

In a template, U and V stand for formulas in brackets, and u and v for the same without.
"""

import re

PLAIN = ["1", "2", "3", "5", "7", r"\frac{1}{2}", r"\frac{1}{3}", r"\frac{7}{4}", "0.1", "2.5"]
IRRATIONAL = [r"\pi", "e", r"\sqrt{2}", r"\sqrt{3}", r"\ln 2", r"\Phi(1)", r"\log 3"]
TINY = [
    *(f"10^{{-{k}}}" for k in (7, 10, 17, 30, 100, 400, 2000)),
    *("2^{-60}", "e^{-50}", "e^{-800}", "Q(7)", "Q(40)", "Q(3000)", r"\phi(12)"),
    *(r"\ln(1+10^{-10})", r"(1-\Phi(9))", r"(e^{10^{-20}}-1)", r"(\sqrt{1+10^{-24}}-1)"),
    *(r"(-\ln\Phi(7)-Q(7))", r"(\phi(30)/30-Q(30))", r"(\frac{355}{113}-\pi)"),
]
HUGE = ["10^{6}", "10^{12}", "10^{40}", "2^{100}", "e^{60}", r"\frac{1}{Q(9)}", "1000"]
HIDDEN_ZEROS = [
    *(r"(\log_2 3-\frac{\ln 3}{\ln 2})", r"(\ln 6-\ln 2-\ln 3)", r"(\Phi(2)+\Phi(-2)-1)"),
    *(r"(\sqrt{8}-2\sqrt{2})", r"(\operatorname{erf}(1)+\operatorname{erfc}(1)-1)"),
    *(r"(H(\frac{1}{2})-1)", r"(\sqrt{3+2\sqrt{2}}-1-\sqrt{2})", r"(Q(9)-\Phi(-9))"),
    *(r"(\phi(0)\sqrt{2\pi}-1)", r"((1+\pi)^2-1-2\pi-\pi^2)", "(1-1)"),
]
SGN = r"\operatorname{sgn}"


def cases(*rows):
    return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


SMOOTH = ["U^2", "U^3", "-U", "e^{u}", r"\exp(-U)", r"\Phi(u)", "Q(u)", r"\phi(u)", "2^{u}"]
SMOOTH += [r"\operatorname{erf}(u)", r"\operatorname{erfc}(u)", r"\varphi(u)", r"\ln(1+U^2)"]
PARTIAL = [r"\ln(u)", r"\log(u)", r"\log_{10}(u)", r"\sqrt{u}", r"\frac{1}{u}", "U^{-2}", "H(u)"]
PARTIAL += [r"U \ln(u)", "U^{3/2}", r"\sqrt[3]{u}", r"\frac{u}{u}", "U^{0}"]
KINKED = [r"\left|u\right|", SGN + "(u)", r"\max(u, 0)", r"\min(u, 1)", r"\mathbb{1}[u > 0]"]
KINKED += [r"\mathbb{1}_{\{u \le 0\}}", r"\mathbb{1}[u = 0]", r"\mathbb{1}[0 \le u < 1]"]
BINARY = ["u + V", "u - V", r"U \cdot V"] * 3 + [
    r"\frac{u}{v}",
    "U / V",
    r"\max(u, v)",
    r"\min(u, v)",
]
BINARY += [
    cases(r"u & v > 0", r"0 & \text{otherwise}"),
    cases(r"u & u \ge v", r"v & u < v"),
    cases(r"1 & u < v", r"2 & u > v"),
]
LAWS = [
    (r"\left|u\right|", r"\max(u, -U)"),
    (r"\left|u\right|", r"U \cdot " + SGN + "(u)"),
    (r"\left|u\right|", r"\sqrt{U^2}"),
    (r"\left|u\right|", cases(r"u & u \ge 0", r"-U & \text{otherwise}")),
    (r"\max(u, v) + \min(u, v)", "u + V"),
    (r"2 \max(u, v)", r"u + V + \left|u - V\right|"),
    (SGN + "(u)", r"\mathbb{1}[u > 0] - \mathbb{1}[u < 0]"),
    (r"\mathbb{1}[u \ge v]", r"1 - \mathbb{1}[u < v]"),
    (r"\Phi(u)", "1 - Q(u)"),
    ("2 Q(u)", r"\operatorname{erfc}(U/\sqrt{2})"),
    (r"\phi(u)", r"\frac{e^{-U^2/2}}{\sqrt{2\pi}}"),
    (r"\ln(e^{u})", "u"),
    (r"e^{u + V}", r"e^{u} \cdot \exp(v)"),
    (r"2^{u}", r"e^{U \ln 2}"),
    ("(u + V)^2", r"U^2 + 2 \cdot U \cdot V + V^2"),
    (r"\sqrt[3]{U^3}", "u"),
    (r"\sum_{k=1}^{3} [k \cdot U]", r"6 \cdot U"),
    (r"\sum_{k=0}^{2} U^{k}", "1 + U + U^2"),
    # These hold only on a part of the line.
    (r"e^{\ln(u)}", "u"),
    (r"\sqrt{u}^2", "u"),
    (r"\sqrt{U^2}", "u"),
    (r"\ln(U^2)", r"2 \ln(u)"),
    (r"\ln(U \cdot V)", r"\ln(u) + \ln(v)"),
    (r"\sqrt{U \cdot V}", r"\sqrt{u} \sqrt{v}"),
    (r"\log(u)", r"\frac{\ln(u)}{\ln 2}"),
    (r"\frac{U^2 - V^2}{u - V}", "u + V"),
    (r"\frac{U \cdot V}{v}", "u"),
    (r"\frac{\left|u\right|}{u}", SGN + "(u)"),
    (SGN + "(u)^2", "1"),
    ("H(u)", r"-U \log(u) - (1 - U) \log(1 - U)"),
    ("H(u)", "H(u, 1 - U)"),
    (r"\mathbb{1}[u \ge v]", r"\mathbb{1}[u > v]"),
]
# The first is at least the second, and most touch somewhere.
BOUNDS = [
    *(("U^2", "0"), (r"\left|u\right|", "u"), (r"\left|u\right|", "0"), (r"\max(u, v)", "v")),
    *(("e^{u}", "1 + U"), ("u", r"\ln(1 + U)"), ("1", r"\Phi(u)"), ("Q(u)", "0"), ("1", "H(u)")),
    *((r"\phi(0)", r"\phi(u)"), ("1 + U^2", r"2 \cdot U"), (r"\sqrt{u}", "0"), ("1", SGN + "(u)")),
    *((r"\frac{e^{u} - 1}{u}", "0"), (r"U \ln(u)", "u - 1"), (r"\frac{1}{U^2}", "0")),
    *(
        (r"\frac{\phi(u)}{u}", "Q(u)"),
        (r"\frac{1 + U}{2}", r"\sqrt{u}"),
        ("1", r"\frac{\ln(1 + U)}{u}"),
    ),
    *((r"\infty", "u"), (r"\infty", r"\frac{1}{u}"), (r"\ln(u)", r"-\infty")),
]

_SLOT = re.compile(r"\\[A-Za-z]+(?:\{[a-zA-Z]{2,}\})?|[UVuv]")
_ATOM = re.compile(r"[a-z]|\\[a-z]+")


def filled(template, u, v="1"):
    def bracketed(text):
        return f" {text} " if _ATOM.fullmatch(text) else f"[{text}]"

    parts = {"u": f" {u} ", "v": f" {v} ", "U": bracketed(u), "V": bracketed(v)}
    return " ".join(_SLOT.sub(lambda slot: parts.get(slot[0], slot[0]), template).split())


class Terms:
    """Draws only by `choice` and `randrange`, so that Hypothesis can shrink what it draws."""

    def __init__(self, random, symbols):
        self.random, self.symbols, self.pick = random, symbols, random.choice

    def chance(self, percent):
        return self.random.randrange(100) >= 100 - percent

    def constant(self):
        kind = self.pick([PLAIN] * 8 + [IRRATIONAL] * 2 + [TINY] * 2 + [HUGE, HIDDEN_ZEROS])
        return self.pick(kind)

    def delicate(self):
        """A constant whose sign is hard to see."""
        tiny, zero = self.pick(TINY), self.pick(HIDDEN_ZEROS)
        return self.pick(
            [tiny, zero, f"-{tiny}", f"{zero} + {tiny}", f"{tiny} - {self.pick(TINY)}"]
        )

    def place(self):
        """A constant at which a formula may have a cut and a domain an end."""
        return self.pick(["0", "0", "0", "1", "1", "2"]) if not self.chance(30) else self.constant()

    def leaf(self):
        if not self.symbols:
            return self.delicate() if self.chance(60) else self.constant()
        x = self.pick(self.symbols)
        if not self.chance(45):
            return x
        shapes = [f"{x} - {self.place()}"] * 3 + [rf"{self.constant()} \cdot {x}", f"1 - {x}"]
        return self.pick([*shapes, f"{x}^2 - {self.place()}", f"{x} - {self.symbols[-1]}"])

    def operand(self):
        return self.leaf() if self.chance(40) else self.constant()

    def term(self, depth):
        if depth == 0:
            return self.leaf()
        return filled(self.template(), self.term(depth - 1), self.operand())

    def template(self):
        return self.pick(self.pick([SMOOTH, PARTIAL, KINKED, BINARY]))

    def twins(self):
        """By a law, and perhaps with one more step on both sides."""
        u, v = self.term(int(self.chance(25))), self.operand()
        return self.dressed(*(filled(side, u, v) for side in self.pick(LAWS)))

    def dressed(self, left, right):
        if self.chance(20):
            step, v = self.template(), self.operand()
            return filled(step, left, v), filled(step, right, v)
        return (left, f"{right} + {self.pick(HIDDEN_ZEROS)}") if self.chance(10) else (left, right)

    def bound(self):
        u, v = self.term(int(self.chance(20))), self.operand()
        return tuple(filled(side, u, v) for side in self.pick(BOUNDS))

"""Random claims over the whole grammar: true ones, near misses, and plain guesses."""

import re
import shlex
from dataclasses import dataclass, replace
from pathlib import Path

from hypothesis import strategies as st

from rdverify import InputError, latex_claim
from rdverify.latex.check.document import read_document
from tests.latex.hunt import inequalities, integrals, operators
from tests.latex.hunt.terms import (
    BINARY,
    HIDDEN_ZEROS,
    KINKED,
    PARTIAL,
    PLAIN,
    SGN,
    TINY,
    Terms,
    cases,
    filled,
)

_ORDERS = ["<", r"\le", ">", r"\ge"]
_STRICTER = {r"\le": "<", r"\ge": ">"}
_SOURCES = ["gaussian", "gaussian", "laplace", "uniform"]
_DECIMALS = [
    (r"\pi", "3.14159265358979323846"),
    (r"1 - \frac{2}{\pi}", "0.36338022763241865692"),
    (r"-\ln 2", "-0.69314718055994530941"),
    (r"\Phi(1)", "0.84134474606854294858"),
    (r"\frac{1}{8}", "0.12500000000000000000"),
    (r"\log 8 - \ln e^2", "1.00000000000000000000"),
]


@dataclass(frozen=True)
class Drawn:
    text: str
    assume: tuple[str, ...] = ()
    let: tuple[str, ...] = ()
    scheme: str | None = None
    source: str = "gaussian"
    after: str = ""  # the text that follows the formula

    def _document(self):
        lines = [f"scheme {self.scheme}"] * bool(self.scheme) + [f"source {self.source}"]
        lines += [*(f"let {d}" for d in self.let), *(f"assume {a}" for a in self.assume), "check"]
        formula = f"${self.text}${self.after}" if self.after else f"$${self.text}$$"
        return [*(f"% rdverify: {line}" for line in lines), formula]

    def claim(self, folder):
        if not (self.let or self.after):
            return latex_claim(self.text, self.scheme, assume=self.assume, source=self.source)
        path = Path(folder, "drawn.tex")
        path.write_text("\n".join(self._document()))
        document = read_document(path)
        for unread in document.unread:
            raise InputError(str(unread))
        return document.claims[0]

    def command(self):
        """For a shell, to check it again."""
        if self.let or self.after:
            lines = shlex.join(self._document())
            return rf"printf '%s\n' {lines} > drawn.tex && rdverify verify drawn.tex"
        words = [f"--claim={self.text}", *(f"--assume={a}" for a in self.assume)]
        words += ["--scheme", self.scheme] if self.scheme else []
        words += ["--source", self.source] if self.source != "gaussian" else []
        return shlex.join(["rdverify", "verify", *words])


def draw(random):
    kind = random.choice(_KINDS)
    symbols = random.choice([["x"]] * 6 + [[]] * 2 + [["a", "b"]] * 2)
    return kind(Terms(random, symbols))


def claims():
    return st.randoms(use_true_random=False).map(draw)


def _range(t, x, may_fix):
    def order():
        return t.pick([r"\le", "<"])

    low = t.place()
    shapes = [f"{low} {order()} {x}"] * 6 + [f"{x} {order()} {low}"]
    shapes += [f"{low} {order()} {x} {order()} {low} + {t.pick(PLAIN + TINY[:4])}"] * 3
    shapes += [rf"{x} \in [-1, {t.pick(PLAIN)})"]
    shapes += [f"{x} = {low}", f"{x} = {t.delicate()}"] * may_fix
    if t.chance(10):
        jump = cases(rf"0 & {x} \ge {low}", f"{t.constant()} & {x} < {low}")
        odd = [
            f"{x} + {jump}",
            rf"e^{{\ln {x}}} - 2",
            rf"\frac{{{x}^2}}{{{x}}}",
            f"{x} + {SGN}({x})",
        ]
        odd += [rf"\left|{x}\right| - {low}", f"{x}^2 - {low}", rf"\sqrt{{{x}}}^2 - 1"]
        return f"{t.pick(odd)} {t.pick(_ORDERS)} 0"
    return t.pick(shapes)


def _assumptions(t, text):
    used = [x for x in t.symbols if re.search(rf"(?<![a-z\\]){re.escape(x)}(?![a-z])", text)]
    may_fix = not any(mark in text for mark in ("dx", "partial", "'"))
    found = [_range(t, x, may_fix) for x in used if not t.chance(20)]
    if len(used) > 1 and t.chance(30):
        found.append(t.pick(["a > b", r"a \ge b", r"a + b \le 3", r"a \le 2b"]))
    return tuple(found)


def _stated(t, left, relation, right, **setting):
    """As it is, or a near miss."""
    if t.chance(12):
        right = f"{right} {t.pick('+-')} {t.pick(TINY)}"
        relation = t.pick([relation, *_ORDERS])
    elif t.chance(5):
        right = rf"{right} + \mathbb{{1}}[{t.leaf()} = {t.place()}]"
    elif t.chance(25):
        relation = _STRICTER.get(relation) or t.pick([r"\le", r"\ge", r"\le", "<"])
    if relation == "=" and t.chance(30):
        left, right = right, left
    text = f"{left} {relation} {right}"
    return Drawn(text, **{"assume": _assumptions(t, text), **setting})


def _identity(t):
    left, right = t.twins()
    return _stated(t, left, "=", right)


def _inequality(t):
    left, right = t.bound()
    return _stated(t, left, r"\ge", right)


def _published(t):
    """A sharp inequality, or one that a tiny change has made false or strict."""
    text, assume = inequalities.drawn(t)
    return Drawn(text, assume)


def _guess(t):
    right = t.pick(["0", "0", "1", "-1", t.constant(), t.delicate(), r"\infty"])
    return _stated(t, t.term(t.pick([1, 1, 2])), t.pick([*_ORDERS, "="]), right)


def _chain(t):
    u, v = t.leaf(), t.operand()
    steps = [r"\max(u, v) + \min(u, v)", "u + V", r"v + U + " + t.pick(HIDDEN_ZEROS + TINY)]
    a, b, c = (filled(step, u, v) for step in steps)
    return Drawn(f"{a} = {b} " + t.pick(["=", r"\le"]) + f" {c}", _assumptions(t, a))


def _decimal(t):
    formula, digits = t.pick(_DECIMALS)
    short = digits[: t.random.randrange(4, len(digits))]
    last = str((int(short[-1]) + t.pick([0, 0, 1, 1, 2, 9])) % 10)
    unit = t.pick(["", "", r" \times 10^{-9}", r" \sigma^2"])
    left = f"[{formula} + {t.pick(HIDDEN_ZEROS + TINY)}]{unit}"
    after = t.pick(["", "", f" > {short}{unit}"])
    return Drawn(f"{left} " + t.pick(["=", r"\approx"]) + f" {short[:-1]}{last}{unit}{after}")


def _of_law(t, laws, u, v):
    left, right = (filled(side, u, v) for side in t.pick(laws))
    if t.chance(30) and r"\infty" not in right:
        left, right = t.dressed(left, right)
    relation, right = ("<", r"\infty") if t.chance(8) else ("=", right)
    is_random = any(mark in left for mark in ("X", "p(", "p'"))
    return _stated(t, left, relation, right, source=t.pick(_SOURCES) if is_random else "gaussian")


def _integral(t):
    return _of_law(t, operators.INTEGRALS, t.leaf(), t.place())


def _closed_form(t):
    left, right, source = integrals.law(t)
    return _stated(t, left, "=", right, source=source)


def _expectation(t):
    found = _of_law(t, operators.EXPECTATIONS, t.leaf(), t.place())
    return replace(found, assume=(*found.assume, *[r"\sigma = 2"] * t.chance(60)))


def _under_a_law(t):
    own = t.leaf(), t.pick(PLAIN)
    law, mean, variance = (filled(text, *own) for text in t.pick(operators.LAWS))
    left, right = (filled(side, mean, variance) for side in t.pick(operators.OF_LAWS))
    found = _stated(t, left, "=", right)
    return replace(found, assume=(rf"X \sim {law}", *found.assume))


def _with_units(t):
    value = t.pick(["2", f"2 + {t.pick(HIDDEN_ZEROS + TINY)}", t.constant()])
    if t.chance(40):
        text, after = t.pick(operators.BEFORE_UNITS)
        return Drawn(filled(text, value), after=after)
    return Drawn(filled(t.pick(operators.WITH_UNITS), value))


def _derivative(t):
    return _of_law(Terms(t.random, ["x"]), operators.DERIVATIVES, t.constant(), t.place())


def _limit(t):
    return _of_law(t, operators.LIMITS, t.leaf(), t.place())


def _operator_on_anything(t):
    """An operator on a random formula, against a guess or against the same on its twin."""
    place, own = t.place(), t.pick(["x", "x", "z", "z", "z", "X"])
    operator = t.pick(
        {
            "x": [r"\frac{d}{dx} U", r"\frac{d}{dx} U", r"\frac{d^2}{dx^2} U"],
            "z": [
                *(rf"\lim_{{z \to {to}}} U" for to in (place, "0^+", "1^-", r"\infty")),
                *(rf"\int_{{{place}}}^{{{to}}} U \, dz" for to in ("3", "x")),
                r"\int_0^\infty U \phi(z) \, dz",
            ],
            "X": [r"\mathbb{E}U", r"\Pr(u > 0)", r"\mathbb{E}[X \mid u \ge 0]"],
        }[own]
    )
    inner = Terms(t.random, [own] * 5 + ["x"] * (own != "x"))
    if t.chance(50):
        left, right = (filled(operator, side) for side in inner.twins())
        relation = "="
    else:
        body = filled(t.pick(KINKED + BINARY + PARTIAL), inner.leaf(), inner.operand())
        left, right = filled(operator, body), t.pick(["0", "0", "1", "-1", r"\infty"])
        relation = t.pick([*_ORDERS, "="])
    return _stated(Terms(t.random, ["x"]), left, relation, right)


def _sign_of_a_constant(t):
    left = filled(t.pick(KINKED + PARTIAL), filled(t.pick(["u", "u", "U^2", "U^3"]), t.delicate()))
    return Drawn(f"{left} {t.pick([*_ORDERS, '='])} {t.pick(['0', '0', '1', t.delicate()])}")


def _of_scheme(t):
    levels = ["ternary", "ternary-threshold", "asymmetric-binary"]
    laws, schemes = t.pick(
        [
            (operators.OF_SCHEMES, [*levels, "scaled-sign", "topk", "terngrad", "random-k"]),
            (operators.OF_LEVELS, [*levels, "scaled-sign"]),
            (operators.OF_THRESHOLDS, [*levels, "topk"]),
        ]
    )
    scheme, (left, relation, right), u = t.pick(schemes), t.pick(laws), t.pick(["0", *PLAIN])
    name = {"scaled-sign": r"\sigma", "random-k": r"\rho"}.get(scheme, r"\beta")
    value = t.pick(["0", r"\sqrt{3}", "10^{-10}", *PLAIN])
    shapes = [f"{name} > {value}", rf"{name} \le {value}", rf"{name} \ge {value}"]
    shapes += [f"{name} = {value}"] * (0 if laws is operators.OF_THRESHOLDS else 4)
    assume = (t.pick(shapes),) * (not t.chance(15))
    t = Terms(t.random, [name])
    sides = filled(left, u), relation, filled(right, u)
    return _stated(t, *sides, assume=assume, scheme=scheme, source=t.pick(_SOURCES))


def _with_lets(t):
    name = t.pick(["h", "h", "g", r"\log", r"\ln", r"\exp", r"\varphi", r"\phi", "Q", "H", "p"])
    step, v, u = t.template(), t.constant(), t.leaf()
    body = filled(step, "y", v)
    if name in body or (name == r"\phi" and "phi" in body):
        name = "f"
    let = [f"{name}(y) = {body}"]
    left, right = f"{name}({u})", filled(step, u, v)
    match t.pick(["plain", "plain", "name", "built-in", "twice", "prime", "sigma"]):
        case "name":
            let, left = [*let, f"q = {u}"], f"{name}(q)"
        case "built-in":
            right = t.pick([r"\log_2", r"\phi", r"\varphi", r"\log", r"\ln", r"\exp"]) + f"({u})"
        case "twice":
            let, left, right = ["k(Y) = 1", f"k(W) = {v}"], "k(Y) + k(W)", t.pick([f"1 + {v}", "2"])
        case "prime":
            t = Terms(t.random, ["x"])
            left, right = f"{name}'(x)", rf"\frac{{d}}{{dx}} [{filled(step, 'x', v)}]"
        case "sigma":
            let, left, right = [rf"\sigma = {v}"], r"\mathbb{E}[X^2]", f"[{v}]^2"
    return _stated(t, left, "=", right, let=tuple(let))


def _in_a_set(t):
    t = Terms(t.random, ["x"])
    found = t.pick([_identity, _inequality, _guess, _integral])(t)
    return replace(found, assume=(t.pick(operators.SETS), *found.assume * t.chance(30)))


def _by_definitions(t):
    let, *sides = t.pick(operators.WITH_DEFINITIONS)
    v = t.constant()
    left, right = (filled(side, "1", v) for side in sides)
    return _stated(t, left, "=", right, let=tuple(filled(own, "1", v) for own in let))


def _with_a_head(t):
    found = _chain(t)
    heads = ["f(2) =", "F_Y(-1) =", r"\Delta y =", r"y \approx", r"y^{\text{opt}} ="]
    head = t.pick([*heads, r"\mathrm{SNR} =", r"\mu_{y_1} =", r"P_e \le", r"G(y) \ge"])
    return replace(found, text=f"{head} {found.text}")


_KINDS = [_identity] * 12 + [_inequality] * 8 + [_guess] * 8 + [_chain, _decimal]
_KINDS += [_integral, _expectation, _derivative, _with_lets] * 3 + [_limit, _of_scheme] * 2
_KINDS += (
    [_operator_on_anything] * 7
    + [_sign_of_a_constant, _under_a_law] * 2
    + [_with_units, _closed_form]
)
_KINDS += [_operator_on_anything] * 7 + [_sign_of_a_constant] * 2
_KINDS += [_published] * 4 + [_in_a_set] * 2 + [_by_definitions, _with_a_head]

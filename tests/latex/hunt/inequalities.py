"""Sharp inequalities, with random changes to their arguments, constants and domains."""

from tests.latex.hunt.terms import TINY, filled

# The first is at least the second where the conditions hold, and they touch or meet in a limit.
SHARP = [
    (r"\frac{u}{e}", r"\ln(u)", "u > 0"),
    (r"e^{u}", "U^e", "u > 0"),
    (r"U^{\sqrt{2}}", r"1 + \sqrt{2} \cdot (u - 1)", r"u \ge 0"),
    ("U^{u}", "e^{-1/e}", "u > 0"),
    (r"U \cdot e^{u} - 1", r"\ln(U \cdot e^{u})", "u > 0"),
    (r"\frac{1}{1 + e^{u}}", r"\exp(-e^{u})", ""),
    ("u", r"\tanh(u)", r"u \ge 0"),
    (r"e^{U^2/2}", r"\cosh(u)", ""),
    (r"\tanh^{-1}(u)", "u", r"0 \le u < 1"),
    (r"\sin(u)", r"\frac{2 \cdot U}{\pi}", r"0 \le u \le \frac{\pi}{2}"),
    (r"\sqrt{2}", r"\sin(u) + \cos(u)", ""),
    (r"\frac{\pi}{2}", r"\left|\arctan(u)\right|", ""),
    (r"\sqrt{-2 \ln(2 \cdot U)}", "Q^{-1}(u)", r"0 < u \le \frac{1}{2}"),
    ("0.009487", r"\left|\Phi(u) - \frac{1}{1 + e^{-1.702 \cdot U}}\right|", ""),
    (r"\left|e^{u} - 3 \cdot U\right| + U", "0.619", "u > 0"),
    (r"e^{u}", r"e^{v} \cdot (1 + U - V)", ""),
    (r"U \ln(u) - U + e^{v}", r"U \cdot V", "u > 0"),
    (r"U \ln(\frac{u}{v}) - U + V", "0", "u > 0, v > 0"),
    (r"\frac{u + V}{2}", r"\sqrt{U \cdot V}", r"u \ge 0, v \ge 0"),
    (r"\frac{u + V}{4}", r"\frac{U \cdot V}{u + V}", r"u \ge 0, v \ge 0"),
    (r"\frac{u}{u + V}", "0", r"u \ge 0, v \ge 0"),
    (r"\frac{u + V}{2}", r"\frac{u - V}{\ln(u) - \ln(v)}", "0 < v < u"),
    (r"e^{-V^2/2} Q(u)", "Q(u + V)", r"u \ge 0, v \ge 0"),
    (r"\left|u - V\right|", r"\left|\tanh(u) - \tanh(v)\right|", ""),
    (r"\max(u, v) + \ln 2", r"\ln(e^{u} + e^{v})", ""),
    ("(1 + U)^{v}", r"1 + U \cdot V", r"u > -1, v \ge 1"),
    (r"\frac{V^2}{8} + U \cdot V", r"\ln(1 - U + U \cdot e^{v})", "0 < u < 1"),
    (r"\ln(\frac{V^2}{u})", "0", r"0 < u \le V^2, v > 0"),
    (r"\sin(U \cdot V) + \cos(u + V)", "-2", r"-2 \le u \le 2, -1 \le v \le 1"),
]


def drawn(t):
    """A claim and its assumptions."""
    u, v = t.pick([("a", "b"), ("a", "b"), ("b", "a"), ("2a", "b"), ("1 - a", "b"), ("a", "-b")])
    big, small, conditions = (filled(part, u, v) for part in t.pick(SHARP))
    assume = [part for part in conditions.split(", ") if part]
    match t.pick(["none", "none", "shift", "scale", "drop", "close", "narrow"]):
        case "shift":
            small = f"{small} {t.pick('+-')} {t.pick(TINY[:6])}"
        case "scale":
            small = rf"{t.pick(['1.001', '0.999', '1.000000001'])} \cdot [{small}]"
        case "drop":
            assume = assume[1:]
        case "close":
            assume = [part.replace("<", r"\le").replace(">", r"\ge") for part in assume]
        case "narrow":
            assume.append(t.pick(["a < 3", r"a \ge \frac{1}{4}", "a > b", r"a \le b", r"a \ne b"]))
    relation = t.pick([r"\ge", r"\ge", ">"])
    return f"{big} {relation} {small}", tuple(assume)

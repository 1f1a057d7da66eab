"""What each TeX command and Unicode character stands for in a formula."""

from rdverify.output.document import GREEK

RELATIONS = {
    "=": "=",
    "<": "<",
    ">": ">",
    r"\approx": "~",
    r"\simeq": "~",
    r"\ne": "!=",
    r"\neq": "!=",
}
RELATIONS |= dict.fromkeys((r"\le", r"\leq", r"\leqslant"), "<=") | {r"\lt": "<", r"\gt": ">"}
RELATIONS |= dict.fromkeys((r"\ge", r"\geq", r"\geqslant"), ">=")
RELATIONS |= dict.fromkeys((r"\coloneqq", r"\triangleq", r"\equiv", r"\doteq"), "=")

# The terminal of the grammar, and its value.
SYMBOLS = {text: ("REL", value) for text, value in RELATIONS.items()}
SYMBOLS |= {sign: ("SIGN", sign) for sign in "+-"}
SYMBOLS |= dict.fromkeys((r"\cdot", r"\times", "*", r"\ast"), ("TIMES", "*"))
SYMBOLS |= {
    "/": ("SLASH", "/"),
    r"\div": ("SLASH", "/"),
    "'": ("PRIME", "'"),
    r"\prime": ("PRIME", "'"),
}
SYMBOLS |= {
    text: ("OPEN", value)
    for text, value in {"(": "(", "[": "[", r"\{": "{", r"\lbrack": "[", r"\lbrace": "{"}.items()
}
SYMBOLS |= {
    text: ("CLOSE", value)
    for text, value in {")": "(", "]": "[", r"\}": "{", r"\rbrack": "[", r"\rbrace": "{"}.items()
}
SYMBOLS |= {
    "|": ("BAR", "|"),
    r"\vert": ("BAR", "|"),
    r"\lvert": ("LBAR", "|"),
    r"\rvert": ("RBAR", "|"),
}
SYMBOLS |= {
    r"\mid": ("GIVEN", "|"),
    ",": ("COMMA", ","),
    ";": ("COMMA", ";"),
    r"\wedge": ("COMMA", ","),
    r"\land": ("COMMA", ","),
}
SYMBOLS |= {
    r"\to": ("TO", "->"),
    r"\rightarrow": ("TO", "->"),
    r"\int": ("INT", "int"),
    r"\forall": ("FOR", "for"),
}
SYMBOLS |= {
    "&": ("TAB", "&"),
    "\\\\": ("ROW", "row"),
    r"\quad": ("GAP", " "),
    r"\qquad": ("GAP", " "),
}
SYMBOLS |= {".": ("STOP", "."), **dict.fromkeys((r"\ldots", r"\dots", r"\cdots"), ("DOTS", "..."))}
SYMBOLS |= {
    f"\\{name}": ("NAME", name) for name in (*GREEK, "pi", "phi", "Phi", "infty", "partial", "ell")
}
SYMBOLS |= {f"\\var{name}": ("NAME", name) for name in ("epsilon", "theta", "rho")}
SYMBOLS[r"\varphi"] = ("NAME", "varphi")

# Upright words, by \operatorname, \mathrm or \text, or as commands of their own.
WORDS = {
    name: name
    for name in ("exp", "ln", "log", "erf", "erfc", "min", "max", "lim", "sum", "Pr", "Var", "sgn")
}
WORDS |= {"sign": "sgn", "var": "Var", "Prob": "Pr", "abs": "abs"}
SYMBOLS |= {f"\\{word}": ("NAME", name) for word, name in WORDS.items()}
_CIRCULAR = ("sin", "cos", "tan", "cot", "arcsin", "arccos", "arctan")
_HYPERBOLIC = ("sinh", "cosh", "tanh", "coth")
SYMBOLS |= {f"\\{name}": ("NAME", name) for name in (*_CIRCULAR, *_HYPERBOLIC)}
# LaTeX has no command for the rest, so a document's own macro of that name is what counts.
TRIGONOMETRIC = (*_CIRCULAR, *_HYPERBOLIC, "sech", "arsinh", "arcosh", "artanh")
WORDS |= {name: name for name in (*TRIGONOMETRIC, "erfinv", "erfcinv", "factorial", "binomial")}
WORDS |= {"floor": "floor", "ceil": "ceil"}
WORDS |= {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan")}
WORDS |= {f"{arc}{name}": f"ar{name}" for arc in ("a", "arc") for name in ("sinh", "cosh", "tanh")}
CONNECTIVES = {
    "and": "COMMA",
    **dict.fromkeys(("for", "if", "when", "at", "forall", "forany", "forevery"), "FOR"),
    **dict.fromkeys(("foreach", "whenever", "where", "with", "provided", "providedthat"), "FOR"),
}
CONNECTIVES |= dict.fromkeys(
    ("otherwise", "else", "elsewhere", "o.w", "o/w", "Otherwise"), "OTHERWISE"
)
LAW_SIGNS = (r"\sim", "\N{TILDE OPERATOR}")
IMPLICATIONS: tuple[str, ...] = (r"\Rightarrow", r"\Longrightarrow", r"\implies", r"\therefore")
IMPLICATIONS += (r"\Leftrightarrow", r"\Longleftrightarrow", r"\iff")

FONTS = {
    r"\operatorname",
    r"\mathrm",
    r"\text",
    r"\textrm",
    r"\textup",
    r"\mbox",
    r"\mathit",
    r"\textnormal",
}
FONTS |= {r"\textmd", r"\textit", r"\textsf", r"\textsc", r"\texttt", r"\mathtt", r"\hbox"}
# A marked letter is a name of its own, which only a definition or an assumption brings in.
ACCENTS = {r"\bar": "bar", r"\overline": "bar", r"\tilde": "tilde", r"\widetilde": "tilde"}
ACCENTS |= {r"\hat": "hat", r"\widehat": "hat", r"\check": "check", r"\underline": "under"}
DEFINING = (":=", r"\coloneqq", r"\triangleq", r"\equiv", r"\doteq")
OPERATOR_FONTS = {r"\mathbb", r"\mathbf", r"\mathsf", r"\mathcal", r"\mathbbm", r"\mathds"}
OPERATOR_FONTS |= {r"\mathscr", r"\mathfrak"}
SIZES = {r"\left", r"\right", r"\middle", r"\mleft", r"\mright"}
SIZES |= {
    f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")
}
IGNORED = {
    r"\,",
    r"\;",
    r"\:",
    r"\!",
    r"\>",
    "\\ ",
    "\\\n",
    "\\\t",
    "~",
    r"\nonumber",
    r"\notag",
    r"\limits",
    r"\nolimits",
}
IGNORED |= {
    r"\displaystyle",
    r"\textstyle",
    r"\scriptstyle",
    r"\thinspace",
    r"\enspace",
    r"\allowbreak",
    r"\xspace",
}
IGNORED |= {r"\qedhere", r"\displaybreak", r"\relax", r"\normalfont", r"\rm", r"\MoveEqLeft"}
IGNORED |= {r"\small", r"\normalsize", r"\large", r"\Large", r"\LARGE", r"\huge", r"\Huge"}
# Their widths in points. A wide run of them separates, as \quad does.
SPACES = {"~": 3.3, "\\ ": 3.3, r"\;": 2.8, r"\:": 2.2, r"\,": 1.7, r"\enspace": 5, r"\hfill": 10}
IGNORED_WITH_ARGUMENT = {
    r"\label",
    r"\tag",
    r"\hspace",
    r"\vspace",
    r"\phantom",
    r"\hphantom",
    r"\vphantom",
    r"\color",
    r"\intertext",
    r"\shortintertext",
}
TRANSPARENT = {
    r"\ensuremath",
    r"\mathop",
    r"\mathrel",
    r"\mathbin",
    r"\boxed",
    r"\lefteqn",
    r"\smash",
    r"\mathopen",
    r"\mathclose",
}
INNER_ENVIRONMENTS = {"split", "aligned", "gathered", "multlined"}
# Markdown has these inside $$.
INNER_ENVIRONMENTS |= {
    n + s for n in ("align", "gather", "equation", "eqnarray") for s in ("", "*")
}

UNICODE = {
    "−": "-",
    "–": "-",
    "—": "-",
    "≤": r"\le",
    "≥": r"\ge",
    "≈": r"\approx",
    "≠": r"\ne",
    "·": r"\cdot",
    "⋅": r"\cdot",
}
UNICODE |= {
    "×": r"\times",
    "÷": "/",
    "∞": r"\infty",
    "∫": r"\int",
    "→": r"\to",
    "∣": r"\mid",
    "√": r"\sqrt",
}
UNICODE |= {"′": "'", "…": r"\ldots", "∂": r"\partial"}
# These print differently but are read alike, so one check must not use both.
VARIANTS = ("epsilon", "theta", "rho")
_COUNTED = ("sample", "component", "symbol", "dimension", "coordinate", "value", "weight")
_TIMES = ("s", "sec", "second", "s/Hz", "channeluse", "use", "transmission", "pixel")
UNITS = {"dB": "dB", "db": "dB", "decibels": "dB"} | {
    f"{unit}{plural}{rate}": f"{unit}s"
    for unit in ("bit", "nat")
    for plural in ("", "s")
    for rate in ("", *(per + of for per in ("/", "per") for of in _COUNTED + _TIMES))
}
SYMBOLS |= {
    r"\in": ("REL", "in"),
    ":=": ("REL", "="),
    r"\%": ("NAME", "Percent"),
    r"\|": ("BAR", "|"),
    r"\lVert": ("LBAR", "|"),
    r"\rVert": ("RBAR", "|"),
}
OTHER_UNITS = {"Hz", "kHz", "MHz", "GHz", "V", "mV", "W", "mW", "dBm", "dBFS", "LSB", "ms", "s"}
OTHER_UNITS |= {"bytes", "byte", "kB", "MB", "GB", "bps", "kbps", "rad", "Np"}
OTHER_UNITS |= {"Mbps", "kbit", "Mbit", "nV", "uV"}

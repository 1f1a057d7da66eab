"""What is in force at a formula: the scheme, the source, the definitions and the assumptions."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from rdverify.latex.parse.syntax import Bracket, Chain, Factor, List, Name, Node, Number, Sum
from rdverify.latex.parse.trees import factors_in, sum_from
from rdverify.latex.parse.words import EXPECTATION, INDICATOR, PERCENT, REALS
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import SYMBOLS, TRIGONOMETRIC
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.model.sources.gaussian import GAUSSIAN

_OPERATORS = ("sum", "lim", "partial", "infty", EXPECTATION, INDICATOR, REALS, PERCENT)
MAGNITUDE = "|A|"  # the function of a Laplace variable that is exponential
CONSTANTS = ("pi", "e", "infty", PERCENT, REALS)
LETTER_FUNCTIONS = ("phi", "varphi", "Phi", "Q", "H", "H_2", "H_b", "p", "p_X", "P", "E", "Gamma")
BARE_FUNCTIONS = ("log", "ln", "exp", *TRIGONOMETRIC)  # they need no brackets


@dataclass(frozen=True, eq=False)
class Definition:
    """``name = body``, or ``name(parameters) = body``.

    `variants` are the other definitions of the name that have other parameters, as h(X) and h(Y).
    """

    name: str
    parameters: tuple[str, ...]
    body: Sum
    equation: Chain
    variants: tuple["Definition", ...] = ()
    square: Sum | None = None  # as written, if `body` is only the root of it

    @property
    def is_of_capitals(self) -> bool:
        """Capitals name random variables, so h(X) and h(Y) are two quantities. So is h(f^*)."""
        return all(name[0].isupper() or name.endswith("star") for name in self.parameters)

    def after(self, earlier: "Definition | None") -> "Definition":
        """This in place of an earlier definition of its name."""
        known = (*self.variants, *((earlier, *earlier.variants) if earlier else ()))
        others = {
            d.parameters: replace(d, variants=())
            for d in reversed(known)
            if d.parameters != self.parameters and len(d.parameters) == len(self.parameters)
        }
        return replace(self, variants=tuple(others.values()))


@dataclass(frozen=True, eq=False)
class Law:
    """`parameters` are as written: mean and variance, location and scale, or the two ends.

    `name` is what the document calls the random variable, which may be a `function` of X.
    """

    source: Source
    parameters: tuple[Sum, Sum]
    text: str
    name: str = "X"
    function: str = ""


@dataclass(frozen=True, eq=False)
class Context:
    """With `symbolic`, a parameter with a default stays a symbol even if no formula names it.

    `slash` says what a/bc divides by: the whole ``product``, or its first ``factor``.
    With `argument`, log 2x takes the whole product. `random` are the letters that have a law.
    `comma` is what one between digits means. `sigma_is_plain` if nothing random is in use.
    `measure` is the letter that names the law in force, as in E_q.
    `whole` are the symbols that count, and `ranged_by_default` those of them with no stated range.
    Those that count only as R does in 2^{2R} are `maybe_fractions`: a proof covers all their range.
    """

    scheme: Scheme | None = None
    symbolic: bool = False
    source: Source = GAUSSIAN
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    assumptions: tuple[Chain, ...] = ()
    law: Law | None = None
    slash: str | None = None
    argument: str | None = None
    comma: str | None = None
    sigma_is_plain: bool = False
    random: frozenset[str] = frozenset()
    measure: str | None = None
    whole: frozenset[str] = frozenset()
    ranged_by_default: frozenset[str] = frozenset()
    maybe_fractions: frozenset[str] = frozenset()


def name_of(factor: Factor, bound: Mapping[str, object] | None = None) -> str:
    """A symbol's name with its subscript, such as ``p_1``. A summation index gives its value."""
    assert isinstance(factor.base, Name)
    if factor.below is None:
        return factor.base.text
    if not isinstance(factor.below, List):
        return f"{factor.base.text}_{'plus' if factor.below == '+' else 'minus'}"
    index = factor.below.only_sum()
    factors = [f for term in index.terms for _, _, product in term.parts for f in product.factors]
    problem = LatexError(index.token, "a subscript must be a plain name or number")
    if any(
        f.above or f.below or f.primes or not isinstance(f.base, Name | Number) for f in factors
    ):
        raise problem
    texts = [getattr(f.base, "text", None) or getattr(f.base, "digits", "") for f in factors]
    known = [
        str(v) if getattr(v := (bound or {}).get(t), "is_Integer", False) else t for t in texts
    ]
    is_run = len(index.terms) == len(index.terms[0].parts) == 1 and index.terms[0].sign > 0
    if "_" in texts and "".join(texts) in (bound or {}):
        raise LatexError(index.token, f"{''.join(texts)} is no index here: rename the subscript")
    if is_run and (len(texts) == 1 or known == texts):
        return f"{factor.base.text}_{''.join(known)}"
    if len(factors) != len(index.terms) or any("." in text for text in known):
        raise problem
    signed = [(term.sign, text) for term, text in zip(index.terms, known, strict=True)]
    total = sum(sign * int(text) for sign, text in signed if text.lstrip("-").isdigit())
    letters = sorted((-sign, text) for sign, text in signed if not text.lstrip("-").isdigit())
    if len({text for _, text in letters}) < len(letters):
        raise problem
    shift = f"{total:+}" * (total != 0 or not letters)
    spelled = ("".join(f"{'+-'[mark > 0]}{text}" for mark, text in letters) + shift).lstrip("+")
    return f"{factor.base.text}_{spelled if spelled.lstrip('-').isalnum() else f'({spelled})'}"


def name_or_blank(node: Node) -> str:
    """That of a letter with its subscript. Anything else has none."""
    with suppress(LatexError):
        return name_of(node) if isinstance(node, Factor) and node.letter else ""
    return ""


def in_latex(name: str) -> str:
    """A name as a directive would write it."""
    stem, _, index = name.partition("_")
    if index:
        return f"{in_latex(stem)}_{{{in_latex(index) if index.isalpha() else index.strip('()')}}}"
    if len(stem) == 1 or not stem.replace(" ", "").isalnum():
        return stem
    if " " in stem:
        return " ".join(map(in_latex, stem.split()))
    if f"\\{stem}" in SYMBOLS:
        return f"\\{stem}"
    marked = re.fullmatch(r"(.+?)(bar|hat|tilde|cal|star|prime)", stem)
    if marked and (len(marked[1]) == 1 or f"\\{marked[1]}" in SYMBOLS):
        letter, mark = in_latex(marked[1]), marked[2].replace("cal", "mathcal")
        raised = {"star": f"{letter}^*", "prime": f"{letter}'"}
        return raised.get(mark, f"\\{mark}{{{letter}}}")
    return rf"\mathrm{{{stem}}}"


def plain_names(arguments: List) -> tuple[str, ...]:
    """The names in a list that holds nothing else; empty for any other list."""
    names = []
    for item in arguments.items:
        lone = item.sides[0].lone_factor()
        is_plain = lone and not (item.relations or lone.above or lone.primes)
        if (
            not (lone and is_plain and isinstance(lone.base, Name))
            or item.sides[0].terms[0].sign < 0
        ):
            return ()
        names.append(name_of(lone))
    return tuple(names)


def _with_bodies(roots: Iterable[Node], definitions: Mapping[str, Definition]) -> Iterator[Node]:
    seen: set[str] = set()
    pending = list(roots)
    while pending:
        yield (root := pending.pop())
        for stem in (name for name in root.names if name not in seen) if definitions else ():
            seen.add(stem)
            own = (d for name, d in definitions.items() if name.partition("_")[0] == stem)
            pending += [variant.body for d in own for variant in (d, *d.variants)]


def nodes_used(roots: Iterable[Node], definitions: Mapping[str, Definition]) -> Iterator[Node]:
    """Every node of the roots, and of the bodies of the definitions that they use."""
    return itertools.chain.from_iterable(root.walk() for root in _with_bodies(roots, definitions))


def names_used(roots: Iterable[Node], definitions: Mapping[str, Definition]) -> set[str]:
    return {name for root in _with_bodies(roots, definitions) for name in root.names}


def whole_power(factor: Factor) -> int | None:
    """The power, if it is written as plain digits."""
    power = factor.above.items[0].sides[0] if isinstance(factor.above, List) else None
    lone = power.lone_factor() if power and power.terms[0].sign > 0 else None
    digits = getattr(lone.base, "digits", "") if lone and not lone.above else ""
    return int(digits) if digits.isdigit() and len(digits) < 5 else None


def is_squared(factor: Factor) -> bool:
    return whole_power(factor) == 2


def definition_of(chain: Chain) -> Definition:
    left = chain.sides[0]
    factors = factors_in(left.terms[0])
    if is_squared(factors[0]) and left.lone_factor() and left.terms[0].sign > 0:
        name, square = replace(factors[0], above=None), chain.sides[1]
        sides = [sum_from("A", left.token, name), sum_from(r"\sqrt{A}", left.token, square)]
        return replace(definition_of(replace(chain, sides=sides)), square=square)
    is_plain = len(left.terms) == len(left.terms[0].parts) == 1 and left.terms[0].sign > 0
    problem = LatexError(
        left.token, r"a definition has the form name = formula, or h(\beta) = formula"
    )
    if [r.value for r in chain.relations] != ["="]:
        raise LatexError(left.token, "a definition is an equation")
    for unit in filter(None, chain.units):
        if unit.value == "dB":
            raise LatexError(unit.token, "a definition takes no dB: say what the number is")
    if not is_plain or len(factors) > 2:
        raise problem
    head, *rest = factors
    if not isinstance(head.base, Name) or any(f.above or f.primes for f in factors):
        raise problem
    call = rest[0].base if rest else None
    parameters = plain_names(call.content) if isinstance(call, Bracket) else ()
    if (
        (rest and not parameters)
        or {"infty", "pi"} & {*parameters}
        or len(set(parameters)) < len(parameters)
    ):
        raise problem
    is_misfit = head.base.text in BARE_FUNCTIONS and (len(parameters) != 1 or head.below)
    if head.base.text in _OPERATORS or is_misfit:
        raise LatexError(head.token, f"{head.token.text} is built in, and cannot be defined so")
    return Definition(name_of(head), parameters, chain.sides[1], chain)

"""Factors that a reader could take in two ways. Each is an error, never a guess."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise, product

from rdverify.latex.mean.context import (
    BARE_FUNCTIONS,
    Definition,
    in_latex,
    name_of,
    names_used,
    nodes_used,
)
from rdverify.latex.mean.scope import Scope
from rdverify.latex.parse import syntax
from rdverify.latex.parse.syntax import Bracket, Factor, List, Name, Node, Operation, Product, Sum
from rdverify.latex.parse.trees import outer_factors
from rdverify.latex.parse.words import EXPECTATION, INDICATOR
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import TRIGONOMETRIC, WORDS
from rdverify.symbolic.symbols import Expr

_FUNCTION_NAMES = ("f", "g", "h", "F", "G", "H", "Q", "Phi", "phi", "varphi", "Gamma")
_DIFFERENCES = ("Delta", "delta", "d")
_NUMBERS = ("sigma", "pi")
_NO_FACTORS = {
    *WORDS.values(),
    *_FUNCTION_NAMES,
    *_NUMBERS,
    *"eXpEP",
    "Xhat",
    EXPECTATION,
    INDICATOR,
}
_LABELS = ("sigma_x", "sigma_y", "mu_x", "mu_y")  # moments of x, which do not vary with x


def standing_alone(roots: Sequence[Node]) -> frozenset[str]:
    """The letters that are plainly variables somewhere: neither called nor the d of a dx."""
    nodes = [node for root in roots for node in root.walk()]
    fractions = [n for n in nodes if isinstance(n, Operation) and n.kind == "fraction"]
    operators = {
        n.operands[0].lone_factor() for n in fractions if _first(n.operands[1]).letter == "d"
    }
    return frozenset(
        _label(factor)
        for node in nodes
        if isinstance(node, Product)
        for factor, after in zip(node.factors, [*node.factors[1:], None], strict=True)
        if not (factor.letter == "d" and factor in operators)
        if not (after and (factor.letter in _DIFFERENCES or isinstance(after.base, Bracket)))
    )


def only_before_brackets(
    roots: Sequence[Node], definitions: Mapping[str, Definition]
) -> dict[str, int]:
    """The letters that are read as factors but never stand alone, with how often each is seen."""
    nodes = list(nodes_used(roots, definitions))
    used = {node.text for node in nodes if isinstance(node, Name)}
    own = [d.body for name, d in definitions.items() if name.partition("_")[0] in used]
    taken = standing_alone([*roots, *own])
    return Counter(
        factor.letter
        for node in nodes
        if isinstance(node, Product)
        for factor, after in pairwise(node.factors)
        if isinstance(after.base, Bracket)
        and not factor.above
        and factor.letter
        and _label(factor) not in taken
        if factor.letter not in _NO_FACTORS
        and not any(n.partition("_")[0] == factor.letter for n in definitions)
    )


def _label(factor: Factor) -> str:
    """With a mark for any subscript, so that p_1 does not make p a variable."""
    return factor.letter + "_" * (factor.below is not None)


def _first(node: Sum) -> Factor:
    return node.terms[0].parts[0][2].factors[0]


def check_called_letter(scope: Scope, factor: Factor, name: str, call: Bracket) -> None:
    """p, Q, H, E and P are functions before a bracket, unless they are variables here too."""
    items = call.content.items
    is_sum = len(items) == 1 and not items[0].relations and len(items[0].sides[0].terms) > 1
    is_letter = len(name) == 1 and factor.token.text == name
    if is_letter and (name in scope.alone or (is_sum and name in scope.assumed)):
        raise LatexError(
            factor.token,
            rf"{name} is a variable here, so {name}(...) may be a function or a product: use \cdot",
        )
    lone = items[0].sides[0].lone_factor()
    argument = lone.letter if lone and len(items) == 1 else ""
    is_random = argument in set("ABCKMNSTUVWYZ") and not scope.knows(argument)
    if name == "H" and is_random:
        raise LatexError(
            factor.token,
            f"H is the binary entropy, and {argument} may be a random variable: "
            f"add `let H({argument}) = ...`, or `assume 0 < {argument} < 1` if it is a number",
        )


def is_a_quotient_of_kin(above: Product, below: Product) -> bool:
    """As ln x / ln 2 and sin x / cos x are. In ln 1 / cos x, the slash may be in the argument."""
    names = {f.letter for f in (*above.factors, below.factors[0]) if f.letter in BARE_FUNCTIONS}
    is_of_one = getattr(above.factors[-1].base, "digits", "") == "1"
    is_akin = any(names <= {*kin} for kin in (("log", "ln"), ("exp",), TRIGONOMETRIC))
    return below.factors[0].letter in BARE_FUNCTIONS and is_akin and not is_of_one


def is_pi_e(before: Factor, factor: Factor) -> bool:
    """As in 2 pi e (a b), where e is no function."""
    return (before.letter, factor.letter) == ("pi", "e") and factor.below is None


def check_factor(scope: Scope, factor: Factor, rest: Sequence[Factor]) -> None:
    """For a factor that is about to be read as a plain value."""
    _check_not_an_index(factor)
    if not isinstance(factor.base, Name):
        return
    name = name_of(factor, scope.bound)
    if name not in scope.definitions and name not in scope.bound:
        _check_subscript(scope, factor, name)
    if rest and isinstance(rest[0].base, Bracket) and _may_be_a_call(scope, factor, name, rest[0]):
        raise LatexError(
            factor.token,
            f"{name}(...) may be a function or a product: "
            rf"define the function, as in `let {in_latex(name)}(x) = ...`, or use \cdot",
        )
    is_before_a_name = rest and isinstance(rest[0].base, Name) and not factor.above
    if name in _DIFFERENCES and is_before_a_name and not (scope.knows(name) or name in scope.alone):
        sign, real = factor.token.text, r"\in \mathbb{R}"
        one = f"add `assume {sign} {in_latex(rest[0].letter)} {real}` if it is one name, or else "
        raise LatexError(
            factor.token,
            f"{sign} before a name may be a change in it or a product: {one * (name != 'd')}"
            rf"use \cdot, or add `assume {sign} {real}`",
        )


def _check_subscript(scope: Scope, factor: Factor, name: str) -> None:
    """A name with a subscript is one symbol, so nothing may vary or be defined through it."""
    stem = factor.letter
    if not isinstance(factor.below, List):
        return
    if stem in (*WORDS.values(), EXPECTATION):
        index = name.partition("_")[2]
        hint = (
            f": if {index} is the law in force, add `convention expectation {index}` after that law"
        )
        hint *= stem == EXPECTATION and len(factor.below.names) == 1
        raise LatexError(factor.token, f"{factor.token.text} with this subscript is not read{hint}")
    for index in names_used([factor.below], {}) & scope.bound.keys():
        if not scope.bound[index].is_Integer and f"{stem}_{index}" not in _LABELS:
            raise LatexError(factor.token, f"how {name} depends on {index} is not known: define it")
    for other, definition in scope.definitions.items():
        own, _, index = other.partition("_")
        if own == stem and {*re.findall("[A-Za-z]+", index)} & names_used([definition.body], {}):
            raise LatexError(
                factor.token, f"{other} names one value, not a sequence: define {stem}({index})"
            )


def _may_be_a_call(scope: Scope, factor: Factor, name: str, after: Factor) -> bool:
    """A name before brackets is a product only if a product needs them."""
    assert isinstance(after.base, Bracket)
    content, stem = after.base.content, factor.letter
    inner = content.items[0].sides[0]
    is_known = name in scope.definitions or name in scope.bound or name in (scope.declared or ())
    is_raised = factor.above or after.above
    if content.separators or (stem in _FUNCTION_NAMES and not is_known):
        return True
    lone = inner.lone_factor()
    if (
        lone
        and isinstance(lone.base, Name | syntax.Number)
        and not lone.above
        and inner.terms[0].sign > 0
    ):
        return True  # a product would need no brackets
    if name in scope.definitions and not lone and name in _names_in(inner):
        return False  # no function takes itself
    if after.token.text == "(":
        return (
            len(inner.terms) == 1
            and not is_raised
            and not (name in _NUMBERS and not inner.lone_factor())
        )
    is_index = not any(isinstance(n, Bracket | Operation) for n in inner.walk())  # x[n + 1]
    is_factor = name in _NUMBERS or name in scope.assumed or stem in names_used([inner], {})
    return (is_index and not is_raised and not is_factor) or stem in ("E", "P", "V")


def _names_in(root: Node) -> set[str]:
    return {name_of(f) for f in outer_factors(root) if f.letter and f.letter not in _NO_FACTORS}


def _check_not_an_index(factor: Factor) -> None:
    """x^{(1)} is the first of several x, or a derivative. 2^{(n)} and x^{(1/2)} are powers."""
    above = factor.above.items[0].sides[0] if isinstance(factor.above, List) else None
    lone = above.lone_factor() if above and above.terms[0].sign > 0 else None
    if lone is None or lone.above or not isinstance(lone.base, Bracket):
        return
    inner = lone.base.content.items[0].sides[0]
    is_quotient = any(
        getattr(node, "kind", "") == "fraction"
        or any(p[0] == "/" for p in getattr(node, "parts", ()))
        for node in inner.walk()
    )
    if isinstance(factor.base, Name):
        is_index = factor.base.text not in ("pi", "e")
    else:
        is_index = not isinstance(factor.base, syntax.Number) and bool(inner.lone_factor())
    if is_index and not is_quotient:
        raise LatexError(
            lone.token,
            "a superscript in brackets may be an index, a derivative or a power: "
            "use a subscript, primes, or no brackets",
        )


def check_neighbours(before: Factor, factor: Factor) -> None:
    def is_whole(node: Sum) -> bool:
        lone = node.lone_factor()
        return bool(lone and isinstance(lone.base, syntax.Number) and not lone.above)

    if (
        isinstance(factor.base, syntax.Number)
        and factor.above is None
        and (before.above or not isinstance(before.base, Bracket))
        and not _is_set_apart(before, factor)
    ):
        raise LatexError(factor.token, r"a number after a factor is ambiguous: use braces or \cdot")
    if isinstance(before.base, syntax.Number) and before.above is None:
        base = factor.base
        is_part = (
            isinstance(base, Operation)
            and base.kind == "fraction"
            and all(map(is_whole, base.operands))
        )
        is_a_power = isinstance(base, syntax.Number) and factor.above and len(base.digits) < 3
        is_a_factor = is_a_power and "." not in before.base.digits and _follows_a_space(factor)
        if is_part or (isinstance(base, syntax.Number) and not is_a_factor):
            raise LatexError(
                factor.token, r"this may be a mixed number or a product: use + or \cdot"
            )


def _follows_a_space(factor: Factor) -> bool:
    token = factor.token
    text = token.file.content[max(token.offset - 8, 0) : token.offset]
    return bool(re.search(r"(?:~|\\[,;: ])\s*$", text))


def _is_set_apart(before: Factor, number: Factor) -> bool:
    """By a space or a closing brace, as in ``e^{x} 2x``."""
    text = number.token.file.content[max(number.token.offset - 8, 0) : number.token.offset]
    is_own = number.token.file.content.startswith(number.token.text, number.token.offset)
    is_apart = re.search(r"(?:\}|\\[,;: ])\s*$", text)
    return bool(is_own and is_apart and not isinstance(before.base, syntax.Number))


def check_divisor(factors: Sequence[Factor], values: int) -> None:
    """Nobody who divides by the product 2 sigma means that in 1/2 log x too."""
    is_a_call = len(factors) > values or any(f.letter == "e" and f.above for f in factors[1:])
    if values > 1 and (is_a_call or any(isinstance(f.base, syntax.Integral) for f in factors)):
        raise LatexError(factors[0].token, r"this function may be outside the divisor: use \frac")


def check_assumption(chain: syntax.Chain, scope: Scope) -> None:
    """Bounds on e would make it an error term, and it is Euler's number."""
    letters = names_used([chain], {})
    middle = (
        lone.letter for side in chain.sides[1:-1] if (lone := side.lone_factor()) and not lone.above
    )
    bars = (n for n in chain.walk() if isinstance(n, Operation) and n.kind == "magnitude")
    inside = (lone.letter for n in bars if (lone := n.operands[0].lone_factor()) and not lone.above)
    if "e" not in scope.definitions and (letters == {"e"} or "e" in (*middle, *inside)):
        raise LatexError(chain.token, "e is Euler's number: give the variable another name")


def check_not_either(comparisons: Sequence[tuple[Expr, str, Expr]], case: Node) -> None:
    """A comma means "and", so ``x < 0, x > 1`` would be a case that never applies."""
    above = [(a, b) for a, mark, b in comparisons if mark[0] == "<"]
    below = [(a, b) for a, mark, b in comparisons if mark[0] == ">"]
    for (subject, upper), (same, lower) in product(above, below):
        is_empty = (lower - upper).is_positive or (lower.free_symbols and lower + upper == 0)
        if subject == same and is_empty:
            raise LatexError(
                case.token, 'the comma of this case may mean "or": give each its own row'
            )

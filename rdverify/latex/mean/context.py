"""What is in force at a formula: the scheme, the source, the definitions and the assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rdverify.latex.parse.syntax import Bracket, Chain, Factor, List, Name, Number, Sum
from rdverify.latex.scan.tokens import LatexError
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.model.sources.gaussian import GAUSSIAN


@dataclass(frozen=True, eq=False)
class Definition:
    """``name = body``, or ``name(parameters) = body``."""

    name: str
    parameters: tuple[str, ...]
    body: Sum
    equation: Chain


@dataclass(frozen=True, eq=False)
class Context:
    """With `symbolic`, a parameter with a default stays a symbol even if no formula names it."""

    scheme: Scheme | None = None
    symbolic: bool = False
    source: Source = GAUSSIAN
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    assumptions: tuple[Chain, ...] = ()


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
    if is_run and (len(texts) == 1 or known == texts):
        return f"{factor.base.text}_{''.join(known)}"
    if len(factors) != len(index.terms) or not all(text.isdigit() for text in known):
        raise problem
    total = sum(term.sign * int(text) for term, text in zip(index.terms, known, strict=True))
    return f"{factor.base.text}_{total}"


def definition_of(chain: Chain) -> Definition:
    left = chain.sides[0]
    factors = [f for _, _, product in left.terms[0].parts for f in product.factors]
    is_plain = len(left.terms) == len(left.terms[0].parts) == 1 and left.terms[0].sign > 0
    problem = LatexError(
        left.token, r"a definition has the form name = formula, or h(\beta) = formula"
    )
    if [r.value for r in chain.relations] != ["="]:
        raise LatexError(
            left.token, "a definition has one =; give further steps a check of their own"
        )
    if not is_plain or len(factors) > 2:
        raise problem
    head, *rest = factors
    if not isinstance(head.base, Name) or any(f.above or f.primes for f in factors):
        raise problem
    parameters = []
    for factor in rest:
        if not isinstance(factor.base, Bracket):
            raise problem
        for item in factor.base.content.items:
            lone = item.sides[0].lone_factor()
            if (
                not lone
                or item.relations
                or lone.above
                or not isinstance(lone.base, Name)
                or item.sides[0].terms[0].sign < 0
            ):
                raise problem
            parameters.append(name_of(lone))
    if len(set(parameters)) < len(parameters):
        raise problem
    return Definition(name_of(head), tuple(parameters), chain.sides[1], chain)

"""Brackets with limits, and integrals without."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from rdverify.latex.mean.context import CONSTANTS, LETTER_FUNCTIONS, name_of
from rdverify.latex.parse.syntax import (
    Bracket,
    Chain,
    Evaluation,
    Factor,
    Integral,
    List,
    Name,
    Node,
    Product,
    Sum,
    Term,
)
from rdverify.latex.parse.trees import (
    as_list,
    changed,
    factors_in,
    in_brackets,
    letters_in,
    sum_from,
)
from rdverify.latex.parse.words import EXPECTATION, INDICATOR
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import WORDS

ANTIDERIVATIVE = (
    "An integral without limits is an antiderivative here, so the sides are differentiated."
)
EITHER = "The integrals have no limits, so their integrands are compared."
WHOLE_LINE = "An integral without limits is taken over the whole line."
_FUNCTIONS = {*WORDS.values(), EXPECTATION, INDICATOR}


def with_evaluations(chain: Chain, fixed: Collection[str]) -> Chain:
    """``[F]_a^b`` and ``F|_{x=a}`` with their variable, which is none of the `fixed` names."""
    products = [node.factors for node in chain.walk() if isinstance(node, Product)]
    arguments = {
        b for own in products for a, b in pairwise(own) if a.letter in _FUNCTIONS - {"lim", "sum"}
    }
    integrated = {node.variable for node in chain.walk() if isinstance(node, Integral)}
    before = {factor: own[:k] for own in products for k, factor in enumerate(own[:50])}

    def evaluated(node: Node) -> Node | None:
        if not (isinstance(node, Factor) and isinstance(node.base, Bracket)) or node in arguments:
            return None
        if not isinstance(node.below, List) or node.primes or node.base.token.text == "(":
            return None
        operand = changed(node.base.content.only_sum(), evaluated)
        (named, lower), (also, upper) = _end(node.below, node), _end(node.above or node.below, node)
        if named is None and (node.above is None or _is_a_symbol(operand, {*fixed, *integrated})):
            raise LatexError(
                node.token, "say what this bracket is evaluated at, as in [F]_{x=0}^{1}"
            )
        variable = named or also or _variable(node, chain, fixed)
        stem, scaled = variable.letter, before.get(node, ())
        if any(
            stem in letters_in(f) and (not named or {"d", "partial", "lim", "sum"} & letters_in(f))
            for f in scaled
        ):
            raise LatexError(
                node.token,
                rf"what is evaluated is ambiguous: write \left. ... \right|_{{{stem}=a}}",
            )
        if also and name_of(also) != name_of(variable):
            raise LatexError(also.token, "the two limits of this bracket name two variables")
        ends = (upper, None if node.above is None else lower)
        return Factor(node.token, Evaluation(node.token, operand, variable, *ends))

    return changed(chain, evaluated)


def _is_a_symbol(operand: Sum, fixed: Collection[str]) -> bool:
    """``[x]_0^1`` is also how a clipped value is written."""
    lone = operand.lone_factor()
    return bool(lone and lone.letter and not lone.above and lone.letter not in fixed)


def _end(script: List | str, owner: Node) -> tuple[Factor | None, Sum]:
    """The variable, if the limit names it, and its value."""
    if isinstance(script, List) and len(script.items) == 1:
        *named, value = script.items[0].sides
        lone = (
            named[0].lone_factor()
            if [r.value for r in script.items[0].relations] == ["="]
            else None
        )
        if not named or (lone and lone.letter and not lone.above and named[0].terms[0].sign > 0):
            return lone, value
    raise LatexError(
        owner.token, "a limit of a bracket is one value, or one equation such as x = 0"
    )


def _variable(bracket: Factor, chain: Chain, fixed: Collection[str]) -> Factor:
    inside = {name_of(f): f for f in _free(bracket.base)}
    integrated = {node.variable for node in chain.walk() if isinstance(node, Integral)}
    errors = (f for f in bracket.base.walk() if isinstance(f, Factor) and f.letter == "e")
    # An error, and not Euler's number.
    inside |= {name_of(f): f for f in errors if name_of(f) in integrated or not (inside or f.below)}
    outside = {name_of(f) for f in _free(chain, passing=Bracket)}
    for names in (inside.keys() & integrated, inside.keys() - outside - {*fixed, "sigma"}):
        if len(names) == 1:
            return replace(inside[names.pop()], above=None, primes=0)
    raise LatexError(bracket.token, "name the variable of this bracket, as in [F]_{x=0}^{1}")


def _free(root: Node, passing: type | None = None) -> Iterator[Factor]:
    """The letters that are no function, index or variable of an integral. With `passing`, none
    from a bracket that has limits.
    """
    hidden: set[Node] = set()
    for node in root.walk():
        if isinstance(node, Integral):
            own = (n for n in node.integrand.walk() if isinstance(n, Factor) and n.letter)
            hidden |= {f for f in own if f.letter == node.variable.partition("_")[0]}
        elif isinstance(node, Product):
            pairs = pairwise(node.factors)
            called = (a for a, b in pairs if isinstance(b.base, Bracket) and b.below is None)
            hidden |= {f for f in called if f.letter in (*LETTER_FUNCTIONS, *"fgFG")}
        elif isinstance(node, Factor) and isinstance(node.below, List):
            if node.letter:
                hidden |= {*node.below.walk()}
            elif passing and isinstance(node.base, passing):
                hidden |= {*node.base.walk()}
        is_letter = isinstance(node, Factor) and node.letter not in ("", *_FUNCTIONS, *CONSTANTS)
        if is_letter and node not in hidden:
            assert isinstance(node, Factor)
            yield node


def with_limits(chain: Chain, defined: Collection[str] = ()) -> tuple[list[Chain], str]:
    """With no integral that lacks limits, and a sentence on how they were read."""
    bare = [node for node in chain.walk() if isinstance(node, Integral) and _is_bare(node)]
    if not bare:
        return [chain], ""
    free = {name_of(factor): factor for factor in _free(chain)}
    variables = {node.variable for node in bare}
    note = ANTIDERIVATIVE
    sides_with_one = sum(any(node in bare for node in side.walk()) for side in chain.sides)
    if variables.isdisjoint(free) and sides_with_one > 1 and "p" not in letters_in(chain):
        # Two antiderivatives that differ by a slip may well agree over the whole line.
        note, at = EITHER, bare[0].token
        free |= {name: Factor(at, Name(at, name)) for name in variables}
    if variables.isdisjoint(free) and "C" not in free:
        line = as_list(sum_from(r"\mathbb{R}", bare[0].token))

        def over_the_line(node: Node) -> Node | None:
            return next((replace(i.limits, below=line) for i in bare if node is i.limits), None)

        return [changed(chain, over_the_line)], WHOLE_LINE
    if (
        len(variables) > 1
        or variables.isdisjoint(free)
        or {r.value for r in chain.relations} != {"="}
    ):
        raise LatexError(bare[0].token, "antiderivatives are read in equations, in one variable")
    variable = replace(free[variables.pop()], above=None, primes=0)
    varying = {*defined, name_of(variable)}
    found = []
    for relation, sides in zip(chain.relations, map(list, pairwise(chain.sides)), strict=True):
        has_integral = any(node in bare for side in sides for node in side.walk())
        if has_integral or all(
            "C" in letters_in(side) - varying or _is_a_constant(side.terms[-1], varying)
            for side in sides
        ):
            sides = [_differentiated(side, variable, bare, varying) for side in sides]
        found.append(Chain(sides[0].token, sides, [relation]))
    return found, note


def _is_a_constant(term: Term, varying: Collection[str]) -> bool:
    """Such as the C of an antiderivative."""
    named = [factor for factor in term.walk() if isinstance(factor, Factor) and factor.letter]
    name = name_of(named[0]) if len(named) == 1 else "?"
    return name[0] in "CKck" and len(name.partition("_")[0]) == 1 and name not in varying


def _is_bare(integral: Integral) -> bool:
    return integral.limits.below is None and integral.limits.above is None


def _differentiated(
    side: Sum, variable: Factor, bare: Sequence[Node], varying: Collection[str]
) -> Sum:
    terms: list[Term] = []
    for term in side.terms:
        integrals = [node for node in term.walk() if node in bare]
        if not integrals:
            inner = Sum(term.token, [replace(term, sign=1)])
            if _is_a_constant(term, varying):
                continue
            derivative = sum_from(r"\frac{\mathrm{d}}{\mathrm{d} B} A", term.token, inner, variable)
            terms.append(replace(derivative.terms[0], sign=term.sign))
            continue
        divisors = [f for mark, _, product in term.parts if mark == "/" for f in product.factors]
        own = [f for f in factors_in(term) if f.base is integrals[0] and f not in divisors]
        beside = [f for f in factors_in(term) if f not in own]
        is_scaled = all(
            f.letter not in (*_FUNCTIONS, *LETTER_FUNCTIONS)
            and name_of(variable) not in map(name_of, _free(f))
            for f in beside
        )
        if len(integrals) > 1 or not own or own[0].above or not is_scaled:
            raise LatexError(
                integrals[0].token, "an antiderivative is read only as a term, times a constant"
            )
        assert isinstance(integrals[0], Integral)
        integrand = Factor(term.token, in_brackets(integrals[0].integrand))
        parts = [
            (mark, sign, replace(product, factors=others))
            for mark, sign, product in term.parts
            if (others := [f for f in product.factors if f not in own])
        ]
        sign = term.sign * next(
            s if len(p.factors) == 1 else 1 for _, s, p in term.parts if own[0] in p.factors
        )
        terms.append(Term(term.token, sign, [("*", 1, Product(term.token, [integrand])), *parts]))
    return Sum(side.token, terms) if terms else sum_from("0", side.token)

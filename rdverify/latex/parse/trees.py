"""Building syntax trees, and changing parts of one."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, TypeVar

from rdverify.latex.parse.layout import lay_out
from rdverify.latex.parse.lexer import terminals
from rdverify.latex.parse.syntax import Bracket, Chain, Factor, List, Name, Node, Sum, Term, parse
from rdverify.latex.scan.tokens import Text, Token, tokenize

N = TypeVar("N", bound=Node)
_HOLES = ("A", "B")


def changed(root: N, change: Callable[[Node], Node | None]) -> N:
    """With each node for which `change` gives another replaced by that. The rest is shared."""

    def visit(item: Any) -> Any:
        if isinstance(item, Node):
            if (other := change(item)) is not None:
                return other
            own = {f.name: getattr(item, f.name) for f in fields(item)[1:]}
            new = {key: visit(value) for key, value in own.items()}
            return item if all(new[key] is own[key] for key in own) else replace(item, **new)
        if type(item) in (list, tuple):
            parts = type(item)(map(visit, item))
            return item if all(a is b for a, b in zip(parts, item, strict=True)) else parts
        return item

    found: N = visit(root)
    return found


def as_list(side: Sum) -> List:
    return List(side.token, [Chain(side.token, [side], [])], [])


def in_brackets(side: Sum) -> Bracket:
    return Bracket(side.token.as_("("), as_list(side))


def chain_from(latex: str, at: Token, *parts: Sum | Factor) -> Chain:
    """In the text, A and B stand for the parts. Errors in the rest of it point `at` that token."""
    found = terminals(list(tokenize(Text(at.file.name, latex))))
    (statement,) = lay_out([t._replace(token=at.as_(t.token.text)) for t in found], False)
    holes = dict(zip(_HOLES, parts, strict=False))

    def fill(node: Node) -> Node | None:
        is_hole = isinstance(node, Factor) and isinstance(node.base, Name)
        part = holes.get(node.base.text) if is_hole else None  # type: ignore[attr-defined]
        return Factor(part.token, in_brackets(part)) if isinstance(part, Sum) else part

    return changed(parse(statement.terminals), fill)


def sum_from(latex: str, at: Token, *parts: Sum | Factor) -> Sum:
    return chain_from(latex, at, *parts).sides[0]


def factors_in(term: Term) -> list[Factor]:
    return [factor for _, _, product in term.parts for factor in product.factors]


def outer_factors(root: Node) -> list[Factor]:
    """Those that stand in no subscript."""
    factors = [node for node in root.walk() if isinstance(node, Factor)]
    labels = {n for f in factors if isinstance(f.below, List) for n in f.below.walk()}
    return [factor for factor in factors if factor not in labels]


def letters_in(root: Node) -> set[str]:
    return {node.text for node in root.walk() if isinstance(node, Name)}


def shape_of(root: Node) -> list[object]:
    """Equal for two trees that are written alike."""
    keys = ("text", "digits", "kind", "sign", "primes", "variable")
    return [
        (
            type(node),
            [value for key in keys if not isinstance(value := getattr(node, key, 0), Node)],
            [part[:2] for part in getattr(node, "parts", ())],
            [getattr(node, key, None) is None for key in ("above", "below")],
            [len(getattr(node, key, ())) for key in ("terms", "factors")],
        )
        for node in root.walk()
    ]

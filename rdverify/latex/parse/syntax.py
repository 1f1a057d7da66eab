"""The syntax tree of a formula, and the Lark parser that builds it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import lark

from rdverify.latex.parse.words import EXPECTATION, Terminal
from rdverify.latex.scan.tokens import LatexError, Token
from rdverify.latex.scan.vocabulary import WORDS


@dataclass(frozen=True, eq=False)
class Node:
    token: Token

    def walk(self) -> Iterator["Node"]:
        """This node, and then all below it."""
        return chain((self,), self._below)

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(node.text for node in self.walk() if isinstance(node, Name)))

    @cached_property
    def _below(self) -> list["Node"]:
        found: list[Node] = []
        pending = self._parts()
        while pending:
            item = pending.pop()
            if isinstance(item, Node):
                found.append(item)
                pending += item._parts()
            elif type(item) in (list, tuple):
                pending += reversed(item)
        return found

    def _parts(self) -> list[Any]:
        """From the last to the first, without the token."""
        names: tuple[str, ...] = self.__match_args__
        return [getattr(self, name) for name in names[:0:-1]]


@dataclass(frozen=True, eq=False)
class Number(Node):
    digits: str


@dataclass(frozen=True, eq=False)
class Name(Node):
    """`is_word` marks upright text that is no known function, which is fit only for a subscript."""

    text: str
    is_word: bool = False


@dataclass(frozen=True, eq=False)
class Factor(Node):
    base: Node
    above: "List | str | None" = None
    below: "List | str | None" = None
    primes: int = 0

    @property
    def letter(self) -> str:
        """The name without its scripts, if the base is one."""
        return self.base.text if isinstance(self.base, Name) else ""


@dataclass(frozen=True, eq=False)
class Product(Node):
    factors: list[Factor]
    trails_off: bool = False


@dataclass(frozen=True, eq=False)
class Term(Node):
    """`parts` are (``*`` or ``/``, sign, product). The token is the term's sign, if it has one."""

    sign: int
    parts: list[tuple[str, int, Product]]


@dataclass(frozen=True, eq=False)
class Sum(Node):
    terms: list[Term]

    def lone_factor(self) -> Factor | None:
        """The factor, if the whole sum is one, with or without a sign."""
        (term, *others) = self.terms
        factors = [factor for _, _, product in term.parts for factor in product.factors]
        return factors[0] if not others and len(factors) == 1 else None


@dataclass(frozen=True, eq=False)
class Chain(Node):
    sides: list[Sum]
    relations: list[Terminal]
    units: tuple[Terminal | None, ...] = ()  # in a whole statement, one for each side


@dataclass(frozen=True, eq=False)
class List(Node):
    items: list[Chain]
    separators: list[Terminal]

    def only_sum(self) -> Sum:
        for terminal in [*self.items[0].relations, *self.separators]:
            raise LatexError(
                terminal.token, f"a value was expected here, but there is a {terminal.token.text}"
            )
        return self.items[0].sides[0]


@dataclass(frozen=True, eq=False)
class Bracket(Node):
    content: List


@dataclass(frozen=True, eq=False)
class Operation(Node):
    """A magnitude, a fraction, or a root with its degree first."""

    kind: str
    operands: list[Sum]


@dataclass(frozen=True, eq=False)
class Integral(Node):
    limits: Factor
    integrand: Sum
    variable: str


@dataclass(frozen=True, eq=False)
class Evaluation(Node):
    """The operand at `upper`, less that at `lower` if there is one."""

    operand: Sum
    variable: Factor
    upper: Sum
    lower: Sum | None


@dataclass(frozen=True, eq=False)
class Cases(Node):
    rows: list[tuple[Sum, List | None]]


class _Given(lark.lexer.Lexer):
    """The terminals are already made."""

    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, terminals: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        return (lark.Token(terminal.kind, terminal) for terminal in terminals)


def _sign(item: Terminal | None) -> int:
    return -1 if item is not None and item.value == "-" else 1


def _scripted(token: Token, base: Node, scripts: list[tuple[Terminal, Any]]) -> Factor:
    found: dict[str, Any] = {"SUP": None, "SUB": None}
    primes = 0
    for terminal, content in scripts:
        if terminal.kind == "PRIME" or content == "'":
            primes += 1
        elif found[terminal.kind] is not None:
            raise LatexError(terminal.token, "a double superscript or subscript is ambiguous")
        else:
            found[terminal.kind] = content
    return Factor(token, base, found["SUP"], found["SUB"], primes)


def _check_reach_of_bars(terms: list[Term]) -> None:
    """``1 - F|_a^b`` may evaluate F or the whole sum."""
    is_closed = True
    for term in terms:
        last = term.parts[-1][2].factors[-1]
        has_limits = isinstance(last.base, Bracket) and last.below is not None
        if has_limits and last.token.text in ("|", r"\vert", r"\rvert") and not is_closed:
            raise LatexError(last.token, "what this bar evaluates is ambiguous: write [F]_a^b")
        is_closed &= has_limits or isinstance(last.base, Integral)


def _with_whole_summand(parts: list[tuple[str, int, Product]]) -> list[tuple[str, int, Product]]:
    """A sum covers its term. What follows a dot has the index, or else it is all the same."""
    for at, (mark, sign, product) in enumerate(parts[:-1]):
        letters = [factor.letter for factor in product.factors]
        cut = letters.index("sum") + 1 if "sum" in letters[:-1] else 0
        before = (n for factor in product.factors[: cut - 1] for n in factor.walk())
        if cut and mark == "*" and not any(_is_an_operator(n) for n in before):
            first = Product(product.factors[cut].token, product.factors[cut:])
            token = first.token
            term = Term(token, 1, _with_whole_summand([("*", 1, first), *parts[at + 1 :]]))
            whole = Bracket(
                token.as_("("), List(token, [Chain(token, [Sum(token, [term])], [])], [])
            )
            factors = [*product.factors[:cut], Factor(whole.token, whole)]
            return [*parts[:at], (mark, sign, Product(product.token, factors))]
    return parts


def _is_an_operator(node: Node) -> bool:
    return isinstance(node, Name) and node.text in (*WORDS, EXPECTATION, "d", "partial")


def _node(rule: str, c: list[Any]) -> Any:
    first = c[0] or c[1]
    token: Any = getattr(first, "token", None)
    match rule:
        case "statement":
            return Chain(token, c[::3], c[2::3], tuple(c[1::3]))
        case "evaluated":
            operand = List(token, [Chain(token, [Sum(token, [c[0]])], [])], [])
            factor = _scripted(c[1].token, Bracket(c[1].token, operand), c[2:])
            return Term(token, 1, [("*", 1, Product(token, [factor]))])
        case "chain":
            return Chain(token, c[::2], c[1::2])
        case "list":
            return List(token, c[::2], c[1::2])
        case "sum":
            _check_reach_of_bars(c[1::2])
            pairs = zip(c[::2], c[1::2], strict=True)
            return Sum(token, [Term((s or term).token, _sign(s), term.parts) for s, term in pairs])
        case "term":
            rest = zip(c[1::3], c[2::3], c[3::3], strict=True)
            parts = [("*", 1, c[0]), *((op.value, _sign(s), p) for op, s, p in rest)]
            return Term(token, 1, _with_whole_summand(parts))
        case "product":
            return Product(token, c[:-1], c[-1] is not None)
        case "factor":
            return _scripted(token, c[0], c[1:])
        case "script":
            return c[0], c[2] if len(c) > 1 else None
        case "mark":
            return c[0].value
        case "number":
            return Number(token, c[0].value)
        case "name":
            return Name(token, c[0].value, c[0].kind == "WORD")
        case "bracket":
            return Bracket(token, c[1])
        case "magnitude" | "fraction" | "root":
            return Operation(token, rule, [item for item in c if isinstance(item, Sum)])
        case "integral":
            return Integral(token, _scripted(token, Node(token), c[1:-2]), c[-2], c[-1].value)
        case "cases":
            return Cases(token, c[1:-1:2])
        case "case":
            return c[0], c[2] if isinstance(c[2], List) else None
    return c[0]


def _built(tree: Any) -> Any:
    if isinstance(tree, lark.Tree):
        return _node(str(tree.data), [_built(child) for child in tree.children])
    return None if tree is None else tree.value


@cache
def _parser() -> lark.Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text()
    return lark.Lark(grammar, parser="lalr", lexer=_Given, maybe_placeholders=True)


def parse(terminals: list[Terminal]) -> Chain:
    """The whole of one statement, or an error at the first terminal that does not fit."""
    try:
        statement: Chain = _built(_parser().parse(terminals))
    except lark.UnexpectedToken as error:
        found, kinds = error.token.value, [terminal.kind for terminal in terminals]
        if "DIFF" in error.expected and kinds.count("INT") > kinds.count("DIFF"):
            opening = next(terminal for terminal in terminals if terminal.kind == "INT")
            raise LatexError(
                opening.token, "this integral must end with its differential, such as dx"
            ) from None
        if any(t.kind == "UNIT" for t in terminals) and error.token.type in ("UNIT", "SIGN"):
            unit = next(terminal for terminal in terminals if terminal.kind == "UNIT")
            raise LatexError(unit.token, "a unit is read only at the end of a side") from None
        if not isinstance(found, Terminal):
            raise LatexError(terminals[-1].token, "the formula ends too early") from None
        problem = (
            "has an empty or unfinished argument"
            if found.kind == "RBRACE"
            else "was not expected here"
        )
        raise LatexError(found.token, f"{found.token.text} {problem}") from None
    except RecursionError:
        raise LatexError(terminals[0].token, "the formula is nested past the limit") from None
    return statement

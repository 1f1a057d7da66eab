"""The claims that a LaTeX file marks with ``% rdverify:`` comments, or one from a string."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rdverify.boundary import public
from rdverify.claims.claim import Claim, read_in_time
from rdverify.errors import InputError
from rdverify.files import PathLike
from rdverify.journal import once
from rdverify.latex.check.doubts import doubts_in
from rdverify.latex.check.scheme_line import with_scheme
from rdverify.latex.check.statements import LatexClaim
from rdverify.latex.mean.context import Context, Definition, definition_of, name_of
from rdverify.latex.mean.formats import scheme_or_format
from rdverify.latex.mean.notation import check_spellings, check_unit
from rdverify.latex.mean.reading import Reading
from rdverify.latex.parse.layout import lay_out
from rdverify.latex.parse.lexer import terminals
from rdverify.latex.parse.syntax import Bracket, Chain, Name, Node, Operation, parse
from rdverify.latex.scan.macros import Macros, expand
from rdverify.latex.scan.scanner import Directive, Scanner
from rdverify.latex.scan.tokens import LatexError, Text, Token, tokenize
from rdverify.model.scheme import Scheme
from rdverify.model.sources import find_source
from rdverify.output.formulas import as_latex
from rdverify.symbolic.numbers import Number, positive

if TYPE_CHECKING:
    from rdverify.model.formats.format import Format

MAX_CHECKS = 10_000
_READ_SECONDS = 5.0
_LONGEST_STATEMENT = 300


def read_claims(path: PathLike) -> list[Claim]:
    directives = list(Scanner(path).directives())
    checks = sum(directive.verb == "check" for directive in directives)
    if not checks:
        raise InputError(
            f"{path} has nothing to check: put the comment '% rdverify: check' on the line before "
            "a formula, and '% rdverify: scheme NAME' above it if it uses D or R"
        )
    if checks > MAX_CHECKS:
        raise InputError(f"{path} has more checks than the limit of {MAX_CHECKS:,}")
    claims: dict[str, Claim] = {}
    context = Context()
    for section in _sections(directives):
        defined = {d: _definitions(d) for d in section if d.verb in ("let", "define")}
        # "D = h(beta), where h is ...": a name may be defined later in its section.
        later = [item for found in defined.values() for item in found]
        for directive in section:
            if directive.verb != "check":
                context = _steered(context, directive, defined.get(directive, []))
                continue
            assert directive.start is not None
            base = (
                directive.words or f"{Path(directive.start.file.name).name}:{directive.start.line}"
            )
            id = f"{base}#{len(claims) + 1}" if base in claims else base
            own = replace(context, definitions=_with_later(context, later))
            place = {"file": directive.start.file.name, "line": directive.start.line}
            claims[id] = read_in_time(id, partial(_marked_claim, id, directive, own), **place)
    return list(claims.values())


def _marked_claim(id: str, directive: Directive, context: Context) -> Claim:
    start = directive.start
    assert start is not None
    claim = _claim(id, directive.formula, start, directive.environment, directive.source, context)
    if all(_bounds_a_symbol(chain, context) for chain in claim.statements):
        raise LatexError(
            start, "this is a condition, not a claim: put the directive after it, and use assume"
        )
    return replace(claim, file=start.file.name, line=start.line)


@public
def latex_claim(
    text: str,
    scheme: "str | Scheme | Format | None" = None,
    *,
    id: str = "claim",
    assume: str | Sequence[str] = (),
    source: str = "gaussian",
    sigma: Number | None = None,
    **parameters: Number | None,
) -> Claim:
    r"""A claim for `verify` from LaTeX. With a scheme, D, R, X and the levels have their meanings.

    >>> from rdverify import verify
    >>> verify(latex_claim(r"D = \frac{\pi - 2}{\pi} \sigma^2", "scaled-sign"))["claim"].verdict
    <Verdict.PROVED: 'proved'>
    """
    if scheme is None and parameters:
        raise InputError(f"{next(iter(parameters))} is a parameter of a scheme, and none is given")
    given = [assume] if isinstance(assume, str) else list(assume)
    given += [] if sigma is None else [rf"\sigma = {as_latex(positive(sigma, 'sigma'))}"]
    assumptions = [
        chain for item in given for chain in _chains(*_from_string(item, "the assumption"))[0]
    ]
    found = None if scheme is None else scheme_or_format(scheme, parameters)
    context = Context(found, source=find_source(source), assumptions=tuple(assumptions))
    return read_in_time(id, lambda: _claim(id, *_from_string(text, "the claim"), text, context))


def _from_string(text: str, name: str) -> tuple[Sequence[Token], Token, str]:
    if len(text) > 200_000:
        raise InputError(f"{name} is longer than the limit of 200,000 characters")
    file = Text(name, text)
    if (comment := re.search(r"(?<!\\)%", text)) is not None:
        raise LatexError(Token("%", file, comment.start()), "% would hide the rest of the line")
    wrapped = re.fullmatch(
        r"\s*(?:\$\$?|\\[\[(]|\\begin\{((?:align|equation|gather|multline)\*?)\})(.*?)(?:\$\$?|\\[\])]|\\end\{\1\})\s*",
        text,
        re.S,
    )
    tokens = list(tokenize(file, *wrapped.span(2)) if wrapped else tokenize(file))
    return (
        expand(tokens, Macros()),
        Token(text[:1], file, 0),
        ((wrapped and wrapped[1]) or "").rstrip("*"),
    )


def _chains(
    tokens: Sequence[Token], start: Token | None, environment: str, claim_in: Context | None = None
) -> tuple[list[Chain], list[Chain]]:
    """The statements of a formula, and the conditions that follow them."""
    assert start is not None
    layout = lay_out(terminals(list(tokens)), environment == "multline")
    statements, conditions = (
        [parse(part) for part in parts] for parts in (layout.statements, layout.conditions)
    )
    if not statements:
        raise LatexError(start, "the formula is empty")
    for chain in statements:
        if not chain.relations:
            raise LatexError(chain.token, "this formula states nothing: it has no =, < or >")
    for parts, chain in zip(
        [*layout.statements, *layout.conditions], [*statements, *conditions], strict=True
    ):
        if unit := layout.units.get(parts[0].token):
            is_claim = claim_in is not None and chain in statements
            measured = chain.sides[-2:-1] if is_claim else chain.sides[-2:]
            check_unit(unit, measured, claim_in.definitions if claim_in else {})
    for place in sorted(layout.trailing) if claim_in else ():
        chain = statements[place]
        if all(relation.value not in "=~" for relation in chain.relations) or _fixes_a_symbol(
            chain
        ):
            raise LatexError(
                chain.token,
                r"this may be a claim or a condition: put \text{for} before a condition",
            )
    for chain in conditions[1:]:
        if any(isinstance(n, Bracket) for n in chain.walk()) or not _is_plain_condition(chain):
            raise LatexError(chain.token, "this may be a further condition or a claim: use assume")
    return statements, conditions


def _is_plain_condition(chain: Chain) -> bool:
    """A bound on a symbol, or a linear one."""
    lone = (side.lone_factor() for side in chain.sides)
    if any(f and isinstance(f.base, Name) and not f.above and _is_variable(f.base) for f in lone):
        return True
    return not any(
        getattr(node, "above", None) or isinstance(node, Operation) for node in chain.walk()
    )


def _fixes_a_symbol(chain: Chain) -> bool:
    """Such as ``beta = 1``, but not ``D = 1`` or ``p_0 = 1``."""
    lone = [side.lone_factor() for side in chain.sides]
    names = [getattr(factor.base, "text", "D") for factor in lone if factor]
    return len(names) == len(lone) and any(name not in ("D", "R", "p", "s") for name in names)


def _bounds_a_symbol(chain: Chain, context: Context) -> bool:
    """Such as the ``beta >= 0`` of "For $beta >= 0$, ...": one free symbol against numbers."""
    named = [side for side in chain.sides if any(_is_variable(node) for node in side.walk())]
    lone = named[0].lone_factor() if len(named) == 1 else None
    if lone is None or not isinstance(lone.base, Name) or lone.primes:
        return False
    name = name_of(lone)
    if lone.above and name != "sigma":
        return False
    is_derived = context.scheme and re.fullmatch(r"[DR]|[ps]_\d+|Xhat", name)
    return not is_derived and name not in context.definitions


def _is_variable(node: Node) -> bool:
    return isinstance(node, Name) and node.text not in ("pi", "e", "infty")


def _claim(
    id: str, tokens: Sequence[Token], start: Token, environment: str, text: str, context: Context
) -> LatexClaim:
    statements, conditions = _chains(tokens, start, environment, context)
    context = replace(context, assumptions=(*context.assumptions, *conditions))
    check_spellings([*statements, *context.assumptions], context.definitions)
    reading = Reading(context, statements)
    source = " ".join(re.sub(r"(?<!\\)%.*", "", text).split())
    statement = source[:_LONGEST_STATEMENT] + "..." * (len(source) > _LONGEST_STATEMENT)
    claim = LatexClaim(
        id, reading, statements, tuple(doubts_in(tokens, statements, context)), statement=statement
    )
    once("validate", lambda: claim.validate(_READ_SECONDS))
    return claim


def _definitions(directive: Directive) -> list[Definition]:
    statements, conditions = _chains(directive.formula, directive.start, directive.environment)
    if conditions:
        raise LatexError(
            conditions[0].token, "a definition takes no condition: use cases, or assume"
        )
    return [definition_of(chain) for chain in statements]


def _unshadowing(
    definitions: Mapping[str, Definition], scheme: Scheme | None
) -> dict[str, Definition]:
    """Without those that would take a name to which the scheme gives a meaning."""
    taken = (
        "|".join(["D|R|sigma|[ps]_[0-9]+", *(p.name for p in scheme.parameters)])
        if scheme
        else "sigma"
    )
    return {name: d for name, d in definitions.items() if not re.fullmatch(taken, name)}


def _with_later(context: Context, later: Sequence[Definition]) -> dict[str, Definition]:
    """The definitions in force, and for each other name or quantity the next that follows."""
    found = dict(context.definitions)
    for item in later:
        if item.name not in found:
            found |= _unshadowing({item.name: item}, context.scheme)
        elif item.is_of_capitals:
            found[item.name] = found[item.name].after(item)
    return found


def _sections(directives: list[Directive]) -> Iterator[list[Directive]]:
    starts = [k for k, d in enumerate(directives) if k and d.verb in ("scheme", "reset")]
    return (directives[a:b] for a, b in zip([0, *starts], [*starts, len(directives)], strict=True))


def _steered(context: Context, directive: Directive, definitions: list[Definition]) -> Context:
    """A new scheme drops the last one's assumptions, and definitions of the scheme's own names."""
    try:
        match directive.verb:
            case "scheme":
                if context.scheme:
                    kept = _unshadowing(context.definitions, context.scheme)
                    context = replace(context, assumptions=(), definitions=kept)
                return with_scheme(context, directive)
            case "source":
                return replace(context, source=find_source(directive.words.lower()))
            case "assume":
                found, conditions = _chains(directive.formula, directive.token, "")
                return replace(context, assumptions=(*context.assumptions, *found, *conditions))
            case "reset":
                return Context()
    except LatexError:
        raise
    except InputError as error:
        raise LatexError(directive.token, str(error)) from None
    known = dict(context.definitions)
    for item in definitions:
        known[item.name] = item.after(known.get(item.name))
    return replace(context, definitions=known)

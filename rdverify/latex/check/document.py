"""The claims that a document marks. One that is unread costs no other its verdict."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from rdverify.claims.claim import Claim, read_in_time
from rdverify.claims.report import Omitted
from rdverify.errors import InputError
from rdverify.files import PathLike
from rdverify.latex.check.claims import claim_of, directive_line, placed
from rdverify.latex.check.display import bounds_a_symbol
from rdverify.latex.check.parts import definitions_in
from rdverify.latex.check.standing import (
    Standing,
    defining_chains,
    definition_from,
    long_names,
    sections,
)
from rdverify.latex.mean.context import Definition
from rdverify.latex.scan.directives import FORMULA, Directive
from rdverify.latex.scan.scanner import Scanner
from rdverify.latex.scan.tokens import LatexError, Text, Token

MAX_CHECKS = 10_000
_CHECK = re.compile(r"(?:%|<!--)\s*rdverify:\s*check\b", re.I)


@dataclass
class Document:
    """`unmarked` are the formulas that no directive points at, each with what is in force there."""

    claims: list[Claim] = field(default_factory=list)
    unread: list[Omitted] = field(default_factory=list)
    unmarked: list[tuple[Directive, Standing]] = field(default_factory=list)


def read_document(path: PathLike, every_formula: bool = False) -> Document:
    scanner = Scanner(path, every_formula)
    directives = list(scanner.directives())
    checks = sum(directive.verb in ("check", FORMULA) for directive in directives)
    if checks > MAX_CHECKS:
        raise InputError(f"{path} has more checks than the limit of {MAX_CHECKS:,}")
    document, ids = Document(), set[str]()
    for found in _in_context(directives, Standing(mentions=scanner.mentions)):
        if isinstance(found, LatexError):
            document.unread.append(omitted(found))
        elif found[0].verb == FORMULA:
            document.unmarked.append(found)
        else:
            directive, standing = found
            start = directive.start or directive.token
            base = directive.words or short_id(start)
            ids.add(id := f"{base}#{len(ids) + 1}" if base in ids else base)
            try:
                read = partial(_marked_claim, id, directive, standing)
                document.claims.append(read_in_time(id, read, **start.place._asdict()))
            except LatexError as error:
                document.unread.append(omitted(error))
    if not (document.claims or document.unread or every_formula):
        raise InputError(f"{path} has nothing to check: {_why_none(path, scanner.mentions.files)}")
    return document


def _why_none(path: PathLike, files: Sequence[Text]) -> str:
    for file in files:
        if found := _CHECK.search(file.content):
            hidden = r"verbatim text, another comment, \iffalse or what follows the document"
            kinds = hidden if file.is_latex else "code (fenced, in backticks or indented by four)"
            place = Token("", file, found.start()).place
            return f"the directive at {place} is not read: move it out of {kinds}"
    line = directive_line("check", Token("", Text(str(path), ""), 0))
    return f"put the comment {line} on the line before a formula, or let --scan try every formula"


def omitted(error: LatexError) -> Omitted:
    return Omitted(error.token.place, error.reason, error.excerpt)


def short_id(start: Token) -> str:
    return str(start.place._replace(file=Path(start.file.name).name, column=None))


def _in_context(
    directives: Sequence[Directive], fresh: Standing
) -> Iterator[tuple[Directive, Standing] | LatexError]:
    """Each formula to check with what is in force there, and each directive that is unread."""
    standing = fresh
    for section in sections(directives):
        standing = fresh if section and section[0].verb == "reset" else standing
        standing = replace(standing, names=standing.names | long_names(section, standing.context))
        defined, with_steps = _definitions(section, standing)
        later = [item for found in defined.values() if isinstance(found, list) for item in found]
        for directive in (d for d, found in defined.items() if isinstance(found, LatexError)):
            standing = standing.without(directive)
        for directive in section:
            if directive.verb in ("check", FORMULA) or directive in with_steps:
                yield directive, standing.with_later(later)
            if isinstance(found := defined.get(directive), LatexError):
                yield found
            elif found is not None:
                standing = standing.with_definitions(found)
            elif directive.verb == "check":
                with suppress(LatexError):
                    own = definitions_in(directive, standing.with_later(later))
                    standing = standing.with_definitions(own)
            elif directive.verb not in (FORMULA, "reset"):
                try:
                    standing = standing.after(directive)
                except LatexError as error:
                    standing = standing.without(directive)
                    yield error


def _definitions(
    section: Sequence[Directive], standing: Standing
) -> tuple[dict[Directive, list[Definition] | LatexError], set[Directive]]:
    """What each directive defines, and those of them that go on with steps."""
    defined: dict[Directive, list[Definition] | LatexError] = {}
    with_steps = set()
    for directive in (d for d in section if d.verb in ("let", "define")):
        try:
            chains = defining_chains(directive, standing)
            defined[directive] = [definition_from(chain) for chain in chains]
            for chain in (chain for chain in chains if len(chain.sides) > 2):
                if directive.verb == "let":
                    raise LatexError(chain.token, "a let has one =; give further steps a check")
                with_steps.add(directive)
        except LatexError as error:
            defined[directive] = error
    return defined, with_steps


def _marked_claim(id: str, directive: Directive, standing: Standing) -> Claim:
    claim, start = claim_of(id, directive, standing), directive.start or directive.token
    if all(bounds_a_symbol(c, standing.context) for p in claim.parts for c in p.statements):
        raise LatexError(
            start, "this is a condition, not a claim: put the directive after it, and use assume"
        )
    return placed(claim, start)

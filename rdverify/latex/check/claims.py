"""A claim from a formula of a document, or from a string."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from rdverify.boundary import public
from rdverify.claims.claim import Claim, Effort, read_in_time
from rdverify.claims.verdict import Verdict
from rdverify.errors import InputError
from rdverify.journal import once
from rdverify.latex.check.parts import Part, parts_of
from rdverify.latex.check.standing import CONVENTIONS, Standing
from rdverify.latex.check.statements import LatexClaim
from rdverify.latex.mean.context import Context
from rdverify.latex.mean.formats import scheme_or_format
from rdverify.latex.mean.meaning import AmbiguousSlashError
from rdverify.latex.scan.directives import Directive
from rdverify.latex.scan.macros import Macros, expand
from rdverify.latex.scan.tokens import LatexError, Text, Token, tokenize
from rdverify.model.scheme import Scheme
from rdverify.model.sources import find_source
from rdverify.output.formulas import as_latex
from rdverify.symbolic.numbers import Number, positive

if TYPE_CHECKING:
    from rdverify.model.formats.format import Format

_READ_SECONDS = 5.0
_HINT_SECONDS = 2.0
_LONGEST_STATEMENT = 300
_TYPED = "typed"
_SLASHES = {"product": "a/(bc)", "factor": "(a/b)c"}


def claim_of(id: str, formula: Directive, standing: Standing) -> LatexClaim:
    try:
        return validated(id, formula, parts_of(formula, standing))
    except AmbiguousSlashError as error:
        hint = which_slash(partial(parts_of, formula), standing, error.token)
        hint = hint.partition(":")[0] if formula.verb == _TYPED else hint
        raise LatexError(error.token, error.reason + hint) from None


def validated(id: str, formula: Directive, parts: Sequence[Part]) -> LatexClaim:
    source = " ".join(re.sub(r"(?<!\\)%.*", "", formula.source).split())
    statement = source[:_LONGEST_STATEMENT] + "..." * (len(source) > _LONGEST_STATEMENT)
    claim = LatexClaim(id, parts, formula.verb != _TYPED, statement=statement)
    once("validate", lambda: claim.validate(_READ_SECONDS))
    return claim


def which_slash(read: Callable[[Standing], Sequence[Part]], standing: Standing, at: Token) -> str:
    """A sentence on the reading of a/bc that makes the formula true, if there is one."""
    for value in CONVENTIONS["slash"]:
        with suppress(LatexError):
            parts = read(standing.with_convention("slash", value, at))
            verdict = LatexClaim("slash", parts).check(Effort(time_limit=_HINT_SECONDS)).verdict
            if verdict in (Verdict.PROVED, Verdict.SUPPORTED):
                line = directive_line(f"convention slash {value}", at)
                return f". Read as {_SLASHES[value]} it holds: add {line}"
    return ""


def directive_line(words: str, at: Token) -> str:
    """The comment that would say this in the file of that token."""
    return f"`% rdverify: {words}`" if at.file.is_latex else f"`<!-- rdverify: {words} -->`"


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
    found = None if scheme is None else scheme_or_format(scheme, parameters)
    standing = Standing(Context(found, source=find_source(source)))
    for item in given:
        standing = standing.assuming(_from_string(item, "the assumption"))
    return read_in_time(id, lambda: claim_of(id, _from_string(text, "the claim"), standing))


def _from_string(text: str, name: str) -> Directive:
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
    start, environment = Token(text[:1], file, 0), ((wrapped and wrapped[1]) or "").rstrip("*")
    return Directive(_TYPED, start, "", tuple(expand(tokens, Macros())), start, environment, text)


def placed(claim: Claim, at: Token) -> Claim:
    return replace(claim, **at.place._asdict())

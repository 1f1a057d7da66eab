"""Formulas and contexts from text, with no help from the first route."""

from itertools import pairwise

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.latex.check.cross_examination import cross_examined
from rdverify.latex.check.description import setting_of
from rdverify.latex.check.links import Link
from rdverify.latex.literal.assumptions import read_domain
from rdverify.latex.literal.point import Point
from rdverify.latex.literal.text import from_text
from rdverify.latex.literal.work import Budget, settled
from rdverify.latex.mean.context import Context, definition_of
from rdverify.latex.parse.layout import lay_out
from rdverify.latex.parse.lexer import terminals
from rdverify.latex.parse.syntax import parse
from rdverify.latex.scan.tokens import Text, tokenize
from rdverify.model.catalogue import find_scheme
from rdverify.model.sources import find_source


def chain(text):
    (statement,) = lay_out(terminals(list(tokenize(Text("test", text)))), False)
    return parse(statement.terminals)


def context(assume=(), let=(), scheme=None, source="gaussian"):
    definitions = {d.name: d for d in (definition_of(chain(text)) for text in let)}
    return Context(
        scheme and find_scheme(scheme),
        source=find_source(source),
        definitions=definitions,
        assumptions=tuple(map(chain, [assume] if isinstance(assume, str) else assume)),
    )


def value(text, at=None, careful=False, quadrature_only=False, **setting):
    statement, budget = chain(f"0 = {text}"), Budget(3_000_000)
    reader, _ = read_domain(setting_of(context(**setting)), [statement], budget)
    formula = reader.sum(statement.sides[1])
    place = {name: from_text(str(given)) for name, given in {"sigma": 1, **(at or {})}.items()}
    return settled(lambda work: Point(work, place).value(formula), budget, careful, quadrature_only)


def examined(text, verdict="proved", at=None, closed_ends=True, seconds=60, **setting):
    """What becomes of this verdict, whether or not it is right."""
    statement = chain(text)
    ((left, right),) = pairwise(statement.sides)
    link = Link(left, statement.relations[0].value, right, True, True, None)
    outcome = Outcome(Verdict(verdict), "first", "So it is.", counterexample=at)
    own = setting.pop("context", None) or context(**setting)
    return cross_examined(outcome, link, own, [statement], closed_ends=closed_ends, seconds=seconds)

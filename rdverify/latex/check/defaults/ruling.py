"""The defaults of a formula in words, and the first that keeps a verdict from standing."""

from collections.abc import Iterator

from rdverify.claims.evidence import DOMAIN_CHECK
from rdverify.latex.check.defaults.case import Case
from rdverify.latex.check.defaults.functions import called_in, open_base, open_meanings
from rdverify.latex.check.defaults.laws import open_law
from rdverify.latex.check.defaults.symbols import open_independence, open_ranges, unstated
from rdverify.latex.check.parts import Part
from rdverify.latex.check.standing import MEANINGS
from rdverify.latex.mean.context import nodes_used
from rdverify.latex.parse.syntax import Factor
from rdverify.latex.resolve.randomness import uses_the_source


def defaults_of(part: Part) -> Iterator[str]:
    context, standing = part.reading.context, part.written.standing
    for name in sorted(called_in(part.statements, context) - standing.settled):
        yield f"{name} is {MEANINGS[name]}"
    nodes = nodes_used(part.statements, context.definitions)
    has_log = any(isinstance(n, Factor) and n.letter == "log" and not n.below for n in nodes)
    if has_log and "log" not in {*context.definitions, *standing.settled}:
        yield "log is to base 2"
    laws, name = standing.laws, context.law.name if context.law else "X"
    if uses_the_source(part.statements, context) and not (name in laws.chosen or laws.has_source):
        told = part.declared
        yield f"{name} has the law of line {told.token.line}" if told else "X is gaussian"
    sides = [side for link in part.links for side in (link.left, link.right)]
    if free := sorted({name for side in sides for name in unstated(part, side)} - context.whole):
        yield ", ".join(free) + (" are any real numbers" if free[1:] else " is any real number")


def open_defaults(case: Case) -> Iterator[str]:
    """Each completes "But rdverify ...", and has the directive that settles it."""
    if case.outcome.method != DOMAIN_CHECK:
        yield from open_base(case)
    yield from open_law(case)
    yield from open_meanings(case)
    yield from open_independence(case)
    if case.is_refuted and not case.link.is_a_rule_of_thumb:
        yield from open_ranges(case)

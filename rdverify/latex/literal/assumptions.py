"""From the assumptions as written to a domain, and the values that equations fix."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from rdverify.latex.literal.domain import Domain
from rdverify.latex.literal.formula import ONE, ZERO, Formula, after, compared, replaced, symbol
from rdverify.latex.literal.polynomials import coefficients, over
from rdverify.latex.literal.reader import Reader
from rdverify.latex.literal.setting import Setting
from rdverify.latex.literal.text import from_text
from rdverify.latex.literal.work import Budget
from rdverify.latex.parse.syntax import Chain, Name, Node


def read_domain(
    setting: Setting, statements: Sequence[Chain], budget: Budget, keep: Collection[str] = ()
) -> tuple[Reader, Domain]:
    """The domain, and a reader that puts in what equations fix, but for the symbols to `keep`."""
    parameters = setting.scheme.parameters if setting.scheme else ()
    own_sigma = () if setting.sigma_is_plain else ("sigma",)
    setting = _with_lets_assumed(setting, {*own_sigma, *(p.name for p in parameters)})
    assumed = Reader(replace(setting, scheme=None), budget).conditions(setting.assumptions)
    stated = frozenset(p.name for p in parameters).union(*(c.free for c in assumed))
    values = {p.name: from_text(p.value) for p in parameters if p.value}
    if not setting.symbolic and any(p.default and not p.value for p in parameters):
        named = _names([*statements, *setting.assumptions], setting)
        own = (p for p in parameters if not p.value and p.name not in named)
        values |= {p.name: from_text(p.default) for p in own if p.default}
    assumed = [_put_in(c, values) for c in (*assumed, compared(ZERO, "<", symbol("sigma")))]
    while (fixed := next(filter(None, (_solved(c, keep) for c in assumed)), None)) is not None:
        values = {name: _put_in(value, fixed) for name, value in values.items()} | fixed
        assumed = [_put_in(c, fixed) for c in assumed]
    reader, supplied = Reader(setting, budget, values, stated=stated), []
    if setting.scheme:
        scheme = reader.quantizer
        defined = after(scheme.constants, ONE)
        supplied = [reader.at_parameters(c) for c in (*scheme.ranges, *scheme.conditions, defined)]
    whole = setting.counts | {p.name for p in parameters if p.is_whole}
    domain = Domain(assumed, supplied, whole, counts=setting.counts)
    return replace(reader, ranges=[c for c in domain.conditions if len(c.free) == 1]), domain


def _with_lets_assumed(setting: Setting, names: Collection[str]) -> Setting:
    """A ``let`` of sigma or of a parameter fixes it."""
    found = setting.definitions
    fixing = [name for name in found if name in names and not found[name][0].parameters]
    return replace(
        setting,
        definitions={name: own for name, own in found.items() if name not in fixing},
        assumptions=(*setting.assumptions, *(found[name][0].equation for name in fixing)),
    )


def _put_in(f: Formula, values: dict[str, Formula]) -> Formula:
    return replaced(f, {symbol(name): value for name, value in values.items()})


def _solved(condition: Formula, keep: Collection[str]) -> dict[str, Formula] | None:
    """A symbol and its value, if this is an equation that plainly gives one."""
    if condition.op != "=":
        return None
    a, b = condition.args
    for name in sorted(condition.free - {*keep}, key=lambda name: (name not in a.free, name)):
        if a is symbol(name) and name not in b.free:
            return {name: b}
        line = coefficients(a - b, name)
        if line and len(line) == 2 and not line[1].free and not line[1].equals(0):
            return {name: over(-line[0], line[1])}
    return None


def _names(nodes: Sequence[Node], setting: Setting) -> set[str]:
    """The letters in the nodes, and in the definitions that they use."""
    found: set[str] = set()
    pending = list(nodes)
    while pending:
        new = {part.text for part in pending.pop().walk() if isinstance(part, Name)} - found
        found |= new
        used = (own for name, own in setting.definitions.items() if name.partition("_")[0] in new)
        pending += [definition.equation.sides[1] for own in used for definition in own]
    return found

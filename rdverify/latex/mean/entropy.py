"""An integral of p ln p under a law with ends, which counts only where p is above 0."""

from contextlib import suppress

from rdverify.errors import UndecidedError
from rdverify.latex.mean.context import name_of, plain_names
from rdverify.latex.mean.scope import Scope
from rdverify.latex.parse.syntax import Bracket, Integral, Term
from rdverify.symbolic.region import Split
from rdverify.symbolic.symbols import Expr


def ends_on_support(
    meaning: Scope, node: Integral, lower: Expr, upper: Expr
) -> tuple[Expr, Expr] | None:
    """The ends of the law, if the range covers them and p is a factor of every term."""
    if meaning.echo or {"log", "ln"}.isdisjoint(node.integrand.names):
        return None
    if not all(_has_the_density(meaning, term, node.variable) for term in node.integrand.terms):
        return None
    if support := meaning.support(node):
        with suppress(Split, UndecidedError):
            pairs = (lower, support[0]), (support[1], upper)
            if all(a == b or meaning.domain.order(a, b) < 0 for a, b in pairs):
                return support
    return None


def _has_the_density(meaning: Scope, term: Term, variable: str) -> bool:
    """As the first factor, so that no function takes it."""
    function, *rest = term.parts[0][2].factors
    if function.letter != "p" or not rest or function.above or function.primes or rest[0].above:
        return False
    call, name = rest[0].base, name_of(function)
    if not (isinstance(call, Bracket) and plain_names(call.content) == (variable,)):
        return False
    return name in ("p", "p_X") and not meaning.knows(name)

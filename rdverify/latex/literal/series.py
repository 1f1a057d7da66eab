"""A sum whose number of terms depends on the point, term by term."""

import math
from collections.abc import Callable

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.real import Real, rational

_MOST_TERMS = 1_500
_NEGLIGIBLE_BITS, _NEGLIGIBLE_RUN, _SLACK_BITS = 60, 12, 20


def series(term: Callable[[Real], Real], first: Real, last: Real | float) -> Real:
    """An endless one stops after a run of negligible terms, and is known less well."""
    work, end = first.work, last.exact if isinstance(last, Real) else math.inf
    if first.exact is not None and end == first.exact - 1:
        return rational(work, 0)
    if first.exact is None or end is None or end < first.exact or (end < math.inf and end % 1):
        raise CannotTell("the number of terms is not whole")
    total, run = rational(work, 0), 0
    for k in range(int(first.exact), int(first.exact) + _MOST_TERMS):
        total += (value := term(rational(work, k)))
        if k == end:
            return total
        is_negligible = value.is_clear and value.size < total.size - _NEGLIGIBLE_BITS
        if (run := (run + 1) * is_negligible) == _NEGLIGIBLE_RUN and end == math.inf:
            work.accuracy = min(work.accuracy, _NEGLIGIBLE_BITS - _SLACK_BITS)
            return total.widened(total.scaled(_SLACK_BITS - _NEGLIGIBLE_BITS))
    raise CannotTell("a sum has too many terms")

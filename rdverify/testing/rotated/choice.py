"""Whether a subject that passed has the sphere's table or the Gaussian one, and what that costs."""

import numpy as np

from rdverify.model.rotated import NONE
from rdverify.tables.rotated.floats import is_exact, sampled_error
from rdverify.tables.rotated.levels import means_of
from rdverify.testing.rotated.gaussian import OnGaussians
from rdverify.testing.rotated.references import TYPED, Reference
from rdverify.testing.rotated.thresholds import miss, read_thresholds

_CLEARLY_NEARER = 3
_STANDARD_ERRORS = 4


def table_notes(run: OnGaussians) -> list[str]:
    stated = run.references[0].scheme
    if len(run.references) == 1 or (stated.is_sign and stated.scaling != NONE):
        return []
    best, other = (
        one.error if is_exact(stated) else sampled_error(one.scheme).error for one in run.references
    )
    excess = f"{'' if is_exact(stated) else 'about '}{100 * max(other / best - 1, 0):.2g}%"
    cost = f"{excess} more error: {other:.5g} for {best:.5g}"
    is_gaussian = _by_thresholds(run)
    is_gaussian = _by_means(run) if is_gaussian is None else is_gaussian
    if is_gaussian is None:
        return [
            f"This run cannot tell the sphere's table from the Gaussian one, which costs {cost}."
        ]
    if is_gaussian:
        return [
            f"A legitimate choice: the Gaussian table in place of the sphere's. It costs {cost}."
        ]
    return ["Its table is the sphere's."]


def _by_thresholds(run: OnGaussians) -> bool | None:
    count = run.references[0].scheme.count
    if count == 2 or (read := read_thresholds(run.probe, count)) is None:
        return None
    misses = [miss(read, (one.levels[1:] + one.levels[:-1]) / 2) for one in run.references]
    is_clear = min(misses) < 2 * TYPED and max(misses) > _CLEARLY_NEARER * min(misses)
    return misses[1] < misses[0] if is_clear else None


def _by_means(run: OnGaussians) -> bool | None:
    """A table is ruled out where a mean is several standard errors from its own."""

    def fits(reference: Reference) -> bool:
        pairs = [(run.seen.errors, reference.error, reference.allowance)]
        if reference.scheme.scaling == NONE:
            square = means_of(reference.levels, reference.scheme.coordinate).square
            pairs.append((run.seen.square, square, TYPED))
        return all(
            abs(seen.mean() - mean) <= _STANDARD_ERRORS * seen.std() / np.sqrt(len(seen)) + slack
            for seen, mean, slack in pairs
        )

    sphere, gaussian = map(fits, run.references)
    return None if sphere == gaussian else gaussian

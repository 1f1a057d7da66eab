"""Whether coins are tossed anew for each value and each call.

From one call to the next, an outcome changes by 1, 0 or -1. Whatever the chances, the changes that
are not 0 are fair signs, and so are the products of those at any one distance.
"""

import math
from typing import Any

import numpy as np
from scipy import fft

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.sampling.quantizers import Floats
from rdverify.testing.coins import strata
from rdverify.testing.coins.strata import Pool
from rdverify.testing.coins.tosses import Tosses
from rdverify.testing.statistics import sampled_outcome

# Of one input's changes, so many are searched for every distance, in at least so many rows.
_SEARCHED, _FEWEST_ROWS = 1 << 14, 2
_ENOUGH_CHANGES = 1_000
# A value with a chance this far from 0 and 1 must change, even under a large bias.
_LEAST_CHANCE = 0.2
_SHARED = "One random number for several values gives that."


def independence(pool: Pool, picks_positions: bool, alpha: float) -> Outcome:
    if found := shared_draws(pool, picks_positions, alpha * 2 / 3) or _stale(pool, alpha / 3):
        return sampled_outcome(Verdict.REFUTED, found, alpha)
    runs = pool.runs
    changes = sum(np.count_nonzero(_changes(run)) for run in runs)
    evidence = (
        f"No two values or calls were seen to share draws, in {changes:,} changes of outcome on "
        f"vectors of up to {max((len(run.x) for run in runs), default=0):,}. A weak or rare tie "
        "between them is not ruled out."
    )
    if changes < _ENOUGH_CHANGES and not all(run.odds.low.max() == 1 for run in runs):
        evidence = f"Only {changes} outcomes changed from call to call, which is too few to tell."
        return sampled_outcome(Verdict.UNDECIDED, evidence, alpha)
    return sampled_outcome(Verdict.SUPPORTED, evidence, alpha)


def shared_draws(pool: Pool, picks_positions: bool, alpha: float) -> str | None:
    """What shows that one draw decides several outcomes, if anything does."""
    windows = [(run, changes) for run in pool.runs for changes in _windows(run, picks_positions)]
    for run, changes in windows:
        if found := _at_any_distance(run, changes, picks_positions, alpha / 2 / len(windows)):
            return found
    if picks_positions:
        return None
    views = {"changed the same way as the next value of their sign": (1, 1, 1, 1)}
    found = strata.described_misfit(pool.strata(_agreements, views), alpha / 2)
    return found and f"{found} {_SHARED}"


def _stale(pool: Pool, alpha: float) -> str | None:
    views = {"changed toward 0 from one call to the next": (1, 1, 1, 1)}
    groups = pool.strata(_renewals, views)
    # Lost values and wrong chances make changes rare too. Stale draws keep the frequencies right.
    outcomes = pool.strata(_outcomes, {"away": (1, 1, 1, 1), "the likelier way": (-1, 1, -1, 1)})
    for group, *ways in zip(groups, outcomes[::2], outcomes[1::2], strict=True):
        seen, trials, low, high = np.stack([way.sums for way in ways], axis=1)
        group.sums[2] *= np.minimum(_share(seen, low), _share(trials - seen, trials - high)).min(0)
    found = strata.described_misfit(groups, alpha)
    return found and f"{found} A generator that is seeded anew gives that, or one that is not used."


def _changes(run: Tosses) -> Any:
    even = len(run.away) // 2 * 2
    return run.away[:even:2].view(np.int8) - run.away[1:even:2].view(np.int8)


def _renewals(run: Tosses) -> Floats:
    """Half of what is expected will do, so that a mere bias is left to its own check."""
    changes, least = _changes(run), np.minimum(run.odds.low, 1 - run.odds.high)
    pairs = np.full(len(least), len(changes))
    sums = np.array([(changes > 0).sum(axis=0), pairs, pairs * least * (1 - least) / 2, pairs])
    return np.asarray(sums * _must_change(run))


def _outcomes(run: Tosses) -> Floats:
    calls = np.full(len(run.x), len(run.away))
    sums = np.array([run.away.sum(axis=0), calls, calls * run.odds.low, calls * run.odds.high])
    return np.asarray(sums * _must_change(run))


def _must_change(run: Tosses) -> Any:
    least = np.minimum(run.odds.low, 1 - run.odds.high)
    return least >= min(_LEAST_CHANCE, least.max() / 2)


def _share(seen: Floats, expected: Floats) -> Floats:
    return np.divide(seen, expected, out=np.ones_like(seen), where=seen < expected)


def _agreements(run: Tosses) -> Floats:
    """Of each value with the next of its sign. These show draws that only a stratum shares."""
    changes, sums = _changes(run), np.zeros((4, len(run.x)))
    for places in (np.flatnonzero(run.x > 0), np.flatnonzero(run.x < 0)):
        products = changes[:, places[:-1]] * changes[:, places[1:]]
        both = np.count_nonzero(products, axis=0)
        sums[:, places[:-1]] = (products > 0).sum(axis=0), both, both / 2, both / 2
    return sums


def _windows(run: Tosses, picks_positions: bool) -> list[Any]:
    """The whole vector in the first calls, and its start in all of them."""
    changes = _changes(run) * (run.odds.is_telling | (not picks_positions))
    rows = max(_FEWEST_ROWS, _SEARCHED // len(run.x))
    return [
        changes[:rows],
        *[changes[:, : 1 + _SEARCHED // len(changes)]] * (len(changes) > 8 * rows),
    ]


def _at_any_distance(run: Tosses, changes: Any, picks_positions: bool, alpha: float) -> str | None:
    """Hoeffding's bound on the sum of products, at every distance in calls and in places."""
    length, is_negative = len(run.x), run.x[: changes.shape[1]] < 0
    # One draw may decide which way is up, or which is away from 0.
    ways = [changes, *[np.where(is_negative, -changes, changes)] * (not picks_positions)]
    pairs = _products(np.abs(changes))
    pairs[0, 0] = 0
    # With K fixed the signs of a row add up to 0, which fair ones do once in sqrt(2 d) or oftener.
    nats = strata.limit(len(ways) * pairs.size, alpha)
    nats += picks_positions * len(changes) * math.log(2 * length) / 2
    for sums in map(_products, ways):
        found = np.square(sums) * (pairs > 0) / (2 * pairs + 1)
        if found.max() > nats:
            calls, places = at = np.unravel_index((found > nats).argmax(), found.shape)
            later = f", {2 * calls:,} calls later," * bool(calls)
            return (
                f"{run.name}, the changes of values {min(places, pairs.shape[1] - places):,} apart"
                f"{later} have a correlation of {sums[at] / pairs[at]:.2f}; expected 0. {_SHARED}"
            )
    return None


def _products(rows: Any) -> Floats:
    """Their sums at each distance: down by the row, and along by the column, which wraps round."""
    shape = [fft.next_fast_len(2 * size - 1, real=True) for size in rows.shape]
    spectrum = fft.rfft2(rows.astype(np.float32), shape)  # off by far less than 1/2
    return np.asarray(fft.irfft2(spectrum * spectrum.conj(), shape)[: len(rows)].round())

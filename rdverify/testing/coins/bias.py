"""Whether each value goes each way as often as it should, and what bias a pass rules out."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.sampling.quantizers import Floats
from rdverify.testing.coins import strata
from rdverify.testing.coins.independence import shared_draws
from rdverify.testing.coins.strata import BINADE, Pool, Strata, Views
from rdverify.testing.coins.tosses import Tosses
from rdverify.testing.contract import Contract
from rdverify.testing.few_bits import despite_few_bits
from rdverify.testing.statistics import sampled_outcome

_WIDEST_INTERVAL = 0.05
_LEAST_TESTED, _NEARLY_ALL = 0.02, 0.9
_KEPT, _AWAY, _UP = "were kept", "went away from 0", "went up"


def unbiased(pool: Pool, contract: Contract, alpha: float) -> Outcome:
    return despite_few_bits(partial(_unbiased, pool, contract, alpha), contract)


def _unbiased(pool: Pool, contract: Contract, alpha: float, draw_error: float) -> Outcome:
    """Half of `alpha` goes to single values, and half to the strata."""
    runs, sums_of = pool.runs, partial(_sums, draw_error=draw_error)
    sums = [*map(sums_of, runs)]
    verb = _KEPT if contract.picks_positions else _AWAY
    groups = pool.strata(sums_of, _views(verb, contract.picks_positions))
    found, single = strata.described_misfit(groups, alpha / 2), strata.misfit(sums, alpha / 2)
    if found and not single and shared_draws(pool, contract.picks_positions, alpha):
        return sampled_outcome(Verdict.UNDECIDED, "Values share their random numbers.", alpha)
    if single and (not found or contract.picks_positions):
        run, i = runs[single[0]], single[1]
        seen = strata.frequency(sums[single[0]][:, i])
        found = f"{run.name}, x[{i}] = {run.x[i]:.5g} {verb.replace('were', 'was')} {seen}"
    if found:
        return sampled_outcome(Verdict.REFUTED, found, alpha)
    for run in (run for run in runs if run.fault):
        evidence = f"{run.name}, {run.fault}. Chances mean nothing between wrong levels."
        return sampled_outcome(Verdict.UNDECIDED, evidence, alpha)
    return _passed(runs, groups, alpha)


def _sums(run: Tosses, draw_error: float) -> Floats:
    odds, calls = run.odds, np.full(len(run.x), run.calls)
    ends = np.clip([odds.low - draw_error, odds.high + draw_error], 0, 1)
    return np.asarray(np.array([run.count, calls, *calls * ends]) * odds.is_telling)


def _views(verb: str, picks_positions: bool) -> Views:
    views = {
        verb: (1, 1, 1, 1),
        f"above 0 {verb}": (1, 1, 0, 0),
        f"below 0 {verb}": (0, 0, 1, 1),
    }
    if picks_positions:  # the bound holds for sums of kept positions, but not for differences
        return views
    return views | {
        _UP: (1, 1, -1, -1),
        "went the likelier way": (-1, 1, -1, 1),
        f"nearer their inner level {verb}": (1, 0, 1, 0),
        f"nearer their outer level {verb}": (0, 1, 0, 1),
    }


def _passed(runs: Sequence[Tosses], groups: Sequence[Strata], alpha: float) -> Outcome:
    """The verdict rests on the widest dtype. The evidence says what was ruled out in each."""
    dtypes = [*dict.fromkeys(run.dtype for run in runs)]
    shares = [_tested([run for run in runs if run.dtype == dtype]) for dtype in dtypes]
    if not runs or shares[0] < _LEAST_TESTED:
        evidence = "The steps are so fine that the rounding errors allowed could hide any bias."
        return sampled_outcome(Verdict.UNDECIDED, evidence, alpha)
    places = [_places(groups, dtype) for dtype in dtypes]
    nats = strata.limit(sum(sums.shape[1] for own in places for sums in own.values()), alpha)
    if math.sqrt(nats / 2 / places[0]["all inputs"][1, 0]) > _WIDEST_INTERVAL:
        evidence = "No bias was seen, but these are too few samples to tell."
        return sampled_outcome(Verdict.UNDECIDED, evidence, alpha)
    evidence = "The mean bias of the chances is below these sizes. A more local one may be larger."
    for dtype, own, share in zip(dtypes, places, shares, strict=True):
        bounds = ", ".join(f"{name} {_ruled_out(sums, nats)}" for name, sums in own.items())
        part = f", on the {share:.0%} of the values that can be tested" * (share < _NEARLY_ALL)
        evidence += f" In {dtype}{part}: {bounds or 'none'}."
    return sampled_outcome(Verdict.SUPPORTED, evidence, alpha)


def _places(groups: Sequence[Strata], dtype: str) -> dict[str, Floats]:
    """The sums of the strata that the evidence speaks of."""
    found: dict[str, list[Floats]] = {}
    for g in sorted(groups, key=lambda g: (g.kind != "", g.feature)):
        is_binades = g.feature == BINADE and not g.kind and len(g.keys) > 1
        if g.dtype == dtype and g.view in (_KEPT, _AWAY, _UP) and (is_binades or not g.feature):
            name = "each binade of the grid" if is_binades else g.kind or "all inputs"
            found.setdefault(name, []).append(g.sums)
    return {name: np.hstack(sums) for name, sums in found.items()}


def _tested(runs: Sequence[Tosses]) -> float:
    """The share of the tosses whose chances tell something."""
    telling = sum(run.calls * np.count_nonzero(run.odds.is_telling) for run in runs)
    return float(telling / max(sum(run.calls * np.count_nonzero(run.x) for run in runs), 1))


def _ruled_out(sums: Floats, nats: float) -> str:
    """From the far end of Hoeffding's interval to the far end of what is allowed, rounded up."""
    seen, _, low, high = sums / sums[1]
    most = float((np.maximum(seen - low, high - seen) + np.sqrt(nats / 2 / sums[1])).max())
    unit = 10.0 ** (math.floor(math.log10(most)) - 1)
    return f"{min(math.ceil(most / unit) * unit, 1):.2g}"

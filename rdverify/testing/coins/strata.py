"""Counts of events, pooled over every stratum of a general family and held to their chances."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, product
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from rdverify.sampling.quantizers import Floats
from rdverify.testing.coins.tosses import Tosses

# Values fall into four classes: above 0 and unlikely or likely to go away from it, then the same
# below 0. A view counts the event in some classes (1), and its absence in others (-1).
Views = Mapping[str, tuple[int, int, int, int]]
BINADE = " in the binade of the grid from {:.3g}"
_LEAST, _BINADES = -160, 320
_NEARLY = 0.6


class Feature(NamedTuple):
    """It sorts the values of an input into `size` classes. `shown` is for the text about one."""

    size: int
    of: Callable[[Tosses], Any]
    shown: Callable[[int], object] = int


def _binade(sizes: Floats, parts: int = 1) -> Any:
    fraction, exponent = np.frexp(np.abs(sizes))
    within = (np.maximum(2 * fraction - 1, 0) * parts).astype(np.intp)
    return np.clip(exponent - _LEAST, 0, _BINADES - 1) * parts + within


def _start(key: int, parts: int = 1) -> float:
    return float(np.ldexp(1 + key % parts / parts, key // parts + _LEAST - 1))


def _index(run: Tosses) -> Any:
    return np.arange(len(run.x))


def _doubling(counts: Callable[[Tosses], Any]) -> Feature:
    return Feature(32, lambda run: np.frexp(counts(run))[1], lambda key: 2**key // 2)


_FEATURES = {
    "": Feature(1, lambda run: 0),
    BINADE: Feature(_BINADES, lambda run: _binade(run.odds.level), _start),
    " next to the level {:.3g}, or a little more": Feature(
        8 * _BINADES, lambda run: _binade(run.odds.level, 8), lambda key: _start(key, 8)
    ),
    " of a size from {:.3g} to twice as much": Feature(
        _BINADES, lambda run: _binade(run.x), _start
    ),
    " whose chance is near {:.2g}": Feature(
        25,
        lambda run: np.rint(2 * special.logit(run.odds.chance).clip(-6, 6)).astype(np.intp) + 12,
        lambda key: special.expit(key / 2 - 6),
    ),
    " in a {} block": Feature(
        2,
        lambda run: _index(run) >= len(run.x) - len(run.x) % run.block,
        ("whole", "last, partial").__getitem__,
    ),
    " at place {} of each 8": Feature(8, lambda run: _index(run) % 8),
    " at place {} of a block (or of each 64)": Feature(
        1_024, lambda run: _index(run) % (run.block if 1 < run.block <= 1_024 else 64)
    ),
    " at an index from {:,} to twice as far": _doubling(_index),
    " from {:,} to twice as far before the end": _doubling(lambda run: _index(run)[::-1]),
    " in vectors of {:,} to twice as many": _doubling(lambda run: len(run.x)),
}


@dataclass(frozen=True)
class Strata:
    """The classes `keys` of one feature. `sums` has a column for each, and as its rows the events,
    the trials, and the least and the most events to expect. An empty name stands for all."""

    dtype: str
    kind: str
    feature: str
    view: str
    keys: Any
    sums: Floats

    def describe(self, column: int) -> str:
        where = self.feature.format(_FEATURES[self.feature].shown(int(self.keys[column])))
        scope = f"In {self.dtype or 'all dtypes'}, on {self.kind or 'all inputs'}"
        return f"{scope}, values{where} {self.view} {frequency(self.sums[:, column])}"


def frequency(sums: Floats) -> str:
    seen, _, low, high = sums / sums[1]
    return f"with frequency {seen:.4f} in {sums[1]:,.0f} trials; expected {low:.4f} to {high:.4f}."


class Pool:
    """The values of all inputs, sorted into strata once for every test."""

    def __init__(self, runs: Sequence[Tosses]) -> None:
        self.runs, self._scenes = runs, []
        for scene, group in groupby(runs, lambda run: (run.dtype, run.kind)):
            own = [*group]
            self._scenes.append((scene, own, np.hstack([*map(_keys, own)])))

    def strata(self, sums_of: Callable[[Tosses], Floats], views: Views) -> list[Strata]:
        """`sums_of` gives the rows of `Strata.sums`, with a column for each value of an input."""
        tables: dict[tuple[str, str, str], Floats] = {}
        for (dtype, kind), runs, all_keys in self._scenes:
            rows = np.hstack([*map(sums_of, runs)])
            for (name, feature), keys in zip(_FEATURES.items(), all_keys, strict=True):
                wide = keys.astype(np.intp)
                table = np.array([np.bincount(wide, row, 4 * feature.size) for row in rows])
                for scope in product(("", dtype), ("", kind), [name]):
                    tables[scope] = tables.get(scope, 0) + table.reshape(4, -1, 4)
        # The plainest come first, and so are named if they show as much as another.
        order = sorted(tables, key=lambda scope: ([*_FEATURES].index(scope[2]), -scope.count("")))
        return [found for scope in order for found in _viewed(scope, tables[scope], views)]


def _keys(run: Tosses) -> Any:
    quarter = 2 * (run.x < 0) + (run.odds.chance > 0.5)
    return np.array([4 * feature.of(run) + quarter for feature in _FEATURES.values()], np.int16)


def _viewed(scope: tuple[str, str, str], table: Floats, views: Views) -> Iterator[Strata]:
    keys = np.flatnonzero(table[1].any(axis=1))
    events, trials, low, high = own = table[:, keys]
    absent = np.array([trials - events, trials, trials - high, trials - low])
    signs = np.array([*views.values()]).T
    viewed = own @ np.maximum(signs, 0.0) + absent @ np.maximum(-signs, 0.0)
    for view, sums in zip(views, np.moveaxis(viewed, 2, 0), strict=True):
        if (is_used := sums[1] > 0).any():
            yield Strata(*scope, view, keys[is_used], sums[:, is_used])


def surprise(sums: Floats) -> Floats:
    """Chernoff's bound: each tail reaches s with probability exp(-s) at most.

    It holds for independent events of unequal chances, and for K positions drawn from d.
    """
    seen, _, low, high = (sums / np.maximum(sums[1], 1)).clip(0, 1)
    nearest = np.clip(seen, low, high)
    divergence = special.rel_entr(seen, nearest) + special.rel_entr(1 - seen, 1 - nearest)
    return np.asarray(sums[1] * divergence)


def limit(tests: int, alpha: float) -> float:
    """The surprise that none of so many two-sided tests reaches, but with probability `alpha`."""
    return float(np.log(2 * max(tests, 1) / alpha))


def misfit(groups: Sequence[Floats], alpha: float) -> tuple[int, int] | None:
    """The group and the column of a count past the limit: the first that is nearly the worst."""
    if not groups:
        return None
    found = surprise(np.hstack(groups))
    is_past = found > limit(len(found), alpha)
    if not is_past.any():
        return None
    at = int((is_past & (found >= _NEARLY * found.max())).argmax())
    starts = np.cumsum([0, *(sums.shape[1] for sums in groups)])
    group = int(np.searchsorted(starts, at, "right")) - 1
    return group, at - int(starts[group])


def described_misfit(strata: Sequence[Strata], alpha: float) -> str | None:
    at = misfit([group.sums for group in strata], alpha)
    return strata[at[0]].describe(at[1]) if at else None

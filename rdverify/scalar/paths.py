"""Dynamic programming: the best thresholds, or levels, among given places."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rdverify.arithmetic.float64 import Floats
from rdverify.scalar.law import Law

Path = NDArray[np.intp]

# The k-th stop of a path is sought among this many places, around an even share of them.
_MOST_ROWS, _FEWEST_ROWS, _ALL_ROWS = 4_096, 256, 1 << 21
_WIDEST_CELL = 4


def places_before(values: Floats, width: int) -> Floats:
    """Column j of row i has the value that lies `width - j` before the i-th, or else the first."""
    return sliding_window_view(np.pad(values, (width, 0), "edge")[:-1], width)


def cheapest_paths(
    first: Floats, links: Floats, last: Floats, stops: Sequence[int]
) -> Iterator[Path]:
    """For each of the rising numbers of `stops`, the rising places with the least total cost.

    `first` and `last` are the costs of starting and ending at each place. `links` has those of
    coming from the places before it, laid out as by `places_before`.
    """
    size, width = links.shape
    rows = min(size, int(np.clip(_ALL_ROWS // stops[-1], _FEWEST_ROWS, _MOST_ROWS)))
    starts = np.clip(np.arange(stops[-1]) * size // stops[-1] - rows // 2, 0, size - rows)
    totals = np.concatenate([np.full(width, np.inf), first])
    before, choices = sliding_window_view(totals[:-1], width), []
    for stop, start in enumerate(starts, 1):
        here = slice(start, start + rows)
        if stop > 1:
            options = before[here] + links[here]
            choices.append(options.argmin(axis=1).astype(np.int16))
            totals[start : start + width] = np.inf  # these belong to an earlier stop
            totals[width:][here] = options[np.arange(rows), choices[-1]]
        else:
            totals[width + rows :] = np.inf
        if stop in stops:
            path = [start + int((totals[width:][here] + last[here]).argmin())]
            for choice, offset in zip(choices[::-1], starts[stop - 1 :: -1], strict=False):
                path.append(path[-1] - width + int(choice[path[-1] - offset]))
            yield np.array(path[::-1])


def best_among(law: Law, places: Floats, counts: Sequence[int]) -> list[Floats]:
    """For each count of cells, from 2, the thresholds among `places` with the least distortion."""
    p, centroids, _ = law.cells(places)
    moments = np.array([p, p * centroids])
    # Each tail is summed from its own end, so that it keeps its digits.
    below, above = (
        np.cumsum(moments, axis=1)[:, :-1],
        np.cumsum(moments[:, ::-1], axis=1)[:, -2::-1],
    )
    width = min(len(places), _WIDEST_CELL * len(places) // counts[0])
    is_high = places_before(places, width) > 0
    between = [
        np.where(
            is_high,
            places_before(up, width) - up[:, None],
            down[:, None] - places_before(down, width),
        )
        for down, up in zip(below, above, strict=True)
    ]
    first, links, last = (_gain(*cell) for cell in (below, between, above))
    paths = cheapest_paths(-first, -links, -last, [count - 1 for count in counts])
    return [places[path] for path in paths]


def _gain(mass: Floats, first: Floats) -> Floats:
    """What a cell's centroid takes off the variance."""
    return np.divide(first * first, mass, out=np.zeros_like(mass), where=mass > 0)

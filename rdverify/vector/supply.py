"""Where training and scoring vectors come from. The two never share a sample."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from rdverify.errors import InputError
from rdverify.model.source import Source
from rdverify.model.sources.floats import floats_of
from rdverify.vector.partition import Partition, as_vectors

_BATCH_VALUES = 1 << 22
_HELD_OUT = 0.2
_MOST_UNSEEN = 0.2
LEAST_VECTORS = 20


class Supply(ABC):
    """`variance` is per component, and `most` is the number of training vectors to be had."""

    dim: int
    variance: float
    most: int

    def __init__(self, threads: int | None) -> None:
        self.threads = threads
        self._partitions: dict[int, Partition] = {}

    @abstractmethod
    def training(self, count: int) -> Any: ...

    @abstractmethod
    def scoring(self, count: int) -> Iterator[Any]:
        """Batches of about `count` vectors in all, the same ones at each call."""

    def partition(self, count: int) -> Partition:
        count = min(count, self.most)
        if count not in self._partitions:
            if len(self._partitions) > 3:
                del self._partitions[next(iter(self._partitions))]
            self._partitions[count] = Partition(
                as_vectors(self.training(count), "data"), self.threads
            )
        return self._partitions[count]


class Drawn(Supply):
    """Independent components from a source with sigma = 1."""

    def __init__(self, source: Source, dim: int, seed: int, threads: int | None = None) -> None:
        super().__init__(threads)
        _check_tails(source)
        self._source, self._seed = source, seed
        self.dim, self.variance, self.most = dim, 1.0, (1 << 26) // dim

    def _batches(self, count: int, *stream: int) -> Iterator[Any]:
        generator, size = np.random.default_rng([self._seed, *stream]), _BATCH_VALUES // self.dim
        for start in range(0, count, size):
            values = self._source.draw(generator, min(size, count - start) * self.dim)
            yield values.astype(np.float32).reshape(-1, self.dim)

    def training(self, count: int) -> Any:
        return np.concatenate(list(self._batches(count, 0, count)))

    def scoring(self, count: int) -> Iterator[Any]:
        return self._batches(count, 1)


def _check_tails(source: Source) -> None:
    """A score's interval rests on the spread of the squared error, which samples must show."""
    if source.is_log_concave:
        return
    if source.moment_limit <= 4:
        cause = "its squared error has no finite variance"
    elif _unseen_share(source) > _MOST_UNSEEN:
        cause = "the spread of its squared error comes from values too rare to be sampled"
    else:
        return
    raise InputError(
        f"the tails of {source.name} are too heavy for a vector design or audit: {cause}, so a "
        "score would have no valid interval. A scalar design needs no samples"
    )


def _unseen_share(source: Source) -> float:
    """How much of the fourth moment lies past all but one in ten million values."""
    floats, masses = floats_of(source), np.geomspace(0.5, 1e-40, 200)
    edges = np.unique([*floats.point_below(masses), *floats.point_above(masses)])
    p, means, variances = floats.cells(edges)
    fourth, outer = p * (means**2 + variances) ** 2, np.minimum(p.cumsum(), p[::-1].cumsum()[::-1])
    return float(fourth[outer < 1e-7].sum() / fourth.sum())


class Held(Supply):
    """The user's vectors, of which a random fifth is held out for scoring."""

    def __init__(self, data: Any, seed: int, threads: int | None = None) -> None:
        super().__init__(threads)
        self._data = as_vectors(data, "the data")
        if len(self._data) < LEAST_VECTORS:
            raise InputError(
                f"the data has {len(self._data)} vectors; at least {LEAST_VECTORS} are needed"
            )
        order = np.random.default_rng(seed).permutation(len(self._data))
        self.dim, self.most = self._data.shape[1], len(order) - round(_HELD_OUT * len(order))
        self._train, self._held = order[: self.most], np.sort(order[self.most :])
        size = max(1, _BATCH_VALUES // self.dim)
        if not all(np.isfinite(self._data[k : k + size]).all() for k in range(0, len(order), size)):
            raise InputError("the data holds NaN or infinity")
        self.variance = float(self.training(1 << 16).var(axis=0, dtype=np.float64).mean())

    def training(self, count: int) -> Any:
        return self._data[self._train[:count]]

    def scoring(self, count: int) -> Iterator[Any]:
        size = max(1, _BATCH_VALUES // self.dim)
        return (self._data[self._held[k : k + size]] for k in range(0, len(self._held), size))

"""A format's error on samples of a source."""

from dataclasses import dataclass

import numpy as np

from rdverify.model.formats.format import Format
from rdverify.model.source import Source
from rdverify.sampling.estimates import entropy
from rdverify.sampling.formats import apply_format

_CHUNK = 1 << 16


@dataclass(frozen=True)
class Sampled:
    """Errors are in units of sigma. The standard error is that of the distortion."""

    distortion: float
    standard_error: float
    mean_absolute_error: float
    entropy: float
    count: int


def sample_format(
    format: Format, source: Source, sigma: float, count: int, generator: np.random.Generator
) -> Sampled:
    """From about `count` values in whole blocks, which are what is independent."""
    size = format.block or 1
    length = _CHUNK // size * size
    chunks = max(2, round(count / length))
    sums, counts = np.zeros(3), np.zeros(len(format.levels))
    for _ in range(chunks):
        samples = sigma * source.draw(generator, length)
        encoded = apply_format(format, samples, generator)
        errors = (encoded.values - samples) / sigma
        means = (errors**2).reshape(-1, size).mean(axis=1)
        sums += (means.mean(), (means**2).mean(), np.abs(errors).mean())
        counts += np.bincount(encoded.codes, minlength=len(counts))
    squared, fourth, absolute = map(float, sums / chunks)
    error = (max(fourth - squared**2, 0) / (chunks * length // size - 1)) ** 0.5
    return Sampled(squared, error, absolute, entropy(counts / counts.sum()), chunks * length)

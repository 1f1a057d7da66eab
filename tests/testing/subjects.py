"""Right quantizers, and faulty ones with one defect each."""

import math

import ml_dtypes
import numpy as np

from tests import practical

BETA = 0.6
LEVEL = math.exp(-(BETA**2) / 2) / math.sqrt(2 * math.pi) / (math.erfc(BETA / math.sqrt(2)) / 2)


def generator():
    """Fresh draws that follow the seed of the run."""
    return np.random.default_rng(np.random.randint(2**31))  # noqa: NPY002


def tenth(u):
    return max(1, len(u) // 10)


def keep(u, positions):
    out = np.zeros_like(u)
    out[positions] = u[positions]
    return out


def ternary(u, threshold=BETA, level=LEVEL):
    return np.sign(u) * (np.abs(u) >= threshold) * level


def norm(u):
    return math.hypot(*u.astype(float))


def to_integers(kept, bits):
    step = np.abs(kept).max() / (2 ** (bits - 1) - 1)
    return np.round(kept / step) * step if kept.any() else kept


def largest_tenth(u):
    return practical.topk_largest(u, tenth(u))


class OptionalContext:
    def compress(self, u):
        return np.sign(u), np.abs(u).mean()

    def decompress(self, payload, ctx=None):
        return payload * ctx


# name: (subject, scheme, parameters)
RIGHT = {
    "small kept values rounded to 0": (
        lambda u: to_integers(practical.topk_by_threshold(u, 0.3), 4),
        *("topk", {"beta": 0.3, "bits": 4}),
    ),
    "largest half in 3 bits": (
        lambda u: to_integers(practical.topk_largest(u, len(u) // 2), 3),
        *("topk", {"ratio": 0.5, "bits": 3}),
    ),
    "random-k in 4 bits": (
        lambda u: to_integers(practical.random_k(u, tenth(u), generator()), 4),
        *("random-k", {"ratio": 0.1, "bits": 4}),
    ),
    "kept as bfloat16": (
        lambda u: largest_tenth(u).astype(ml_dtypes.bfloat16).astype(float),
        *("topk", {"ratio": 0.1, "bits": 16}),
    ),
    "cells outside the support": (
        lambda u: practical.ternary_threshold(u, 2),
        *("ternary-threshold", {"beta": 2, "source": "uniform"}),
    ),
    "optional context": (OptionalContext, "scaled-sign", {}),
    "scaled-sign": (practical.scaled_sign, "scaled-sign", {}),
    "sign of zero is zero": (lambda u: np.abs(u).mean() * np.sign(u), "scaled-sign", {}),
    "largest k, at least one": (
        lambda u: practical.topk_largest(u, tenth(u)),
        "topk",
        {"ratio": 0.1},
    ),
    "largest k by floor": (
        lambda u: practical.topk_largest(u, len(u) // 10),
        "topk",
        {"ratio": 0.1},
    ),
    "largest k by ceiling, 8 bits": (
        lambda u: practical.topk_largest(u, math.ceil(0.07 * len(u)), bits=8),
        "topk",
        {"ratio": 0.07},
    ),
    "threshold, 4 bits": (
        lambda u: practical.topk_by_threshold(u, 1, bits=4),
        "topk",
        {"beta": 1, "bits": 4},
    ),
    "ternary": (ternary, "ternary", {"beta": BETA}),
    "ternary by sample means": (
        lambda u: practical.ternary_means(u, BETA),
        "ternary",
        {"beta": BETA},
    ),
    "ternary by one mean, small sigma": (
        lambda u: practical.ternary_means(u, 1e-3, shared=True),
        "ternary",
        {"beta": 1, "sigma": 1e-3, "source": "laplace"},
    ),
    "rare cells": (lambda u: practical.ternary_means(u, 4.5), "ternary", {"beta": 4.5}),
    "ternary-threshold": (
        lambda u: practical.ternary_threshold(u, 1),
        "ternary-threshold",
        {"beta": 1},
    ),
    "binary at zero": (
        lambda u: np.where(u >= 0, 0.7978846, -0.7978846),
        "asymmetric-binary",
        {"beta": 0},
    ),
    "qsgd": (lambda u: practical.qsgd(u, 3, 4, generator()), "qsgd", {"beta": 3}),
    "qsgd by the norm": (lambda u: practical.qsgd(u, norm(u), 4, generator()), "qsgd", {}),
    "terngrad, clipped": (
        lambda u: practical.qsgd(np.clip(u, -2, 2), 2.5, 1, generator()),
        "terngrad",
        {"beta": 2.5, "clip": 2},
    ),
    "random-k": (
        lambda u: practical.random_k(u, tenth(u), generator()),
        "random-k",
        {"ratio": 0.1},
    ),
    "random-k by coins, unbiased": (
        lambda u: 4 * u * (generator().random(len(u)) < 0.25),
        "random-k",
        {"ratio": 0.25, "unbiased": 1},
    ),
}


def topk_by_mask(u):
    return u * (np.abs(u) >= np.sort(np.abs(u))[-tenth(u)])


def topk_that_needs_one(u):
    kth = np.sort(np.abs(u))[::-1][: len(u) // 10].min()
    return keep(u, np.flatnonzero(np.abs(u) >= kth)[: len(u) // 10])


def inverted_mask(u):
    negative = (u < 0).astype(np.uint8)
    return np.abs(u).mean() * (~negative - negative)


def through_the_norm(u):
    norm32 = np.linalg.norm(u.astype(np.float32))
    return np.abs(u / norm32).mean() * norm32 * np.sign(u) if u.any() else u * 0


def zero_when_flat(u):
    return practical.scaled_sign(u) * (len(u) == 1 or u.max() > u.min())


def in_place(u):
    u[:] = practical.scaled_sign(u)
    return u


def rounds_down(u):
    position = np.abs(np.clip(u, -3, 3)) / 0.75
    up = generator().standard_normal(len(u)) + 2.5 < position - np.floor(position)
    return np.sign(u) * 0.75 * np.minimum(np.floor(position) + up, 4)


def with_replacement(u):
    return keep(u, generator().integers(len(u), size=max(1, len(u) // 100)))


# name: (subject, scheme, parameters, the check that must catch it, words in the report)
FAULTY = {
    "16-bit indices": (
        lambda u: keep(u, np.argsort(np.abs(u))[-tenth(u) :].astype(np.int16)),
        *("topk", {"ratio": 0.1}, "long-vector", "it kept"),
    ),
    "a scale for each block": (
        lambda u: np.concatenate(
            [*map(practical.scaled_sign, np.split(u, range(4096, len(u), 4096)))]
        ),
        *("scaled-sign", {}, "long-vector", "is not sign(x)"),
    ),
    "nan when long": (
        lambda u: practical.qsgd(u, norm(u), 4, generator()) * (1 if len(u) < 300 else np.nan),
        *("qsgd", {}, "long-vector", "became nan"),
    ),
    "a sum that overflows in float16": (
        lambda u: np.abs(u).sum() / len(u) * np.sign(u),
        *("scaled-sign", {"dtype": ["float32", "float16"]}, "long-vector", "In float16"),
    ),
    "a gain that coarse rounding could hide": (
        lambda u: 0.88 * largest_tenth(u),
        *("topk", {"ratio": 0.1, "bits": 4}, "long-vector", "0.88 times"),
    ),
    "a gain at a threshold": (
        lambda u: 1.007 * practical.topk_by_threshold(u, 1),
        *("topk", {"beta": 1}, "long-vector", "1.007 times"),
    ),
    "random-k with a floor": (
        lambda u: practical.random_k(u, tenth(u), generator()) * (np.abs(u) > 1e-8),
        *("random-k", {"ratio": 0.1}, "scaling", "kept none"),
    ),
    "seeded anew for each vector": (
        lambda u: practical.qsgd(u, norm(u), 4, np.random.default_rng(0)),
        *("qsgd", {}, "unbiased", "pass one instance"),
    ),
    "top-k on signed values": (
        lambda u: keep(u, np.argsort(u)[-tenth(u) :]),
        *("topk", {"ratio": 0.1}, "largest-k", "largest signed values"),
    ),
    "mask keeps ties": (topk_by_mask, "topk", {"ratio": 0.1}, "ties", "it kept 2 of 2 values"),
    "k = 0 crashes": (topk_that_needs_one, "topk", {"ratio": 0.1}, "shape", "raised ValueError"),
    "threshold capped by the signed maximum": (
        lambda u: u * (np.abs(u) >= min(1, u.max())),
        *("topk", {"beta": 1}, "negation", "q(-x) is not -q(x)"),
    ),
    "uint8 mask inverted": (inverted_mask, "scaled-sign", {}, "scale", "became 25"),
    "norm overflows": (through_the_norm, "scaled-sign", {}, "finite", "holds nan"),
    "norm underflows": (
        lambda u: practical.scaled_sign(u) * (np.linalg.norm(u.astype(np.float32)) > 0),
        *("scaled-sign", {}, "scaling", "became"),
    ),
    "constant decoded to zeros": (
        zero_when_flat,
        "scaled-sign",
        {},
        "constant-vector",
        "np.full(2",
    ),
    "unquantized": (lambda u: u, "ternary", {"beta": BETA}, "distortion", "too little error"),
    "too many values": (lambda u: u, "scaled-sign", {}, "alphabet", "unquantized"),
    "floor on the scale": (
        lambda u: max(np.abs(u).mean(), 1e-8) * np.sign(u),
        *("scaled-sign", {}, "scaling", "1e-08"),
    ),
    "scale by rms": (
        lambda u: np.sqrt(np.mean(u.astype(float) ** 2)) * np.sign(u),
        *("scaled-sign", {}, "distortion", "0.4042"),
    ),
    "unbiased scale": (
        lambda u: u @ u / np.abs(u).sum() * np.sign(u),
        *("scaled-sign", {}, "distortion", "0.5708"),
    ),
    "scale of the source": (
        lambda u: 0.7978846 * np.sign(u),
        *("scaled-sign", {}, "finite-length", "expected 0.317958"),
    ),
    "zero over zero": (
        lambda u: practical.scaled_sign(u / np.abs(u).max()) * np.abs(u).max(),
        *("scaled-sign", {}, "zero-vector", "became nan"),
    ),
    "changes its input": (
        in_place,
        "scaled-sign",
        {},
        "input-unchanged",
        "input array was changed",
    ),
    "wrong shape": (lambda u: u[:, None], "scaled-sign", {}, "shape", "shape (1, 1)"),
    "returns nothing": (lambda u: None, "scaled-sign", {}, "shape", "NoneType"),
    "threshold as level": (
        lambda u: ternary(u, level=BETA),
        *("ternary", {"beta": BETA}, "cells", "fits ternary-threshold"),
    ),
    "threshold 10% high": (
        lambda u: ternary(u, threshold=1.1 * BETA),
        *("ternary", {"beta": BETA}, "frequencies", "about 0.66 sigma"),
    ),
    "rounds down": (
        rounds_down,
        "qsgd",
        {"beta": 3},
        "unbiased",
        "went away from 0 with frequency",
    ),
    "skips a level": (
        lambda u: practical.qsgd(u, norm(u), 2, generator()),
        *("qsgd", {}, "neighbours", "not at a level next to it"),
    ),
    "with replacement": (
        with_replacement,
        "random-k",
        {"ratio": 0.01},
        "kept-count",
        "replacement",
    ),
    "always the first k": (
        lambda u: keep(u, np.arange(tenth(u))),
        *("random-k", {"ratio": 0.1}, "unbiased", "x[0] = 1.75 was kept with frequency 1.0000"),
    ),
    "rescales": (
        lambda u: practical.random_k(u, tenth(u), generator(), gain=10),
        *("random-k", {"ratio": 0.1}, "kept-values", "unbiased=1"),
    ),
}

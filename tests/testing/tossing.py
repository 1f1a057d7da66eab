"""Random quantizers, right and wrong, that differ only in how they toss their coins.

A coin takes the values in units of their step, and a `Place` that says where they are.
"""

import itertools
from types import SimpleNamespace as Place

import ml_dtypes
import numpy as np

from tests.testing.subjects import generator, keep

BFLOAT16 = ml_dtypes.bfloat16
NARROW = {"dtype": ["float32", "bfloat16"]}
FEW = {"random_bits": 8}


def uniform(v):
    return np.random.random(v.shape)  # noqa: NPY002  (the run seeds it)


def floored(draws):
    return lambda v, at: np.floor(v + draws(v))


def by_size(chance=lambda p: p, draws=uniform):
    def coin(v, at):
        whole = np.floor(np.abs(v))
        return np.sign(v) * (whole + (draws(v) < chance(np.abs(v) - whole)))

    return coin


def bits(count):
    return lambda v: np.floor(uniform(v) * 2**count) / 2**count


def only(where, coin):
    return lambda v, at: np.where(where(at), coin(v, at), FAIR(v, at))


def in_own_type(v, at):
    total = np.abs(v).astype(at.dtype) + bits(8)(v).astype(at.dtype)
    return np.sign(v) * np.floor(total.astype(float))


def nearest(v, at):
    return np.rint(v)


def from_stream(start):
    """Each call reads one long table of draws from `start(number of the call)` on."""
    table, calls = np.random.default_rng(5).random(1 << 20), itertools.count()
    return floored(lambda v: table.take(start(next(calls)) + np.arange(len(v)), mode="wrap"))


def kept_for(calls, make):
    """What `make` gave is used for so many calls on inputs of one length."""
    left = {}

    def made(v):
        if not left.get(len(v)):
            left[len(v)] = [make(v)] * calls
        return left[len(v)].pop()

    return made


FAIR = floored(uniform)
MILD = by_size(lambda p: 0.9 * p)
SHARED = floored(lambda v: generator().random())
RESEEDED = floored(lambda v: np.random.default_rng(1).random(v.shape))


def place(u, level, block=1):
    index = np.arange(len(u))
    return Place(
        x=u.astype(float),
        level=np.abs(level),
        index=index,
        length=len(u),
        dtype=u.dtype,
        is_partial=index >= len(u) - len(u) % block,
        is_view=not u.flags.c_contiguous,
    )


def per_block(u, block, function):
    block = block or len(u)
    rows = np.append(u.astype(float), np.zeros(-len(u) % block)).reshape(-1, block)
    return np.repeat(function(rows), block)[: len(u)]


def largest(rows):
    return np.abs(rows).max(axis=1)


def to_float(v, coin, at, mantissa, least, top):
    v = np.clip(v, -top, top)
    step = np.ldexp(1.0, np.maximum(np.frexp(v)[1] - 1, least) - mantissa)
    return np.clip(coin(v / step, at) * step, -top, top)


def e4m3(coin):
    def subject(u):
        return to_float(u.astype(float), coin, place(u, u.astype(float)), 3, -6, 448)

    return subject, "e4m3", {"rounding": "stochastic"}


def mxfp4(coin):
    def subject(u):
        scale = np.ldexp(1.0, np.maximum(np.frexp(per_block(u, 32, largest))[1] - 3, -127))
        v = u.astype(float) / scale
        return scale * to_float(v, coin, place(u, v, 32), 1, 0, 6)

    return subject, "mxfp4", {"rounding": "stochastic"}


def even(coin, top, block, size=largest):
    def subject(u):
        step = per_block(u, block, size) / top
        v = u.astype(float) / np.where(step > 0, step, 1)
        return np.clip(coin(v, place(u, v, block or 1)), -top, top) * step

    return subject


def int4(coin):
    return even(coin, 7, 32), "int4", {"rounding": "stochastic"}


def int8(coin):
    return even(coin, 127, 32), "int8", {"rounding": "stochastic"}


def terngrad(coin):
    return even(coin, 1, None), "terngrad", {}


def qsgd(coin, block=None):
    subject = even(coin, 4, block, lambda rows: np.linalg.norm(rows, axis=1))
    return subject, "qsgd", {"block": block}


def fixed(coin, levels=4):
    def subject(u):
        v = np.clip(u.astype(float), -3, 3) * levels / 3
        return np.clip(coin(v, place(u, v, 8)), -levels, levels) * 3 / levels

    return subject, "qsgd", {"beta": 3, "levels": levels}


def natural(coin):
    def subject(u):
        return to_float(u.astype(float), coin, place(u, u.astype(float)), 0, -126, 2.0**127)

    return subject, "natural", {}


def random_k(positions):
    return lambda u: keep(u, positions(u, max(1, len(u) // 10))), "random-k", {"ratio": 0.1}


def chosen(u, k, weights=None):
    keys = generator().exponential(size=len(u)) / (1 if weights is None else weights)
    return np.argpartition(keys, k - 1)[:k]


def with_options(case, options):
    return *case[:2], case[2] | options


def is_single(at):
    return at.dtype == np.float32


STALE_POSITIONS = kept_for(3, lambda u: chosen(u, max(1, len(u) // 10)))

RIGHT = {
    "e4m3": e4m3(FAIR),
    "e4m3, 8 bits": with_options(e4m3(by_size(draws=bits(8))), FEW),
    "e4m3, added in its own type": with_options(e4m3(in_own_type), NARROW | FEW),
    "e4m3 in float16": with_options(e4m3(in_own_type), {"dtype": "float16"} | FEW),
    "mxfp4": mxfp4(by_size()),
    "mxfp4, 8 bits": with_options(mxfp4(by_size(draws=bits(8))), FEW),
    "mxfp4, added in its own type": with_options(mxfp4(in_own_type), NARROW | FEW),
    "int4, bfloat16 draws": with_options(
        int4(by_size(draws=lambda v: uniform(v).astype(BFLOAT16))), FEW
    ),
    "int4, added in its own type": with_options(int4(in_own_type), NARROW | FEW),
    "int8": int8(FAIR),
    "int8, 16 bits": int8(floored(bits(16))),
    "terngrad": terngrad(by_size()),
    "terngrad, 8 bits": with_options(terngrad(by_size(draws=bits(8))), FEW),
    "terngrad in bfloat16": with_options(terngrad(in_own_type), {"dtype": "bfloat16"}),
    "qsgd": qsgd(FAIR),
    "qsgd, 16 bits": qsgd(by_size(draws=bits(16))),
    "qsgd, 8 bits": with_options(qsgd(by_size(draws=bits(8))), FEW),
    "qsgd in buckets, 12 bits": with_options(
        qsgd(by_size(draws=bits(12)), 128), {"random_bits": 12}
    ),
    "qsgd in buckets, 8 bits": with_options(qsgd(by_size(draws=bits(8)), 512), FEW),
    "fixed": fixed(FAIR),
    "fixed, 8 bits": with_options(fixed(by_size(draws=bits(8))), FEW),
    "fixed, one level, 8 bits": with_options(fixed(by_size(draws=bits(8)), 1), FEW),
    "fixed, added in its own type": with_options(fixed(in_own_type), NARROW | FEW),
    "natural": natural(FAIR),
    "natural, 8 bits": with_options(natural(by_size(draws=bits(8))), FEW),
    "random-k": with_options(random_k(chosen), NARROW),
    "random-k by coins": random_k(lambda u, k: uniform(u) < 0.1),
}

BIASED = {
    "in subnormals": e4m3(only(lambda at: at.level < 2**-6, MILD)),
    "in the least step": e4m3(only(lambda at: at.level < 2**-9, MILD)),
    "in the top binade": e4m3(only(lambda at: at.level > 256, MILD)),
    "stuck in subnormals": e4m3(only(lambda at: at.level < 2**-6, nearest)),
    "in a block's subnormals": mxfp4(only(lambda at: at.level < 1, by_size(lambda p: 0.96 * p))),
    "in a partial block": int4(only(lambda at: at.is_partial, MILD)),
    "in a partial block of floats": mxfp4(only(lambda at: at.is_partial, MILD)),
    "in a partial bucket": qsgd(only(lambda at: at.is_partial, MILD), 128),
    "at the end of each block": int8(only(lambda at: at.index % 32 == 31, MILD)),
    "below 0": int8(only(lambda at: at.x < 0, by_size(lambda p: 0.97 * p))),
    "in float32": int4(only(is_single, MILD)),
    "stuck in bfloat16": with_options(e4m3(only(lambda at: at.dtype == BFLOAT16, nearest)), NARROW),
    "in bfloat16": with_options(terngrad(only(lambda at: at.dtype == BFLOAT16, MILD)), NARROW),
    "in views": int4(only(lambda at: at.is_view, nearest)),
    "at tiny scales": terngrad(only(lambda at: abs(at.x).max() < 1e-12, MILD)),
    "at huge scales": natural(only(lambda at: at.level > 1e9, MILD)),
    "past 65,536 values": terngrad(only(lambda at: at.index > 65_535, by_size(lambda p: 0.95 * p))),
    "in short vectors": qsgd(only(lambda at: at.length < 16, nearest)),
    "small chances dropped": int8(by_size(lambda p: p * (p > 1 / 32))),
    "4 random bits": e4m3(floored(bits(4))),
    "5 random bits": mxfp4(floored(bits(5))),
    "draws that avoid 0 and 1": int4(floored(lambda v: 0.02 + 0.96 * uniform(v))),
    "Gaussian draws": int8(floored(lambda v: generator().normal(0.5, 0.29, v.shape).clip(0, 0.99))),
    "fixed, in float32": fixed(only(is_single, MILD)),
    "fixed, stuck in a tail loop": fixed(only(lambda at: at.is_partial, nearest)),
    "fixed, in views": fixed(only(lambda at: at.is_view, MILD)),
    "fixed, stuck in one fine step": fixed(only(lambda at: at.level // 1 == 120, nearest), 127),
    "random-k skips the last": random_k(lambda u, k: chosen(u[: max(len(u) - 1, 1)], k)),
    "random-k prefers large values": random_k(
        lambda u, k: chosen(u, k, 4 + abs(u / (abs(u).max() or 1)))
    ),
    "random-k prefers a sign": random_k(lambda u, k: chosen(u, k, 1 + 0.1 * (u > 0))),
    "random-k in float32": random_k(
        lambda u, k: chosen(u, k, 1 + 0.3 * is_single(u) * (np.arange(len(u)) % 2))
    ),
}

SHARING = {
    "one draw": int4(SHARED),
    "one draw for each block": mxfp4(floored(lambda v: np.repeat(uniform(v), 32)[: len(v)])),
    "the same draws in each block": int8(floored(lambda v: np.resize(uniform(v)[:32], len(v)))),
    "one draw for two sizes": int4(by_size(draws=lambda v: np.repeat(uniform(v), 2)[: len(v)])),
    "a table of 65,536": terngrad(floored(lambda v: np.resize(uniform(v)[:65_536], len(v)))),
    "one draw in a partial block": int4(only(lambda at: at.is_partial, SHARED)),
    "one draw in subnormals": e4m3(only(lambda at: at.level < 2**-6, SHARED)),
    "one draw in float32": terngrad(only(is_single, SHARED)),
    "one draw in views": qsgd(only(lambda at: at.is_view, SHARED)),
    "seeded anew in float32": natural(only(is_single, RESEEDED)),
    "an offset that moves by 4": int8(from_stream(lambda call: 4 * call)),
    "256 seeds in turn": e4m3(from_stream(lambda call: call % 256 * 4_001)),
    "draws kept for three calls": int8(floored(kept_for(3, uniform))),
    "random-k kept for three calls": random_k(lambda u, k: STALE_POSITIONS(u)),
    "fixed, a table of 40,000": fixed(floored(lambda v: np.resize(uniform(v)[:40_000], len(v)))),
    "fixed, one draw in a tail loop": fixed(only(lambda at: at.is_partial, SHARED)),
    "random-k by a stride": random_k(
        lambda u, k: (generator().integers(len(u)) + 7 * np.arange(k)) % len(u)
    ),
}

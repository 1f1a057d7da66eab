"""Formats as people write them, in float32, and each with one defect from a public report."""

import ml_dtypes
import numpy as np

E2M1 = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 6])


def blockwise(function, size=32):
    """`function` maps a matrix of blocks to its reconstruction."""

    def subject(u):
        padded = np.concatenate([u, np.zeros(-len(u) % size, u.dtype)]).astype(np.float32)
        return function(padded.reshape(-1, size)).ravel()[: len(u)]

    return subject


def largest(blocks):
    return np.abs(blocks).max(axis=1, keepdims=True)


def integers(top=127, size=32, rounding=np.rint, divisor=None, stored=np.float32, guard=True):
    def function(blocks):
        scale = (largest(blocks) / np.float32(divisor or top)).astype(stored).astype(np.float32)
        inverse = 1 / (np.where(scale == 0, 1, scale) if guard else scale)
        return np.clip(rounding(blocks * inverse), -top, top) * scale

    return blockwise(function, size)


def cast(kind):
    top = float(ml_dtypes.finfo(kind).max)
    return lambda u: np.clip(u.astype(np.float32), -top, top).astype(kind).astype(np.float32)


e2m1, e4m3 = cast(ml_dtypes.float4_e2m1fn), cast(ml_dtypes.float8_e4m3fn)


def mx(element=e2m1, emax=2, size=32, exponent=lambda m: np.frexp(m)[1] - 1):
    def function(blocks):
        power = np.clip(exponent(largest(blocks)) - emax, -127, 127).astype(int)
        return np.ldexp(element(np.ldexp(blocks, -power)), power)

    return blockwise(function, size)


def nvfp4(least=2.0**-9, tensor=lambda blocks: np.abs(blocks).max() / np.float32(6 * 448) or 1):
    def function(blocks):
        whole = np.float32(tensor(blocks))
        scale = whole * e4m3(np.maximum(largest(blocks) / 6 / whole, least))
        return e2m1(blocks / np.where(scale == 0, 1, scale)) * scale

    return blockwise(function, 16)


class Stale:
    """It keeps one buffer, and takes the scale from all of it."""

    def __init__(self):
        self.buffer = np.zeros(32)

    def __call__(self, u):
        whole = len(u) - len(u) % 32
        self.buffer[:] = u[whole - 32 : whole] if whole else self.buffer
        self.buffer[: len(u) - whole] = u[whole:]
        return integers()(np.concatenate([u[:whole], self.buffer]))[: len(u)]


def ties_away(u):
    return np.sign(u) * E2M1[np.searchsorted((E2M1[1:] + E2M1[:-1]) / 2, np.abs(u), "right")]


def no_sticky_bit(u):
    return e2m1((u.astype(np.float32).view(np.uint32) & np.uint32(0xFFFFFFFC)).view(np.float32))


def ignoring_strides(subject):
    return lambda u: subject(np.lib.stride_tricks.as_strided(u, u.shape, (u.itemsize,)))


# name: (subject, format, the check that must catch it, words in the report)
FAULTY = {
    "a zero block": (integers(guard=False), "int8", "zero-block", "became nan"),
    "stale values": (Stale(), "int8", "partial-block", "x[0] = 1 became 0"),
    "truncation": (integers(rounding=np.trunc), "int8", "levels", "truncates toward 0"),
    "the MX exponent": (mx(emax=3), "mxfp4", "levels", "--as mxfp4 --full-scale 8"),
    "the other MX rule": (
        mx(exponent=lambda m: np.ceil(np.log2(m.astype(float) / 6 + 1e-300)) + 2),
        *("mxfp4", "levels", "--as mxfp4 --scaling rceil"),
    ),
    "a rounded logarithm": (
        mx(exponent=lambda m: np.floor(np.log2(np.maximum(m, np.float32(1e-38))))),
        *("mxfp4", "scale-jumps", "frexp"),
    ),
    "the code for -2": (
        mx(lambda u: np.clip(np.rint(64 * u), -128, 127) / 64, 0),
        *("mxint8", "scale-jumps", "also uses the level -2"),
    ),
    "ties": (ties_away, "e2m1", "midpoints", "--rounding nearest-away"),
    "ties in blocks": (mx(ties_away), "mxfp4", "midpoints", "--rounding nearest-away"),
    "a lost sticky bit": (no_sticky_bit, "e2m1", "midpoints", "sticky"),
    "rounding twice": (
        lambda u: e4m3(u.astype(ml_dtypes.bfloat16)),
        *("e4m3", "midpoints", "Rounding twice"),
    ),
    "strides ignored": (ignoring_strides(integers()), "int8", "strided", "and only then"),
    "127.5 for 127": (integers(divisor=127.5), "int8", "levels", "--full-scale 127.5"),
    "a scale in float16": (integers(stored=np.float16), "int8", "scaling", "--as q8_0"),
    "a scale that underflows": (nvfp4(least=0), "nvfp4", "scale-jumps", "underflows"),
    "no tensor scale": (nvfp4(tensor=lambda _: 1), "nvfp4", "levels", "--tensor-scale 1"),
    "flushed subnormals": (
        lambda u: e4m3(u) * (np.abs(e4m3(u)) >= 2.0**-6),
        *("e4m3", "midpoints", "flushes the subnormal"),
    ),
    "blocks too long": (integers(size=64), "int8", "blocks", "--as int8 --block 64"),
    "blocks too short": (mx(e4m3, 8, 16), "mxfp8-e4m3", "blocks", "mxfp8-e4m3 --block 16"),
    "32 ulps": (
        integers(rounding=lambda u: np.rint(u * np.float32(1 + 2**-18))),
        *("int8", "midpoints", "wrong level"),
    ),
    "a step too coarse": (integers(top=126), "int8", "distortion", "--grid=-126:126:1"),
}

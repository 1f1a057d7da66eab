"""Right quantizers in the many ways that people write them, each with at most one defect."""

import random
from dataclasses import dataclass

import ml_dtypes
import numpy as np

from rdverify import Format
from tests.testing.format_subjects import e2m1, e4m3
from tests.testing.subjects import generator

NF4 = np.array(Format.named("nf4").levels, float)
IQ4_NL = np.array([-127, -104, -83, -65, -49, -35, -22, -10, 1, 13, 25, 38, 53, 69, 89, 113.0])
KINDS = {"float64": np.float64, "float32": np.float32}
KINDS |= {"float16": np.float16, "bfloat16": ml_dtypes.bfloat16}

# name: (scheme, options, block, the level that the block's size goes to)
FORMATS = {
    "int8": ("int8", {}, 32, 127),
    "int4": ("int4", {"block": 16}, 16, 7),
    "int3": ("int3", {"block": "all"}, None, 3),
    "q8_0": ("q8_0", {}, 32, 127),
    "nf4": ("nf4", {}, 64, 1),
    "fp8": ("e4m3", {"block": 128}, 128, 448),
    "mxfp4": ("mxfp4", {}, 32, 4),
    "nvfp4": ("nvfp4", {}, 16, 6),
    "min-max": ("min-max", {"bits": 4, "block": 64}, 64, 15),
    "qsgd": ("qsgd", {"levels": 16}, None, 16),
    "terngrad": ("terngrad", {}, None, 1),
}
# The quotient of x, given the block's size m, the level t that it goes to, and its scale s.
ORDERS = {
    "divide": lambda x, m, t, s: x / s,
    "reciprocal": lambda x, m, t, s: x * (1 / s),
    "inverse scale": lambda x, m, t, s: x * (t / m),
    "normalise": lambda x, m, t, s: x / m * t,
    "normalise by a reciprocal": lambda x, m, t, s: x * (1 / m) * t,
}
GUARDS = (
    "where",
    "floor on size",
    "floor on scale",
    "add to size",
    "add to scale",
    "add to divisor",
)
ROUNDERS = {
    "rint": np.rint,
    "away": lambda u: np.sign(u) * np.floor(np.abs(u) + u.dtype.type(0.5)),
    "up": lambda u: np.floor(u + u.dtype.type(0.5)),
}
DEFECTS = (
    "truncates",
    "full scale",
    "gain",
    "block",
    "no guard",
    "large epsilon",
    "flushes",
    "ties",
)


@dataclass(frozen=True)
class Style:
    """The input has the type `dtype`, and the arithmetic is in `working`."""

    name: str
    dtype: str = "float32"
    working: str = "float32"
    order: str = "divide"
    guard: str = "where"
    epsilon: float = 1e-8
    rounder: str = "rint"
    lookup: str = "search"
    digits: int = 17
    padding: str = "constant"
    by_constant: bool = False
    defect: str | None = None

    @property
    def arguments(self):
        scheme, options, *_ = FORMATS[self.name]
        if self.name[:3] in ("int", "q8_", "min") and self.rounder == "rint":
            options = options | {"rounding": "nearest-even"}
        return {"scheme": scheme, "dtype": self.dtype, **options}

    def __call__(self, u):
        block = (FORMATS[self.name][2] or len(u)) * (2 if self.defect == "block" else 1)
        x = np.pad(u, (0, -len(u) % block), self.padding).astype(KINDS[self.working])
        return self._blocks(x.reshape(-1, block)).ravel()[: len(u)].astype(u.dtype)

    def _blocks(self, x):
        kind = x.dtype.type
        top = kind(FORMATS[self.name][3] * (1.04 if self.defect == "full scale" else 1))
        low = x.min(axis=1, keepdims=True) if self.name == "min-max" else kind(0)
        size = np.abs(x - low).max(axis=1, keepdims=True)
        if self.name == "qsgd":
            size = np.linalg.norm(x.astype(float), axis=1, keepdims=True).astype(kind)
        if self.name == "mxfp4":
            power = np.frexp(self._scale(size, top)[0].astype(float))[1] - 3
            scale = np.ldexp(1.0, np.maximum(power + (self.defect == "full scale"), -126))
            quotient = x / (scale := scale.astype(kind))
        elif self.name == "nvfp4":
            whole = self._scale(size.max(), top * kind(448))[1]
            scale = whole * e4m3(np.maximum(size / top / whole, 2.0**-9)).astype(kind)
            quotient = x / scale if self.order == "divide" else x * (1 / scale)
        else:
            size, scale = self._scale(size, top)
            quotient = ORDERS[self.order](x - low, size, top, scale)
            if self.guard == "add to divisor":
                quotient = (x - low) / (scale + kind(self.epsilon))
            scale = scale.astype(np.float16).astype(kind) if self.name == "q8_0" else scale
        if self.defect == "flushes":
            scale = np.where(scale < 2.0**-20, kind(0), scale)
        y = self._levels(quotient).astype(kind) * scale + low
        return y * kind(1.04) if self.defect == "gain" else y

    def _scale(self, size, top):
        kind = top.dtype.type
        guard, epsilon = self.guard, kind(self.epsilon)
        if self.defect in ("large epsilon", "no guard"):
            guard, epsilon = "floor on size", kind(0.25 * (self.defect != "no guard"))
        sizes = {"floor on size": np.maximum(size, epsilon), "add to size": size + epsilon}
        size = np.where(size == 0, kind(1), size) if guard == "where" else sizes.get(guard, size)
        scale = size * (1 / top) if self.by_constant else size / top
        scales = {"floor on scale": np.maximum(scale, epsilon), "add to scale": scale + epsilon}
        return (scales[guard] * top, scales[guard]) if guard in scales else (size, scale)

    def _levels(self, u):
        if self.name in ("qsgd", "terngrad"):
            draws = generator().random(u.shape) * (self.defect != "truncates")
            return np.sign(u) * np.floor(np.minimum(np.abs(u), FORMATS[self.name][3]) + draws)
        if self.name == "nf4":
            table = NF4.round(self.digits).astype(u.dtype)
            if self.defect == "truncates":
                return table[np.maximum(np.searchsorted(table, u, "right") - 1, 0)]
            if self.lookup == "argmin":
                return table[np.abs(u[..., None] - table).argmin(axis=-1)] + 0 * u
            return table[np.searchsorted((table[1:] + table[:-1]) / 2, u)] + 0 * u
        if "fp" in self.name:
            nudge = {"truncates": 0.96, "ties": 1 + 2.0**-23}.get(self.defect, 1)
            return (e4m3 if self.name == "fp8" else e2m1)(u.astype(np.float32) * np.float32(nudge))
        rounder = {"truncates": np.trunc, "ties": ROUNDERS["away"]}.get(self.defect)
        top = FORMATS[self.name][3]
        return np.clip((rounder or ROUNDERS[self.rounder])(u), -top, top)


def style(seed, defect=None):
    """A style at random, among those in which the defect is one and the rest is right."""
    pick = random.Random(seed).choice
    unfit = {
        "block": ("int3", "qsgd", "terngrad"),
        "no guard": ("mxfp4",),
        "ties": ("nf4", "qsgd", "terngrad"),
    }
    name = pick([name for name in FORMATS if name not in unfit.get(defect, ())])
    narrow = ["float16", "bfloat16"] * (defect is None)
    dtype = pick(["float32", "float32", "float64", *narrow])
    # A scale in float16 underflows where the format's does not.
    working = pick(["float32", "float32" if dtype == "float16" else dtype])
    guards = GUARDS[:2] + GUARDS[3:4] if name == "mxfp4" else GUARDS[: 6 - (name == "nvfp4")]
    return Style(
        name,
        dtype,
        working,
        pick(list(ORDERS)),
        pick(guards[:2] if defect in ("ties", "no guard") else guards),
        pick([1e-5, 1e-6, 2.0**-23, 1e-8, 1e-10, 1e-12, 1e-30][2 * ("fp" in name) :]),
        "rint" if defect == "ties" else pick(list(ROUNDERS)),
        pick(["search", "argmin"]),
        pick([17, 17, 4, 6]),
        pick(["constant", "edge"]),
        pick([False, True]),
        defect,
    )

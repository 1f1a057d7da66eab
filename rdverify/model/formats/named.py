"""The formats that have names."""

from typing import Any

from rdverify.model.formats.floats import ELEMENT_TYPES

# The NormalFloat table of QLoRA, as the float32 values that bitsandbytes ships.
_NF4 = (
    *(-1.0, -0.6961928009986877, -0.5250730514526367, -0.39491748809814453),
    *(-0.28444138169288635, -0.18477343022823334, -0.09105003625154495, 0.0),
    *(0.07958029955625534, 0.16093020141124725, 0.24611230194568634, 0.33791524171829224),
    *(0.44070982933044434, 0.5626170039176941, 0.7229568362236023, 1.0),
)
_MX = {"block": 32, "scaling": "floor"}
_GGML = {"block": 32, "scale_dtype": "float16"}


def _integers(bits: int) -> range:
    return range(1 - 2 ** (bits - 1), 2 ** (bits - 1))


# Each entry has the arguments of `Format`. A range is in steps of `unit`.
NAMED: dict[str, dict[str, Any]] = {
    **{f"int{bits}": {"grid": _integers(bits), "block": 32} for bits in range(2, 9)},
    "nf4": {"grid": _NF4, "block": 64},
    "q8_0": {"grid": _integers(8), **_GGML},
    "q4_0": {"grid": range(-8, 8), "scaling": "signed-max", **_GGML},
    "mxfp4": {"grid": "e2m1", **_MX},
    "mxfp6-e2m3": {"grid": "e2m3", **_MX},
    "mxfp6-e3m2": {"grid": "e3m2", **_MX},
    "mxfp8-e4m3": {"grid": "e4m3", **_MX},
    "mxfp8-e5m2": {"grid": "e5m2", **_MX},
    "mxint8": {"grid": _integers(8), "unit": 2**-6, **_MX},
    "nvfp4": {"grid": "e2m1", "block": 16, "scale_dtype": "e4m3", "tensor_scale": "auto"},
    **{name: {"grid": name} for name in ELEMENT_TYPES},
}

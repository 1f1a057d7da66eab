"""The settings of a run, checked."""

from dataclasses import dataclass
from typing import Any

from rdverify.arithmetic.dtypes import dtype_named, float_info
from rdverify.errors import InputError
from rdverify.model.sources import SourceLike, find_source
from rdverify.symbolic.numbers import Number, positive, whole


@dataclass
class Settings:
    """As the user gave them. `kinds` are the dtypes, widest first, and `scale` is sigma."""

    seed: int = 0
    source: SourceLike = "gaussian"
    sigma: Number = 1
    dtype: Any = None
    samples: int | None = None
    length: int = 1 << 16
    false_alarm: float = 1e-6
    timeout: float = 10.0

    def __post_init__(self) -> None:
        self.seed = whole(self.seed, "seed", 0, 2**63 - 2)
        if not 1e-100 <= self.false_alarm < 1:
            raise InputError(
                f"the false-alarm rate must be between 1e-100 and 1, not {self.false_alarm}"
            )
        if not 0 < self.timeout <= 1e6:
            raise InputError(f"the timeout must be a number of seconds above 0, not {self.timeout}")
        self.density, self.scale = find_source(self.source), float(positive(self.sigma, "sigma"))
        dtype = ("float64", "float32") if self.dtype is None else self.dtype
        names = dtype if isinstance(dtype, list | tuple) else [dtype]
        self.kinds = sorted(dict.fromkeys(map(dtype_named, names)), key=lambda kind: -kind.itemsize)
        if not self.kinds:
            raise InputError("give at least one dtype")
        for kind in self.kinds:
            info = float_info(kind)
            if not float(info.tiny) * 64 <= self.scale <= float(info.max) / 64:
                raise InputError(f"sigma = {self.scale:g} is out of the range of {kind.name}")
        self.length = whole(self.length, "length", 2, 1 << 22)
        if self.samples is not None:
            self.samples = whole(self.samples, "samples", 1, 10**11)
            # A user who asks for few samples still needs enough vectors for a mean.
            self.length = max(2, min(self.length, self.samples // 256))

    def call(self, scheme: object, given: dict[str, Any], only: str) -> str:
        """Python that runs one check again."""
        usual = Settings()
        shown = given | {
            name: getattr(self, name)
            for name in ("sigma", "source", "seed", "samples")
            if name == "seed" or getattr(self, name) != getattr(usual, name)
        }
        shown |= {"source": self.density.name} if "source" in shown else {}
        shown |= {"dtype": [kind.name for kind in self.kinds]} if self.dtype is not None else {}
        shown |= {"length": self.length, "false_alarm": self.false_alarm, "only": only}
        name = repr(scheme) if isinstance(scheme, str | None) else "scheme"
        words = ", ".join(f"{key}={value!r}" for key, value in shown.items())
        return f"check_quantizer(quantize, {name}, {words})"

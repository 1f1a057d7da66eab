"""What a formula is read under, as plain data."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from rdverify.latex.parse.syntax import Chain

# In the formulas of a scheme: the value that is quantized, and the mean of its cell.
INPUT, CENTROID = "x", "_centroid"


class Output(NamedTuple):
    """With chance `weight`, the input becomes `value`, sent as `code` and `bits` more."""

    weight: str
    value: str
    code: Hashable
    bits: str = "0"


class Stretch(NamedTuple):
    """The outputs for inputs between two ends. What lies outside the cell does not count."""

    lower: str
    upper: str
    outputs: tuple[Output, ...]


class Parameter(NamedTuple):
    name: str
    lower: str
    upper: str
    is_whole: bool
    default: str | None
    value: str | None


class Description(NamedTuple):
    """A scheme in units of sigma, with each formula as text.

    `rising` are the lists of formulas that must not fall, if it is to be a quantizer.
    """

    edges: tuple[str, ...]
    cells: tuple[tuple[Stretch, ...], ...]
    parameters: tuple[Parameter, ...]
    rising: tuple[tuple[str, ...], ...]


class Definition(Protocol):
    @property
    def parameters(self) -> tuple[str, ...]: ...

    @property
    def equation(self) -> Chain: ...


@dataclass(frozen=True)
class Setting:
    """A name may have several definitions, with the latest first.

    With `symbolic`, a parameter with a default stays a symbol even if no formula names it.
    """

    scheme: Description | None = None
    source: str = "gaussian"
    definitions: Mapping[str, Sequence[Definition]] = field(default_factory=dict)
    assumptions: Sequence[Chain] = ()
    symbolic: bool = False

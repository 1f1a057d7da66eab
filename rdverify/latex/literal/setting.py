"""What a formula is read under, as plain data."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from rdverify.latex.parse.syntax import Chain, Sum

# In the formulas of a scheme: the value that is quantized, and the mean of its cell.
INPUT, CENTROID = "x", "_centroid"


class Output(NamedTuple):
    """With chance `weight`, the input becomes `value`, sent as `code` and `bits` more."""

    weight: str
    value: str
    code: Hashable
    bits: str = "0"


class Stretch(NamedTuple):
    """The outputs for inputs between two ends."""

    lower: str
    upper: str
    outputs: tuple[Output, ...]


class Form(NamedTuple):
    """What a cell does. `rising` are lists of formulas that must not fall."""

    stretches: tuple[Stretch, ...]
    rising: tuple[tuple[str, ...], ...] = ()


# Given the sign of any formula in the parameters, its form there, or None if it is no quantizer.
Cell = Callable[[Callable[[str], int]], Form | None]


class Parameter(NamedTuple):
    name: str
    lower: str
    upper: str
    is_whole: bool
    default: str | None
    value: str | None


class Description(NamedTuple):
    """A scheme in units of sigma, with each formula as text."""

    edges: tuple[str, ...]
    cells: tuple[Cell, ...]
    parameters: tuple[Parameter, ...]


class Definition(Protocol):
    @property
    def parameters(self) -> tuple[str, ...]: ...

    @property
    def equation(self) -> Chain: ...

    @property
    def square(self) -> Sum | None: ...


@dataclass(frozen=True)
class Setting:
    """A name may have several definitions, with the latest first.

    With `symbolic`, a parameter with a default stays a symbol even if no formula names it.
    `law` has the two parameters of the source as written, and `slash` is as in a convention.
    `counts` are the symbols that are whole. `sigma_is_plain` if a definition of it is like any
    other. With `is_folded`, p is the density of the source's magnitude.
    """

    scheme: Description | None = None
    source: str = "gaussian"
    definitions: Mapping[str, Sequence[Definition]] = field(default_factory=dict)
    assumptions: Sequence[Chain] = ()
    symbolic: bool = False
    law: tuple[Sum, Sum] | None = None
    slash: str | None = None
    counts: frozenset[str] = frozenset()
    sigma_is_plain: bool = False
    is_folded: bool = False

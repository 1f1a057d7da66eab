"""What is measured: the schemes and formats that were named, or the usual ones, with options."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from rdverify.errors import InputError, unknown_name
from rdverify.model import rotated
from rdverify.model.catalogue import BUILT_IN, ROTATED, find_schemes, parameter_names, resolve
from rdverify.model.formats.format import OPTIONS, Format, named_format
from rdverify.model.formats.named import NAMED
from rdverify.model.formats.words import block_sizes
from rdverify.model.scheme import Scheme
from rdverify.scalar.goals import Goal
from rdverify.tensors.blockwise import Blockwise, stored_bits
from rdverify.tensors.formats import applied_format
from rdverify.tensors.rotated import AppliedRotation

MAX_BLOCK_SIZES = 32
_OF_ROTATED = (*rotated.OPTIONS, "seed")


@dataclass(frozen=True)
class Contenders:
    """With `is_sifted` every format is tried, and shown only where it meets the budget.

    `near` has those that were left out for storing at most half a bit too many.
    """

    every: list[Scheme | Blockwise]
    is_sifted: bool = False
    near: tuple[Blockwise, ...] = ()

    @property
    def schemes(self) -> list[Scheme]:
        return [one for one in self.every if isinstance(one, Scheme)]

    @property
    def blockwise(self) -> list[Blockwise]:
        return [one for one in self.every if not isinstance(one, Scheme)]


def contenders(named: Any, budget: Goal | None, parameters: Mapping[str, Any]) -> Contenders:
    """In the order of their naming. Each of `parameters` goes to those that have it."""
    given = {key: value for key, value in parameters.items() if value is not None}
    many = named if isinstance(named, Iterable) and not isinstance(named, str) else [named]
    found = [resolve(one) for one in many]
    is_open = not found and "grid" not in given and budget is not None
    if not found and "grid" not in given:
        found = [*BUILT_IN]
    plain = [one for one in found if not isinstance(one, Format) and one != ROTATED]
    of_schemes = {name for one in plain for name in parameter_names(one)}
    known = {*of_schemes, *_OF_ROTATED * (ROTATED in found)}
    if "grid" in given.keys() - known:
        grid = given.pop("grid")
        found.append(grid if isinstance(grid, Format) else Format("custom", grid))
    has_formats = is_open or any(isinstance(one, Format) for one in found)
    known.update(OPTIONS * has_formats)
    for name in sorted(given.keys() - known):
        if name in OPTIONS:
            raise InputError(f"{name} is an option of formats, and none is named")
        raise unknown_name("parameter", name, sorted(known))

    schemes = iter(find_schemes(plain, **_among(given, of_schemes)))
    options, own = _among(given, OPTIONS), _among(given, _OF_ROTATED)
    if ROTATED in found and has_formats and "scaling" in given:  # they share no rule
        del (options if given["scaling"] in rotated.SCALINGS else own)["scaling"]
    every: list[Scheme | Blockwise] = []
    for one in found:
        if isinstance(one, Format):
            every += _variants(one, options)
        elif one == ROTATED:
            every.append(AppliedRotation(**own))
        else:
            every.append(next(schemes))
    if not (is_open and budget):
        return Contenders(every)
    formats = _all_that_take(options)
    if budget.kind != "rate":
        return Contenders([*every, *formats], is_sifted=True)
    excess = [(one, stored_bits(one) - budget.value) for one in formats]
    near = tuple(one for one, over in excess if 0 < over <= 0.5)
    return Contenders([*every, *(one for one, over in excess if over <= 0)], near=near)


def _among(given: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: given[name] for name in sorted(given.keys() & set(names))}


def _variants(format: Format, options: dict[str, Any]) -> list[Blockwise]:
    sizes = block_sizes(options["block"]) if "block" in options else [None]
    if len(sizes) > MAX_BLOCK_SIZES:
        raise InputError(f"there are more block sizes than the limit of {MAX_BLOCK_SIZES}")
    return [applied_format(format.replace(**options | {"block": size})) for size in sizes]


def _all_that_take(options: dict[str, Any]) -> list[Blockwise]:
    """An option that no format takes is a mistake."""
    formats, errors = [], []
    for name in NAMED:
        try:
            formats += _variants(named_format(name), options)
        except InputError as error:
            errors.append(error)
    if not formats:
        raise errors[0]
    return formats

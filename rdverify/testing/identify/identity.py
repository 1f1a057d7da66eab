"""A name and options that `check` takes, and the fewest of them that give a recipe."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rdverify.model.formats.format import POWERS_OF_TWO, named_format
from rdverify.model.formats.named import NAMED
from rdverify.testing.catalogue import CUSTOM
from rdverify.testing.compressors import WHOLE_VECTOR
from rdverify.testing.formats.recipe import Recipe

_SET_ONLY = ("unbiased", "zero_point")


@dataclass(frozen=True)
class Identity:
    """``check_quantizer(subject, name, **options)`` checks a subject as this."""

    name: str
    options: Mapping[str, Any]

    @property
    def line(self) -> str:
        """The same on the command line."""
        words = ["--as", self.name]
        for key, value in self.options.items():
            flag = f"--{key.replace('_', '-')}"
            if key in _SET_ONLY:
                words += ["--set", f"{key}={value}"]
            else:
                words += [f"{flag}={value}"] if str(value)[0] == "-" else [flag, str(value)]
        return shlex.join(words)


def name_of(recipe: Recipe, grid: str) -> Identity:
    """`grid` is the name of a format that has the recipe's levels, or else the levels as text."""
    own = _options(recipe)
    if grid not in NAMED:
        usual = {"scaling": "absmax", "rounding": "nearest", "tensor_scale": 1}
        return Identity(CUSTOM, {"grid": grid} | _beyond(own, usual))
    found = []
    for name in (name for name, parts in NAMED.items() if _same_grid(parts, NAMED[grid])):
        usual = _options(Recipe.of(named_format(name)))
        if usual.keys() <= own.keys():
            # A new block size is less of a difference than any other.
            options = _beyond(own, {"scaling": "absmax"} | usual)
            found.append((len(options) - 0.5 * ("block" in options), Identity(name, options)))
    return min(found, key=lambda pair: pair[0])[1]


def _same_grid(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return (one["grid"], one.get("unit")) == (other["grid"], other.get("unit"))


def _options(recipe: Recipe) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if recipe.scale_type is not None:
        options["block"] = recipe.block or WHOLE_VECTOR
        options |= {"scaling": recipe.scaling, "scale_dtype": recipe.scale_type.name}
    options["tensor_scale"] = "auto" if recipe.tensor is None else _short(recipe.tensor)
    options["rounding"] = recipe.rounding
    return options | ({"full_scale": _short(recipe.full_scale)} if recipe.full_scale else {})


def _beyond(own: dict[str, Any], usual: dict[str, Any]) -> dict[str, Any]:
    is_power = own.get("scaling") in POWERS_OF_TWO
    if "scale_dtype" not in usual or is_power != (usual["scaling"] in POWERS_OF_TWO):
        usual = usual | {"scale_dtype": "e8m0" if is_power else "float32"}
    return {key: value for key, value in own.items() if usual.get(key) != value}


def _short(number: float) -> float:
    return int(number) if number == int(number) else float(number)

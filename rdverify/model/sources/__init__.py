"""The built-in sources, one module each, and finding a source by its name."""

import importlib
import re
from functools import lru_cache
from typing import TypeAlias

from rdverify.errors import InputError, unknown_name
from rdverify.model.source import Source
from rdverify.model.sources.gaussian import GAUSSIAN
from rdverify.model.sources.laplace import LAPLACE
from rdverify.model.sources.uniform import UNIFORM
from rdverify.symbolic.numbers import comma_separated

SourceLike: TypeAlias = str | Source

SOURCES = {source.name: source for source in (GAUSSIAN, LAPLACE, UNIFORM)}
# Each has a module of its name, which loads on first use, and whose `build` takes the arguments.
FAMILIES = {
    "student-t": "student-t(5)",
    "generalized-gaussian": "generalized-gaussian(0.5)",
    "logistic": "logistic",
    "sphere": "sphere(128)",
    "density": "density(x*exp(-x^2/2), 0, inf)",
}
_CALL = re.compile(r"([\w-]+)\s*(?:\((.*)\))?", re.S)


def find_source(source: SourceLike) -> Source:
    """The source of this name, such as ``laplace`` or ``student-t(5)``. No code is ever run."""
    if isinstance(source, Source):
        return source
    if not isinstance(source, str):
        raise InputError(
            f"a source is a name or comes from rdverify.density, and is no {type(source).__name__}"
        )
    return SOURCES.get(source) or _of_family(source)


@lru_cache(maxsize=256)
def _of_family(typed: str) -> Source:
    family = re.split(r"[\s(]", typed.strip())[0]
    if family in SOURCES and "(" in typed:
        raise InputError(f"the source {family} takes no arguments: give its deviation as sigma")
    if family not in FAMILIES:
        raise unknown_name("source", family or typed, [*SOURCES, *FAMILIES])
    match, example = _CALL.fullmatch(typed.strip()), FAMILIES[family]
    words = comma_separated(match[2] or "") if match else []
    if not match or len(words) not in {"logistic": [0], "density": [1, 3]}.get(family, [1]):
        raise InputError(f"cannot read the source {typed[:80]!r}: write it like {example}")
    module = importlib.import_module(f"{__name__}.{family.replace('-', '_')}")
    found: Source = module.build(*words)
    return found

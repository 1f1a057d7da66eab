"""Student's t of variance 1."""

from functools import lru_cache
from typing import Any

import sympy as sp

from rdverify.errors import InputError
from rdverify.model.source import Source
from rdverify.model.sources.pearson import pearson
from rdverify.model.sources.pieces import parameter
from rdverify.symbolic.numbers import exact, show
from rdverify.symbolic.symbols import Expr

MAX_DEGREES = 10**6
_NAME = "the degrees of freedom of student-t"


def build(degrees: str) -> Source:
    if exact(degrees, _NAME) <= 2:
        raise InputError(f"student-t({degrees}) has no finite variance: {_NAME} must be above 2")
    return _student(parameter(degrees, _NAME, sp.Integer(2), MAX_DEGREES))


@lru_cache(maxsize=256)
def _student(degrees: Expr) -> Source:
    name, n = f"student-t({show(degrees)})", float(degrees)

    def draw(generator: Any, count: int) -> Any:
        return generator.standard_t(n, count) * ((n - 2) / n) ** 0.5

    return Source(name, *pearson(name, degrees), draw, is_log_concave=False, moment_limit=n)

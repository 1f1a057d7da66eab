"""Holding a user's own float64 formula against the derived one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rdverify.boundary import public
from rdverify.errors import InputError, unknown_name
from rdverify.model.scheme import Scheme
from rdverify.tables.curve import curve
from rdverify.testing.search import search
from rdverify.testing.strategies import betas

_ALWAYS = (0.0, 1e-20, 1e-8, 1e-3, 0.5, 1.0, 3.0, 6.0, 9.0, 12.0, 20.0, 30.0)


@public
def assert_formula(
    function: Callable[[float], Any],
    scheme: str | Scheme,
    quantity: str = "distortion",
    *,
    rtol: float = 1e-9,
    atol: float = 1e-300,
    domain: tuple[float, float] | None = None,
    seed: int = 0,
    **parameters: Any,
) -> None:
    """Assert that ``function(beta)`` is the scheme's rate or distortion, tails included.

    `domain` is the range of beta to try: by default the scheme's own, up to 30. `parameters` go to
    `rdverify.curve`. A failure gives the simplest beta that fails and the worst one seen.
    """
    if quantity not in ("distortion", "rate"):
        raise unknown_name("quantity", quantity, ("distortion", "rate"))
    if not (rtol >= 1e-12 and atol >= 0):
        raise InputError(
            "rtol must be at least 1e-12, which is our own accuracy, and atol at least 0"
        )
    ours = curve(scheme, **parameters)
    lower, upper = domain or (max(ours.domain[0], -30.0), min(ours.domain[1], 30.0))
    if not -np.inf < lower < upper < np.inf:
        raise InputError(f"the domain must be a finite range, not {(lower, upper)}")
    failures: list[tuple[float, str]] = []

    def fails(beta: float) -> bool:
        try:
            expected = float(getattr(ours, quantity)(beta))
        except InputError:
            if beta in ours.domain:  # an end at which the scheme itself is undefined
                return False
            raise
        try:
            with np.errstate(all="ignore"):
                seen = float(function(beta))
        except Exception as error:
            failures.append((np.inf, f"beta = {beta!r} raised {type(error).__name__}: {error}"))
            return True
        if abs(seen - expected) <= rtol * abs(expected) + atol:
            return False
        size = abs(seen - expected) / abs(expected) if expected and seen == seen else np.inf
        line = f"beta = {beta!r} gave {seen!r}; expected {expected!r} (relative error {size:.2g})"
        failures.append((size, line))
        return True

    search(betas(lower, upper), fails, seed, 200)
    shrunk = failures[-1:]
    for beta in _ALWAYS:
        for signed in {beta, -beta}:
            if lower <= signed <= upper:
                fails(signed)
    if failures:
        raise AssertionError(
            f"not the {quantity} of {ours.scheme} within rtol={rtol:g}, atol={atol:g}\n"
            f"  simplest: {(shrunk or failures)[0][1]}\n  worst:    {max(failures)[1]}"
        )

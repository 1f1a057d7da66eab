"""`design`: the best scalar quantizer for a density, or a vector quantizer by CLG."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from rdverify.boundary import public
from rdverify.errors import InputError
from rdverify.model.sources import find_source
from rdverify.output.progress import Progress, no_progress
from rdverify.scalar.design import entropy_constrained, fixed_rate
from rdverify.scalar.goals import float_sigma, goal_of, refuse_without_block
from rdverify.scalar.result import ScalarDesign
from rdverify.symbolic.numbers import Number, whole
from rdverify.vector.limits import MAX_DIM

if TYPE_CHECKING:
    from rdverify.scalar.blocks.result import BlockDesign
    from rdverify.vector.result import VectorDesign


@public
def design(
    levels: int | None = None,
    *,
    lam: Number | None = None,
    rate: Number | None = None,
    distortion: Number | None = None,
    uniform: bool = False,
    digits: int | None = None,
    source: str = "gaussian",
    sigma: Number = 1,
    block: int | None = None,
    scaling: str | None = None,
    pin: Number | Iterable[Number] | None = None,
    full_scale: Number | None = None,
    dim: int | None = None,
    data: Any = None,
    seed: int = 0,
    effort: float = 1.0,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> "ScalarDesign | BlockDesign | VectorDesign":
    """The quantizer with the least distortion for `levels` levels.

    With one of `lam`, `rate` and `distortion` it is entropy-constrained, and `levels` is an upper
    limit that may be left out. `digits` certifies a scalar design that has no such constraint.
    With `dim` above 1, or with `data` (an array or a .npy file), it is trained by CLG; `effort`
    scales that work.

    With `block` it is the best table found for blocks of that size, each divided by the scale that
    `scaling` gives it (``"absmax"`` by default). The table holds the levels in `pin`. A block's
    largest magnitude goes to its largest level, 1, or to `full_scale`, which need not be a level.

    >>> design(16, block=64, pin=[-1, 0, 1], digits=8).certified.distortion
    Decimal('0.0079915257')
    >>> design(4, digits=5).certified.levels
    (Decimal('-1.5104'), Decimal('-0.45278'), Decimal('0.45278'), Decimal('1.5104'))
    """
    density, scale = find_source(source), float_sigma(sigma)
    goal = goal_of(lam, rate, distortion, scale)
    if levels is None and goal is None:
        raise InputError("give the number of levels, or a rate, a distortion or a lambda above 0")
    dim = None if dim is None else whole(dim, "dim", 1, MAX_DIM)
    is_vector = data is not None or (dim or 1) > 1
    if block is not None:
        from rdverify.scalar.blocks.design import block_design

        if goal or uniform or is_vector:
            raise InputError(
                "a design for blocks is scalar and has a fixed number of free levels: it takes no "
                "rate, distortion, lambda, uniform, dim or data"
            )
        return block_design(
            density,
            scale,
            levels or 0,
            digits,
            block=block,
            scaling=scaling,
            pin=pin,
            full_scale=full_scale,
        )
    refuse_without_block(scaling=scaling, pin=pin, full_scale=full_scale)
    if digits is not None and (goal or is_vector):
        raise InputError("digits are certified only for a scalar design with no entropy constraint")
    if not is_vector:
        if goal:
            return entropy_constrained(density, goal, levels, uniform, scale)
        return fixed_rate(density, levels or 0, uniform, scale, digits)

    # Numba takes a second to load, which a scalar design should not pay.
    from rdverify.vector.design import trained_design

    if uniform:
        raise InputError("a uniform design is scalar, and is made from a density")
    return trained_design(
        levels, goal, density, float(scale), dim, data, seed, effort, threads, progress
    )

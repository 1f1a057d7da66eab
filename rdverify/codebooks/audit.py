"""`audit`: how far a shipped codebook is from the best."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from rdverify.boundary import public
from rdverify.codebooks.reading import read_codebook
from rdverify.output.progress import Progress, no_progress
from rdverify.vector.limits import MAX_DIM

if TYPE_CHECKING:
    from rdverify.codebooks.scalar import ScalarAudit
    from rdverify.codebooks.vector import VectorAudit
    from rdverify.symbolic.numbers import Number


@public
def audit(
    codebook: Any,
    *,
    source: str | None = None,
    sigma: "Number | None" = None,
    tolerance: "Number" = 0.001,
    block: int | None = None,
    scaling: str | None = None,
    pin: "Number | Iterable[Number] | None" = None,
    full_scale: "Number | None" = None,
    thresholds: Any = None,
    half: bool = False,
    entropy_coded: bool | None = None,
    name: str | None = None,
    thresholds_name: str | None = None,
    dim: int | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> "ScalarAudit | VectorAudit":
    """Compare a codebook (an array, a file, or ``-`` for standard input) with the best of its size.

    It passes if its distortion is at most 1 + `tolerance` times the optimum. The source is Gaussian
    and sigma is 1, unless given or stated by a file that `design` saved. `half` says that only the
    positive side is listed. `name` picks one of a file's several arrays, and `dim` says how long
    its vectors are where that is open.

    An `entropy_coded` table is compared with the best found at its own entropy. That is the default
    for a saved design that was made under an entropy constraint.

    With `block`, which a saved design also supplies, each block of that many values is divided by
    the scale that `scaling` gives it. Its largest magnitude goes to the largest level, or to
    `full_scale`. The rival is then the best table found that also holds the levels in `pin`.

    >>> audit([-1.5, -0.5, 0.5, 1.5]).excess
    Decimal('0.01167592307')
    """
    if dim is not None:
        from rdverify.symbolic.numbers import whole

        dim = whole(dim, "dim", 1, MAX_DIM)
    table = read_codebook(codebook, name, dim)
    # Only now, so that a file which is refused does not wait for SymPy and SciPy to load.
    from rdverify.codebooks.judging import judge

    return judge(
        table,
        codebook,
        source=source,
        sigma=sigma,
        tolerance=tolerance,
        block=block,
        scaling=scaling,
        pin=pin,
        full_scale=full_scale,
        thresholds=thresholds,
        half=half,
        entropy_coded=entropy_coded,
        thresholds_name=thresholds_name,
        seed=seed,
        progress=progress,
    )

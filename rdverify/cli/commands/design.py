from dataclasses import dataclass
from pathlib import Path

import rdverify
from rdverify.cli import options
from rdverify.cli.block_options import BlockOptions
from rdverify.cli.options import option
from rdverify.errors import InputError
from rdverify.output.progress import progress_bar

_ARRAYS = {".c": "c", ".h": "c", ".py": "python", ".rs": "rust", ".npy": "npy"}
# A scalar table up to this size is certified even if no digits are asked for.
_CERTIFIED_BY_DEFAULT = 4_096


@dataclass
class _Destination(options.Destination):
    suffixes = options.SUFFIXES | _ARRAYS
    format: str | None = option(
        "--format FORMAT", "text, json, csv, markdown, latex, or an array: c, python, rust, npy."
    )


@options.with_groups
def design(
    *,
    levels: int | None = option(
        "--levels M", "Number of levels; with a constraint, the most allowed."
    ),
    lam: str | None = option("--lambda L", "Minimise D + L R."),
    rate: str | None = option("--rate R", "Entropy budget, in bits."),
    distortion: str | None = option("--distortion D", "Error budget."),
    uniform: bool = option("--uniform", "Evenly spaced cells.", False),
    digits: int | None = option("--digits N", "Certified digits (scalar, no constraint)."),
    source: str = options.SOURCE,
    sigma: str | None = options.SIGMA,
    blocks: BlockOptions,
    dim: int | None = option("--dim N", "Train vectors of N by CLG."),
    data: Path | None = option("--data FILE.npy", "Train on these vectors."),
    effort: float = options.EFFORT,
    seed: int = options.SEED,
    dtype: str | None = option(
        "--dtype TYPE", "Of an array: float64, float32, float16 or bfloat16."
    ),
    destination: _Destination,
) -> None:
    """The best scalar quantizer, or a vector quantizer by CLG."""
    from rdverify.arithmetic.dtypes import dtype_named

    format, output = destination.chosen, destination.output
    is_array, kind = format in _ARRAYS.values(), dtype_named(dtype or "float64")
    if dtype is not None and not is_array:
        raise InputError("--dtype is for an array: add --format c, python, rust or npy")
    if format == "npy" and output is None:
        raise InputError("the npy format needs a file: add -o FILE.npy")
    is_plain = (lam, rate, distortion, data) in ((None,) * 4, ("0", None, None, None)) and (
        dim or 1
    ) == 1
    if digits is None and is_plain and not is_array and (levels or 0) <= _CERTIFIED_BY_DEFAULT:
        digits = 17 if format in ("json", "csv") else 10
    with progress_bar() as progress:
        result = rdverify.design(
            levels,
            lam=lam,
            rate=rate,
            distortion=distortion,
            uniform=uniform,
            digits=digits,
            source=source,
            sigma=1 if sigma is None else sigma,
            **vars(blocks),
            dim=dim,
            data=data,
            seed=seed,
            effort=effort,
            progress=progress,
        )
    if not is_array:
        destination.emit(result)
    notes = list(result.notes)
    content: str | bytes
    if format == "npy":
        content, error = result._as_npy(kind)
        notes += [
            error,
            *["the file has the levels only; JSON has the encoder too"] * bool(result.lam),
        ]
    else:
        content = result.render(format, dtype=kind)
    options.write(content, output)
    for remark in notes:
        options.note(f"note: {remark}")

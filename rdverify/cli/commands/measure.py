import contextlib
import gc
import importlib
from collections.abc import Iterator
from pathlib import Path

import rdverify
from rdverify.cli import options
from rdverify.cli.formats import FormatOptions
from rdverify.cli.options import argument, option
from rdverify.errors import InputError
from rdverify.output.progress import progress_bar


@contextlib.contextmanager
def _few_collections() -> Iterator[None]:
    """SciPy and Numba make a great many objects that last. Searching them for cycles is slow.

    They are frozen before a user's script runs, since frozen files are not flushed at exit.
    """
    usual = gc.get_threshold()
    try:
        gc.set_threshold(0)
        importlib.import_module("rdverify.tensors.measure")
        from rdverify.tensors.streaming import load_compiler

        load_compiler()
        gc.freeze()
        gc.set_threshold(100_000)
        yield
    finally:
        gc.set_threshold(*usual)


@options.with_groups
def measure(
    *,
    files: list[Path] = argument(
        "PATH...",
        ".npy, .npz, .safetensors or .gguf files, shard indexes, or folders.",
        is_required=True,
    ),
    rate: str | None = option("--rate R", "Rank at this many bits."),
    distortion: str | None = option("--distortion D", "Rank at this share of the mean square."),
    beta: str | None = option("--beta V", "One threshold or scale, in units of the RMS."),
    schemes: list[str] | None = options.SCHEMES,
    given: options.SchemeOptions,
    formats: FormatOptions,
    dim: int | None = option("--dim D", "rotated: values turned together (default 128)."),
    seed: int | None = option("--seed N", "rotated: seed of the rotation (default 0)."),
    flatten: bool = option("--flatten", "Let blocks run on past the end of the last axis.", False),
    finite_only: bool = option(
        "--finite-only", "Leave out NaN and infinity, and measure the rest.", False
    ),
    float8: str | None = option(
        "--float8 TYPE", "The type of a .npy file's raw bytes, such as e4m3fn."
    ),
    only: list[str] | None = options.ONLY,
    plot: Path | None = option("--plot FILE", "Draw the (six largest) tensors."),
    verbose: bool = option("--verbose -v", "Show every tensor.", False),
    destination: options.Destination,
) -> None:
    """Schemes and formats on real tensors, beside the Gaussian prediction.

    --scheme also takes a format, such as nf4, q4_0 or mxfp4, and rotated, whose --bits are 4 unless
    given and whose --scaling is none, least-squares or unbiased. With a budget and no --scheme, the
    formats that fit it join the ranking.
    """
    own = {"dim": dim, "seed": seed, "grid": next(iter(formats.own()), None)}
    parameters = formats.parameters(given)
    if "rotated" in (schemes or ()):
        parameters = formats.for_rotated() | parameters
        own["grid"] = parameters.pop("grid", None)
    for name in sorted(parameters.keys() & {"flatten", "finite_only", "float8"}):
        raise InputError(f"--set is for the scheme's parameters, and {name} is not one")
    for name, value in own.items():
        if value is not None and parameters.setdefault(name, value) is not value:
            raise InputError(f"{name} is set twice")
    picture = plot and options.choose_picture(None, plot)
    with _few_collections(), progress_bar() as progress:
        result = rdverify.measure(
            *files,
            rate=rate,
            distortion=distortion,
            beta=beta,
            schemes=given.schemes(schemes),
            only=only or (),
            finite_only=finite_only,
            flatten=flatten,
            float8=float8,
            verbose=verbose,
            progress=progress,
            **parameters,
        )
    if picture:
        from rdverify.plots.style import picture_of
        from rdverify.plots.tensors import plot_tensors

        options.write(picture_of(plot_tensors(result.tensors), picture), plot)
    if destination.chosen == "csv":  # it has no line for them
        for reason, names in result._skipped_by_reason():
            options.note(f"note: skipped, {reason}: {names}")
    destination.emit(result)

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import rdverify
from rdverify.cli import options
from rdverify.cli.block_options import BlockOptions
from rdverify.cli.options import argument, option
from rdverify.errors import InputError
from rdverify.output.progress import no_progress, progress_bar


@options.with_groups
def audit(
    *,
    file: list[str] | None = argument(
        "PATH...", "Files and folders; - or none for standard input."
    ),
    scan: bool = option("--scan", "Search even a single file as a folder is searched.", False),
    exclude: list[str] | None = option(
        "--exclude PATTERN", "Leave these paths out of a search. May be repeated."
    ),
    source: str | None = options.OPTIONAL_SOURCE,
    sigma: str | None = options.SIGMA,
    tolerance: str = option("--tolerance V", "Exit 1 if the excess is above this share.", "0.001"),
    blocks: BlockOptions,
    thresholds: str | None = option(
        "--thresholds FILE|a,b,c", "Your own edges, not the midpoints."
    ),
    half: bool = option("--half", "Only the positive side is listed.", False),
    entropy_coded: bool | None = option(
        "--entropy-coded/--fixed-rate", "Judge it at its entropy, or its size."
    ),
    name: str | None = option("--name NAME", "Which of the file's arrays."),
    thresholds_name: str | None = option(
        "--thresholds-name NAME", "Which array holds the thresholds."
    ),
    dim: int | None = option("--dim N", "Length of each vector."),
    plot: Path | None = option("--plot FILE", "Draw it against the optimum."),
    seed: int = options.SEED,
    destination: options.Destination,
) -> None:
    """How far a shipped codebook, or each in a folder, is from the best of its size."""
    from rdverify.codebooks.candidates import SeveralTablesError

    paths = file or ["-"]
    own: dict[str, Any] = {
        **vars(blocks),
        "thresholds": thresholds,
        "half": half,
        "entropy_coded": entropy_coded,
        "name": name,
        "thresholds_name": thresholds_name,
        "dim": dim,
    }
    for_one = [key for key, value in {**own, "plot": plot}.items() if value not in (None, False)]
    is_a_search = scan or bool(exclude) or len(paths) > 1 or Path(paths[0]).is_dir()
    if is_a_search and for_one:
        raise InputError(f"--{for_one[0].replace('_', '-')} is for one table: give a single file")
    picture = plot and options.choose_picture(None, plot)
    # pre-commit shows a hook's output only when it has ended.
    with nullcontext(no_progress) if os.environ.get("PRE_COMMIT") else progress_bar() as progress:
        common: dict[str, Any] = {
            "source": source,
            "sigma": sigma,
            "tolerance": tolerance,
            "progress": progress,
        }
        try:
            result = None if is_a_search else rdverify.audit(paths[0], **common, **own, seed=seed)
        except SeveralTablesError:
            if for_one or not Path(paths[0]).is_file():
                raise
            result = None
        with _collecting_seldom():
            found = result or rdverify.audit_paths(
                paths, **common, every=not is_a_search, exclude=exclude or ()
            )
    if picture and result:
        from rdverify import plots
        from rdverify.plots.style import picture_of

        options.write(picture_of(plots.plot_audit(result), picture), plot)
    destination.emit(found)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A search makes millions of tokens, and Python spends a fifth of it looking them over."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)

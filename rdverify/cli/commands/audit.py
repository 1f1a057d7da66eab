from pathlib import Path
from typing import Annotated, Any

import typer

import rdverify
from rdverify.cli import options
from rdverify.cli.block_options import BlockOptions
from rdverify.errors import InputError
from rdverify.output.progress import progress_bar


@options.with_groups
def audit(
    *,
    file: Annotated[
        list[str] | None,
        typer.Argument(metavar="PATH...", help="Files and folders; - or none for standard input."),
    ] = None,
    scan: Annotated[
        bool, typer.Option("--scan", help="Search even a single file as a folder is searched.")
    ] = False,
    source: options.OptionalSourceOption = None,
    sigma: options.SigmaOption = None,
    tolerance: Annotated[
        str, typer.Option(metavar="V", help="Exit 1 if the excess is above this share.")
    ] = "0.001",
    blocks: BlockOptions,
    thresholds: Annotated[
        str | None, typer.Option(metavar="FILE|a,b,c", help="Your own edges, not the midpoints.")
    ] = None,
    half: Annotated[bool, typer.Option("--half", help="Only the positive side is listed.")] = False,
    entropy_coded: Annotated[
        bool | None,
        typer.Option("--entropy-coded/--fixed-rate", help="Judge it at its entropy, or its size."),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Which of the file's arrays.")
    ] = None,
    thresholds_name: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which array holds the thresholds.")
    ] = None,
    dim: Annotated[int | None, typer.Option(metavar="N", help="Length of each vector.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw it against the optimum.")
    ] = None,
    seed: options.SeedOption = 0,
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
    is_a_search = scan or len(paths) > 1 or Path(paths[0]).is_dir()
    if is_a_search and for_one:
        raise InputError(f"--{for_one[0].replace('_', '-')} is for one table: give a single file")
    picture = plot and options.choose_picture(None, plot)
    with progress_bar() as progress:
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
        found = result or rdverify.audit_paths(paths, **common, every=not is_a_search)
    if picture and result:
        from rdverify import plots
        from rdverify.plots.style import picture_of

        options.write(picture_of(plots.plot_audit(result), picture), plot)
    destination.emit(found)

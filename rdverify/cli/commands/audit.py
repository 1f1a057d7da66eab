from pathlib import Path
from typing import Annotated

import typer

import rdverify
from rdverify.cli import options
from rdverify.cli.block_options import BlockOptions
from rdverify.output.progress import progress_bar


@options.with_groups
def audit(
    *,
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="The codebook; - or none for standard input.")
    ] = "-",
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
    """How far a shipped codebook is from the best of its size."""
    picture = plot and options.choose_picture(None, plot)
    with progress_bar() as progress:
        result = rdverify.audit(
            file,
            source=source,
            sigma=sigma,
            tolerance=tolerance,
            **vars(blocks),
            thresholds=thresholds,
            half=half,
            name=name,
            thresholds_name=thresholds_name,
            dim=dim,
            seed=seed,
            progress=progress,
        )
    if picture:
        from rdverify import plots
        from rdverify.plots.style import picture_of

        options.write(picture_of(plots.plot_audit(result), picture), plot)
    destination.emit(result)

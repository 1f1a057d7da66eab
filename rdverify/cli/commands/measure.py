from pathlib import Path
from typing import Annotated

import typer

import rdverify
from rdverify.cli import options
from rdverify.output.progress import progress_bar


@options.with_groups
def measure(
    *,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help=".npy, .npz or .safetensors files.")
    ],
    rate: Annotated[str | None, typer.Option(metavar="R", help="Rank at this many bits.")] = None,
    distortion: Annotated[
        str | None, typer.Option(metavar="D", help="Rank at this share of the mean square.")
    ] = None,
    beta: Annotated[
        str | None, typer.Option(metavar="V", help="One threshold or scale, in units of the RMS.")
    ] = None,
    schemes: options.SchemesOption = None,
    given: options.SchemeOptions,
    only: options.OnlyOption = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the (six largest) tensors.")
    ] = None,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show every tensor.")] = False,
    destination: options.Destination,
) -> None:
    """The schemes on real tensors, beside the Gaussian prediction."""
    picture = plot and options.choose_picture(None, plot)
    with progress_bar() as progress:
        result = rdverify.measure(
            *files,
            rate=rate,
            distortion=distortion,
            beta=beta,
            schemes=given.schemes(schemes),
            only=only or (),
            verbose=verbose,
            progress=progress,
            **given.parameters(),
        )
    if picture:
        from rdverify.plots.style import picture_of
        from rdverify.plots.tensors import plot_tensors

        options.write(picture_of(plot_tensors(result.tensors), picture), plot)
    destination.emit(result)

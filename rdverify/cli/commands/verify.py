from pathlib import Path
from typing import Annotated, Any

import typer

import rdverify
from rdverify.cli import options
from rdverify.errors import InputError
from rdverify.output.progress import progress_bar


@options.with_groups
def verify(
    *,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Your .py or .tex files. With none, the paper."),
    ] = None,
    claim: Annotated[
        list[str] | None, typer.Option(metavar="TEX", help="A claim in LaTeX. May be repeated.")
    ] = None,
    assume: Annotated[
        list[str] | None, typer.Option(metavar="TEX", help="An assumption, such as '\\beta > 0'.")
    ] = None,
    scheme: Annotated[
        str | None, typer.Option("--scheme", metavar="SCHEME", help="Gives D, R, X their meanings.")
    ] = None,
    source: options.OptionalSourceOption = None,
    sigma: options.SigmaOption = None,
    given: options.SchemeOptions,
    only: options.OnlyOption = None,
    thorough: Annotated[bool, typer.Option("--thorough", help="Spend more on sampling.")] = False,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each proof.")] = 20.0,
    verbose: options.VerboseOption = False,
    seed: options.SeedOption = 0,
    destination: options.Destination,
) -> None:
    """Check the paper's claims, or your own. A .py file is run as your own code."""
    parameters = given.parameters()
    subjects: list[Any] = list(files or ())
    has_scheme = scheme is not None or given.is_inline
    if not claim and (has_scheme or assume or parameters or source or sigma):
        raise InputError("a scheme, source or assumption goes with --claim; a file states its own")
    for number, text in enumerate(claim or (), 1):
        subjects.append(
            rdverify.latex_claim(
                text,
                given.scheme(scheme) if has_scheme else None,
                id=f"claim-{number}",
                assume=assume or (),
                source=source or "gaussian",
                sigma=sigma,
                **parameters,
            )
        )
    with progress_bar() as progress:
        report = rdverify.verify(
            *subjects,
            only=only or (),
            seed=seed,
            thorough=thorough,
            time_limit=time_limit,
            verbose=verbose,
            progress=progress,
        )
    destination.emit(report)

import importlib
import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import rdverify
from rdverify.cli import options
from rdverify.cli.formats import FormatOptions
from rdverify.errors import InputError
from rdverify.output.progress import progress_bar


@options.with_groups
def verify(
    context: typer.Context,
    *,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE...]", help="Your .py, .tex, .md or .ipynb files. With none, the paper."
        ),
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
    formats: FormatOptions,
    scan: Annotated[
        bool, typer.Option("--scan", help="Try every formula, with no directive.")
    ] = False,
    only: options.OnlyOption = None,
    thorough: Annotated[bool, typer.Option("--thorough", help="Spend more on sampling.")] = False,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help="Seconds for each claim; if left out, only proofs have a limit. [default: 20.0]",
            show_default=False,
        ),
    ] = None,
    verbose: options.VerboseOption = False,
    seed: options.SeedOption = 0,
    destination: options.Destination,
) -> None:
    """Check the paper's claims, or your own. A .py file is run as your own code."""
    from rdverify.claims.allowance import PROOF_SECONDS, checked_limit, reading_limit
    from rdverify.claims.claim import Claim, read_in_time
    from rdverify.claims.report import UnreadError

    parameters = formats.parameters(given)
    subjects: list[Any] = list(files or ())
    has_scheme = scheme is not None or given.is_inline or formats.grid is not None
    if not claim and (has_scheme or assume or parameters or source or sigma):
        raise InputError("a scheme, source or assumption goes with --claim; a file states its own")
    seconds = PROOF_SECONDS if time_limit is None else checked_limit(time_limit)
    if claim:  # loaded now, so that no limit has to cover it
        importlib.import_module("rdverify.latex.check.claims")

    chosen = formats.one_scheme(scheme, given) if has_scheme else None
    law, saved_sigma = formats.setting(context, source or "gaussian", sigma)

    def read(id: str, text: str) -> Claim:
        return rdverify.latex_claim(
            text,
            chosen,
            id=id,
            assume=assume or (),
            source=law,
            sigma=sigma if assume else saved_sigma,
            **parameters,
        )

    with reading_limit(seconds):
        for number, text in enumerate(claim or (), 1):
            id = f"claim-{number}"
            subjects.append(read_in_time(id, partial(read, id, text), statement=text[:300]))
    try:
        with progress_bar() as progress:
            report = rdverify.verify(
                *subjects,
                only=only or (),
                seed=seed,
                thorough=thorough,
                time_limit=seconds,
                verbose=verbose,
                scan=scan,
                progress=progress,
            )
    except UnreadError as error:
        report = error.report
        if destination.output or destination.chosen != "text" or not sys.stdout.isatty():
            for line in (line for own in report.unread for line in f"error: {own}".split("\n")):
                options.note(line)
    destination.emit(report)

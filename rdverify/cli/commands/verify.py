import importlib
import sys
from functools import partial
from pathlib import Path
from typing import Any

import typer

import rdverify
from rdverify.cli import options
from rdverify.cli.formats import FormatOptions
from rdverify.cli.options import argument, option
from rdverify.errors import InputError
from rdverify.output.progress import progress_bar


@options.with_groups
def verify(
    context: typer.Context,
    *,
    files: list[Path] | None = argument(
        "[FILE...]", "Your .py, .tex, .md or .ipynb files. With none, the paper."
    ),
    claim: list[str] | None = option("--claim TEX", "A claim in LaTeX. May be repeated."),
    assume: list[str] | None = option("--assume TEX", "An assumption, such as '\\beta > 0'."),
    scheme: str | None = option("--scheme SCHEME", "Gives D, R, X their meanings."),
    source: str | None = options.OPTIONAL_SOURCE,
    sigma: str | None = options.SIGMA,
    given: options.SchemeOptions,
    formats: FormatOptions,
    scan: bool = option("--scan", "Try every formula, with no directive.", False),
    only: list[str] | None = options.ONLY,
    thorough: bool = option("--thorough", "Spend more on sampling.", False),
    time_limit: float | None = option(
        "--time-limit S",
        "Seconds for each claim; if left out, only proofs have a limit. [default: 20.0]",
    ),
    verbose: bool = options.VERBOSE,
    seed: int = options.SEED,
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

from typing import Annotated

import typer

import rdverify
from rdverify.cli import options
from rdverify.cli.formats import FORMAT_HELP, FormatOptions


@options.with_groups
def derive(
    *,
    context: typer.Context,
    scheme: Annotated[
        str | None,
        typer.Argument(
            metavar="SCHEME", help=f"{options.SCHEME_HELP} {FORMAT_HELP}", show_default=False
        ),
    ] = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show the worked derivation.")] = False,
    symbolic: Annotated[
        bool,
        typer.Option("--symbolic", help="Leave parameters with a default, like b, as symbols."),
    ] = False,
    source: options.SourceOption = "gaussian",
    sigma: options.SigmaOption = None,
    given: options.SchemeOptions,
    formats: FormatOptions,
    destination: options.Destination,
) -> None:
    """Derive the rate and distortion of a scheme or a format, or of 'shannon'."""
    source, sigma = formats.setting(context, source, sigma)
    result = rdverify.derive(
        formats.one_scheme(scheme, given),
        source=source,
        sigma=sigma,
        steps=steps,
        symbolic=symbolic,
        **formats.parameters(given),
    )
    destination.emit(result)

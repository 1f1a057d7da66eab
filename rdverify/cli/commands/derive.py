from typing import Annotated

import typer

import rdverify
from rdverify.cli import options


@options.with_groups
def derive(
    *,
    scheme: options.SchemeArgument = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show the worked derivation.")] = False,
    symbolic: Annotated[
        bool,
        typer.Option("--symbolic", help="Leave parameters with a default, like b, as symbols."),
    ] = False,
    source: options.SourceOption = "gaussian",
    sigma: options.SigmaOption = None,
    given: options.SchemeOptions,
    destination: options.Destination,
) -> None:
    """Derive the rate and distortion of a scheme, or of 'shannon'."""
    result = rdverify.derive(
        given.scheme(scheme),
        source=source,
        sigma=sigma,
        steps=steps,
        symbolic=symbolic,
        **given.parameters(),
    )
    destination.emit(result)

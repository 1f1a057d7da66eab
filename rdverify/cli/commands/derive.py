import typer

import rdverify
from rdverify.cli import options
from rdverify.cli.formats import FORMAT_HELP, FormatOptions
from rdverify.cli.options import argument, option


@options.with_groups
def derive(
    *,
    context: typer.Context,
    scheme: str | None = argument("SCHEME", f"{options.SCHEME_HELP} {FORMAT_HELP}"),
    steps: bool = option("--steps", "Show the worked derivation.", False),
    symbolic: bool = option(
        "--symbolic", "Leave parameters with a default, like b, as symbols.", False
    ),
    source: str = options.SOURCE,
    sigma: str | None = options.SIGMA,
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

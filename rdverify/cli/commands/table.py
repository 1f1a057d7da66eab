from typing import Annotated

import typer

import rdverify
from rdverify.cli import options
from rdverify.cli.formats import FORMAT_HELP, FormatOptions
from rdverify.errors import InputError
from rdverify.output.progress import progress_bar


def _values(*names: str, help: str) -> object:
    return typer.Option(*names, metavar="V", help=help, show_default=False)


@options.with_groups
def table(
    *,
    context: typer.Context,
    schemes: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCHEME...]", help=f"{options.SCHEME_HELP} {FORMAT_HELP}", show_default=False
        ),
    ] = None,
    beta: Annotated[
        str | None, _values("--beta", "--at", help="Values of the scheme's free parameter.")
    ] = None,
    distortion: Annotated[
        str | None, _values("--distortion", help="Solve for these mean squared errors.")
    ] = None,
    rate: Annotated[str | None, _values("--rate", help="Solve for these rates, in bits.")] = None,
    ratio: Annotated[str | None, _values("--ratio", help="random-k: shares kept.")] = None,
    digits: options.DigitsOption = 10,
    all_roots: Annotated[
        bool, typer.Option("--all-roots", help="Give every solution, not only the best.")
    ] = False,
    source: options.SourceOption = "gaussian",
    sigma: options.SigmaOption = None,
    given: options.SchemeOptions,
    formats: FormatOptions,
    destination: options.Destination,
) -> None:
    """Certified values and inversions.

    V is a number, a list a,b,c, or start:stop:step with the stop included. Several schemes,
    and such lists for --sigma and --block, make a comparison.
    """
    if ratio is not None and (schemes != ["random-k"] or beta is not None):
        raise InputError("--ratio is random-k's parameter; other schemes take --beta")
    chosen, parameters = formats.schemes(schemes or (), given), formats.parameters(given)
    source, sigma = formats.setting(context, source, sigma)
    if "beta" in parameters:  # as a keyword it would mean the free parameter
        from rdverify.model.catalogue import find_scheme
        from rdverify.model.formats.named import NAMED

        if formats.grid is not None or NAMED.keys() & set(schemes or ()):
            raise InputError("a format has no parameter beta; beside one, a scheme takes --beta")
        chosen, parameters = [find_scheme(one, **parameters) for one in chosen], {}
    with progress_bar() as progress:
        result = rdverify.table(
            chosen,
            beta=beta if ratio is None else ratio,
            distortion=distortion,
            rate=rate,
            source=source,
            sigma=1 if sigma is None else sigma,
            digits=digits,
            all_roots=all_roots,
            progress=progress,
            **parameters,
        )
    destination.emit(result)

import typer

import rdverify
from rdverify.cli import options
from rdverify.cli.formats import FORMAT_HELP, FormatOptions
from rdverify.cli.options import argument, option
from rdverify.errors import InputError
from rdverify.output.progress import progress_bar


@options.with_groups
def table(
    *,
    context: typer.Context,
    schemes: list[str] | None = argument(
        "[SCHEME...]",
        f"{options.SCHEME_HELP} Also rotated. {FORMAT_HELP} Bounds: shannon, rate-distortion.",
    ),
    beta: str | None = option("--beta --at V", "Values of the scheme's free parameter."),
    distortion: str | None = option("--distortion V", "Solve for these mean squared errors."),
    rate: str | None = option("--rate V", "Solve for these rates, in bits."),
    ratio: str | None = option("--ratio V", "random-k: shares kept."),
    dim: str | None = option("--dim V", "rotated: values turned together (default 128), or inf."),
    digits: int = options.DIGITS,
    all_roots: bool = option("--all-roots", "Give every solution, not only the best.", False),
    true_gap: bool = option("--true-gap", "Add the gaps to the true R(D), with bounds.", False),
    source: str = options.SOURCE,
    sigma: str | None = options.SIGMA,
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
    chosen, parameters = formats.schemes(schemes or (), given), formats.parameters(given, dim=dim)
    if "rotated" in chosen:
        chosen, parameters = [*given.schemes(schemes)], formats.for_rotated() | parameters
    else:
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
            true_gap=true_gap,
            progress=progress,
            **parameters,
        )
    destination.emit(result)

import contextlib
import sys
from dataclasses import replace
from typing import Annotated, Any

import typer

from rdverify.cli import options
from rdverify.cli.formats import FORMAT_HELP, FormatOptions
from rdverify.output.progress import progress_bar

_AS_HELP = (
    f"{options.SCHEME_HELP} Also natural and min-max. {FORMAT_HELP} With --block all, the vector "
    "has one scale. Left out, it is worked out, and --bits is all that is stored for each value."
)


@options.with_groups
def check(
    *,
    context: typer.Context,
    subject: Annotated[
        str, typer.Argument(metavar="FILE.py:NAME", help="The quantizer; also module:NAME.")
    ],
    scheme: Annotated[str | None, typer.Option("--as", metavar="SCHEME", help=_AS_HELP)] = None,
    beta: Annotated[
        str | None,
        typer.Option("--beta", "--scale", metavar="V", help="The threshold or scale, in sigma."),
    ] = None,
    ratio: Annotated[
        str | None, typer.Option(metavar="V", help="topk, random-k: the share of values kept.")
    ] = None,
    source: options.SourceOption = "gaussian",
    sigma: options.SigmaOption = None,
    given: options.SchemeOptions,
    formats: FormatOptions,
    dtype: Annotated[
        list[str] | None,
        typer.Option(metavar="TYPE", help="float64 and float32 (the default), float16, bfloat16."),
    ] = None,
    torch: Annotated[bool, typer.Option("--torch", help="Pass PyTorch tensors.")] = False,
    factory: Annotated[
        bool, typer.Option("--factory", help="NAME() makes a fresh subject for each vector.")
    ] = False,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Random values in all; by default as needed.")
    ] = None,
    length: Annotated[int, typer.Option(metavar="D", help="Length of a random vector.")] = 1 << 16,
    false_alarm: Annotated[
        float, typer.Option(metavar="P", help="The chance that a right subject fails the run.")
    ] = 1e-6,
    timeout: Annotated[float, typer.Option(metavar="S", help="Seconds for one call.")] = 10.0,
    only: options.OnlyOption = None,
    verbose: options.VerboseOption = False,
    seed: options.SeedOption = 0,
    destination: options.Destination,
) -> None:
    """Test a quantizer implementation. The file is run as your own code."""
    from rdverify import testing
    from rdverify.usercode import load_object, with_siblings

    name = None if scheme == "custom" and formats.grid is not None else scheme
    is_stated = name is not None or given.is_inline or formats.grid is not None
    chosen = formats.one_scheme(name, given) if is_stated else None
    parameters = formats.parameters(given, beta=beta, ratio=ratio)
    source, sigma = formats.setting(context, source, sigma)
    if dtype:
        parameters["dtype"] = [name.strip() for listed in dtype for name in listed.split(",")]
    quantize: Any = load_object(subject)
    quantize = testing.from_factory(quantize) if factory else quantize
    with progress_bar() as progress, contextlib.redirect_stdout(sys.stderr), with_siblings(subject):
        report = testing.check_quantizer(
            testing.from_torch(quantize) if torch else quantize,
            chosen,
            seed=seed,
            only=only or (),
            progress=progress,
            source=source,
            sigma=1 if sigma is None else sigma,
            samples=samples,
            length=length,
            false_alarm=false_alarm,
            timeout=timeout,
            **parameters,
        )
    destination.emit(replace(report, verbose=verbose))

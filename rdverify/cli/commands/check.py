import contextlib
import sys
from dataclasses import replace
from typing import Any

import typer

from rdverify.cli import options
from rdverify.cli.formats import FORMAT_HELP, FormatOptions
from rdverify.cli.options import argument, option
from rdverify.output.progress import progress_bar

_AS_HELP = (
    f"{options.SCHEME_HELP} Also natural, min-max and rotated. {FORMAT_HELP} With --block all, the "
    "vector has one scale. Left out, it is worked out, and --bits is all that is stored for each "
    "value."
)


@options.with_groups
def check(
    *,
    context: typer.Context,
    subject: str = argument("FILE.py:NAME", "The quantizer; also module:NAME.", is_required=True),
    scheme: str | None = option("--as SCHEME", _AS_HELP),
    beta: str | None = option("--beta --scale V", "The threshold or scale, in sigma."),
    ratio: str | None = option("--ratio V", "topk, random-k: the share of values kept."),
    dim: str | None = option("--dim D", "rotated: the length of a vector (default 128)."),
    source: str = options.SOURCE,
    sigma: str | None = options.SIGMA,
    given: options.SchemeOptions,
    formats: FormatOptions,
    dtype: list[str] | None = option(
        "--dtype TYPE", "float64 and float32 (the default), float16, bfloat16."
    ),
    torch: bool = option("--torch", "Pass PyTorch tensors.", False),
    factory: bool = option("--factory", "NAME() makes a fresh subject for each vector.", False),
    samples: int | None = option("--samples N", "Random values in all; by default as needed."),
    length: int = option("--length D", "Length of a random vector.", 1 << 16),
    false_alarm: float = option(
        "--false-alarm P", "The chance that a right subject fails the run.", 1e-6
    ),
    timeout: float = option("--timeout S", "Seconds for one call.", 10.0),
    only: list[str] | None = options.ONLY,
    verbose: bool = options.VERBOSE,
    seed: int = options.SEED,
    destination: options.Destination,
) -> None:
    """Test a quantizer implementation. The file is run as your own code."""
    from rdverify import testing
    from rdverify.usercode import load_object, with_siblings

    name = None if scheme == "custom" and formats.grid is not None else scheme
    is_stated = name is not None or given.is_inline or formats.grid is not None
    parameters = formats.parameters(given, beta=beta, ratio=ratio, dim=dim)
    chosen: Any = name
    if name == "rotated" and not given.is_inline:
        parameters = formats.for_rotated() | parameters
    else:
        chosen = formats.one_scheme(name, given) if is_stated else None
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

from pathlib import Path

import typer

from rdverify.cli import options
from rdverify.cli.executors import chosen_executor
from rdverify.cli.formats import FormatOptions
from rdverify.cli.options import argument, option
from rdverify.errors import InputError, unknown_name
from rdverify.output.progress import progress_bar

_FORMATS = options.PICTURES | {".json": "json"}


@options.with_groups
def plot(
    context: typer.Context,
    *,
    names: list[str] | None = argument(
        "[NAME...]",
        "scalar, vector, cells, comparison, density, gap (default: all); for formats, "
        "bits or sigma; or a scheme or a format.",
    ),
    schemes: list[str] | None = options.SCHEMES,
    beta: str | None = option("--beta --scale V", "For density."),
    source: str = options.SOURCE,
    sigma: str | None = option("--sigma V", "For bits, a value; for sigma, a list or range."),
    given: options.SchemeOptions,
    formats: FormatOptions,
    recompute: bool = option("--recompute", "Train the CLG points anew (minutes).", False),
    effort: float = options.EFFORT,
    seed: int = options.SEED,
    cache: Path = options.CACHE,
    scheduler: str | None = options.SCHEDULER,
    format: str | None = option("--format F,F", "pdf (the default), svg, png; json for the data."),
    output: Path | None = option("-o --output PATH", "A file, or a folder for several."),
) -> None:
    """Draw the figures."""
    from rdverify.model.catalogue import BUILT_IN
    from rdverify.model.formats.named import NAMED
    from rdverify.output.data import to_json
    from rdverify.plots.figures import NAMES, OF_FORMATS, Figures, training_for
    from rdverify.plots.stored import REQUESTS, trimmed
    from rdverify.plots.style import picture_of
    from rdverify.vector.sweep import run_designs

    source, _ = formats.setting(context, source, sigma)
    asked = list(dict.fromkeys(names or ()))
    named = [name for name in asked if name in BUILT_IN or name in NAMED or ":" in name]
    chosen = [*given.schemes([*named, *(schemes or ())]), *formats.own()]
    parameters = formats.parameters(given, beta=beta, sigma=sigma)
    figures = [name for name in asked if name not in named]
    for name in set(figures) - {*NAMES, *OF_FORMATS}:
        raise unknown_name("figure or scheme", name, [*NAMES, *OF_FORMATS, *BUILT_IN, *NAMED])
    if not figures and (formats.grid or NAMED.keys() & {*named, *(schemes or ())}):
        figures = ["bits"]
    if sigma is not None and not (figures and set(figures) <= set(OF_FORMATS)):
        raise InputError("--sigma is for the figures bits and sigma")
    is_custom = bool(chosen or parameters or source != "gaussian")
    figures = figures or (["density" if beta else "scalar"] if is_custom else list(NAMES))
    targets = _targets(figures, format, output)
    trained = {}
    for needed in dict.fromkeys(filter(None, map(training_for, figures))) if recompute else ():
        requests = [{**request, "seed": seed, "effort": effort} for request in REQUESTS[needed]]
        with chosen_executor(scheduler) as executor, progress_bar() as progress:
            trained[needed] = trimmed(
                needed, run_designs(requests, cache, executor, progress).points
            )
    drawn = Figures(chosen, source, parameters, trained)
    for name, kind, path in targets:
        content = (
            to_json(drawn.data(name)) if kind == "json" else picture_of(drawn.axes(name), kind)
        )
        options.write(content, path)
        if path is not None:
            print(path)


def _targets(
    figures: list[str], format: str | None, output: Path | None
) -> list[tuple[str, str, Path | None]]:
    """Each figure and format with its file. One figure's JSON goes to standard output."""
    is_file = output is not None and bool(output.suffix) and not output.is_dir()
    if output is not None and is_file and format is None and output.suffix.lower() not in _FORMATS:
        options.choose_picture(None, output)
    words = (format or ("" if is_file else "pdf")).split(",")
    kinds = [
        options.choose_format(word or None, output if is_file else None, suffixes=_FORMATS)
        for word in words
    ]
    pairs = [(name, kind) for name in figures for kind in kinds]
    if is_file and len(pairs) > 1:
        raise InputError(f"{len(pairs)} files cannot all be {output}: name a folder, or one figure")
    if is_file or (output is None and kinds == ["json"] and len(pairs) == 1):
        return [(*pairs[0], output)]
    folder = output or Path()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    return [(name, kind, folder / f"{name}.{kind}") for name, kind in pairs]

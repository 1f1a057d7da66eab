from typing import Annotated

import typer

import rdverify
from rdverify.cli import options
from rdverify.cli.executors import chosen_executor
from rdverify.output.progress import progress_bar


@options.with_groups
def sweep(
    *,
    dim: Annotated[str, typer.Option(metavar="V", help="Dimensions, such as 2:8:1.")],
    lam: Annotated[str, typer.Option("--lambda", metavar="V", help="Lambdas, such as 0.4,0.8.")],
    levels: Annotated[int | None, typer.Option(metavar="M", help="The most cells.")] = None,
    source: options.SourceOption = "gaussian",
    effort: options.EffortOption = 1.0,
    seed: options.SeedOption = 0,
    cache: options.CacheOption = options.CACHE,
    scheduler: options.SchedulerOption = None,
    destination: options.Destination,
) -> None:
    """Many vector designs. Run it again to resume where it stopped."""
    with chosen_executor(scheduler) as executor, progress_bar() as progress:
        result = rdverify.sweep(
            dim,
            lam,
            levels=levels,
            source=source,
            seed=seed,
            effort=effort,
            cache=cache,
            executor=executor,
            progress=progress,
        )
    destination.emit(result)

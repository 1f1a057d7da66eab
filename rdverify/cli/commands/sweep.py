from pathlib import Path

import rdverify
from rdverify.cli import options
from rdverify.cli.executors import chosen_executor
from rdverify.cli.options import option
from rdverify.output.progress import progress_bar


@options.with_groups
def sweep(
    *,
    dim: str = option("--dim V", "Dimensions, such as 2:8:1.", ...),
    lam: str = option("--lambda V", "Lambdas, such as 0.4,0.8.", ...),
    levels: int | None = option("--levels M", "The most cells."),
    source: str = options.SOURCE,
    effort: float = options.EFFORT,
    seed: int = options.SEED,
    cache: Path = options.CACHE,
    scheduler: str | None = options.SCHEDULER,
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

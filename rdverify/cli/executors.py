"""Where the points of a sweep run."""

import contextlib
import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor

from rdverify.errors import InputError

_CONNECT_SECONDS = 10


@contextlib.contextmanager
def chosen_executor(scheduler: str | None) -> Iterator[Executor | None]:
    """A Dask cluster's executor, or None to run here."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install rdverify with the extra 'cluster'"
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    resume = "finished points are in the cache, so run the command again to resume"
    with _without_logs(), contextlib.closing(client):
        try:
            yield client.get_executor(pure=False)
        except InputError:
            raise
        except KilledWorker:
            raise InputError(f"the Dask workers at {scheduler} kept dying; {resume}") from None
        except Exception as error:
            if client.status == "running" and not isinstance(
                error, CancelledError | CommClosedError
            ):
                raise
            raise InputError(f"the Dask cluster at {scheduler} went away; {resume}") from None


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """A client that loses its scheduler logs tracebacks, which would bury our one line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)

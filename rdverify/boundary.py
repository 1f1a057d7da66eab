"""What stands between a caller's process and each public function."""

import contextlib
import functools
import sys
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from rdverify.errors import as_undecided
from rdverify.turns import turn

P = ParamSpec("P")
T = TypeVar("T")


def public(function: Callable[P, T]) -> Callable[P, T]:
    """A public function that does exact work: `concurrent`, and one thread at a time."""

    @functools.wraps(function)
    def in_turn(*arguments: P.args, **keywords: P.kwargs) -> T:
        with turn():
            return function(*arguments, **keywords)

    return concurrent(in_turn)


def concurrent(function: Callable[P, T]) -> Callable[P, T]:
    """A public function that threads may run side by side.

    It runs under NumPy's default error handling, whatever the caller's is: a far tail is meant to
    underflow. A fault inside SymPy leaves it as an `UndecidedError`.
    """

    @functools.wraps(function)
    def guarded(*arguments: P.args, **keywords: P.kwargs) -> T:
        try:
            with _default_float_errors():
                return function(*arguments, **keywords)
        except Exception as error:
            if undecided := as_undecided(error):
                raise undecided from error
            raise

    return guarded


def _default_float_errors() -> contextlib.AbstractContextManager[object]:
    # If NumPy is not loaded then nobody has changed its settings, and `table` need not load it.
    errstate = getattr(sys.modules.get("numpy"), "errstate", None)
    return errstate(all="warn", under="ignore") if errstate else contextlib.nullcontext()

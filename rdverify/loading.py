"""A package's public names, each loaded on first use by the thread that has the turn.

A module may need the turn for its constants. A thread that waited for it there would hold the
module's import lock, for which the thread with the turn may be waiting. So the turn comes first.
"""

from collections.abc import Callable

import lazy_loader  # type: ignore[import-untyped]


def attach(
    package: str, file: str
) -> tuple[Callable[[str], object], Callable[[], list[str]], list[str]]:
    """The ``__getattr__``, ``__dir__`` and ``__all__`` for the names in the package's stub."""
    load, listing, names = lazy_loader.attach_stub(package, file)

    def load_in_turn(name: str) -> object:
        if name not in names:
            return load(name)
        from rdverify.turns import turn  # Arb is not loaded with the package

        with turn():
            return load(name)

    return load_in_turn, listing, names

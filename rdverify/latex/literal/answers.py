"""The answers other than a value."""


class Undefined(Exception):
    """The formula has no value here. `symbols` are those on which the cause depends."""

    def __init__(self, cause: str, symbols: frozenset[str] | None = None) -> None:
        super().__init__(cause)
        self.symbols = symbols


class WithoutLimit(Undefined):
    """It is no 0/0, so a closed end does not take a limit for it."""


class CannotTell(Exception):
    """There may be a value, but it is out of reach."""


class Imprecise(Exception):
    """More precision may settle it: `bits` if that is known, else twice as many."""

    def __init__(self, bits: int = 0) -> None:
        self.bits = bits


class NeedsCoarseSteps(Exception):
    """A limit or a derivative has met a quadrature, whose error its fine steps would magnify."""


class Exhausted(Exception):
    """The steps or the seconds are used up."""

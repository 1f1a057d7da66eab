"""What all claims share, and the kinds that are built from others."""

import inspect
import time
from abc import ABCMeta, abstractmethod
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

from rdverify import journal
from rdverify.boundary import concurrent, public
from rdverify.claims.allowance import (
    EXTRA_SECONDS,
    PROOF_SECONDS,
    reading_limit,
    seconds_for_reading,
)
from rdverify.claims.verdict import Outcome, Verdict, weakest
from rdverify.errors import InputError, OutOfTimeError, UndecidedError, unknown_name
from rdverify.timelimit import within

# The claim that the runner is checking, and where its settled outcome goes.
RUNNING: ContextVar[tuple["Claim", Callable[[Outcome], None]] | None] = ContextVar(
    "running", default=None
)


@dataclass(frozen=True)
class Effort:
    """How a run checks its claims. `time_limit` is in seconds, for each claim."""

    seed: int = 0
    thorough: bool = False
    time_limit: float = PROOF_SECONDS


class _ReadInTime(ABCMeta):
    """A claim reads its formulas as it is made, which may stall like any proof."""

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        def make() -> Any:
            return type.__call__(cls, *arguments, **keywords)

        id = arguments[0] if arguments else keywords.get("id")
        if not (getattr(cls, "reads_formulas", False) and id and isinstance(id, str)):
            return make()
        shared = {f.name: keywords[f.name] for f in fields(Claim)[1:] if f.name in keywords}
        return read_in_time(id, make, **shared)

    @property
    def __signature__(cls) -> inspect.Signature:
        """What `help` shows: the claim's own arguments, and not those of `__call__`."""
        _, *given = inspect.signature(cls.__init__).parameters.values()  # type: ignore[misc]
        return inspect.Signature(given)


@dataclass(frozen=True)
class Claim(metaclass=_ReadInTime):
    """Something that can be checked. With `expect`, any other verdict fails the run."""

    id: str
    _: KW_ONLY
    statement: str = ""
    expect: str | None = None
    file: str | None = None
    line: int | None = None
    column: int | None = None
    cell: int | None = None

    reads_formulas = True
    _read_seconds = 0.0

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A user's code may wait for other threads, so a kind of their own runs as `Computed` does.
        if Claim in cls.__bases__ and not cls.__module__.startswith("rdverify."):
            cls.reads_formulas = vars(cls).get("reads_formulas", False)
        if inspect.isfunction(vars(cls).get("check")):
            cls.check = (public if cls.reads_formulas else concurrent)(cls.check)  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id:
            raise InputError(f"a claim's first argument is its id, a string, not {self.id!r}")
        if self.expect is not None and self.expect not in list(Verdict):
            raise unknown_name("verdict", str(self.expect), list(Verdict))

    @abstractmethod
    def check(self, effort: Effort) -> Outcome:
        """Decide the claim."""

    @property
    def is_proof(self) -> bool:
        """Whether the default time limit applies. Sampling and training do a set amount of work."""
        return self.reads_formulas

    def settle(self, outcome: Outcome) -> None:
        """Call this in `check` before optional work: the outcome stands if that is stopped."""
        claim, keep = RUNNING.get() or (None, None)
        if keep and claim is self:
            keep(outcome)


@dataclass(frozen=True)
class Unfinished(Claim):
    """Stands for a claim whose reading was stopped."""

    reason: str

    reads_formulas = False

    def check(self, effort: Effort) -> Outcome:
        return Outcome(Verdict.UNDECIDED, "none", f"While it was being read: {self.reason}.")


def read_in_time(id: str, read: Callable[[], Claim], **shared: Any) -> Claim:
    """The claim that `read` makes. In a run, one that stalls or fails SymPy is `Unfinished`."""
    seconds = seconds_for_reading()
    if seconds is None:
        return public(read)()
    key = journal.new_key(f"read {id}")
    spent, reason = journal.recall(key) or (None, "")

    def timed() -> Claim:
        began = journal.began(key)
        with reading_limit(None):
            claim = within(seconds, read, extra=EXTRA_SECONDS, key=key)
        object.__setattr__(claim, "_read_seconds", spent or time.monotonic() - began)
        return claim

    if not reason:
        try:
            claim = public(timed)()
            journal.record(key, (claim._read_seconds, ""))
            return claim
        except (OutOfTimeError, UndecidedError) as error:
            reason = str(error)
            journal.record(key, (None, reason))
    return Unfinished(id, reason, **shared)


@dataclass(frozen=True)
class Computed(Claim):
    """A claim that a function of the user's own decides."""

    decide: Callable[[Effort], Outcome]

    reads_formulas = False

    def check(self, effort: Effort) -> Outcome:
        return self.decide(effort)


@dataclass(frozen=True)
class AllOf(Claim):
    """Holds when all its parts do, and takes the weakest of their verdicts."""

    parts: Sequence[Claim]

    reads_formulas = False

    @property
    def is_proof(self) -> bool:
        return all(part.is_proof for part in self.parts)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.parts:
            raise InputError(f"claim {self.id} has no parts")
        if strays := [part for part in self.parts if not isinstance(part, Claim)]:
            raise InputError(f"claim {self.id}: a {type(strays[0]).__name__} is not a claim")
        object.__setattr__(self, "_read_seconds", sum(part._read_seconds for part in self.parts))

    def check(self, effort: Effort) -> Outcome:
        outcomes = []
        for part in self.parts:
            outcomes.append((part.id, part.check(effort)))
            if outcomes[-1][1].verdict == Verdict.REFUTED:
                self.settle(_joined(outcomes))
        return _joined(outcomes)


def _joined(outcomes: Sequence[tuple[str, Outcome]]) -> Outcome:
    verdict = weakest(outcome.verdict for _, outcome in outcomes)
    passed = verdict in (Verdict.PROVED, Verdict.SUPPORTED)
    shown = [(name, o) for name, o in outcomes if passed or o.verdict == verdict]
    return replace(
        shown[0][1],
        verdict=verdict,
        method=", ".join(dict.fromkeys(outcome.method for _, outcome in shown)),
        evidence=" ".join(f"({name}) {outcome.evidence}" for name, outcome in shown),
    )

"""Running the checks of one subject, whatever it is said to be."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rdverify.claims.claim import Computed, Effort
from rdverify.claims.report import Checked, picked
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.output.progress import Progress
from rdverify.testing.generators import reseeded_by, seeded_globals
from rdverify.testing.search import as_code
from rdverify.testing.settings import Settings
from rdverify.testing.subject import Fault, Hung, Subject

Check = tuple[str, Callable[[], Outcome]]


class Runner(ABC):
    """The subject is first called when a check runs. `checks` has each id's statement and test."""

    _has_reported_hang = False

    def __init__(
        self, subject: Subject, settings: Settings, title: str, checks: Mapping[str, Check]
    ) -> None:
        self.subject, self.settings, self.title = subject, settings, title
        self.checks = [
            Computed(id, lambda _, run=run: run(), statement=statement)  # type: ignore[misc]
            for id, (statement, run) in checks.items()
        ]

    @abstractmethod
    def _prepare(self) -> object:
        """Find out, once, which inputs the subject takes."""

    @abstractmethod
    def _remarks(self) -> Sequence[str]:
        """Notes for any run."""

    @abstractmethod
    def _choices(self) -> Sequence[str]:
        """Notes for a whole run in which nothing was refuted."""

    @abstractmethod
    def _explanations(self, refuted: Collection[str]) -> Sequence[str]:
        """Notes on why the checks with these ids failed."""

    def _generators_check(self, ordinary: Callable[[], Any]) -> dict[str, Check]:
        """`ordinary` makes an input that the subject takes."""

        def check() -> Outcome:
            x = ordinary()
            if library := reseeded_by(lambda: self.subject(x), len(x), self.settings.seed):
                evidence = (
                    f"Each call reseeds the global generator of {library}, which takes over the "
                    "draws of all other code in the process. Use a generator of its own."
                )
                return Outcome(Verdict.REFUTED, "sampling", evidence)
            return Outcome(Verdict.SUPPORTED, "sampling", "None left the stream of its seed.")

        return {"global-generators": ("it reseeds no global generator", check)}

    def run(
        self, only: str | Sequence[str], progress: Progress, call: Callable[[str], str]
    ) -> tuple[list[Checked], list[str]]:
        """The verdicts and the notes. `call` gives the code that repeats a check."""
        chosen, checked = picked(self.checks, only), []
        try:
            for done, check in enumerate(chosen):
                progress(done, len(chosen), check.id)
                outcome = self._outcome(partial(check.check, Effort(self.settings.seed)))
                is_shown = str(outcome.details.get("input")).startswith("np.")
                if outcome.verdict == Verdict.REFUTED and not is_shown:
                    outcome = replace(
                        outcome, details={**outcome.details, "repeat": call(check.id)}
                    )
                checked.append(Checked(check, outcome))
            notes = self._notes({c.id for c in checked if c.verdict == Verdict.REFUTED}, not only)
        finally:
            self.subject.close()
        return checked, notes

    def _outcome(self, check: Callable[[], Outcome]) -> Outcome:
        if self._has_reported_hang:
            return Outcome(Verdict.UNDECIDED, "none", "Not run, because the subject hung before.")
        try:
            with seeded_globals(self.settings.seed), np.errstate(all="ignore"):
                self._prepare()  # so that what it draws is the same for every check
            with seeded_globals(self.settings.seed), np.errstate(all="ignore"):
                return check()
        except Fault as fault:
            return Outcome(Verdict.REFUTED, "sampling", f"On a random vector, {fault}.")
        except Hung as hung:
            self._has_reported_hang = True
            evidence = f"It did not return within {hung.seconds:g} s."
            details = {"input": as_code(hung.given)}
            return Outcome(Verdict.REFUTED, "timeout", evidence, details=details)

    def _notes(self, refuted: Collection[str], whole_run: bool) -> list[str]:
        notes: list[str] = []
        seed = self.settings.seed
        with contextlib.suppress(Fault, Hung), seeded_globals(seed), np.errstate(all="ignore"):
            if self.subject.hang is None:
                notes += self._remarks()
                if refuted:
                    notes += self._explanations(refuted)
                elif whole_run:
                    notes += self._choices()
        rate = self.settings.false_alarm
        return [*notes, f"A right subject fails a whole run with probability {rate:g} at most."]

"""The checks of one subject against one contract, and running them."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import cast

import numpy as np

from rdverify.claims.claim import Computed, Effort
from rdverify.claims.report import Checked, picked
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.output.progress import Progress
from rdverify.testing.appetite import Appetite, find_appetite
from rdverify.testing.coins import Coins, Positions
from rdverify.testing.contract import Contract
from rdverify.testing.formats.contract import Scaled
from rdverify.testing.generators import reseeded_by, seeded_globals
from rdverify.testing.identify.conventions import convention_of
from rdverify.testing.random_k import RandomK
from rdverify.testing.search import as_code
from rdverify.testing.settings import Settings
from rdverify.testing.statistics import SHORT_LENGTH, Experiment
from rdverify.testing.structure import Property, check_property, properties
from rdverify.testing.subject import Fault, Hung, Subject
from rdverify.testing.trial import Trial
from rdverify.testing.unknown import Measurement, Unknown

Check = tuple[str, Callable[[], Outcome]]


class Suite:
    """The subject is first called when a check runs. `bits` adds the check against the bound."""

    _has_reported_hang = False

    def __init__(
        self, subject: Subject, contract: Contract, settings: Settings, bits: float | None = None
    ) -> None:
        self.subject, self.contract, self.settings, self._bits = subject, contract, settings, bits
        self._sampled = [*contract.sampled, *["shannon-bound"] * (bits is not None)]
        own = contract.properties if isinstance(contract, Unknown) else properties(contract)
        checks: dict[str, Check] = {p.id: (p.statement, partial(self._property, p)) for p in own}
        checks["global-generators"] = ("it reseeds no global generator", self._generators)
        known = self._sampling_checks()
        checks |= {id: known[id] for id in self._sampled}
        self.checks = [
            Computed(id, lambda _, run=run: run(), statement=statement)  # type: ignore[misc]
            for id, (statement, run) in checks.items()
        ]

    def _sampling_checks(self) -> dict[str, Check]:
        is_sparse = isinstance(self.contract, RandomK)
        fair = (
            "each position is kept equally often"
            if is_sparse
            else "rounding keeps the mean of each value"
        )
        short = f"the error on vectors of {SHORT_LENGTH} is the finite-length value"
        return {
            "distortion": (
                "the mean squared error is the derived one",
                lambda: self._experiment.distortion(),
            ),
            "frequencies": (
                "each code symbol has its probability",
                lambda: self._experiment.frequencies(),
            ),
            "finite-length": (short, lambda: self._experiment.short_distortion()),
            "unbiased": (fair, lambda: self._coins.unbiased()),
            "kept-count": (
                "positions are drawn without replacement",
                lambda: cast(Positions, self._coins).kept_count(),
            ),
            "independence": (
                "each value and each call has draws of its own",
                lambda: self._coins.independence(),
            ),
            "quantizes": (
                "the output is neither the input nor all zeros",
                lambda: self._measurement.quantizes(),
            ),
            "shannon-bound": (
                "the error is not below the bound for its bits",
                lambda: self._measurement.bound(),
            ),
        }

    @cached_property
    def appetite(self) -> Appetite:
        settings = self.settings
        return find_appetite(self.subject, self.contract, settings.kinds, settings.dtype is None)

    @cached_property
    def trials(self) -> list[Trial]:
        taken, false_alarm = self.appetite, self.settings.false_alarm
        trials = (
            Trial(self.subject, self.contract.in_dtype(kind), kind, taken.multiple, false_alarm)
            for kind in taken.dtypes
        )
        return [trial.with_constants() for trial in trials]

    @cached_property
    def _experiment(self) -> Experiment:
        own, trial = self.settings, self.trials[0]
        length = own.length + -own.length % math.lcm(trial.multiple, self.contract.block or 1)
        alpha = own.false_alarm / len(self._sampled)
        return Experiment(trial, own.density, own.seed, own.samples, length, alpha)

    @cached_property
    def _coins(self) -> Coins:
        run, kind = self._experiment, Positions if isinstance(self.contract, RandomK) else Coins
        return kind(run.trial, run.samples, run.length, run.alpha)

    @cached_property
    def _measurement(self) -> Measurement:
        return Measurement(self._experiment, self._bits)

    def _property(self, found: Property) -> Outcome:
        return check_property(found, self.trials, self.settings.seed)

    def _generators(self) -> Outcome:
        x = self.trials[0].prepared(np.linspace(-3, 3, 64))
        if library := reseeded_by(lambda: self.subject(x), len(x), self.settings.seed):
            evidence = (
                f"Each call reseeds the global generator of {library}, which takes over the draws "
                "of all other code in the process. Use a generator of its own."
            )
            return Outcome(Verdict.REFUTED, "sampling", evidence)
        return Outcome(Verdict.SUPPORTED, "sampling", "None left the stream of its seed.")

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
            notes = self._notes(all(c.verdict != Verdict.REFUTED for c in checked), not only)
        finally:
            self.subject.close()
        return checked, notes

    def _outcome(self, check: Callable[[], Outcome]) -> Outcome:
        if self._has_reported_hang:
            return Outcome(Verdict.UNDECIDED, "none", "Not run, because the subject hung before.")
        try:
            with seeded_globals(self.settings.seed), np.errstate(all="ignore"):
                self.trials  # noqa: B018  (so that what it draws is the same for every check)
            with seeded_globals(self.settings.seed), np.errstate(all="ignore"):
                return check()
        except Fault as fault:
            return Outcome(Verdict.REFUTED, "sampling", f"On a random vector, {fault}.")
        except Hung as hung:
            self._has_reported_hang = True
            evidence = f"It did not return within {hung.seconds:g} s."
            details = {"input": as_code(hung.given)}
            return Outcome(Verdict.REFUTED, "timeout", evidence, details=details)

    def _notes(self, passed: bool, whole_run: bool) -> list[str]:
        notes: list[str] = []
        seed = self.settings.seed
        with contextlib.suppress(Fault, Hung), seeded_globals(seed), np.errstate(all="ignore"):
            if self.subject.hang is None:
                notes += self.appetite.notes
                notes += dict.fromkeys(n for trial in self.trials for n in trial.contract.notes)
                if any(vars(trial).get("keeps_float16") for trial in self.trials):
                    notes.append(
                        "Its kept values are float16, so only scales from 1/4 to 4 are checked."
                    )
                if "_measurement" in vars(self):
                    notes += self._measurement.notes()
                if not passed:
                    notes += self._explanations()
                elif whole_run:
                    choices = self.trials[0].contract.choices(self.trials[0].run)
                    notes += [f"A legitimate choice: {choice}." for choice in choices]
        rate = self.settings.false_alarm
        return [*notes, f"A right subject fails a whole run with probability {rate:g} at most."]

    def _explanations(self) -> list[str]:
        trial, generator = self.trials[0], np.random.default_rng(self.settings.seed)
        x = trial.admitted(self._experiment.draw(generator, 1 << 14))
        if isinstance(self.contract, Scaled):
            notes = [convention_of(self.trials, self.settings)]
        else:
            notes = [self.contract.explain(self.subject, x)]
        if self.contract.is_random and np.array_equal(self.subject(x), self.subject(x)):
            notes.append(
                "Two calls gave the same output. A class or a factory is made anew for "
                "each vector: if it seeds its own generator, pass one instance."
            )
        return [note for note in notes if note]

"""The checks of one subject against one contract."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.testing.appetite import Appetite, find_appetite
from rdverify.testing.coins.bias import unbiased
from rdverify.testing.coins.independence import independence
from rdverify.testing.coins.kept_count import kept_count
from rdverify.testing.coins.strata import Pool
from rdverify.testing.coins.tosses import toss
from rdverify.testing.contract import Contract
from rdverify.testing.formats.contract import Scaled
from rdverify.testing.identify.conventions import convention_of
from rdverify.testing.random_k import RandomK
from rdverify.testing.runner import Check, Runner
from rdverify.testing.settings import Settings
from rdverify.testing.statistics import SHORT_LENGTH, Experiment
from rdverify.testing.structure import Property, check_property, properties
from rdverify.testing.subject import Fault, Subject
from rdverify.testing.trial import Trial
from rdverify.testing.unknown import Measurement, Unknown


class Suite(Runner):
    """`bits` adds the check against the bound. If the user `names_rounding`, a rule for ties that
    cannot be tested leaves `midpoints` undecided."""

    def __init__(
        self,
        subject: Subject,
        contract: Contract,
        settings: Settings,
        bits: float | None = None,
        names_rounding: bool = False,
    ) -> None:
        self.contract, self._bits, self._names_rounding = contract, bits, names_rounding
        self._sampled = [*contract.sampled, *["shannon-bound"] * (bits is not None)]
        own = contract.properties if isinstance(contract, Unknown) else properties(contract)
        checks: dict[str, Check] = {p.id: (p.statement, partial(self._property, p)) for p in own}
        checks |= self._generators_check(lambda: self.trials[0].prepared(np.linspace(-3, 3, 64)))
        known = self._sampling_checks()
        checks |= {id: known[id] for id in self._sampled}
        title = "with no scheme" if isinstance(contract, Unknown) else f"as {contract.title}"
        super().__init__(subject, settings, f"Check {title}", checks)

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
            "unbiased": (fair, lambda: self._unbiased),
            "kept-count": (
                "positions are drawn without replacement",
                lambda: kept_count(self.trials[0], self._experiment.length, self._experiment.alpha),
            ),
            "independence": (
                "each value and each call has draws of its own",
                lambda: self._independence,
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
        found = [trial.with_constants() for trial in trials]
        return found[:1] + [
            replace(trial, contract=trial.contract.informed_by(found[0].contract))
            for trial in found[1:]
        ]

    @cached_property
    def _experiment(self) -> Experiment:
        own, trial = self.settings, self.trials[0]
        length = own.length + -own.length % math.lcm(trial.multiple, self.contract.block or 1)
        alpha = own.false_alarm / len(self._sampled)
        return Experiment(trial, own.density, own.seed, own.samples, length, alpha)

    @cached_property
    def _tosses(self) -> Pool:
        return Pool(toss(self.trials, self.settings.samples, self.settings.seed))

    @cached_property
    def _independence(self) -> Outcome:
        try:
            pool = self._tosses
        except Fault as fault:
            evidence = f"Its draws could not be tested, because {fault}."
            return Outcome(Verdict.UNDECIDED, "none", evidence)
        return independence(pool, self.contract.picks_positions, self._experiment.alpha)

    @cached_property
    def _unbiased(self) -> Outcome:
        return unbiased(self._tosses, self.contract, self._experiment.alpha)

    @cached_property
    def _measurement(self) -> Measurement:
        return Measurement(self._experiment, self._bits)

    def _property(self, found: Property) -> Outcome:
        outcome = check_property(found, self.trials, self.settings.seed)
        is_asked = found.id == "midpoints" and self._names_rounding
        is_tested = any(trial.contract.can_test_ties() for trial in self.trials)
        if outcome.verdict == Verdict.SUPPORTED and is_asked and not is_tested:
            evidence = (
                f"{outcome.evidence} But no tie is exact, so nothing shows the rule for ties that "
                "was asked for. --rounding nearest asks for none."
            )
            return replace(outcome, verdict=Verdict.UNDECIDED, evidence=evidence)
        return outcome

    def _prepare(self) -> object:
        return self.trials

    def _remarks(self) -> list[str]:
        notes = [*self.appetite.notes]
        notes += dict.fromkeys(n for trial in self.trials for n in trial.contract.notes)
        if any(vars(trial).get("keeps_float16") for trial in self.trials):
            notes.append("Its kept values are float16, so only scales from 1/4 to 4 are checked.")
        if bits := self.contract.random_bits:
            notes.append(
                f"With {bits} random bits, each chance may be off by 2^-{bits}, and so each mean "
                "output by that part of a step. That may be much of a small value."
            )
        for id in ("unbiased", "independence"):  # what a pass means is part of the result
            if (found := vars(self).get(f"_{id}")) and found.verdict == Verdict.SUPPORTED:
                notes.append(f"{id}: {found.evidence}")
        return notes + (self._measurement.notes() if "_measurement" in vars(self) else [])

    def _choices(self) -> list[str]:
        choices = self.trials[0].contract.choices(self.trials[0].run)
        return [f"A legitimate choice: {choice}." for choice in choices]

    def _explanations(self, refuted: Collection[str]) -> list[str]:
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

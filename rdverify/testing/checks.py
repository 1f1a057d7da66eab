"""`check_quantizer`, its report, and the same checks as pytest cases."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import ml_dtypes
import numpy as np

from rdverify.arithmetic.dtypes import dtype_named
from rdverify.boundary import public
from rdverify.claims.claim import Computed, Effort
from rdverify.claims.report import Checked, Report, picked
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.errors import InputError
from rdverify.model.catalogue import find_scheme
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.model.sources import find_source
from rdverify.output.progress import Progress, no_progress
from rdverify.symbolic.numbers import Number, exact, positive, show, whole
from rdverify.symbolic.symbols import symbol
from rdverify.testing.adapters import as_quantizer
from rdverify.testing.adaptive import ScaledRounding, ScaledSign
from rdverify.testing.contract import Contract
from rdverify.testing.fixed import Fixed
from rdverify.testing.sparse import LargestK, RandomK
from rdverify.testing.statistics import SHORT_LENGTH, Experiment
from rdverify.testing.structure import Trial, as_code, check_property, properties
from rdverify.testing.subject import Fault, Hung, Subject, seeded_globals

_EXAMPLES = 60


@dataclass(frozen=True, repr=False)
class CheckReport(Report):
    """The verdict of each check. It is true if all passed."""

    _NOUN = "check"

    @property
    def checks(self) -> tuple[Checked, ...]:
        return self.claims

    def __bool__(self) -> bool:
        return self.exit_code == 0

    def raise_for_failure(self) -> None:
        """Raise AssertionError, with the report, unless every check passed."""
        if not self:
            raise AssertionError(f"\n{self!r}")


class _Suite:
    def __init__(
        self,
        quantize: Any,
        scheme: str | Scheme,
        *,
        seed: int = 0,
        source: str = "gaussian",
        sigma: Number = 1,
        dtype: Any = ("float64", "float32"),
        samples: int | None = None,
        length: int = 1 << 16,
        false_alarm: float = 1e-6,
        timeout: float = 10.0,
        **parameters: Number | None,
    ) -> None:
        self.seed = whole(seed, "seed", 0, 2**63 - 2)
        if not 1e-100 <= false_alarm < 1:
            raise InputError(
                f"the false-alarm rate must be between 1e-100 and 1, not {false_alarm}"
            )
        if not 0 < timeout <= 1e6:
            raise InputError(f"the timeout must be a number of seconds above 0, not {timeout}")
        density, scale = find_source(source), float(positive(sigma, "sigma"))
        given = {name: value for name, value in parameters.items() if value is not None}
        self.contract = _contract(scheme, density, scale, given)
        self.contract.sigma = scale
        self.subject = Subject(as_quantizer(quantize), timeout)
        names = dtype if isinstance(dtype, list | tuple) else [dtype]
        kinds = sorted(dict.fromkeys(map(dtype_named, names)), key=lambda kind: -kind.itemsize)
        if not kinds:
            raise InputError("give at least one dtype")
        for kind in kinds:
            info = ml_dtypes.finfo(kind)
            if not float(info.tiny) * 64 <= scale <= float(info.max) / 64:
                raise InputError(f"sigma = {scale:g} is out of the range of {kind.name}")
        self.trials = [Trial(self.subject, self.contract, kind) for kind in kinds]
        length = whole(length, "length", 2, 1 << 22)
        samples = None if samples is None else whole(samples, "samples", 1, 10**11)
        # A user who asks for few samples still needs enough vectors for a mean.
        length = length if samples is None else max(2, min(length, samples // 256))
        self.experiment = Experiment(self.trials[0], density, self.seed, samples, length, 0.0)
        sampled = self._sampled()
        self.experiment.alpha = false_alarm / len(sampled)
        self.checks = [self._structural(found) for found in properties(self.contract)] + sampled
        self.false_alarm = false_alarm
        settings = {**given, "sigma": sigma, "source": source, "seed": seed, "samples": samples}
        defaults = {"sigma": 1, "source": "gaussian", "samples": None}
        shown = {k: v for k, v in settings.items() if k not in defaults or v != defaults[k]}
        shown |= {
            "dtype": [kind.name for kind in kinds],
            "length": length,
            "false_alarm": false_alarm,
        }
        name = repr(scheme) if isinstance(scheme, str) else "scheme"
        self.call = f"check_quantizer(quantize, {name}, " + "".join(
            f"{k}={v!r}, " for k, v in shown.items()
        )

    def _structural(self, found: Any) -> Computed:
        return Computed(
            found.id,
            lambda _: check_property(found, self.trials, self.seed, _EXAMPLES),
            statement=found.statement,
        )

    def _sampled(self) -> list[Computed]:
        run, contract = self.experiment, self.contract
        checks: list[tuple[str, str, Callable[[], Outcome]]] = []
        if not isinstance(contract, ScaledRounding):
            checks.append(
                ("distortion", "the mean squared error is the derived one", run.distortion)
            )
            checks.append(("frequencies", "each code symbol has its probability", run.frequencies))
        if isinstance(contract, ScaledSign | LargestK):
            statement = f"the error on vectors of {SHORT_LENGTH} is the finite-length value"
            checks.append(("finite-length", statement, run.short_distortion))
        if isinstance(contract, RandomK):
            checks.append(("unbiased", "each position is kept equally often", run.positions))
            checks.append(("kept-count", "positions are drawn without replacement", run.kept_count))
        elif contract.rounding_targets(np.ones(1)) is not None:
            checks.append(("unbiased", "rounding keeps the mean of each value", run.unbiased))
        return [Computed(id, lambda _, f=f: f(), statement=text) for id, text, f in checks]  # type: ignore[misc]

    @public
    def run(self, only: str | Sequence[str], progress: Progress) -> CheckReport:
        chosen, checked = picked(self.checks, only), []
        try:
            for done, check in enumerate(chosen):
                progress(done, len(chosen), check.id)
                checked.append(Checked(check, self._outcome(check)))
            notes = self._notes(all(c.verdict != Verdict.REFUTED for c in checked), not only)
        finally:
            self.subject.close()
        return CheckReport(f"Check as {self.contract.title}", tuple(checked), notes=tuple(notes))

    def _outcome(self, check: Any) -> Outcome:
        if self.subject.has_hung:
            return Outcome(Verdict.UNDECIDED, "none", "Not run, because the subject hung before.")
        try:
            with seeded_globals(self.seed):
                outcome: Outcome = check.check(Effort(self.seed))
        except Fault as fault:
            outcome = Outcome(Verdict.REFUTED, "sampling", f"On a random vector, {fault}.")
        except Hung as hung:
            evidence = f"It did not return within {self.subject.timeout:g} s."
            outcome = Outcome(
                Verdict.REFUTED, "timeout", evidence, details={"input": as_code(hung.given)}
            )
        if outcome.verdict != Verdict.REFUTED:
            return outcome
        details = dict(outcome.details)
        if not details.get("input", "").startswith("np."):  # type: ignore[union-attr]
            details["repeat"] = f"{self.call}only={check.id!r})"
        return replace(outcome, details=details)

    def _notes(self, passed: bool, whole_run: bool) -> list[str]:
        notes: list[str] = []
        with contextlib.suppress(Fault, Hung), seeded_globals(self.seed), np.errstate(all="ignore"):
            if not passed and not self.subject.has_hung:
                x = self.experiment.draw(np.random.default_rng(self.seed), 1 << 14)
                notes += filter(None, [self.contract.explain(self.subject, x)])
                if self.contract.is_random and np.array_equal(self.subject(x), self.subject(x)):
                    notes.append(
                        "Two calls gave the same output. A class or a factory is made anew for "
                        "each vector: if it seeds its own generator, pass one instance."
                    )
            elif passed and whole_run:
                choices = self.contract.choices(self.subject, self.trials[0].dtype)
                notes += [f"A legitimate choice: {choice}." for choice in choices]
        return [
            *notes,
            f"A right subject fails a whole run with probability {self.false_alarm:g} at most.",
        ]


def _contract(
    scheme: str | Scheme, source: Source, sigma: float, given: dict[str, Any]
) -> Contract:
    by_ratio = scheme == "topk" and "ratio" in given
    if by_ratio and "beta" in given:
        raise InputError("topk takes beta (a threshold) or ratio (the largest K), not both")
    found = find_scheme(scheme, **{k: v for k, v in given.items() if not by_ratio or k != "ratio"})
    found = found.with_defaults()
    if scheme == "scaled-sign":
        return ScaledSign(source)
    if by_ratio or (scheme == "random-k" and not found.free):
        ratio = exact(given["ratio"], "ratio") if by_ratio else found.values[symbol("rho")]
        if not (ratio.is_Rational and 0 < ratio <= 1):
            raise InputError(f"ratio must be a fraction above 0 and at most 1, not {show(ratio)}")
        settings = (
            f"{scheme} (ratio = {show(ratio)})",
            Fraction(ratio),
            int(found.values[symbol("b")]),
        )
        if by_ratio:
            return LargestK(*settings, source)
        return RandomK(*settings, source, unbiased=found.cells[0].expressions()[2] != 1)
    if scheme in ("qsgd", "terngrad") and found.free and "clip" not in given:
        levels = len(found.cells[0].expressions()) // 2
        if scheme == "qsgd":
            return ScaledRounding("qsgd (scale ||x||_2)", levels, lambda x: math.hypot(*x))
        return ScaledRounding("terngrad (scale max |x|)", levels, lambda x: np.abs(x).max())
    if found.free:
        hint = " or of ratio" * (scheme == "topk")
        hint += ": clipping is checked only at a fixed scale" * ("clip" in given)
        raise InputError(
            f"{found.title} needs a value of {found.free[0].alias or found.free[0].name}{hint}"
        )
    return Fixed(found, source, sigma)


@public
def check_quantizer(
    quantize: Any,
    scheme: str | Scheme,
    *,
    seed: int = 0,
    only: str | Sequence[str] = (),
    progress: Progress = no_progress,
    **parameters: Any,
) -> CheckReport:
    """Test a function from a 1-D array to its reconstruction against a scheme's derivation.

    `parameters` are the scheme's (`beta`, `ratio`, `bits`, ...) and these settings: `source`,
    `sigma`, `dtype` (one or several), `samples`, `length` (of each random vector), `false_alarm`
    (for the whole run) and `timeout` (seconds for one call). `only` picks checks by id.
    """
    return _Suite(quantize, scheme, seed=seed, **parameters).run(only, progress)


@public
def parametrize_checks(quantize: Any, scheme: str | Scheme, **parameters: Any) -> Any:
    """A pytest decorator that makes one test of each check. The test calls its `check` argument."""
    import pytest

    suite = _Suite(quantize, scheme, **parameters)

    def case(id: str) -> Any:
        return pytest.param(lambda: suite.run(id, no_progress).raise_for_failure(), id=id)

    return pytest.mark.parametrize("check", [case(check.id) for check in suite.checks])

"""`check_quantizer`, its report, and the same checks as pytest cases."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from rdverify.boundary import public
from rdverify.claims.report import Checked, Report
from rdverify.errors import InputError
from rdverify.model.catalogue import ROTATED
from rdverify.model.formats.format import Format
from rdverify.model.scheme import Scheme
from rdverify.output.progress import Progress, no_progress
from rdverify.symbolic.numbers import positive
from rdverify.testing.adapters import as_quantizer
from rdverify.testing.catalogue import CUSTOM, contract_for
from rdverify.testing.generators import seeded_globals
from rdverify.testing.identify.conventions import directed_format
from rdverify.testing.identify.identity import Identity
from rdverify.testing.identify.search import identify
from rdverify.testing.runner import Runner
from rdverify.testing.settings import Settings
from rdverify.testing.subject import Hung, Subject
from rdverify.testing.suite import Suite
from rdverify.testing.unknown import Unknown

_MOST_BITS = 64


@dataclass(frozen=True, repr=False)
class CheckReport(Report):
    """The verdict of each check. It is true if all passed.

    If no scheme was given, `identified` has the `name` and the `options` that fit, or is None.
    """

    _NOUN = "check"

    identified: Identity | None = None

    @property
    def checks(self) -> tuple[Checked, ...]:
        return self.claims

    def __bool__(self) -> bool:
        return self.exit_code == 0

    def raise_for_failure(self) -> None:
        """Raise AssertionError, with the report, unless every check passed."""
        if not self:
            raise AssertionError(f"\n{self!r}")

    def to_dict(self) -> dict[str, Any]:
        found = self.identified
        fit = found and {"name": found.name, "options": dict(found.options), "line": found.line}
        return super().to_dict() | {"identified": fit}


@dataclass(frozen=True)
class _Plan:
    suite: Runner
    call: Callable[[str], str]
    identified: Identity | None = None
    notes: Sequence[str] = ()

    @public
    def run(self, only: str | Sequence[str], progress: Progress) -> CheckReport:
        checked, notes = self.suite.run(only, progress, self.call)
        notes = [*self.notes, *notes]
        return CheckReport(
            self.suite.title, tuple(checked), notes=tuple(notes), identified=self.identified
        )


def _plan(quantize: Any, scheme: str | Scheme | Format | None, parameters: dict[str, Any]) -> _Plan:
    names = {field.name for field in fields(Settings)}
    settings = Settings(**{name: value for name, value in parameters.items() if name in names})
    given = {k: v for k, v in parameters.items() if k not in names and v is not None}
    scheme = CUSTOM if scheme is None and "grid" in given else scheme
    call = partial(settings.call, scheme, given)
    subject = Subject(as_quantizer(quantize), settings.timeout)
    if scheme == ROTATED:
        from rdverify.testing.rotated.suite import RotatedSuite

        return _Plan(RotatedSuite(subject, settings, given), call)
    if scheme is not None:
        contract = contract_for(scheme, settings.density, settings.scale, given)
        return _Plan(Suite(subject, contract, settings, names_rounding="rounding" in given), call)
    for name in sorted(given.keys() - {"bits"}):
        raise InputError(
            f"{name} belongs to a scheme: name one, as in --as topk, or leave both out"
        )
    bits = float(positive(given["bits"], "bits")) if given else None
    if bits is not None and not 0 < bits <= _MOST_BITS:
        raise InputError(f"bits must be above 0 and at most {_MOST_BITS}, not {bits:g}")
    suite, found = Suite(subject, Unknown(settings.scale), settings, bits), None
    notes = ["No known scheme or format fits it."]
    with (
        contextlib.closing(subject),
        contextlib.suppress(Hung),
        seeded_globals(settings.seed),
        np.errstate(all="ignore"),
    ):
        found = identify(suite.trials[0], settings)
        if found is None and (near := directed_format(suite.trials[0], settings)):
            notes.append(near)
    if found is None:
        return _Plan(suite, call, None, notes)
    contract = contract_for(found.name, settings.density, settings.scale, dict(found.options))
    return _Plan(Suite(subject, contract, settings, bits), call, found, [f"It fits {found.line}"])


@public
def check_quantizer(
    quantize: Any,
    scheme: str | Scheme | Format | None = None,
    *,
    seed: int = 0,
    only: str | Sequence[str] = (),
    progress: Progress = no_progress,
    **parameters: Any,
) -> CheckReport:
    """Test a function from a 1-D array to its reconstruction against a scheme or a format.

    `parameters` are the scheme's (`beta`, `ratio`, `bits`, ...) or the format's (`block`,
    `scaling`, ...) and these settings: `source`, `sigma`, `dtype` (one or several), `samples`,
    `length` (of each random vector), `false_alarm` (for the whole run) and `timeout` (seconds for
    one call). `only` picks checks by id.

    With no `scheme`, it works out what the subject is and checks it as that. `bits` is then all
    that the subject stores for each value, and its error is held against the Shannon bound.
    """
    return _plan(quantize, scheme, parameters | {"seed": seed}).run(only, progress)


@public
def parametrize_checks(quantize: Any, scheme: str | Scheme | Format, **parameters: Any) -> Any:
    """A pytest decorator that makes one test of each check. The test calls its `check` argument."""
    import pytest

    plan = _plan(quantize, scheme, parameters)

    def case(id: str) -> Any:
        return pytest.param(lambda: plan.run(id, no_progress).raise_for_failure(), id=id)

    return pytest.mark.parametrize("check", [case(check.id) for check in plan.suite.checks])

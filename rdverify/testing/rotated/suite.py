"""The checks of `--as rotated`. The subject is given one vector of the stated dimension a call."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from rdverify.errors import InputError, unknown_name
from rdverify.model.rotated import rotated_from
from rdverify.testing.appetite import in_turn, refused_note, row_note
from rdverify.testing.rotated import vectors
from rdverify.testing.rotated.causes import Diagnosis
from rdverify.testing.rotated.choice import table_notes
from rdverify.testing.rotated.gaussian import OnGaussians
from rdverify.testing.rotated.mixing import Mixing
from rdverify.testing.rotated.probe import Probe
from rdverify.testing.rotated.references import SCALE_ROUNDINGS, Precision, Reference, legitimate
from rdverify.testing.rotated.spreading import Spreading
from rdverify.testing.runner import Check, Runner
from rdverify.testing.settings import Settings
from rdverify.testing.subject import Fault, Refusal, Subject

LEAST_DIM, MAX_DIM = 8, 1 << 16
_ON_GAUSSIANS = {"distortion", "scale", "scaling"}
_SPREADING = {"rotates", "spiky", "constant", "offset"}


class RotatedSuite(Runner):
    def __init__(self, subject: Subject, settings: Settings, given: Mapping[str, Any]) -> None:
        options = dict(given)
        self._scale_dtype = str(options.pop("scale_dtype", "float32"))
        if self._scale_dtype not in SCALE_ROUNDINGS:
            raise unknown_name("scale dtype of rotated:", self._scale_dtype, SCALE_ROUNDINGS)
        if settings.density.name != "gaussian":
            raise InputError("rotated has the same error for every source: leave the source out")
        self._scheme = scheme = rotated_from(options, MAX_DIM)
        scheme.require_a_mean_error()
        self._dim = dim = scheme.dim or 0
        self._alpha = settings.false_alarm / len(_ON_GAUSSIANS | _SPREADING)
        self._refusals: list[str] = []
        checks: dict[str, Check] = {
            id: (statement, partial(lambda check: check(self._probes), check))
            for id, (statement, check) in vectors.CHECKS.items()
        }
        checks |= self._generators_check(self._ordinary) | self._sampling_checks()
        if dim < LEAST_DIM:
            checks = {id: check for id, check in checks.items() if id not in _SPREADING}
        super().__init__(subject, settings, f"Check as {scheme.title}, dim {dim}", checks)

    def _sampling_checks(self) -> dict[str, Check]:
        return {
            "distortion": (
                "the error on Gaussian vectors is the derived one",
                lambda: self._gaussians.distortion(),
            ),
            "scale": (
                f"the output has the scaling {self._scheme.scaling}",
                lambda: self._gaussians.scale(),
            ),
            "scaling": (
                "the error grows as the input's squared length",
                lambda: self._gaussians.scaling(),
            ),
            "rotates": ("the values of a vector are mixed", lambda: self._mixing.rotates()),
            "spiky": ("a spike is spread out", lambda: self._spreading.spiky()),
            "constant": ("so is a constant vector", lambda: self._spreading.level(False)),
            "offset": ("so is a vector with an offset", lambda: self._spreading.level(True)),
        }

    def _ordinary(self) -> Any:
        return self._probes[0].given(np.linspace(-2, 3, self._dim))

    def _prepare(self) -> object:
        return self._probes

    @cached_property
    def _probes(self) -> list[Probe]:
        """One for each dtype that the subject takes. This also sets `subject.row`."""
        wanted = self.settings.kinds
        for dtypes in in_turn(wanted, self.settings.dtype is None):
            for self.subject.row in (None, -1):
                if taken := [dtype for dtype in dtypes if not self._refusal(dtype)]:
                    refused = (dtype for dtype in wanted if dtype not in taken)
                    self._refusals = [refused_note(d, self._refusal(d), taken) for d in refused]
                    self._refusals += row_note(self.subject)
                    return [*map(self._probe, taken)]
        self.subject.row = None
        return [*map(self._probe, wanted)]

    def _probe(self, dtype: Any) -> Probe:
        return Probe(self.subject, dtype, self._dim, self.settings.scale, self.settings.seed)

    def _refusal(self, dtype: Any) -> str:
        try:
            self._probe(dtype).pair(np.linspace(-2, 3, self._dim))
        except Fault as fault:
            return str(fault) if isinstance(fault, Refusal) else ""
        return ""

    @cached_property
    def _gaussians(self) -> OnGaussians:
        probe = self._probes[0]
        precision = Precision.of(probe.dtype, self._scale_dtype)
        references = [
            Reference(scheme, self._dim, precision, probe.generator("reference"))
            for scheme in legitimate(self._scheme)
        ]
        return OnGaussians(probe, references, self.settings.samples, self._alpha)

    @cached_property
    def _spreading(self) -> Spreading:
        return Spreading(self._probes[0], self._alpha, self._mixing)

    @cached_property
    def _mixing(self) -> Mixing:
        return Mixing(self._probes[0], self._alpha)

    def _remarks(self) -> Sequence[str]:
        self._prepare()
        short = f"Below {LEAST_DIM} dimensions a missing rotation is not looked for."
        stated = (f"{note[0].upper()}{note[1:]}." for note in self._scheme.notes)
        return [*stated, *self._refusals, *[short] * (self._dim < LEAST_DIM)]

    def _choices(self) -> Sequence[str]:
        return table_notes(self._gaussians)

    def _explanations(self, refuted: Collection[str]) -> Sequence[str]:
        notes = Diagnosis(self._gaussians).notes() if _ON_GAUSSIANS & {*refuted} else []
        if _SPREADING & {*refuted} and self._mixing.is_local:
            notes.append("The rotation is missing, or turns blocks that are shorter than --dim.")
        elif _SPREADING & {*refuted}:
            notes.append(
                "The rotation is not seeded: it treats these vectors as a fixed transform does. A "
                "Hadamard transform needs random signs, and needs them before it."
            )
        return notes

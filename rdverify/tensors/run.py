"""The passes over one tensor after its summary, and their progress."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from rdverify.errors import InputError
from rdverify.model.scheme import Scheme
from rdverify.output.progress import Progress
from rdverify.scalar.goals import Goal
from rdverify.tensors.blockwise import BlockPass, Blockwise, Outcome, stored_bits
from rdverify.tensors.comparison import Measurer, TensorReport
from rdverify.tensors.contenders import Contenders
from rdverify.tensors.reading.tensor import Chunks, Tensor
from rdverify.tensors.rows import SchemeRow, format_meets, ranked
from rdverify.tensors.streaming import Summary, gather

_WORTH_A_THREAD = 1 << 17


@dataclass
class Run:
    """`work` is the number of values that all passes over all tensors read."""

    chosen: Contenders
    budget: Goal | None
    beta: float | None
    flatten: bool
    progress: Progress
    work: int
    done: int = 0

    def counted(self, name: str, chunks: Chunks) -> Iterator[Any]:
        for chunk in chunks():
            self.progress(min(self.done, self.work), self.work, name)
            self.done += len(chunk)
            yield chunk

    def is_shown(self, row: SchemeRow) -> bool:
        return bool(row.meets_budget or row.stored_bits is None or not self.chosen.is_sifted)

    def report(self, tensor: Tensor, summary: Summary) -> tuple[TensorReport, list[SchemeRow]]:
        """With a row for every contender, in their order."""
        chunks = partial(self.counted, tensor.name, tensor.chunks)
        blocks = self._blocks(tensor, summary)
        if self.chosen.blockwise and tensor.size > _WORTH_A_THREAD:
            with ThreadPoolExecutor(1) as beside:
                gathering = beside.submit(gather, tensor.chunks(), summary)
                outcomes, atoms = iter(self._outcomes(tensor, blocks)), gathering.result()
            self.done += tensor.size
        else:
            outcomes, atoms = iter(self._outcomes(tensor, blocks)), gather(chunks(), summary)
        measurer = Measurer(chunks, summary, atoms)
        distances = measurer.fit_distances
        nearest = min(distances, key=distances.__getitem__)
        plain = iter(measurer.rows(self.chosen.schemes, self.budget, self.beta))
        trained = measurer.trained_at(self.budget) if self.budget else None
        rows = [
            next(plain)
            if isinstance(one, Scheme)
            else self._row(one, next(outcomes), measurer, blocks)
            for one in self.chosen.every
        ]
        return TensorReport(
            tensor.name,
            tensor.shape,
            tensor.dtype,
            summary.count,
            summary.mean_units * summary.unit,
            math.sqrt(summary.variance_units) * summary.unit,
            summary.kurtosis,
            summary.zeros / summary.count,
            nearest if measurer.fits(distances[nearest]) else "none",
            nearest,
            distances,
            tuple(ranked(filter(self.is_shown, rows), self.budget)),
            trained,
            measurer.sketch(self.chosen.schemes),
            summary.nans,
            summary.infinities,
            {name: distance for name, (distance, _) in measurer.shapes.items()},
            measurer.fit.name,
            measurer.fits(measurer.fit.distance),
        ), rows

    def _blocks(self, tensor: Tensor, summary: Summary) -> BlockPass:
        chunks = partial(self.counted, tensor.name, tensor.reordered or tensor.chunks)
        row = tensor.size if self.flatten else tensor.shape[-1]
        return BlockPass(chunks, tensor.size, row, summary)

    def _outcomes(self, tensor: Tensor, blocks: BlockPass) -> list[Outcome]:
        try:
            return blocks.outcomes(self.chosen.blockwise) if self.chosen.blockwise else []
        except InputError as error:
            raise InputError(f"{tensor.name}: {error}") from None

    def _row(
        self, quantizer: Blockwise, found: Outcome, measurer: Measurer, blocks: BlockPass
    ) -> SchemeRow:
        within = format_meets(
            self.budget, stored_bits(quantizer), found.stored_bits, found.distortion
        )
        is_shown = within or not self.chosen.is_sifted
        fitted = found.predicted_rate, found.predicted_distortion
        if not measurer.fit.is_centred_gaussian:
            fitted = blocks.fitted(quantizer, measurer.fit)
        return SchemeRow(
            quantizer.name,
            None,
            found.rate,
            found.distortion,
            found.predicted_rate,
            found.predicted_distortion,
            measurer.frontier.distortion_at(found.rate) if is_shown else math.nan,
            within,
            quantizer.block,
            found.stored_bits,
            "sampled" if found.is_sampled else "formula",
            *fitted,
        )

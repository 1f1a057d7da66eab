"""What a reader of a measurement should know about the tensors and the formats in it."""

from collections.abc import Iterable, Iterator, Sequence

from rdverify.scalar.goals import Goal
from rdverify.tensors.blockwise import stored_bits
from rdverify.tensors.contenders import Contenders
from rdverify.tensors.reading.tensor import Tensor
from rdverify.tensors.rotated import AppliedRotation
from rdverify.tensors.rows import SHORT_BLOCKS, SchemeRow, Total
from rdverify.tensors.wording import label


def notes_on(tensors: Sequence[Tensor], chosen: Contenders, flatten: bool) -> Iterator[str]:
    def share(some: Sequence[Tensor]) -> str:
        return f"{len(some):,} of {len(tensors):,} tensors" if len(tensors) > 1 else "the tensor"

    if quantized := [tensor for tensor in tensors if tensor.is_quantized]:
        types = ", ".join(sorted({tensor.dtype for tensor in quantized}))
        yield (
            f"{share(quantized)} came quantized ({types}). Errors are from those values, not from "
            "the original weights"
        )
    block = min((one.block for one in chosen.blockwise if one.block), default=0)
    if not flatten and (short := [t for t in tensors if t.shape[-1] < min(block, t.size)]):
        yield (
            f"in {share(short)} the last axis is shorter than a block ({short[0].name} has "
            f"{short[0].shape[-1]}), and each row pays for a scale. --flatten lets blocks run on"
        )
    for one in chosen.blockwise:
        yield from one.scheme.notes if isinstance(one, AppliedRotation) else ()
    if chosen.near:
        near = sorted(chosen.near, key=stored_bits)
        listed = ", ".join(f"{one.name} ({stored_bits(one):.4g})" for one in near)
        yield f"left out, as their stored bits with the scales are just over the budget: {listed}"


def notes_on_budget(rows: Iterable[SchemeRow | Total], budget: Goal | None) -> Iterator[str]:
    """No format is counted as within a budget that it passes, unless the reader is told."""
    if budget is None or budget.kind != "rate":
        return
    # A mean of equal numbers may be a rounding above them.
    most = budget.value * (1 + 1e-12)
    over = [label(row) for row in rows if row.meets_budget and (row.stored_bits or 0) > most]
    if over:
        yield (
            f"counted as within the budget, though short blocks take them up to {SHORT_BLOCKS:.0%} "
            f"over it on a tensor or in total: {', '.join(dict.fromkeys(over))}"
        )

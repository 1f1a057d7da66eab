"""Arb's working precision, which python-flint keeps as one value for the whole process."""

from contextlib import AbstractContextManager

from rdverify.turns import turn


def working_precision(bits: int) -> AbstractContextManager[None]:
    """Work at `bits` bits. Other threads wait their turn, so never yield from inside the block."""
    return turn(bits)

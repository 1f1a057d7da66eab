"""Integrals: checked closed forms, or else rigorous quadrature. docs/integrals.md has the lemmas."""

from rdverify.prover.integrals.pieces import event

__all__ = ["event"]

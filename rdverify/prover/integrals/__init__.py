"""Integrals: checked closed forms, or else rigorous quadrature. See docs/integrals.md."""

from rdverify.prover.integrals.pieces import event

__all__ = ["event"]

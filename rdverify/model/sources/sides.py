"""A source folded at 0. Each side is integrated away from 0, so that its tail keeps its digits."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from rdverify.arithmetic.program import Program
from rdverify.model.source import Piece, Source
from rdverify.prover.limits import limit
from rdverify.symbolic.normal import compare
from rdverify.symbolic.symbols import Expr, Phi, x


@dataclass(frozen=True)
class Stretch:
    """The sizes s from `near` to `far`, with programs in s.

    `tails[k]` is the integral of t^k p from s to `far`, and `totals[k]` is that from `near`.
    """

    near: Expr
    far: Expr
    density: Program
    tails: tuple[Program, ...]
    totals: tuple[Expr, ...]
    formulas: tuple[Expr, ...]  # of the density and the tails, in x


@lru_cache(maxsize=256)
def stretches_of(source: Source, side: int) -> tuple[Stretch, ...]:
    """Those to the right (1) or left of 0, from the inside out."""
    if side < 0 and source.is_symmetric:
        return stretches_of(source, 1)
    own = (p for p in source.pieces[::side] if compare(side * _ends(p, side)[1], sp.S.Zero) > 0)
    return tuple(_stretch(piece, side) for piece in own)


def _ends(piece: Piece, side: int) -> tuple[Expr, ...]:
    return (piece.lower, piece.upper)[::side]


def _stretch(piece: Piece, side: int) -> Stretch:
    near, far = (side * end for end in _ends(piece, side))
    near = near if compare(near, sp.S.Zero) > 0 else sp.S.Zero
    tails = []
    for k, antiderivative in enumerate(piece.antiderivatives):
        own = side ** (k + 1) * antiderivative.xreplace({x: side * x, Phi(x): 1 - Phi(-side * x)})
        there = own.xreplace({x: far})
        tails.append((there if there.is_finite else limit(own, x, far, -1)) - own)
    density = piece.density.xreplace({x: side * x})
    return Stretch(
        near,
        far,
        Program([density], [x]),
        tuple(Program([tail], [x]) for tail in tails),
        tuple(tail.xreplace({x: near}) for tail in tails),
        (density, *tails),
    )

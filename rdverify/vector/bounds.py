"""Lower bounds on the scores of a tile of samples, from products of 16-bit integers.

A score is cost + |c|^2 - 2 x.c + |x|^2. A processor multiplies twice as many 16-bit integers as
floats, so x and c are scaled to a length of at most `LENGTH`, and rounded. Their product is then
exact, and the Cauchy-Schwarz inequality bounds its distance from x.c.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from rdverify.vector.compiling import inlined
from rdverify.vector.emitter import FLOAT32, INT16, INT32, Emitter
from rdverify.vector.tiles import TILE, lanes_of

LENGTH = 32_000
CELLS_AT_ONCE = 4
# Covers a few roundings in float32, each of at most 2^-24.
SLACK = 2.0**-20
# No length counts as less, so that the slack on its square covers whatever underflows.
_LEAST_LENGTH = 2.0**-30
# A coordinate is off by a half from its rounding, and by under 0.01 from its scaling.
_ROUNDING = 0.51
_FAR = 2.0**126
_LANES = 16
_COLUMNS = range(0, TILE, _LANES)
# A bound's last 8 bits are replaced by the cell's place in its page.
_PAGE = 256


class Rounded(NamedTuple):
    """Cells as integers, two coordinates to a word of `codes`.

    With r the length that a sample is scaled by, the cell's score is at least
    |x|^2 + terms[0] + r * (terms[1] + terms[2] * the product of the integers).
    """

    ids: Any
    codes: Any
    terms: Any

    @classmethod
    def of(cls, points: Any, costs: Any, ids: Any) -> "Rounded":
        """The last block is filled up with cells that are far from everything."""
        cells, dim = points.shape
        padded = cells + -cells % CELLS_AT_ONCE
        squares = np.einsum("ij,ij->i", points, points, dtype=np.float64)
        lengths = np.maximum(np.sqrt(squares), _LEAST_LENGTH)
        codes = np.zeros((padded, dim + dim % 2), np.int16)
        codes[:cells, :dim] = np.rint(points * (LENGTH / lengths).astype(points.dtype)[:, None])
        off = _ROUNDING * math.sqrt(dim) / LENGTH
        terms = np.zeros((3, padded), np.float32)
        terms[0] = _FAR
        terms[0, :cells] = np.minimum(squares + costs, _FAR) * (1 - SLACK)
        terms[1:, :cells] = np.outer([-2 * (2 * off + off * off), -2 / LENGTH**2], lengths)
        return cls(np.resize(ids, padded), codes.view(np.int32), terms)


def relative_error(dim: int) -> float:
    """Of a score or a squared length that is summed in float32, with the slack."""
    return 1.01 * (dim + 4) * 2.0**-24 + SLACK


@inlined()
def least_bounds(
    e: Emitter,
    tiles: Any,
    t: Any,
    codes: Any,
    terms: Any,
    error: Any,
    pairs: Any,
    scaled: Any,
    places: Any,
    least: Any,
) -> None:
    """For tile `t`: the place of the cell with the least bound, and the two `least` bounds."""
    b = e.builder
    error = e.splat(b.fptrunc(error, FLOAT32), _LANES)
    squares = _squares(e, tiles, t)
    top = _real(e, _LEAST_LENGTH**2)
    for square in squares:
        top = e.extreme(">", square, top)
    for step in (8, 4, 2, 1):
        top = e.extreme(">", top, e.shuffle(top, top, [k ^ step for k in range(_LANES)]))
    top = e.add_product(top, top, b.fadd(error, error))
    length = e.root(top)
    _round(e, tiles, t, b.fdiv(_real(e, LENGTH), length), pairs)
    # Rounding a bound loses a few times 2^-24 of cost + |c|^2 + r^2. `terms` has the slack of two.
    slack = b.fmul(top, _real(e, SLACK))
    _scale(e, terms, length, scaled)
    found = _least_two(e, pairs, codes, scaled, _fetching(e, tiles, t, e.shape(codes)[0]))
    for k, square, (place, *two) in zip(_COLUMNS, squares, found, strict=True):
        e.store(place, places, k)
        rest = b.fsub(b.fsub(square, b.fmul(square, error)), slack)
        for row, bound in enumerate(two):
            size = e.extreme(">", bound, b.fneg(bound))
            bound = e.add_product(bound, size, _real(e, -_PAGE * 2.0**-23 - SLACK))
            e.store(b.fadd(bound, rest), least, row * TILE + k)


def _real(e: Emitter, value: float) -> Any:
    return e.splat(FLOAT32(value), _LANES)


def _word(e: Emitter, value: Any) -> Any:
    return e.splat(
        INT32(value) if isinstance(value, int) else e.builder.trunc(value, INT32), _LANES
    )


def _coordinates(e: Emitter, tiles: Any, t: Any, j: Any, k: int) -> Any:
    line = e.offset(t, e.shape(tiles)[1], j)
    return e.converted(e.load(tiles, e.offset(line, TILE, k), _LANES), FLOAT32)


def _squares(e: Emitter, tiles: Any, t: Any) -> list[Any]:
    b, sums = e.builder, e.variables([_real(e, 0)] * len(_COLUMNS))
    dim = e.shape(tiles)[1]
    with e.loop(0, dim) as (j, _):
        for k, total in zip(_COLUMNS, sums, strict=True):
            x = _coordinates(e, tiles, t, j, k)
            b.store(e.add_product(b.load(total), x, x), total)
    return [b.load(total) for total in sums]


def _round(e: Emitter, tiles: Any, t: Any, factor: Any, pairs: Any) -> None:
    """An odd last coordinate comes twice, and the cells have 0 for its twin."""
    b, dim = e.builder, e.shape(tiles)[1]

    def rounded(j: Any, k: int) -> Any:
        """The sum is rounded to a whole number, which is left in its last bits."""
        shifted = e.add_product(_real(e, 1.5 * 2**23), _coordinates(e, tiles, t, j, k), factor)
        return b.bitcast(shifted, ir.VectorType(INT32, _LANES))

    with e.loop(0, dim, 2) as (j, pair):
        following = b.add(j, e.index(1))
        twin = b.select(b.icmp_signed("<", following, dim), following, j)
        for k in _COLUMNS:
            low, high = (
                b.and_(rounded(j, k), _word(e, 0xFFFF)),
                b.shl(rounded(twin, k), _word(e, 16)),
            )
            e.store(b.or_(low, high), pairs, e.offset(pair, TILE, k))


def _pair_products(e: Emitter, left: Any, right: Any) -> Any:
    """In each word, the sum of the products of the halves. On x86 this is one instruction."""
    b, halves = e.builder, ir.VectorType(INT16, 2 * _LANES)
    wide = [b.sext(b.bitcast(v, halves), ir.VectorType(INT32, 2 * _LANES)) for v in (left, right)]
    products = b.mul(*wide)
    return b.add(*(e.shuffle(products, products, range(k, 2 * _LANES, 2)) for k in (0, 1)))


def _scale(e: Emitter, terms: Any, length: Any, scaled: Any) -> None:
    """A cell's bound, less |x|^2, is then scaled[0] + scaled[1] * the product of the integers."""
    cells, length = e.shape(terms)[1], e.shuffle(length, length, range(CELLS_AT_ONCE))
    with e.loop(0, cells, CELLS_AT_ONCE) as (cell, _):
        base, loss, gain = (
            e.load(terms, e.offset(k, cells, cell), CELLS_AT_ONCE) for k in range(3)
        )
        e.store(e.add_product(base, loss, length), scaled, cell)
        e.store(e.builder.fmul(gain, length), scaled, e.offset(1, cells, cell))


def _fetching(e: Emitter, tiles: Any, t: Any, cells: Any) -> Callable[[], None]:
    """Each block of cells asks for its share of the next tile. Asking at once would stall."""
    b, dim, line = e.builder, e.shape(tiles)[1], lanes_of(tiles)
    lines = e.offset(dim, TILE // line * CELLS_AT_ONCE, b.sub(cells, e.index(1)))
    share = e.offset(b.udiv(lines, cells), line)
    (done,) = e.variables([e.offset(e.offset(t, dim, dim), TILE)])

    def fetch() -> None:
        start = b.load(done)
        b.store(b.add(start, share), done)
        with e.loop(start, b.load(done), line) as (place, _):
            e.prefetch(tiles, place)

    return fetch


def _least_two(
    e: Emitter, pairs: Any, codes: Any, scaled: Any, fetch: Callable[[], None]
) -> list[tuple[Any, Any, Any]]:
    b, (cells, width) = e.builder, e.shape(codes)
    floats, words = ir.VectorType(FLOAT32, _LANES), ir.VectorType(INT32, _LANES)
    firsts, seconds = (e.variables([_real(e, 2 * _FAR)] * len(_COLUMNS)) for _ in range(2))
    pages = e.variables([_word(e, 0)] * len(_COLUMNS))

    def try_cells(page: Any, places: list[Any]) -> None:
        block = [b.add(page, place) for place in places]
        sums = [e.variables([_word(e, 0)] * len(_COLUMNS)) for _ in block]
        with e.loop(0, width) as (j, _):
            samples = [e.load(pairs, e.offset(j, TILE, k), _LANES) for k in _COLUMNS]
            for cell, own in zip(block, sums, strict=True):
                code = e.splat(e.scalar(codes, e.offset(cell, width, j)), _LANES)
                for sample, total in zip(samples, own, strict=True):
                    b.store(b.add(b.load(total), _pair_products(e, sample, code)), total)
        for cell, place, own in zip(block, places, sums, strict=True):
            base, gain = (
                e.splat(e.scalar(scaled, e.offset(k, cells, cell)), _LANES) for k in (0, 1)
            )
            for total, first, second in zip(own, firsts, seconds, strict=True):
                bits = b.bitcast(e.add_product(base, gain, b.sitofp(b.load(total), floats)), words)
                bound = b.bitcast(b.or_(b.and_(bits, _word(e, -_PAGE)), _word(e, place)), floats)
                b.store(
                    e.extreme("<", b.load(second), e.extreme(">", b.load(first), bound)), second
                )
                b.store(e.extreme("<", bound, b.load(first)), first)

    with e.loop(0, cells, _PAGE) as (page, _):
        before, left = [b.load(first) for first in firsts], b.sub(cells, page)
        size = b.select(b.icmp_signed("<", left, e.index(_PAGE)), left, e.index(_PAGE))
        with e.loop(0, size, CELLS_AT_ONCE) as (place, _):
            fetch()
            try_cells(page, [b.add(place, e.index(k)) for k in range(CELLS_AT_ONCE)])
        for old, first, own in zip(before, firsts, pages, strict=True):
            b.store(
                b.select(b.fcmp_ordered("<", b.load(first), old), _word(e, page), b.load(own)), own
            )
    return [
        (
            b.or_(b.load(own), b.and_(b.bitcast(b.load(first), words), _word(e, _PAGE - 1))),
            b.load(first),
            b.load(second),
        )
        for own, first, second in zip(pages, firsts, seconds, strict=True)
    ]

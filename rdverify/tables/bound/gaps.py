"""`table --true-gap`: any table, with each row's distance from the rate-distortion function."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal
from types import SimpleNamespace
from typing import Any

from flint import arb

from rdverify.arithmetic.balls import enclose
from rdverify.model.source import Source
from rdverify.output.document import Block, Column, Grid, Paragraph
from rdverify.output.progress import Progress
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr
from rdverify.tables.bound import enclosure
from rdverify.tables.bound.limits import AGREEMENT
from rdverify.tables.bound.result import CERTIFIED, FLOAT64, METHODS
from rdverify.tables.bound.tabulate import DISAGREE, check_rows, doubts, listed, relative_width
from rdverify.tables.result import Table
from rdverify.turns import working_precision

_TITLES = {
    "true_gap_bits_lower": "bits, lower",
    "true_gap_bits_upper": "bits, upper",
    "true_gap_db_lower": "dB, lower",
    "true_gap_db_upper": "dB, upper",
}
_KEYS = (*_TITLES, "true_gap_method")
# The gaps start from a row with at least the first many digits, and have at most the second.
_ROW_DIGITS, _GAP_DIGITS = 10, 6
# A far tail's rate may have an exponent too long to work with.
_NO_RATE = 1e-300


@dataclass(frozen=True, repr=False)
class GapTable(Table):
    """The table `plain`. Each row also has `true_gap_bits_lower` and `true_gap_bits_upper`,
    `true_gap_db_lower` and `true_gap_db_upper`, and `true_gap_method`.
    """

    rows: tuple[Any, ...]
    plain: Table = field(kw_only=True)

    @property
    def exit_code(self) -> int:
        return self.plain.exit_code

    def to_dict(self) -> dict[str, Any]:
        data = self.plain.to_dict()
        pairs = zip(data["rows"], self.rows, strict=True)
        rows = [old | {key: getattr(row, key) for key in _KEYS} for old, row in pairs]
        return data | {"rows": rows, "notes": self.notes}

    def _blocks(self) -> Sequence[Block]:
        is_float = any(row.true_gap_method == FLOAT64 for row in self.rows)
        caption = "True gaps, to the rate-distortion function. "
        keys = [
            key
            for key in ("scheme", "block", "sigma")
            if len({getattr(row, key, None) for row in self.rows}) > 1
        ]
        keys += ["rate", "distortion", *_TITLES]
        return [
            *self.plain._blocks(),
            Paragraph(caption + METHODS[FLOAT64 if is_float else CERTIFIED]),
            Grid([Column(key, _TITLES.get(key)) for key in keys], self._cells(keys)),
        ]

    def _grid(self) -> Grid:
        grid = self.plain._grid()
        pairs = zip(grid.rows, self._cells(_KEYS), strict=True)
        return Grid([*grid.columns, *map(Column, _KEYS)], [[*old, *new] for old, new in pairs])

    def _cells(self, keys: Sequence[str]) -> list[list[Any]]:
        return [[getattr(row, key) for key in keys] for row in self.rows]


def with_true_gaps(
    tabulate: Callable[..., Table],
    least_rows: int,
    source: Source,
    sigmas: Sequence[Expr],
    digits: int,
    progress: Progress,
) -> GapTable:
    """`tabulate` makes the table, given its digits."""
    check_rows(least_rows, source)
    plain = tabulate(digits=digits)
    check_rows(len(plain.rows), source)
    exact = plain if digits >= _ROW_DIGITS else tabulate(digits=_ROW_DIGITS)
    named = {show(sigma): sigma for sigma in sigmas}
    rows, wide, empty = [], list[str](), list[str]()
    for number, (row, close) in enumerate(zip(plain.rows, exact.rows, strict=True), 1):
        progress(number - 1, len(plain.rows), "true gap")
        gaps: list[Any] = [None] * len(_KEYS)
        if isinstance(close.rate, Decimal) and isinstance(close.distortion, Decimal):
            sigma = named[getattr(row, "sigma", plain.sigma)]
            ends, agree = _gaps(close.rate, close.distortion, source, sigma, digits)
            gaps = [*ends, CERTIFIED if enclosure.is_gaussian(source) else FLOAT64]
            wide += [str(number)] * (not agree)
        else:
            empty.append(str(number))
        rows.append(SimpleNamespace(**vars(row), **dict(zip(_KEYS, gaps, strict=True))))
    notes = [f"in row {listed(wide)} the bounds on R(D) or D(R) {DISAGREE}"] * bool(wide)
    reason = "its rate or distortion is not certified"
    notes += [f"row {listed(empty)} has no true gap, since {reason}"] * bool(empty)
    notes += doubts(source)
    same = {own.name: getattr(plain, own.name) for own in fields(Table)}
    same.update(rows=tuple(rows), notes=(*plain.notes, *notes))
    return GapTable(**same, plain=plain)


def _gaps(
    rate: Decimal, distortion: Decimal, source: Source, sigma: Expr, digits: int
) -> tuple[list[Decimal], bool]:
    """Both ends of the gap in bits and in dB, and whether the bounds behind them agree."""
    if not distortion:
        return [Decimal("-inf")] * 4, True
    digits = min(digits, _GAP_DIGITS)
    with working_precision(enclosure.BITS):
        bits = arb(0, _NO_RATE) if rate and rate < _NO_RATE else _ball(rate)
        error = _ball(distortion) / enclose(sigma**2, enclosure.BITS)
        rates, errors = enclosure.rate_at(source, error), enclosure.distortion_at(source, bits)
        in_bits = bits - rates[1], bits - rates[0]
        least, most = (10 * (error / end).log() / arb(10).log() for end in reversed(errors))
        ends = [*enclosure.outward(*in_bits, digits), *enclosure.outward(least, most, digits)]
        is_free = rates[1] < 1e-8
        widths = [relative_width(*errors), 0 if is_free else relative_width(*rates)]
    return ends, all(width <= AGREEMENT for width in widths)


def _ball(number: Decimal) -> arb:
    """All that rounds to this number. Only 0 rounds to 0."""
    return arb(f"{number} +/- 5e{int(number.as_tuple().exponent) - 1}") if number else arb(0)

"""What a budget of rate or distortion buys: which solution is the best, and what is in reach."""

import sympy as sp

from rdverify.arithmetic.balls import enclose
from rdverify.symbolic.certify import certify, digits_of
from rdverify.symbolic.normal import compare
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr
from rdverify.tables.inversion import Node, inverse_of
from rdverify.tables.operating import DISTORTION, RATE, Curve, OperatingPoint
from rdverify.tables.rows import Row, certified_row, is_better

_SILENT = (sp.S.Zero, sp.S.One)
_RANGE_DIGITS = 10


class OutOfReachError(Exception):
    """No operating point meets this budget."""


class Budgets:
    """Rows for budgets of one quantity."""

    def __init__(self, curve: Curve, quantity: int, sigma: Expr, digits: int, every: bool) -> None:
        self._curve, self._quantity, self._every = curve, quantity, every
        self._sigma, self._digits = sigma, digits
        self._unit = sigma**2 if quantity == DISTORTION else sp.S.One
        self._inverse = inverse_of(curve, quantity) if curve.parameter else None
        self._sent_nothing = self._passed_over = False
        if self._inverse:  # it is cached, and what it met for an earlier table is not ours to note
            self._inverse.met_a_flat = False

    @property
    def proved(self) -> bool:
        return not (self._inverse and self._inverse.unproved)

    def rows(self, budget: Expr) -> list[Row]:
        target = budget if self._unit is sp.S.One else budget / self._unit
        side = compare(target, _SILENT[self._quantity])
        silent = side == 0 or (side > 0 and self._quantity == DISTORTION)
        points = [] if silent and not self._every else self._solve(target)
        if silent:
            self._sent_nothing = True
            nothing = self._silence()
            points = [*(point for point in points if point.known != _SILENT), nothing]
        if not points:
            raise OutOfReachError
        if len(points) > 1 and not self._every:
            best = points[-1]
            for point in reversed(points[:-1]):
                best = point if is_better(point, best, 1 - self._quantity) else best
            points, self._passed_over = [best], True
        is_at = self._inverse.is_at if self._inverse else lambda point, value: False
        return [certified_row(self._curve, p, self._sigma, self._digits, is_at) for p in points]

    def notes(self) -> list[str]:
        notes = []
        if self._sent_nothing and self._quantity == DISTORTION:
            notes.append("a budget at or above sigma^2 is met by sending nothing, at rate 0")
        if self._passed_over:
            notes.append("where there are several solutions the best is shown; see --all-roots")
        if self._inverse and self._inverse.met_a_flat:
            notes.append(
                "on a whole stretch every value is a solution; its ends and turns are shown"
            )
        if self._inverse and self._inverse.unproved:
            notes.append(
                "each root is certified, but it is not proved that there are no others: turning "
                f"points were only searched for on a grid for {self._inverse.unproved}"
            )
        return notes

    def describe_reach(self) -> str:
        name = "rate" if self._quantity == RATE else "distortion"
        if self._inverse is None:
            return f"has only the {name} {self._shown(Node(self._curve.only_point()))}"
        least, most = self._inverse.extremes()
        ends = [self._shown(n) + ("" if n.attained else " (as a limit)") for n in (least, most)]
        return f"reaches {name} from {ends[0]} to {ends[1]}"

    def _shown(self, node: Node) -> str:
        exact = self._curve.exact(node.point, self._quantity)
        if exact is not None:
            value = digits_of(exact * self._unit, _RANGE_DIGITS)
            return show(exact * self._unit) if exact.is_Integer or exact.is_infinite else str(value)
        (value,) = certify(
            lambda bits: [node.point.enclose(bits)[self._quantity] * enclose(self._unit, bits)],
            _RANGE_DIGITS,
        )
        return str(value)

    def _solve(self, target: Expr) -> list[OperatingPoint]:
        if self._inverse:
            return self._inverse.solve(target)
        point = self._curve.only_point()
        return [point] if compare(point.known[self._quantity], target) == 0 else []

    def _silence(self) -> OperatingPoint:
        """Rate 0 at distortion sigma^2, with the parameter that gives it if there is one."""
        nodes = (
            [n for n in self._inverse.nodes if n.point.known == _SILENT] if self._inverse else []
        )
        best = max(reversed(nodes), key=lambda node: node.attained, default=None)
        return best.point if best else OperatingPoint(None, known=_SILENT)

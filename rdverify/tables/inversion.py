"""Every value of the parameter at which the rate or the distortion meets a target."""

import bisect
import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter

import sympy as sp
from flint import arb, ctx

from rdverify.arithmetic.balls import enclose, fraction_of, precisions, run_balls, sign_of
from rdverify.arithmetic.functions import Defined
from rdverify.errors import UndecidedError
from rdverify.prover.branches import scanned_chart, slope_chart
from rdverify.prover.chart import Chart, Work, touches_zero
from rdverify.prover.points import Exact, Function, Point, Root, compiled
from rdverify.prover.signs import Violation
from rdverify.symbolic.normal import compare, is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr
from rdverify.tables.operating import Arc, Curve, OperatingPoint
from rdverify.timelimit import OutOfTimeError, within
from rdverify.turns import working_precision

PROOF_SECONDS = 20.0
_GUIDE_POINTS = 256
_GUIDE_REACH = 8
_ZERO = Exact(sp.S.Zero)


@dataclass(frozen=True)
class Node:
    """An end of a branch. If it is not `attained`, the curve only tends to it."""

    point: OperatingPoint
    attained: bool = True


@dataclass
class Branch:
    """A stretch on which the quantity rises (`direction` 1), falls (-1) or is constant (0)."""

    arc: Arc
    function: Function
    left: Node
    right: Node
    direction: int
    # Points inside: a rough value times the direction, the place, and an enclosure of the value.
    guide: list[tuple[float, float, arb]] = field(default_factory=list)


class Inverse:
    """The branches of one quantity of a curve. `unproved` says why they may be incomplete."""

    def __init__(self, curve: Curve, quantity: int) -> None:
        self.curve, self.quantity = curve, quantity
        self.unproved, self.met_a_flat = "", False
        self.branches = [branch for arc in curve.arcs for branch in self._branches(arc)]
        ends = (node for branch in self.branches for node in (branch.left, branch.right))
        self.nodes = list(dict.fromkeys(ends))
        self._rough = [self._value(node, 128) for node in self.nodes]
        self._ends = [(self.nodes.index(b.left), self.nodes.index(b.right)) for b in self.branches]

    def solve(self, target: Expr) -> list[OperatingPoint]:
        """The solutions from left to right; of a stretch that is all solutions, its ends."""
        rough = enclose(target, 128)
        sides = [self._side(index, target, rough) for index in range(len(self.nodes))]
        found: dict[OperatingPoint, None] = {}
        for branch, (left, right) in zip(self.branches, self._ends, strict=True):
            before, after = sides[left], sides[right]
            if before == 0 and branch.left.attained:
                found[branch.left.point] = None
            if branch.direction == before == 0:
                found |= dict.fromkeys(self._turns_of_the_other(branch))
            if before * after < 0:
                known = (target, None) if self.quantity == 0 else (None, target)
                found[OperatingPoint(self._root(branch, target, rough), branch.arc, known)] = None
            if after == 0 and branch.right.attained:
                found[branch.right.point] = None
        return list(found)

    def _turns_of_the_other(self, branch: Branch) -> list[OperatingPoint]:
        """On a stretch that is all solutions, the best is at an end or a turn of the other one."""
        other = inverse_of(self.curve, 1 - self.quantity)
        self.unproved, self.met_a_flat = self.unproved or other.unproved, True
        return [node.point for node in other.nodes if node.point.arc is branch.arc]

    def extremes(self) -> tuple[Node, Node]:
        """The nodes with the least and the greatest value; one that is attained wins a tie."""

        def value(node: Node) -> float:
            return float(self._rough[self.nodes.index(node)].mid())

        least = min(self.nodes, key=lambda node: (value(node), not node.attained))
        return least, max(self.nodes, key=lambda node: (value(node), node.attained))

    def _branches(self, arc: Arc) -> list[Branch]:
        curve, formula = self.curve, arc.formulas[self.quantity]
        chart = self._chart(arc, formula)
        stops: list[tuple[Point, int]] = [(zero.point, zero.after) for zero in chart.zeros]
        # A root of exactly 0 has no significant digits to find, so 0 is always a node.
        if arc.span.surrounds(sp.S.Zero) and _ZERO not in dict(stops):
            place = sum(_is_negative(point) for point, _ in stops)
            stops.insert(place, (_ZERO, stops[place - 1][1] if place else chart.first_sign))
        nodes = [Node(OperatingPoint(point, arc)) for point, _ in stops]
        nodes = [Node(*curve.end(arc, 1)), *nodes, Node(*curve.end(arc, -1))]
        directions = [chart.first_sign, *(direction for _, direction in stops)]
        function = compiled(formula, curve.variable)
        return [
            Branch(arc, function, left, right, direction)
            for (left, right), direction in zip(pairwise(nodes), directions, strict=True)
        ]

    def _chart(self, arc: Arc, formula: Expr) -> Chart:
        variable, work = self.curve.variable, Work()
        region = Region(((variable, arc.span),))
        try:
            if any(name.is_steep for name in formula.atoms(Defined)):
                raise UndecidedError
            return within(PROOF_SECONDS, lambda: slope_chart(formula, variable, region, work))
        except (UndecidedError, OutOfTimeError, Violation):
            self.unproved = work.left_open or f"{variable} in {arc.span}"
            return scanned_chart(formula, variable, arc.span)

    def _value(self, node: Node, bits: int) -> arb:
        exact = node.point.known[self.quantity]
        if exact is not None and exact.is_infinite:
            return arb.pos_inf() if exact > 0 else arb.neg_inf()
        return node.point.enclose(bits)[self.quantity]

    def _side(self, index: int, target: Expr, rough: arb) -> int:
        """The sign of a node's value less the target."""
        node, value = self.nodes[index], self._rough[index]
        if value > rough or value < rough:
            return 1 if value > rough else -1
        exact = self.curve.exact(node.point, self.quantity)
        if exact is not None:
            return compare(exact, target)
        for attempt, bits in enumerate(precisions(256, 1 << 14)):
            with working_precision(bits):
                if sign := sign_of(self._value(node, bits) - enclose(target, bits)):
                    return sign
            if attempt == 3 and self._touches(node.point, target):
                return 0
        raise UndecidedError("the budget cannot be told apart from the value at a turning point")

    def _touches(self, turn: OperatingPoint, target: Expr) -> bool:
        """A turning point may have no closed form though its value has: log2(3) bits, say."""
        if self.unproved or turn.arc is None or not isinstance(turn.parameter, Root):
            return False
        gap = turn.arc.formulas[self.quantity] - target
        return touches_zero(gap, self.curve.variable, turn.parameter)

    def _root(self, branch: Branch, target: Expr, rough: arb) -> Root:
        guide = branch.guide = branch.guide or _guide(branch)
        goal = float(rough.mid()) * branch.direction
        index = bisect.bisect(guide, goal, key=itemgetter(0))
        ends = []
        for node, near, side in ((branch.left, index - 1, -1), (branch.right, index, 1)):
            if (
                0 <= near < len(guide)
                and sign_of(guide[near][2] - rough) * branch.direction == side
            ):
                ends.append(arb(guide[near][1]))
            else:
                ends.append(_approach(branch, node, side, target))
        root = Root(branch.function, target, ends[0], ends[1], branch.direction > 0)
        root.start_from(arb(_interpolated(guide[max(index - 3, 0) : index + 3], goal)))
        return root

    def is_at(self, point: OperatingPoint, value: Expr) -> bool:
        """Whether a root is shown to be exactly this value, which lies in its enclosure."""
        target = point.known[self.quantity]
        if point.arc is None or target is None or self.unproved:
            return False
        root, ball = point.parameter, enclose(value, ctx.prec + 64)
        if not (isinstance(root, Root) and root.lower <= ball <= root.upper):
            return False
        formula = point.arc.formulas[self.quantity]
        return is_zero(substitute(formula, {self.curve.variable: value}) - target)


inverse_of = lru_cache(maxsize=128)(Inverse)


def _interpolated(guide: list[tuple[float, float, arb]], goal: float) -> float:
    """A first guess at the root, by Neville's scheme on the inverse function."""
    gaps, places = [value - goal for value, _, _ in guide], [place for _, place, _ in guide]
    if len(set(gaps)) < max(len(gaps), 2):
        return math.nan
    for width in range(1, len(gaps)):
        places = [
            (far * a - near * b) / (far - near)
            for near, far, a, b in zip(gaps, gaps[width:], places, places[1:], strict=False)
        ]
    return places[0]


def _is_negative(point: Point) -> bool:
    return bool(point.enclose(64) < 0)


def _lies(branch: Branch, at: arb, target: Expr, bits: int) -> int:
    """-1 or 1 as a point of the branch is left or right of the root; 0 if that is not shown."""
    with working_precision(bits):
        (value,) = run_balls(branch.function.value, at)
        return sign_of(value - enclose(target, bits)) * branch.direction


def _inside(branch: Branch, at: arb, bits: int) -> bool:
    ends = [node.point.parameter for node in (branch.left, branch.right)]
    return all(
        end is not None and (_is_infinite(end) or sign_of(at - end.enclose(bits)) == side)
        for end, side in zip(ends, (1, -1), strict=True)
    )


def _is_infinite(point: Point) -> bool:
    return point.exact is not None and bool(point.exact.is_infinite)


def _approach(branch: Branch, node: Node, side: int, target: Expr) -> arb:
    """A point of the branch between the root and the node on its left (-1) or right (1)."""
    end = node.point.parameter
    assert end is not None
    for step in range(1, 17):
        closeness = 1 << step
        with working_precision(closeness + 96):
            if _is_infinite(end):
                at = side * arb(2) ** (closeness // 2)
            else:
                at = (end.enclose(closeness + 64) - side * arb((1, -closeness))).mid()
            if not _inside(branch, at, closeness + 64):
                continue
        sides = (_lies(branch, at, target, bits) for bits in precisions(closeness + 96))
        if next((found for found in sides if found), 0) == side:
            return at
    raise UndecidedError("the root is too close to the end of its branch to be enclosed")


def _guide(branch: Branch) -> list[tuple[float, float, arb]]:
    ends = [node.point.parameter for node in (branch.left, branch.right)]
    finite = [fraction_of(e.enclose(64)) for e in ends if e is not None and not _is_infinite(e)]
    low = finite[0] - _GUIDE_REACH * (ends[0] is not None and _is_infinite(ends[0]))
    high = finite[-1] + _GUIDE_REACH * (ends[1] is not None and _is_infinite(ends[1]))
    guide = []
    with working_precision(96):
        for k in range(1, _GUIDE_POINTS) if max(abs(low), abs(high)) < 10**300 else ():
            at = float(low + (high - low) * Fraction(k, _GUIDE_POINTS))
            if _inside(branch, arb(at), 64):
                (value,) = run_balls(branch.function.value, arb(at))
                guide.append((float(value.mid()) * branch.direction, at, value))
    return guide

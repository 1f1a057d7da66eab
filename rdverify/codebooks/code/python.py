"""The tables in Python source, from its syntax tree."""

import ast
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from rdverify.codebooks.candidates import Candidate, with_its_rows
from rdverify.codebooks.code.arithmetic import Constants, NotConstantError, last_name
from rdverify.codebooks.code.found import (
    CHANGES_VALUES,
    CONSTRUCTOR,
    ELIDED,
    IN_A_FORMULA,
    KEEPS_VALUES,
    MISSING_COMMA,
    Place,
    not_a_number,
)
from rdverify.codebooks.code.python_names import Changes, arm_of, constants_in, factor_of, key_text

_METHODS = {"mul": ast.Mult(), "div": ast.Div()}


def parse(text: str) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # such as for an odd escape in a string
            return ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def python_arrays(tree: ast.Module) -> list[Candidate]:
    return list(_Reader(constants_in(tree), Changes(tree)).visit(tree, Place()))


class _Reader:
    def __init__(self, constants: Constants, changes: Changes) -> None:
        self.constants, self.changes = constants, changes

    def visit(self, node: ast.AST, place: Place) -> Iterator[Candidate]:
        match node:
            case ast.Name() | ast.Constant():
                pass
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                yield from self._children(node, Place(function=node.name))
            case ast.If(test=test, body=body, orelse=others):
                yield from self._each(body, replace(place, arm=arm_of(test) or place.arm))
                yield from self._each([test, *others], place)
            case ast.match_case(pattern=pattern, body=body):
                yield from self._each(body, replace(place, arm=key_text(pattern)))
            case (
                ast.Assign(targets=[target, *_], value=value)
                | ast.AnnAssign(target=target, value=ast.expr() as value)
            ):
                yield from self._assigned(node, target, value, place)
            case ast.AugAssign(target=target, value=value):
                yield from self.visit(
                    value, place.called(key_text(target)).with_fault(IN_A_FORMULA)
                )
            case ast.Dict(keys=keys, values=values):
                for key, value in zip(keys, values, strict=True):
                    yield from self.visit(value, place.item(key_text(key)) if key else place)
            case ast.List() | ast.Tuple():
                yield from self._sequence(node, node.elts, place)
            case ast.Call():
                yield from self._call(node, place)
            case ast.BinOp():
                yield from self._operation(node, place)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                yield from self.visit(operand, place.times(-1))
            case ast.Subscript(value=value, slice=index):
                is_cut = any(_drops_items(n) for n in ast.walk(index) if isinstance(n, ast.Slice))
                is_cut = is_cut or isinstance(index, ast.List)
                yield from self.visit(value, place.with_fault(IN_A_FORMULA if is_cut else None))
            case ast.Starred(value=value):
                yield from self.visit(value, place.with_fault(IN_A_FORMULA))
            case ast.ListComp() | ast.GeneratorExp():
                yield from self._comprehension(node, place)
            case _:
                yield from self._children(node, place)

    def _each(self, nodes: Sequence[ast.AST], place: Place) -> Iterator[Candidate]:
        for node in nodes:
            yield from self.visit(node, place)

    def _children(self, node: ast.AST, place: Place) -> Iterator[Candidate]:
        return self._each(list(ast.iter_child_nodes(node)), place)

    def _assigned(
        self, statement: ast.AST, target: ast.expr, value: ast.expr, place: Place
    ) -> Iterator[Candidate]:
        if isinstance(target, ast.Tuple):
            if isinstance(value, ast.Tuple) and len(value.elts) == len(target.elts):
                for pair in zip(target.elts, value.elts, strict=True):
                    yield from self._assigned(statement, *pair, place)
            return
        own = self.changes.applied(
            statement, target, place.called(key_text(target)), self.constants
        )
        yield from self.visit(value, own)

    def _call(self, node: ast.Call, place: Place) -> Iterator[Candidate]:
        name, arguments = last_name(node.func), node.args
        if isinstance(node.func, ast.Attribute):
            operator = _METHODS.get(name.rstrip("_"))
            if operator and len(arguments) == 1:
                owner = place.times(factor_of(operator, arguments[0], self.constants))
            else:
                owner = place.with_fault(None if KEEPS_VALUES.fullmatch(name) else IN_A_FORMULA)
            yield from self.visit(node.func.value, owner)
        if CHANGES_VALUES.fullmatch(name):
            place = place.with_fault(IN_A_FORMULA)
        elif not CONSTRUCTOR.fullmatch(name):
            place = place.times(1 if place.factor == 1 else None)
        if name == "register_buffer" and arguments:
            place = place.called(key_text(arguments[0]))
        if len(arguments) > 3 and not any(isinstance(a, ast.List | ast.Tuple) for a in arguments):
            yield from self._sequence(node, arguments, place)
        else:
            yield from self._each(arguments, place)
        for keyword in node.keywords:
            is_data = keyword.arg in (None, "data", "object")
            yield from self.visit(
                keyword.value, place if is_data else place.member(keyword.arg or "")
            )

    def _operation(self, node: ast.BinOp, place: Place) -> Iterator[Candidate]:
        for side, other in ((node.left, node.right), (node.right, node.left)):
            scales = isinstance(node.op, ast.Mult) or (
                isinstance(node.op, ast.Div) and side is node.left
            )
            if scales and not isinstance(side, ast.List | ast.Tuple | ast.ListComp):  # those repeat
                yield from self.visit(side, place.times(factor_of(node.op, other, self.constants)))
            else:
                yield from self.visit(side, place.with_fault(IN_A_FORMULA))

    def _comprehension(
        self, node: ast.ListComp | ast.GeneratorExp, place: Place
    ) -> Iterator[Candidate]:
        """``[x / 8 for x in [...]]`` has a factor."""
        loop, factor, is_scaling = node.generators[0], None, False
        match node.elt, loop.target:
            case ast.BinOp(ast.Name(id=x), ast.Mult() | ast.Div() as op, other), ast.Name(id=y) if (
                x == y
            ):
                is_scaling = not any(
                    last_name(n) == x for n in ast.walk(other) if isinstance(n, ast.Name)
                )
                factor = factor_of(op, other, self.constants)
        if is_scaling and len(node.generators) == 1 and not loop.ifs:
            return self.visit(loop.iter, place.times(factor))
        return self._children(node, place.with_fault(IN_A_FORMULA))

    def _values(self, items: Sequence[ast.expr]) -> tuple[list[Fraction], str | None]:
        values, fault = [], None
        for item in items:
            try:
                values.append(Fraction(self.constants.value(item)))
                fault = fault or (MISSING_COMMA if _is_two_numbers(item) else None)
            except NotConstantError:
                is_elided = isinstance(item, ast.Constant) and item.value is ...
                fault = fault or (ELIDED if is_elided else not_a_number(key_text(item)))
        return values, fault

    def _sequence(
        self, node: ast.expr, items: Sequence[ast.expr], place: Place
    ) -> Iterator[Candidate]:
        lines, is_call = (node.lineno, node.end_lineno or node.lineno), isinstance(node, ast.Call)
        values, fault = self._values(items)
        if values and (not fault or 2 * len(values) >= len(items) > 1):
            yield place.with_fault(fault).table([[value] for value in values], lines, is_call)
            if not fault:
                return
        inner = [
            list(self.visit(item, place.item(str(k)) if place.name and not is_call else place))
            for k, item in enumerate(items)
        ]
        are_rows = items and all(isinstance(item, ast.List | ast.Tuple) for item in items)
        whole = replace(place, factor=Fraction(1)).table([], lines) if are_rows else None
        yield from with_its_rows(whole, inner)


def _drops_items(cut: ast.Slice) -> bool:
    return bool(cut.lower or cut.upper or (cut.step and key_text(cut.step) != "-1"))


def _is_two_numbers(node: ast.expr) -> bool:
    match node:
        case ast.BinOp(left, ast.Add() | ast.Sub(), ast.Constant()):
            return isinstance(getattr(left, "operand", left), ast.Constant)
    return False

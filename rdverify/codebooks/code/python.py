"""The tables in Python source, from its syntax tree."""

import ast
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from rdverify.codebooks.candidates import Candidate, with_its_rows
from rdverify.codebooks.code.arithmetic import Constants, NotConstantError, last_name
from rdverify.codebooks.code.found import (
    ELIDED,
    IN_A_FORMULA,
    MISSING_COMMA,
    Place,
    not_a_number,
)
from rdverify.codebooks.code.keeping import (
    is_a_wrapper,
    makes_an_array,
    method_keeps,
    not_known_to_keep,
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
            case ast.Subscript(value=value, slice=index) if _keeps_tables(value, index):
                yield from self.visit(value, place)
            case ast.ListComp() | ast.GeneratorExp():
                yield from self._comprehension(node, place.as_list())
            case ast.IfExp() | ast.BoolOp() | ast.Lambda() | ast.Attribute(attr="T"):
                yield from self._children(node, place)
            case ast.For(iter=values, body=body, orelse=others):
                yield from self.visit(values, place.with_fault(not_known_to_keep("for")))
                yield from self._each([*body, *others], place)
            case ast.expr():
                what = f".{node.attr}" if isinstance(node, ast.Attribute) else "what is around it"
                yield from self._children(node, place.with_fault(not_known_to_keep(what)))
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
        unknown = place.with_fault(not_known_to_keep(name))
        if isinstance(node.func, ast.Attribute) and not isinstance(node.func.value, ast.Name):
            operator, settings = _METHODS.get(name.rstrip("_")), _settings(node, 0)
            if operator and len(arguments) == 1 and not node.keywords:
                owner = place.times(factor_of(operator, arguments[0], self.constants))
            elif method_keeps(name, settings):
                owner = (place.as_list() if name == "tolist" else place).cast(settings)
            else:
                owner = unknown
            yield from self.visit(node.func.value, owner)
        fields = place if name[:1].isupper() or is_a_wrapper(name) or not place.name else unknown
        if makes_an_array(name):
            if arguments and isinstance(arguments[0], ast.Constant):  # array.array('f', ...)
                place = place.as_list()
            place = fields = place.as_array().cast(f"{name} {_settings(node, 1)}")
        else:
            place = place.as_list() if is_a_wrapper(name) else unknown
        if name == "register_buffer" and arguments:
            place = place.called(key_text(arguments[0]))
        if len(arguments) > 3 and not any(isinstance(a, ast.List | ast.Tuple) for a in arguments):
            yield from self._sequence(node, arguments, place)
        else:
            yield from self._each(arguments, place)
        for keyword in node.keywords:
            is_data = keyword.arg in (None, "data", "object", "default", "default_factory")
            yield from self.visit(
                keyword.value, place if is_data else fields.member(keyword.arg or "")
            )

    def _operation(self, node: ast.BinOp, place: Place) -> Iterator[Candidate]:
        for side, other in ((node.left, node.right), (node.right, node.left)):
            scales = isinstance(node.op, ast.Mult) or (
                isinstance(node.op, ast.Div) and side is node.left
            )
            if scales and not isinstance(side, ast.List | ast.Tuple | ast.ListComp):  # those repeat
                factor = factor_of(node.op, other, self.constants)
                yield from self.visit(side, place.times(factor, isinstance(node.op, ast.Mult)))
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
        whole = replace(place.as_array(), factor=Fraction(1)).table([], lines) if are_rows else None
        yield from with_its_rows(whole, inner)


def _settings(call: ast.Call, first: int) -> str:
    """The arguments that may name a type, with NumPy's codes such as ``'i1'`` spelled out."""
    nodes = [*call.args[first : first + 2], *(k.value for k in call.keywords if k.arg == "dtype")]
    text = " ".join(ast.unparse(n) for n in nodes if not isinstance(n, ast.List | ast.Tuple))
    return re.sub(r"'[<>=]?([iu])([1248])'", lambda code: f"{code[1]}{8 * int(code[2])}", text)


def _keeps_tables(value: ast.expr, index: ast.expr) -> bool:
    """It picks one of several tables, or only adds an axis or reverses."""
    rows = value.elts if isinstance(value, ast.List | ast.Tuple) else [value]
    picks = isinstance(value, ast.Dict) or all(isinstance(r, ast.List | ast.Tuple) for r in rows)
    parts = index.elts if isinstance(index, ast.Tuple) else [index]
    is_whole = all(key_text(part) in (":", "::-1", "None", "...", "np.newaxis") for part in parts)
    return is_whole or (picks and not isinstance(index, ast.Slice))


def _is_two_numbers(node: ast.expr) -> bool:
    match node:
        case ast.BinOp(left, ast.Add() | ast.Sub(), ast.Constant()):
            return isinstance(getattr(left, "operand", left), ast.Constant)
    return False

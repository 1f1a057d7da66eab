"""The tables in Python source, from its syntax tree."""

import ast
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from rdverify.codebooks.candidates import Candidate, with_its_rows
from rdverify.codebooks.code.arithmetic import NotConstantError, last_name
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
from rdverify.codebooks.code.python_later import later
from rdverify.codebooks.code.python_names import Names, key_text

_METHODS = {"mul": ast.Mult(), "div": ast.Div()}


def parse(text: str) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # such as for an odd escape in a string
            return ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def python_arrays(tree: ast.Module) -> list[Candidate]:
    return list(_Reader(Names(tree)).visit(tree, Place()))


class _Reader:
    def __init__(self, names: Names) -> None:
        self.names, self.constants = names, names.constants
        self.earlier: dict[ast.AST, ast.expr] = {}  # what the T in ``T = T / 8`` stands for

    def visit(self, node: ast.AST, place: Place) -> Iterator[Candidate]:
        match node:
            case _ if node in self.earlier:
                yield from self.visit(self.earlier[node], place)
            case ast.Name() | ast.Constant():
                pass
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                yield from self._children(node, Place(function=node.name))
            case ast.If(test=test, body=body, orelse=others):
                yield from self._each(body, replace(place, arm=_arm_of(test) or place.arm))
                yield from self._each([test, *others], place)
            case ast.match_case(pattern=pattern, body=body):
                yield from self._each(body, replace(place, arm=key_text(pattern)))
            case (
                ast.Assign(targets=[target, *_], value=value)
                | ast.AnnAssign(target=target, value=ast.expr() as value)
            ):
                yield from self._assigned(node, target, value, place)
            case ast.arguments(args=listed, defaults=defaults):
                last = [*node.posonlyargs, *listed][::-1]
                pairs = [*zip(last, defaults[::-1], strict=False)][::-1]
                for name, default in (*pairs, *zip(node.kwonlyargs, node.kw_defaults, strict=True)):
                    yield from self._assigned(name, name, default, place) if default else ()
            case ast.Expr(ast.Call(ast.Attribute(attr="register_buffer"), [label, value, *_])):
                yield from self._assigned(node, label, value, place)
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
            case ast.Subscript(value, index) if self._may_hold_one(value) and _keeps_tables(
                value, index
            ):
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

    def _may_hold_one(self, node: ast.expr) -> bool:
        return not isinstance(node, ast.Name) or node in self.earlier

    def _each(self, nodes: Sequence[ast.AST], place: Place) -> Iterator[Candidate]:
        for node in nodes:
            yield from self.visit(node, place)

    def _children(self, node: ast.AST, place: Place) -> Iterator[Candidate]:
        return self._each(list(ast.iter_child_nodes(node)), place)

    def _assigned(
        self, statement: ast.AST, target: ast.AST, value: ast.expr, place: Place
    ) -> Iterator[Candidate]:
        if isinstance(target, ast.Tuple):
            if isinstance(value, ast.Tuple) and len(value.elts) == len(target.elts):
                for pair in zip(target.elts, value.elts, strict=True):
                    yield from self._assigned(statement, *pair, place)
            return
        own = place.called(target.arg if isinstance(target, ast.arg) else key_text(target))
        if not (tables := list(self.visit(value, own))):
            return
        steps, uses = later(self.names, statement, target, value)
        written, lines = value, {table.origin.line for table in tables}
        for step in steps:
            self.earlier[step.old] = value
            found = [t for t in self.visit(step.value, own) if t.origin.line in lines]
            is_scaled = all(t.is_unscaled or not t.fault for t in found)
            if len(found) != len(tables) or not is_scaled:
                cause = next((t.fault for t in found if t.fault), IN_A_FORMULA)
                own = own.with_fault(tables[0].fault or f"line {step.line} changes it: {cause}")
                break
            if step.is_certain:
                value, tables = step.value, found
            elif [t.rows for t in found] != [t.rows for t in tables]:
                own = own.times(None)
        final = own.after(uses)
        if value is not written or final != place.called(own.name):
            tables = [t for t in self.visit(value, final) if t.origin.line in lines]
        for step in steps:
            self.earlier.pop(step.old, None)
        yield from tables

    def _call(self, node: ast.Call, place: Place) -> Iterator[Candidate]:
        name, arguments = last_name(node.func), node.args
        unknown = place.with_fault(not_known_to_keep(name))
        if isinstance(node.func, ast.Name) and name in self.names.functions:
            name = ""  # the file's own, whatever it is called
        if isinstance(node.func, ast.Attribute) and self._may_hold_one(node.func.value):
            operator, settings = _METHODS.get(name.rstrip("_")), self._settings(node, 0)
            if operator and len(arguments) == 1 and not node.keywords:
                owner = place.times(self._factor(operator, arguments[0]))
            elif method_keeps(name, settings):
                owner = (place.as_list() if name == "tolist" else place).cast(settings)
            else:
                owner = unknown
            yield from self.visit(node.func.value, owner)
        fields = place if name[:1].isupper() or is_a_wrapper(name) or not place.name else unknown
        if makes_an_array(name):
            if arguments and isinstance(arguments[0], ast.Constant):  # array.array('f', ...)
                place = place.as_list()
            place = fields = place.as_array().cast(f"{name} {self._settings(node, 1)}")
        else:
            place = place.as_list() if is_a_wrapper(name) else unknown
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
                factor = self._factor(node.op, other)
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
                factor = self._factor(op, other)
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
        if fault and (unscaled := self.constants.before_factor(items)):
            values, fault, place = unscaled, None, place.times(None)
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

    def _factor(self, operator: ast.operator, operand: ast.expr) -> Fraction | None:
        try:
            value = Fraction(self.constants.value(operand))
        except NotConstantError:
            return None
        return 1 / value if value and isinstance(operator, ast.Div) else value

    def _settings(self, call: ast.Call, first: int) -> str:
        """The arguments that may name a type. NumPy's codes are spelled out."""
        nodes = [
            *call.args[first : first + 2],
            *(k.value for k in call.keywords if k.arg == "dtype"),
        ]
        nodes = [self.constants.meant(n) for n in nodes]
        text = " ".join(ast.unparse(n) for n in nodes if not isinstance(n, ast.List | ast.Tuple))
        text = re.sub(r"'[<>=]?([iu])([1248])'", lambda code: f"{code[1]}{8 * int(code[2])}", text)
        return re.sub(r"'[<>=]?[?bBhHiIlLqQpP]'", "bool", text)


def _arm_of(test: ast.expr) -> str:
    """The 3 in ``if bits == 3``."""
    match test:
        case ast.Compare(ops=[ast.Eq() | ast.Is()], comparators=[value]):
            return key_text(value)
    return ""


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

"""What a Python file says about its names: which are constants, and which change later."""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction

from rdverify.codebooks.code.arithmetic import Constants, NotConstantError, last_name
from rdverify.codebooks.code.found import IN_A_FORMULA, Place
from rdverify.codebooks.code.keeping import is_a_wrapper, method_keeps

_HARMLESS = {"reverse", "setflags", "tofile", "share_memory_", "setdefault", "update"}
_IN_PLACE = {"mul_": ast.Mult(), "div_": ast.Div(), "add_": ast.Add(), "sub_": ast.Sub()}
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Module)


def key_text(node: ast.AST) -> str:
    """As it is written, but for the quotes."""
    return ast.unparse(node).replace("'", "")[:80]


def arm_of(test: ast.expr) -> str:
    """The 3 in ``if bits == 3``."""
    match test:
        case ast.Compare(ops=[ast.Eq() | ast.Is()], comparators=[value]):
            return key_text(value)
    return ""


def constants_in(tree: ast.Module) -> Constants:
    bindings: Counter[str] = Counter()
    values = {}
    for node in ast.walk(tree):
        match node:
            case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name):
                bindings[name] += 1
            case ast.alias():
                bindings[node.asname or node.name] += 1
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=value)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
            ):
                values[name] = value
            case ast.Assign(targets=[ast.Tuple(elts=names)], value=ast.Tuple(elts=items)):
                pairs = zip(names, items, strict=True) if len(names) == len(items) else ()
                values |= {a.id: b for a, b in pairs if isinstance(a, ast.Name)}
    return Constants({name: value for name, value in values.items() if bindings[name] == 1})


def factor_of(operator: ast.operator, operand: ast.expr, constants: Constants) -> Fraction | None:
    """What multiplying or dividing by the operand does, if it is a constant."""
    try:
        value = Fraction(constants.value(operand))
    except NotConstantError:
        return None
    return 1 / value if value and isinstance(operator, ast.Div) else value


class Changes:
    """The statements that change a name in place, or give it a value made from its own."""

    def __init__(self, tree: ast.Module) -> None:
        self._block: dict[ast.AST, tuple[ast.AST, int]] = {}
        self._uses: dict[tuple[ast.AST, str], list[ast.stmt]] = defaultdict(list)
        self._note(tree, tree)

    def _note(self, node: ast.AST, scope: ast.AST) -> None:
        scope = node if isinstance(node, _SCOPES) else scope
        for part in ("body", "orelse", "finalbody", "handlers", "cases"):
            for statement in (block := getattr(node, part, ())):
                self._block[statement] = scope, id(block)
                for name in _changed_by(statement):
                    self._uses[scope, name].append(statement)
                self._note(statement, scope)

    def applied(
        self, start: ast.AST, target: ast.expr, place: Place, constants: Constants
    ) -> Place:
        """The place, with what happens to its table between `start` and its next assignment."""
        (scope, block), name = self._block[start], key_text(target)
        uses = self._uses[scope, name]
        first = uses.index(start) + 1 if start in uses[:_MOST_USES] else len(uses)
        for statement in uses[first : first + _MOST_USES]:
            is_certain = self._block[statement][1] == block
            match _change(statement, name):
                case None if is_certain and not _mentions(statement, name):
                    break
                case (ast.Mult() | ast.Div() as operator, operand):
                    factor = factor_of(operator, operand, constants) if is_certain else None
                    place = place.times(factor, isinstance(operator, ast.Mult))
                case None if _mentions(statement, name):
                    place = place.cast(key_text(getattr(statement, "value", statement)))
                case (_, _):
                    return place.with_fault(
                        f"line {statement.lineno} changes it, so {IN_A_FORMULA}"
                    )
        return place


_MOST_USES = 50


def _changed_by(statement: ast.AST) -> Iterator[str]:
    match statement:
        case (
            ast.Assign(targets=[target, *_])
            | ast.AnnAssign(target=target)
            | ast.AugAssign(target=target)
        ):
            if isinstance(target, ast.Name | ast.Attribute | ast.Subscript):
                yield key_text(target)
            if isinstance(target, ast.Subscript):
                yield key_text(target.value)
        case ast.Expr(ast.Call(function, keywords=keywords)):
            yield from (key_text(keyword.value) for keyword in keywords if keyword.arg == "out")
            # A method whose result is dropped is called for its effect.
            if isinstance(function, ast.Attribute) and not (
                function.attr in _HARMLESS or method_keeps(function.attr, "")
            ):
                yield key_text(function.value)


def _mentions(statement: ast.stmt, name: str) -> bool:
    value = getattr(statement, "value", None)
    nodes = ast.walk(value) if value else ()
    return any(isinstance(n, ast.Name | ast.Attribute) and key_text(n) == name for n in nodes)


def _change(statement: ast.stmt, name: str) -> tuple[ast.operator, ast.expr] | None:
    """The operation. Addition stands for any that is no scaling; None is a new value or a copy."""
    match statement:
        case ast.AugAssign(target, operator, value):
            return (operator if key_text(target) == name else ast.Add()), value
        case ast.Expr(ast.Call(ast.Attribute(attr=method), arguments) as call):
            return _IN_PLACE.get(method, ast.Add()), (arguments[0] if arguments else call)
        case ast.Expr(call):
            return ast.Add(), call
        case ast.Assign([ast.Subscript(owner), *_], value) if key_text(owner) == name:
            return ast.Add(), value
        case ast.Assign(value=ast.BinOp(left, operator, right)) if key_text(left) == name:
            return operator, right
        case ast.Assign(value=ast.BinOp(left, ast.Mult(), right)) if key_text(right) == name:
            return ast.Mult(), left
        case ast.Assign(value=value) if _mentions(statement, name):
            computes = ast.BinOp | ast.UnaryOp | ast.ListComp | ast.Subscript | ast.Starred
            nodes = list(ast.walk(value))
            calls = (last_name(node.func) for node in nodes if isinstance(node, ast.Call))
            keeps = all(is_a_wrapper(c) or method_keeps(c, key_text(value)) for c in calls)
            if not keeps or any(isinstance(node, computes) for node in nodes):
                return ast.Add(), value
    return None

"""What follows an assignment in Python: steps such as ``T = T / 8``, and every other use."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from rdverify.codebooks.code.found import Use
from rdverify.codebooks.code.python_names import Function, Names, Variable, binds, key_text
from rdverify.codebooks.code.python_uses import Uses, depth_of

_MOST_STEPS = 12


@dataclass(frozen=True)
class Step:
    """The name's new `value`, in which `old` stands for the last. It may be under a condition."""

    line: int
    old: ast.AST
    value: ast.expr
    is_certain: bool


def later(
    names: Names, start: ast.AST, target: ast.AST, value: ast.expr
) -> tuple[list[Step], list[Use]]:
    (root, keys), line = _with_keys(target), value.lineno
    if any(isinstance(node, ast.Slice) for key in keys for node in ast.walk(key)):
        return [], [Use(line)]
    if isinstance(root, ast.Constant):  # the name of a buffer
        variable: Variable = None, str(root.value)
    elif isinstance(root, ast.Name | ast.Attribute | ast.arg):
        variable = names.variable(root)
    else:
        return [], [Use(line, "hands it on")]
    is_tensor = any(isinstance(n, ast.Name) and n.id == "torch" for n in ast.walk(value))
    uses = Uses(names, is_tensor, variable[0])
    steps, found = list[Step](), list[Use]()
    try:
        for event in _events(uses, start, variable, target, value):
            steps.append(event) if isinstance(event, Step) else found.append(event)
        for other in getattr(start, "targets", [])[1:]:
            found += uses.alias(other, max(depth_of(value), 1))
    except (OverflowError, RecursionError):
        return [], [Use(line, "names it, and it is used too often to follow")]
    if len(steps) > _MOST_STEPS:
        return [], [Use(steps[0].line)]
    wild = (getattr(n, "lineno", 0) for n in names.wild if _can_reach(n, line))
    return steps, found + [Use(n, "can reach any name") for n in wild]


def _with_keys(target: ast.AST) -> tuple[ast.AST, list[ast.expr]]:
    keys: list[ast.expr] = []
    while isinstance(target, ast.Subscript):
        keys.insert(0, target.slice)
        target = target.value
    return target, keys


def _can_reach(node: ast.AST, line: int) -> bool:
    return not isinstance(node, ast.alias) or node.lineno > line


def _events(
    uses: Uses, start: ast.AST, variable: Variable, target: ast.AST, value: ast.expr
) -> Iterator[Step | Use]:
    names, depth, keys = uses.names, max(depth_of(value), 1), _with_keys(target)[1]
    nodes = uses.after(start, variable)
    is_frozen = isinstance(value, ast.Tuple) and depth == 1
    around = takewhile(lambda node: not isinstance(node, Function), names.above(start))
    blocks = [uses.block(node) for node in around] if nodes else []
    done, is_settled = set[ast.AST](), True
    for occurrence in nodes:
        node, missing = _entry(names, occurrence, keys, value)
        if node is None or node in done:
            continue
        statement = next(n for n in names.above(node) if isinstance(n, ast.stmt))
        is_certain = (
            any(uses.block(statement) is block for block in blocks)
            and statement.lineno >= value.lineno
            and is_settled
            and key_text(node) == key_text(target)
            and (not keys or isinstance(keys[-1], ast.Constant))
        )
        if not missing and (step := _step(statement, node, is_certain)):
            done.update(ast.walk(statement))
            is_frozen, is_settled = False, is_certain
            uses.is_tensor |= "torch" in ast.unparse(step.value)
            yield step
        elif not binds(node):
            yield from uses.of(node, depth + missing) if missing or not is_frozen else ()
        elif isinstance(statement, ast.AugAssign):
            yield Use(statement.lineno)
        elif not _is_a_blank(statement, value):
            yield Use(statement.lineno, "gives its name another value")
            if is_certain:
                return


def _is_a_blank(statement: ast.stmt, value: ast.expr) -> bool:
    """A declaration, or the ``self.levels = None`` that comes before the table."""
    given = getattr(statement, "value", statement)
    is_empty = isinstance(given, ast.Constant) or (isinstance(given, ast.Dict) and not given.keys)
    return given is None or (is_empty and statement.lineno < value.lineno)


def _entry(
    names: Names, node: ast.AST, keys: list[ast.expr], value: ast.expr
) -> tuple[ast.AST | None, int]:
    """From ``books`` to ``books[2]``, with how many keys are missing. None is another entry."""
    for k in range(len(keys) + 1):
        parent = names.parent[node]
        if not (isinstance(parent, ast.Subscript) and parent.value is node):
            return node, len(keys) - k
        own = [*keys[k : k + 1]] or getattr(value, "keys", [None])
        constants = [key.value for key in (parent.slice, *own) if isinstance(key, ast.Constant)]
        if len(constants) == len(own) + 1 and constants[0] not in constants[1:]:
            return None, 0
        if k < len(keys):
            if key_text(parent.slice) != key_text(keys[k]):
                return node, len(keys) - k
            node = parent
    return node, 0


def _step(statement: ast.stmt, node: ast.AST, is_certain: bool) -> Step | None:
    name = key_text(node)
    match statement:
        case ast.AugAssign(target, operator, operand) if target is node:
            return Step(statement.lineno, node, ast.BinOp(target, operator, operand), is_certain)
        case ast.Expr(ast.Call(ast.Attribute(owner, "mul_" | "div_")) as call) if owner is node:
            return Step(statement.lineno, node, call, is_certain)
        case ast.Assign([target], new) | ast.AnnAssign(target, _, ast.expr() as new) if (
            target is node
        ):
            old = [n for n in ast.walk(new) if type(n) is type(node) and key_text(n) == name]
            if old:  # with several, the value is no plain step, and no table is found in it
                return Step(
                    statement.lineno,
                    old[0],
                    new if len(old) == 1 else ast.Constant(None),
                    is_certain,
                )
    return None

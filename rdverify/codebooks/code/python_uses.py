"""What Python does with a table once it has a name. Each use must be known to leave it alone."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rdverify.codebooks.code import keeping
from rdverify.codebooks.code.arithmetic import last_name
from rdverify.codebooks.code.found import MOST_USES, Use
from rdverify.codebooks.code.python_names import Function, Names, Variable, binds, key_text

_LOOPS = (ast.For, ast.AsyncFor, ast.While)
_HOLDERS = (ast.List, ast.Tuple, ast.Set, ast.Dict, ast.ListComp, ast.DictComp, ast.GeneratorExp)
_PASS_ON = (ast.IfExp, ast.BoolOp, ast.Await)
_DEEPEST = 6  # ``x = x.reshape(...)`` would add an index without end
_RESHAPE = ("reshape", "view", "unsqueeze", "expand", "expand_dims")
_JOINS = (ast.Add, ast.Mult, ast.BitOr)  # of lists and dictionaries, which then share their rows
_ONLY_READ = (
    *(ast.Compare, ast.UnaryOp, ast.FormattedValue, ast.Slice, ast.Subscript),
    *(ast.Expr, ast.If, ast.While, ast.Assert, ast.comprehension),
)


def depth_of(value: ast.AST) -> int:
    """How many indices or fields lead to a number."""
    is_record = isinstance(value, ast.Call) and not keeping.makes_an_array(last_name(value.func))
    is_level = isinstance(value, ast.List | ast.Tuple | ast.Dict) or (
        is_record and isinstance(value, ast.Call) and any(map(depth_of, value.keywords))
    )
    return is_level + max(map(depth_of, ast.iter_child_nodes(value)), default=0)


def _line(node: ast.AST) -> tuple[int, int]:
    return getattr(node, "lineno", 0), getattr(node, "col_offset", 0)


@dataclass
class Uses:
    """Those of one table, through every other name that it gets. An entry of a tensor is a view.

    A `depth` counts the indices that lead from an expression to the table's numbers.
    """

    names: Names
    is_tensor: bool
    home: ast.AST | None = None
    _seen: set[tuple[Variable, int]] = field(default_factory=set)

    def after(self, start: ast.AST, variable: Variable) -> list[ast.AST]:
        """The variable's occurrences that can run after the statement `start`, in order."""
        nodes, above = self.names.uses.get(variable, []), self.names.above(start)
        if len(nodes) > MOST_USES:
            raise OverflowError
        return sorted((node for node in nodes if self._may_follow(above, node)), key=_line)

    def _may_follow(self, first: list[ast.AST], node: ast.AST) -> bool:
        second = self.names.above(node)
        shared = next(n for n in second if n in first)
        if shared is first[0]:
            return False
        own, other = first[: first.index(shared)], second[: second.index(shared)]
        if _is_of_another_class(node, own, other):
            return False
        if not other or any(isinstance(n, Function | ast.Lambda) for n in own + other[1:]):
            return True
        if not binds(node) and any(isinstance(n, _LOOPS) for n in first[len(own) :]):
            return True
        if any(isinstance(self.block(n)[-1], ast.Return | ast.Raise) for n in own[:-1]):
            return any(isinstance(n, ast.Try) for n in first)
        is_other_arm = isinstance(shared, ast.Match) or (
            isinstance(shared, ast.If) and self.block(own[-1]) is not self.block(other[-1])
        )
        return not is_other_arm and _line(node) > _line(first[0])

    def block(self, statement: ast.AST) -> list[ast.AST]:
        """The statements beside it."""
        parent = self.names.parent.get(statement)
        for part in ("orelse", "finalbody"):
            if isinstance(block := getattr(parent, part, None), list) and statement in block:
                return block
        body = getattr(parent, "body", None)
        return body if isinstance(body, list) and isinstance(statement, ast.stmt) else [statement]

    def of(self, node: ast.AST, depth: int) -> Iterator[Use]:
        """What may change the table, where `node` is an expression that shares its numbers."""
        parent, line = self.names.parent[node], _line(node)[0]
        is_owner = getattr(parent, "value", None) is node
        if is_owner and isinstance(parent, ast.Subscript | ast.Attribute):
            yield from self._part(parent, depth)
            return
        if depth < 1:
            return
        match parent:
            case ast.Call() if node is not parent.func:
                yield from self._argument(parent, node, depth)
            case ast.keyword():
                yield from self._argument(self.names.parent[parent], parent, depth)
            case ast.Assign(targets=targets):
                for target in targets:
                    yield from self.alias(target, depth)
            case ast.AnnAssign(target=target) | ast.NamedExpr(target=target):
                yield from self.alias(target, depth)
                yield from self.of(parent, depth)
            case ast.For(target=target) | ast.comprehension(target=target) if node is parent.iter:
                entry = max(depth - 1, self.is_tensor)
                yield from self.alias(target, entry + isinstance(target, ast.Tuple))
            case ast.Return():
                yield from self._returned(parent, depth)
            case ast.Starred():
                yield from self.of(parent, depth - 1)
            case ast.BinOp(op=op) | ast.AugAssign(op=op) if (
                depth == 1
                or isinstance(node, ast.Subscript | ast.Call)
                or not isinstance(op, _JOINS)
            ):
                pass
            case _ if isinstance(parent, (ast.BinOp, *_PASS_ON, *_HOLDERS)):
                yield from self.of(parent, depth + isinstance(parent, _HOLDERS))
            case _ if not isinstance(parent, _ONLY_READ):
                yield Use(line, "hands it on")

    def _part(self, part: ast.Subscript | ast.Attribute, depth: int) -> Iterator[Use]:
        call = self.names.parent[part]
        if binds(part):
            if not (depth > 1 and self._is_a_new_key(part)):
                yield Use(part.lineno)
        elif isinstance(part, ast.Subscript):
            index = self.names.constants.meant(part.slice)
            texts = [key_text(n) for n in getattr(index, "elts", [index])]
            is_view = not texts or any(
                re.match(r"[^\[]*:|\.\.\.|slice\(|.*\bs_\[", t) for t in texts
            )
            is_view |= self.is_tensor and depth == 1 and isinstance(index, ast.Constant)
            is_wider = any(text.endswith(("None", "newaxis")) for text in texts)
            yield from self.of(part, depth + 1 if is_wider else depth - (not is_view))
        elif not (isinstance(call, ast.Call) and call.func is part):
            if part.attr not in keeping.READS:
                is_plain = depth != 1 or part.attr in keeping.SHARES
                yield from self.of(part, depth) if is_plain else [Use(part.lineno, "hands it on")]
        elif part.attr in keeping.READS | keeping.COMPUTES or (
            part.attr in keeping.KEEP_A_LIST and depth <= 1
        ):
            pass
        elif part.attr in keeping.COPIES or part.attr in keeping.SHARES:
            if depth > 1 or part.attr in keeping.SHARES:
                yield from self.of(call, depth - (part.attr == "get") + (part.attr in _RESHAPE))
        elif part.attr.endswith("_") or (depth > 0 and not self._is_kept(call)):
            yield Use(part.lineno)
        elif depth > 0:
            yield Use(part.lineno, f"calls its {part.attr}")

    def _is_a_new_key(self, entry: ast.Subscript | ast.Attribute) -> bool:
        """``books[bits] = ...`` directly under ``if bits not in books`` adds another table."""
        statement = self.names.parent[entry]
        match entry, self.names.parent[statement]:
            case ast.Subscript(holder, key), ast.If(test, body) if statement in body:
                return ast.unparse(test) == f"{ast.unparse(key)} not in {ast.unparse(holder)}"
        return False

    def _is_kept(self, call: ast.Call) -> bool:
        """A call whose result is dropped is made for its effect."""
        return not isinstance(self.names.parent[call], ast.Expr)

    def _argument(self, call: ast.AST, given: ast.AST, depth: int) -> Iterator[Use]:
        if not isinstance(call, ast.Call):
            yield Use(_line(call)[0], "hands it on")
            return
        name, key = last_name(call.func), getattr(given, "arg", None)
        position = next((k for k, node in enumerate(call.args) if node is given), 0)
        own = self.names.functions.get(name, [])
        if key == "out":
            yield Use(call.lineno)
        elif own and (isinstance(call.func, ast.Name) or last_name(_owner(call)) == "self"):
            for function in own:
                yield from self._parameter(function, call, given, depth)
        elif name == "register_buffer" and isinstance(label := call.args[0], ast.Constant):
            yield from self._each((None, str(label.value)), depth)
        elif any(
            keyword.arg in ("copy", "inplace", "overwrite_input") for keyword in call.keywords
        ):
            yield Use(call.lineno, f"passes it to {name}", not self._is_kept(call))
        elif (
            name in keeping.SHARES
            or keeping.is_real_type(name)
            or (name in keeping.COPIES and depth + self.is_tensor > 1)
        ):
            if name not in ("array", "tensor"):
                yield from self.of(call, depth + (name in _RESHAPE))
        elif name in ("min", "max", "sum") and len(call.args) > 1:  # it may be the one chosen
            yield from self.of(call, depth)
        elif not keeping.only_reads(name, position, depth):
            is_lent = call.args[:1] == [given] and not self._is_kept(call)
            yield Use(call.lineno, f"passes it to {name or 'a function'}", is_lent)

    def _parameter(
        self, function: Function, call: ast.Call, given: ast.AST, depth: int
    ) -> Iterator[Use]:
        listed = [*function.args.posonlyargs, *function.args.args]
        listed = listed[bool(listed) and listed[0].arg in ("self", "cls") :]
        found = dict[ast.AST, ast.arg](zip(call.args, listed, strict=False))
        by_name = {p.arg: p for p in (*listed, *function.args.kwonlyargs)}
        parameter = found.get(given) or by_name.get(getattr(given, "arg", ""))
        if parameter and not any(isinstance(node, ast.Starred) for node in call.args):
            return self.alias(parameter, depth)
        return iter([Use(call.lineno, f"passes it to {function.name}")])

    def _returned(self, statement: ast.Return, depth: int) -> Iterator[Use]:
        """A function's own table is made anew for each caller."""
        function = next(
            n for n in self.names.above(statement) if isinstance(n, Function | ast.Module)
        )
        if function is not self.home and isinstance(function, Function):
            yield from self._each(self.names.variable(function), depth, are_called=True)

    def alias(self, target: ast.AST, depth: int) -> Iterator[Use]:
        match target:
            case _ if depth < 1:
                pass
            case ast.Tuple(elts=parts) | ast.List(elts=parts):
                for part in parts:
                    yield from self.alias(part, depth - 1)
            case ast.Subscript(value=holder) | ast.Starred(value=holder):
                yield from self.alias(holder, depth + 1)
            case ast.Name() | ast.Attribute() | ast.arg():
                yield from self._each(self.names.variable(target), depth)
            case _:
                yield Use(_line(target)[0], "hands it on")

    def _each(self, variable: Variable, depth: int, are_called: bool = False) -> Iterator[Use]:
        depth = min(depth, _DEEPEST)
        if (variable, depth) in self._seen:
            return
        self._seen.add((variable, depth))
        nodes = self.names.uses.get(variable, [])
        if max(len(nodes), 5 * len(self._seen)) > MOST_USES:
            raise OverflowError
        for node in nodes:
            parent = self.names.parent[node]
            if isinstance(parent, ast.AugAssign) and binds(node):
                yield Use(parent.lineno)
            elif are_called and getattr(parent, "func", None) is node:
                yield from self.of(parent, depth)
            elif not binds(node) and not (depth > 1 and _is_filled(parent)):
                yield from self.of(node, depth)


def _owner(call: ast.Call) -> ast.expr:
    return getattr(call.func, "value", call.func)


def _is_filled(entry: ast.AST) -> bool:
    """As a cache is, by ``cache[key] = ...``."""
    return isinstance(entry, ast.Subscript) and binds(entry) and isinstance(entry.slice, ast.Name)


def _is_of_another_class(node: ast.AST, own: list[ast.AST], other: list[ast.AST]) -> bool:
    """``self.levels`` in two classes, of which neither names the other as a base."""
    classes = [n for n in (*own[-1:], *other[-1:]) if isinstance(n, ast.ClassDef)]
    bases = {last_name(base) for kind in classes for base in kind.bases}
    is_own = last_name(getattr(node, "value", ast.Name("self"))) in ("self", "cls")
    return len(classes) == 2 and is_own and not bases & {kind.name for kind in classes}

"""A Python file's names: where each stands, which variable it is, and which are constants."""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterator

from rdverify.codebooks.code.arithmetic import VARYING, Constants

Function = ast.FunctionDef | ast.AsyncFunctionDef
# A name with its scope. Attributes have none: any object's may be the same variable.
Variable = tuple[ast.AST | None, str]
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef, ast.Module)
_NAMED = (ast.ExceptHandler, ast.MatchAs, ast.MatchStar, ast.ClassDef, *_SCOPES[:2])
_REACH_ANY_NAME = ("exec", "eval", "globals", "locals", "vars", "*")


def key_text(node: ast.AST) -> str:
    """As it is written, but for the quotes."""
    if isinstance(node, ast.Name):
        return node.id[:80]
    return ast.unparse(node).replace("'", "")[:80]


def _name_of(node: ast.AST) -> str:
    match node:
        case ast.Name(id=name) | ast.arg(arg=name) | ast.Attribute(attr=name):
            return name
        case ast.alias():
            return node.asname or node.name
        case ast.Call(ast.Name("getattr" | "setattr"), [_, ast.Constant(str(name)), *_]):
            return name
    return node.name or "" if isinstance(node, _NAMED) else ""


def binds(node: ast.AST) -> bool:
    return not isinstance(getattr(node, "ctx", node), ast.Load | ast.Call)


class Names:
    def __init__(self, tree: ast.Module) -> None:
        self.parent: dict[ast.AST, ast.AST] = {}
        self.scope: dict[ast.AST, ast.AST] = {}
        self.uses: dict[Variable, list[ast.AST]] = defaultdict(list)
        self._tree, self._is_local = tree, dict[Variable, bool]()
        named = list(self._walk())
        bound = [(n, name) for n, name in named if binds(n) and not isinstance(n, ast.Attribute)]
        for node, name in bound:
            self._is_local.setdefault((self.scope[node], name), True)
        for node, name in named:
            self.uses[self.variable(node, name)].append(node)
        self.functions: dict[str, list[Function]] = defaultdict(list)
        for node, name in bound:
            if isinstance(node, Function):
                self.functions[name].append(node)
        self.wild = [node for name in _REACH_ANY_NAME for node in self.uses.get((tree, name), ())]
        counts = Counter(name for _, name in bound)
        values = {name: self._value(node) for node, name in bound if counts[name] == 1}
        varying = {name: VARYING for name in counts if counts[name] > 1}
        self.constants = Constants({k: v for k, v in values.items() if v} | varying)

    def _walk(self) -> Iterator[tuple[ast.AST, str]]:
        stack: list[tuple[ast.AST, ast.AST]] = [(self._tree, self._tree)]
        while stack:
            node, scope = stack.pop()
            if name := _name_of(node):
                self.scope[node] = scope
                yield node, name
            elif isinstance(node, ast.Global | ast.Nonlocal):
                self._is_local |= {(scope, n): False for n in node.names if scope is not self._tree}
            if isinstance(node, ast.Name | ast.Constant):
                continue
            inner = node if isinstance(node, _SCOPES) else scope
            if inner is not scope:
                self.scope[node] = scope
            for child in ast.iter_child_nodes(node):
                self.parent[child] = node
                is_default = isinstance(node, ast.arguments) and not isinstance(child, ast.arg)
                stack.append((child, self.scope[scope] if is_default else inner))

    def _value(self, node: ast.AST) -> ast.expr | None:
        match parent := self.parent[node], self.parent.get(parent):
            case ast.Assign(targets=[_], value=value) | ast.AnnAssign(value=value), _:
                return value if isinstance(node, ast.Name) else None
            case ast.Tuple(elts=names), ast.Assign(value=ast.Tuple(elts=items)):
                return dict[ast.AST, ast.expr](zip(names, items, strict=False)).get(
                    node if len(names) == len(items) else parent
                )
        return VARYING if isinstance(node, ast.arg) else None

    def variable(self, node: ast.AST, name: str = "") -> Variable:
        name = name or _name_of(node)
        if isinstance(node, ast.Attribute | ast.Call):
            return None, name
        scope = first = self.scope[node]
        while scope is not self._tree:
            is_class = isinstance(scope, ast.ClassDef)
            if self._is_local.get((scope, name)) and (scope is first or not is_class):
                return None if is_class else scope, name
            scope = self.scope[scope]
        return scope, name

    def above(self, node: ast.AST) -> list[ast.AST]:
        """The node and all that holds it, from the inside out."""
        nodes = [node]
        while nodes[-1] in self.parent:
            nodes.append(self.parent[nodes[-1]])
        return nodes

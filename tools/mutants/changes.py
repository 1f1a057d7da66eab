"""The mutants that Cosmic Ray makes of the code that the guarantees rest on."""

import ast
import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator

# Files of the package, and a pattern for their lines where only some of those count.
SCOPE = {
    "arithmetic/balls.py": "",
    "arithmetic/program.py": "",
    "arithmetic/rounding.py": "",
    "arithmetic/sympy_repairs.py": "",
    "arithmetic/taylor.py": "",
    "engine/operators.py": "",
    "symbolic/*.py": "",
    "prover/*.py": "",
    "claims/[!r]*.py": "",
    "claims/report.py": "exit_code|Verdict",
    "sampling/estimates.py": "",
    "scalar/enclosures.py": "",
    "vector/scoring.py": "",
    "testing/checks.py": "alpha|false_alarm",
    "testing/statistics.py": "alpha",
    "files.py": "",
    "cli/main.py": "",
    "latex/mean/*.py": "",
    "latex/resolve/*.py": "",
    "latex/check/doubts.py": "",
    "latex/check/links.py": "",
    "latex/check/rounding.py": "",
    "latex/check/statements.py": "",
    "latex/check/defaults/*.py": "",
}

# Cosmic Ray would also turn each + into <<, & and eight others. Those die of a TypeError in any
# test that reaches them, and would only flatter the score.
_BINARY = "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Mul Mod_FloorDiv Pow_Mul LShift_RShift"
_COMPARISONS = "Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is Lt_LtE LtE_Lt Gt_GtE GtE_Gt"
_REVERSALS = "Lt_GtE LtE_Gt Gt_LtE GtE_Lt"
OPERATORS = (
    *(f"ReplaceBinaryOperator_{pair}" for pair in _BINARY.split()),
    *(f"ReplaceComparisonOperator_{pair}" for pair in f"{_COMPARISONS} {_REVERSALS}".split()),
    "ReplaceUnaryOperator_Delete_Not",
    "ReplaceUnaryOperator_Delete_USub",
    "AddNot",
    "ReplaceTrueWithFalse",
    "ReplaceFalseWithTrue",
    "ReplaceAndWithOr",
    "ReplaceOrWithAnd",
    "ReplaceBreakWithContinue",
    "ReplaceContinueWithBreak",
    "ExceptionReplacer",
    "NumberReplacer",
    "ZeroIterationForLoop",
)


@dataclass(frozen=True)
class Mutant:
    """`statement` spans the lines of the innermost statement; it is empty outside a function."""

    path: str
    source: str
    operator: str
    occurrence: int
    line: int
    statement: range

    def code(self) -> str | None:
        """The mutated file, or None if that is not a different, valid program."""
        code = mutate_code(self.source, get_operator(f"core/{self.operator}")(), self.occurrence)
        try:
            compile(code, self.path, "exec")
        except SyntaxError:
            return None
        return None if ast.dump(ast.parse(code)) == ast.dump(ast.parse(self.source)) else code

    def diff(self) -> str:
        lines = difflib.unified_diff(self.source.splitlines(), self.code().splitlines(), n=0)
        return "\n".join(line for line in list(lines)[2:] if not line.startswith("@@"))


def mutants_in_scope(root: Path) -> Iterator[Mutant]:
    for pattern, lines in SCOPE.items():
        paths = sorted((root / "rdverify").glob(pattern))
        if not paths:
            raise SystemExit(f"no file matches {pattern}: bring SCOPE up to date")
        for path in paths:
            yield from mutants_of(path.relative_to(root).as_posix(), path.read_text(), lines)


def mutants_of(path: str, source: str, lines: str = "") -> Iterator[Mutant]:
    tree, nodes, text = ast.parse(source), list(ast_nodes(get_ast(source))), source.split("\n")
    inert = [
        ((node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset))
        for node in _inert(tree)
    ]
    statements = _statements(tree)
    for name in OPERATORS:
        operator = get_operator(f"core/{name}")()
        starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
        for occurrence, start in enumerate(starts):
            line = start[0]
            if re.search(lines, text[line - 1]) and not any(a <= start < b for a, b in inert):
                yield Mutant(path, source, name, occurrence, line, statements.get(line, range(0)))


def _inert(tree: ast.AST) -> Iterator[ast.AST]:
    """Annotations, the options of decorators (a cache's size), and zip's own check of lengths."""
    for node in ast.walk(tree):
        yield from filter(None, [getattr(node, "annotation", None), getattr(node, "returns", None)])
        yield from getattr(node, "decorator_list", [])
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("zip", "lru_cache"):
            yield from node.keywords


def _statements(tree: ast.AST) -> dict[int, range]:
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    inside = (node for f in functions for part in f.body for node in ast.walk(part))
    spans = {range(n.lineno, n.end_lineno + 1) for n in inside if isinstance(n, ast.stmt)}
    return {line: span for span in sorted(spans, key=len, reverse=True) for line in span}

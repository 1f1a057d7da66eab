"""What the readers of Python and of other languages share: a table's name, and its factor."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rdverify.codebooks.candidates import Candidate, Origin, Value
from rdverify.codebooks.literals import exactly

CONSTRUCTOR = re.compile(
    r"\w*(?:array|tensor|vec|list|matrix)\w*|of|c|tuple|sorted|constant|parameter|seq|from|simd\d*"
    r"|(?:b?float|half|double|single)\d*",
    re.I,
)
# What leaves each value as it is, to the precision of a type.
KEEPS_VALUES = re.compile(
    r"as_?\w*|to_?\w*|into\w*|b?float\d*|half|double|type|reshape|view|clone|copy|contiguous|cuda"
    r"|cpu|detach|numpy|flatten|ravel|(?:un)?squeeze|T|iter|collect|unwrap|sort(?:ed)?|requires_grad_",
    re.I,
)
CHANGES_VALUES = re.compile(
    r"concat\w*|cat|[hv](?:stack|cat)|append|insert|pad|chain|map|cumsum|diff|exp\w*|log\w*|sqrt|square|tanh?"
    r"|sin|cos|abs|negative|multiply|divide|add|subtract|mul|div|pow\w*|clip|clamp|ppf|deg2rad"
    r"|array_map|rep|(?:re)?scaled?|normali[sz]ed?|_mm\d*_(?:mul|div|add|sub)_\w+"
)
IN_A_FORMULA = "it is part of a formula: list the values themselves"
MISSING_COMMA = "a comma is missing between two of its numbers"
ELIDED = "it is printed with '...', so values are missing: save it with np.save"


def not_a_number(text: str) -> str:
    return f"it holds {text[:40]!r}, which is not a finite number or a constant of this file"


@dataclass(frozen=True)
class Place:
    """A table's `name`, in the `function` and under the `arm` of a switch, and what scales it.

    A `factor` of None is not a constant.
    """

    name: str = ""
    function: str = ""
    arm: str = ""
    factor: Fraction | None = Fraction(1)
    fault: str | None = None

    def item(self, key: str) -> "Place":
        return replace(self, name=f"{self.name}[{key}]" if self.name else key)

    def member(self, key: str) -> "Place":
        return replace(self, name=f"{self.name}.{key}" if self.name else key)

    def called(self, name: str) -> "Place":
        return Place(name, self.function, self.arm)

    def times(self, factor: Fraction | int | None) -> "Place":
        return replace(self, factor=self.factor * factor if self.factor and factor else None)

    def with_fault(self, fault: str | None) -> "Place":
        return replace(self, fault=self.fault or fault)

    def table(
        self, rows: Sequence[Sequence[Value]], lines: tuple[int, int], is_call: bool = False
    ) -> Candidate:
        arm = f"[{self.arm}]" * bool(self.arm and (self.function or self.name))
        full = ".".join(filter(None, (self.function, self.name))) + arm
        name = self.name or full
        what, fault = f"the array {name}".strip(), self.fault
        if self.factor is None:
            fault = fault or f"its factor is not a constant, so {IN_A_FORMULA}"
        elif self.factor != 1 and not fault:
            what += f" times {float(self.factor):.6g}"
            rows = [[exactly(value) * self.factor for value in row] for row in rows]
        last_word = (
            re.findall(r"[^\W\d]\w*", name)[-1:] if re.search(r"\.\w+$|\[\D\w*\]$", name) else []
        )
        quoted = (re.sub(r"\[([^\W\d]\w*)\]", rf"[{q}\1{q}]", name) for q in "'\"")
        aliases = (full, name, self.name + arm, self.function + arm, *last_word, *quoted)
        is_unscaled = self.factor is None and not self.fault
        return Candidate(Origin(what, name, *lines), rows, fault, aliases, is_call, is_unscaled)

"""What the readers of Python and of other languages share: a table's name, and its factor."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rdverify.codebooks.candidates import Candidate, Origin, Value
from rdverify.codebooks.code.keeping import holds, narrow_type
from rdverify.codebooks.literals import exactly

# Calls whose arguments may be a table. Whether they keep its values is for `keeping` to say.
CONSTRUCTOR = re.compile(
    r"\w*(?:array|tensor|vec|list|matrix)\w*|of|c|tuple|sorted|constant|parameter|seq|from|simd\d*"
    r"|(?:b?float|half|double|single)\d*",
    re.I,
)
IN_A_FORMULA = "it is part of a formula: list the values themselves"
_REPEATED = f"a whole factor repeats a list, so {IN_A_FORMULA}"
MISSING_COMMA = "a comma is missing between two of its numbers"
ELIDED = "it is printed with '...', so values are missing: save it with np.save"
MOST_USES = 500


@dataclass(frozen=True)
class Use:
    """A use that is not known to keep a table. It changes it, or else leaves a `doubt`."""

    line: int
    doubt: str = ""
    is_lent: bool = False


def not_a_number(text: str) -> str:
    return f"it holds {text[:40]!r}, which is not a finite number or a constant of this file"


@dataclass(frozen=True)
class Place:
    """A table's `name`, in the `function` and under the `arm` of a switch, and what scales it.

    A `factor` of None is not a constant. It `may_repeat` a list until an array is seen to take it.
    `casts` holds each narrow type, with the factor that is applied after it.
    """

    name: str = ""
    function: str = ""
    arm: str = ""
    factor: Fraction | None = Fraction(1)
    fault: str | None = None
    may_repeat: bool = False
    casts: tuple[tuple[str, Fraction | None], ...] = ()
    doubt: str = ""
    is_lent: bool = False

    def item(self, key: str) -> "Place":
        return replace(self, name=f"{self.name}[{key}]" if self.name else key)

    def member(self, key: str) -> "Place":
        return replace(self, name=f"{self.name}.{key}" if self.name else key)

    def called(self, name: str) -> "Place":
        return Place(name, self.function, self.arm)

    def times(self, factor: Fraction | int | None, may_repeat: bool = False) -> "Place":
        product = self.factor * factor if self.factor and factor else None
        may_repeat = may_repeat and factor is not None and factor.denominator == 1
        return replace(self, factor=product, may_repeat=self.may_repeat or may_repeat)

    def as_array(self) -> "Place":
        return replace(self, may_repeat=False)

    def as_list(self) -> "Place":
        return self.with_fault(_REPEATED if self.may_repeat else None)

    def cast(self, text: str) -> "Place":
        """To any narrow type that the text names."""
        kind = narrow_type(text)
        return replace(self, casts=(*self.casts, (kind, self.factor))) if kind else self

    def _cast_fault(self, rows: Sequence[Sequence[Value]]) -> str | None:
        for kind, later in self.casts:
            earlier = self.factor / later if self.factor and later else 1
            if not holds(kind, (exactly(value) * earlier for row in rows for value in row)):
                return f"the type {kind} changes its values, so {IN_A_FORMULA}"
        return None

    def with_fault(self, fault: str | None) -> "Place":
        return replace(self, fault=self.fault or fault)

    def after(self, uses: Iterable[Use]) -> "Place":
        place = self
        for use in uses:
            if not use.doubt:
                return self.with_fault(f"line {use.line} changes it, so {IN_A_FORMULA}")
            if not place.doubt or use.is_lent > place.is_lent:
                place = replace(self, doubt=f"line {use.line} {use.doubt}", is_lent=use.is_lent)
        return place

    def table(
        self, rows: Sequence[Sequence[Value]], lines: tuple[int, int], is_call: bool = False
    ) -> Candidate:
        arm = f"[{self.arm}]" * bool(self.arm and (self.function or self.name))
        full = ".".join(filter(None, (self.function, self.name))) + arm
        name = self.name or full
        what, fault = f"the array {name}".strip(), self.as_list().fault or self._cast_fault(rows)
        is_unscaled = self.factor is None and not fault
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
        origin = Origin(what, name, *lines, doubt=self.doubt, is_lent=self.is_lent)
        has_factor = self.factor not in (None, 1)
        return Candidate(origin, rows, fault, aliases, is_call, is_unscaled, has_factor=has_factor)

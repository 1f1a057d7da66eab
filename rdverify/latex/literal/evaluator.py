"""What an integral, a limit or a root needs of the point at which it is evaluated."""

from typing import Protocol, Self

from rdverify.latex.literal.formula import Formula
from rdverify.latex.literal.real import Real, Value
from rdverify.latex.literal.work import Work


class Evaluator(Protocol):
    work: Work

    def value(self, f: Formula) -> Value: ...
    def finite(self, f: Formula) -> Real: ...
    def holds(self, condition: Formula) -> bool: ...
    def branch(self, f: Formula) -> tuple[Formula, Formula]: ...
    def moved(self, name: str, value: Value) -> Self: ...

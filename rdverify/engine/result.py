"""What `derive` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from rdverify.model.catalogue import SHANNON
from rdverify.model.scheme import Scheme
from rdverify.output.document import Block, Column, Equation, Grid
from rdverify.output.formulas import as_latex, as_source, as_text
from rdverify.output.result import Result
from rdverify.symbolic.symbols import Expr


@dataclass(frozen=True, repr=False)
class Derivation(Result):
    """SymPy formulas in sigma and the free parameters, which hold where `domain` does.

    `levels` and `probabilities` go by cell; a cell with no single level has None. Where the
    source's pieces make several cases, a formula is a Piecewise.
    """

    scheme: Scheme | None
    source: str
    sigma: Expr
    rate: Expr
    distortion: Expr
    probabilities: tuple[Expr, ...]
    levels: tuple[Expr | None, ...]
    domain: tuple[sp.Rel, ...]
    _report: tuple[Block, ...]
    _has_steps: bool = False

    def to_dict(self) -> dict[str, Any]:
        def forms(f: Expr | None) -> dict[str, str] | None:
            if f is None:
                return None
            return {"text": as_text(f), "latex": as_latex(f), "sympy": as_source(f)}

        cells = zip(self.probabilities, self.levels, strict=True)
        data = {
            "scheme": self.scheme.name if self.scheme else SHANNON,
            "source": self.source,
            "domain": [as_text(condition) for condition in self.domain],
            "formulas": {"rate": forms(self.rate), "distortion": forms(self.distortion)},
            "cells": [{"probability": forms(p), "level": forms(s)} for p, s in cells],
        }
        if self._has_steps:
            data["steps"] = [
                {"text": "\n".join(block.text_lines), "latex": " \\\\\n".join(block.latex_lines)}
                for block in self._report
                if isinstance(block, Equation)
            ]
        return data

    def _blocks(self) -> Sequence[Block]:
        return self._report

    def _grid(self) -> Grid:
        formulas = self.to_dict()["formulas"]
        rows = [(name, *forms.values()) for name, forms in formulas.items()]
        return Grid([Column(key) for key in ("quantity", "text", "latex", "sympy")], rows)

"""The worked derivation. It takes another route than the engine, and each step is checked."""

from collections.abc import Iterator, Sequence

import sympy as sp

from rdverify.engine.cases import Case
from rdverify.engine.legend import named_math
from rdverify.engine.moments import integrate
from rdverify.engine.tidy import collected, factored
from rdverify.model.rules import Centroid, Kept
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.output.document import Block, Heading, Math, Paragraph
from rdverify.output.formulas import equation
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.symbols import Expr, H, log2, symbol, x

_CHECK = ("check",)
_ERROR = Math("(X - Xhat)^2", r"(X - \hat{X})^{2}")


class WrongStepError(AssertionError):
    """Two routes to one quantity disagree, which is a fault in rdverify."""


def worked_steps(scheme: Scheme, source: Source, case: Case, sigma: Expr) -> list[Block]:
    """Total expectation, each cell's mean and variance, and the simplification."""
    return list(_Steps(scheme, source, case, sigma).blocks())


class _Steps:
    def __init__(self, scheme: Scheme, source: Source, case: Case, sigma: Expr) -> None:
        self._scheme, self._source, self._case, self._sigma = scheme, source, case, sigma
        self._cells = [m for m, p in enumerate(case.probabilities) if p != 0]

    def blocks(self) -> Iterator[Block]:
        yield Heading("Total expectation", 2)
        yield Paragraph("The distortion is the error in each cell, weighted by its probability.")
        terms = [_join([self._given("E", _ERROR, m), named_math(_p(m))], " ") for m in self._cells]
        yield equation([Math("D", "D"), _join(terms, " + ")], _CHECK)
        errors, moments = [], []
        for m in self._cells:
            yield Heading(f"Cell {m}", 2)
            blocks, mean, variance, error = self._cell(m)
            yield from blocks
            errors.append(error)
            moments.append((self._case.probabilities[m], mean, variance))
        self._confirm(sum(p for p, _, _ in moments), 1)
        self._confirm(sum(p * mean for p, mean, _ in moments), 0)
        self._confirm(sum(p * (variance + mean**2) for p, mean, variance in moments), 1)
        yield Heading("Simplification", 2)
        yield from self._distortion(errors)
        yield Heading("Rate", 2)
        yield from self._rate()

    def _cell(self, m: int) -> tuple[list[Block], Expr, Expr, Expr]:
        case, sigma = self._case, self._sigma
        p, level = case.probabilities[m], case.levels[m]
        mean = factored(self._integral(x, m) / p)
        variance = _sum(factored(self._integral(x**2, m) / p), -(mean**2))
        centre = sp.Dummy(real=True)
        self._confirm(variance * p, self._integral((x - centre) ** 2, m).xreplace({centre: mean}))
        if isinstance(self._scheme.cells[m], Centroid):
            self._confirm(level, mean)
            why, error = "The level is this mean, so the error is this variance.", variance
        elif level is not None:
            why = (
                "The error is this variance plus the square of the level's distance from the mean."
            )
            error = _sum(variance, (mean - level) ** 2)
        else:
            why = _how_averaged(self._scheme.cells[m])
            spans = [span for span in case.spans if span.cell == m]
            parts = (
                integrate(span.squared_error(), span.lower, span.upper, self._source, case.region)
                for span in spans
            )
            error = collected(sum(parts)) / p
        name = self._source.name if self._source.is_classic else "source's"
        truncated = "normal" if name == "gaussian" else f"{name} density"
        event, value = self._event(m), Math("X", "X")
        chance = Math(f"Pr({event.text})", rf"\Pr({event.latex})")
        rows = [
            [named_math(_p(m)), *([chance] if event.text else []), named_math(p)],
            [self._given("E", value, m), named_math(sigma * mean)],
            [self._given("Var", value, m), named_math(sigma**2 * variance)],
            [self._given("E", _ERROR, m), named_math(sigma**2 * error)],
        ]
        blocks: list[Block] = [
            Paragraph(f"The mass, mean and variance of the truncated {truncated}:")
        ]
        blocks += [equation(row, _CHECK) for row in rows[:3]]
        return [*blocks, Paragraph(why), equation(rows[3], _CHECK)], mean, variance, error

    def _distortion(self, errors: Sequence[Expr]) -> Iterator[Block]:
        case, scale = self._case, self._sigma**2
        weighted = [(error, m) for error, m in zip(errors, self._cells, strict=True) if error != 0]
        self._confirm(sum(e * case.probabilities[m] for e, m in weighted), case.distortion)
        terms = [named_math(scale * error * _p(m)) for error, m in weighted]
        sides = [_join(terms, " + ")] if terms else []
        yield Paragraph("Put the cells together and collect terms.")
        result = named_math(scale * case.distortion)
        yield equation([Math("D", "D"), *sides, result], _CHECK)

    def _rate(self) -> Iterator[Block]:
        case = self._case
        self._confirm(sum(case.code_probabilities), 1)
        terms = [sp.Mul(-1, p, log2(p)) for p in case.code_probabilities]
        self._confirm(sum(terms) + case.extra_bits, case.rate)
        kept = ", plus the bits of the values that are kept" if case.extra_bits != 0 else ""
        yield Paragraph(f"The rate is the entropy of the code symbols{kept}.")
        spelled = _join([named_math(t) for t in (*terms, case.extra_bits) if t != 0], " + ")
        sides = [spelled] if case.rate.has(H) else []
        yield equation([Math("R", "R"), *sides, named_math(case.rate)], _CHECK)

    def _integral(self, polynomial: Expr, m: int) -> Expr:
        a, b = self._case.edges[m : m + 2]
        return collected(integrate(polynomial, a, b, self._source, self._case.region))

    def _confirm(self, left: Expr, right: Expr) -> None:
        if not is_zero(left - right, self._case.region.evident_sign):
            raise WrongStepError(f"{left} is not {right}")

    def _event(self, m: int) -> Math:
        a, b = self._case.edges[m : m + 2]
        lower, upper = (named_math(self._sigma * edge) for edge in (a, b))
        if a.is_infinite and b.is_infinite:
            return Math("", "")
        if b.is_infinite:
            return _join([Math("X", "X"), lower], " > ")
        return _join([*([] if a.is_infinite else [lower]), Math("X", "X"), upper], " < ")

    def _given(self, operator: str, quantity: Math, m: int) -> Math:
        event = self._event(m)
        name = r"\mathbb{E}" if operator == "E" else rf"\operatorname{{{operator}}}"
        text, latex = (f" | {event.text}", rf" \mid {event.latex}") if event.text else ("", "")
        return Math(f"{operator}[{quantity.text}{text}]", f"{name}[{quantity.latex}{latex}]")


def _p(m: int) -> Expr:
    return symbol(f"p_{m}")


def _how_averaged(rule: object) -> str:
    if isinstance(rule, Kept) and rule.probability == 1:
        return "The value is kept, and the error of rounding it to its bits is taken as zero."
    return "The error is averaged over the cell and over the quantizer's random choices."


def _sum(*terms: Expr) -> Expr:
    total = sp.Add(*terms)
    return total if total.has(sp.Function) else factored(total)


def _join(parts: Sequence[Math], between: str) -> Math:
    text, latex = (between.join(getattr(part, k) for part in parts) for k in ("text", "latex"))
    return Math(text.replace(" + -", " - "), latex.replace(" + - ", " - "))

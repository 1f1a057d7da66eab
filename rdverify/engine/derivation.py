"""`derive`: a scheme's formulas, ready to compute with or to print."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from rdverify.boundary import public
from rdverify.engine.cases import Case, derive_cases
from rdverify.engine.legend import definitions, legend, named_math
from rdverify.engine.result import Derivation
from rdverify.engine.steps import worked_steps
from rdverify.errors import InputError
from rdverify.model.catalogue import SHANNON, find_scheme, resolve
from rdverify.model.inline import spelling
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.model.sources import find_source
from rdverify.output.document import Block, Equation, Heading, Math, Paragraph
from rdverify.output.formulas import as_latex, as_math, equation
from rdverify.symbolic import symbols
from rdverify.symbolic.numbers import Number, positive
from rdverify.symbolic.symbols import Expr, log2, symbol

if TYPE_CHECKING:
    from rdverify.model.formats.format import Format


@public
def derive(
    scheme: "str | Scheme | Format",
    *,
    source: str = "gaussian",
    sigma: Number | None = None,
    steps: bool = False,
    symbolic: bool = False,
    **parameters: Number | None,
) -> Derivation:
    """Derive a scheme's rate (bits) and distortion (mean squared error) for a source.

    Keyword arguments fix parameters. With `symbolic`, one that has a default, such as Top-K's b,
    stays a symbol. With `steps`, the report holds the worked derivation.

    A format takes the options of `Format`. Its `distortion`, `rate`, `entropy` and
    `mean_absolute_error` have no closed form, but claims can use them like any formula.

    >>> derive("ternary").distortion
    sigma**2*(1 - 2*phi(beta)**2/Phi(-beta))
    """
    density = find_source(source)
    scale = symbols.sigma if sigma is None else positive(sigma, "sigma")
    if scheme == SHANNON:
        if given := [name for name, value in parameters.items() if value is not None]:
            raise InputError(f"shannon has no parameter {given[0]!r}")
        return _shannon(density, scale)
    scheme = resolve(scheme)
    if not isinstance(scheme, str | Scheme):
        from rdverify.engine.formats.derivation import derive_format
        from rdverify.model.formats.words import with_options

        return derive_format(with_options(scheme, parameters), density, scale, steps)
    found = find_scheme(scheme, **parameters)
    found = found if symbolic else found.with_defaults()
    cases = derive_cases(found, density)

    def joined(pick: Callable[[Case], Expr | None]) -> Expr | None:
        pairs = [(pick(case), sp.And(*case.region.conditions())) for case in cases]
        known = [(value, when) for value, when in pairs if value is not None]
        if len({value for value, _ in known}) > 1:
            return sp.Piecewise(*known, evaluate=False)
        return known[0][0] if known else None

    def cell(m: int) -> tuple[Expr, Expr | None]:
        level = joined(lambda case: case.levels[m])
        return joined(lambda case: case.probabilities[m]), None if level is None else scale * level

    probabilities, levels = zip(*map(cell, range(len(found.cells))), strict=True)
    return Derivation(
        found,
        density.name,
        scale,
        joined(lambda case: case.rate),
        scale**2 * joined(lambda case: case.distortion),
        probabilities,
        levels,
        domain_of(cases),
        tuple(_report(found, density, cases, scale, steps)),
        steps,
    )


def domain_of(cases: Sequence[Case]) -> tuple[sp.Rel, ...]:
    """The tightest ranges, and the facts, that all the cases share."""
    first = cases[0].region
    shared = tuple(f for f in first.facts if all(f in c.region.facts for c in cases))
    hull = replace(first, facts=shared, strict_facts=shared)  # where edges meet, formulas are 0/0
    for variable, _ in first.ranges:
        spans = [case.region.range(variable) for case in cases]
        low, high = min(spans, key=lambda s: s.lower), max(spans, key=lambda s: s.upper)
        hull = hull.narrowed(
            variable, replace(low, upper=high.upper, upper_closed=high.upper_closed)
        )
    return hull.conditions()


def _report(
    scheme: Scheme, source: Source, cases: Sequence[Case], sigma: Expr, steps: bool
) -> Iterator[Block]:
    yield Heading(f"{scheme.title}, {source.name} source")
    p, s, R, D, H = (as_math(symbol(name)) for name in ("p_m", "s_m", "R", "D", "H"))
    words: tuple[str | Math, ...]
    normal: tuple[str | Math, ...]
    words = ("A cell has probability ", p, " and level ", s, ". ", R, " is the rate in bits, ", D)
    words += (" the mean squared error, and ", H, " the binary entropy.")
    normal = (" ", Math("phi", r"\phi"), " and ", Math("Phi", r"\Phi"))
    normal += (" are the standard normal density and distribution function.",)
    yield Paragraph(words + normal * (source.name == "gaussian"))
    yield from legend(source)
    for case in cases:
        conditions = case.region.conditions()
        if conditions:
            yield _where(conditions)
        setup = [f"scheme {spelling(scheme)}", f"source {source.name}"]
        setup += [f"assume \\sigma = {as_latex(sigma)}"] * sigma.is_number
        interior = replace(case.region, strict_facts=case.region.facts).conditions()
        setup += [f"assume {as_latex(c)}" for c in interior if len(cases) > 1]
        blocks = worked_steps(scheme, source, case, sigma) if steps else list(_summary(case, sigma))
        for block in blocks:
            if isinstance(block, Equation) and not source.is_classic:
                block = replace(block, directives=())  # `verify` does not read the legend's names
            elif setup and isinstance(block, Equation):
                block, setup = replace(block, directives=(*setup, *block.directives)), []
            yield block


def _where(conditions: Sequence[sp.Rel]) -> Paragraph:
    listed = [part for condition in conditions for part in (named_math(condition), ", ")]
    return Paragraph(("For ", *listed[:-1], ":"))


def _summary(case: Case, sigma: Expr) -> Iterator[Equation]:
    named = [("R", case.rate), ("D", sigma**2 * case.distortion)]
    named += [(f"p_{m}", p) for m, p in enumerate(case.probabilities)]
    named += [(f"s_{m}", sigma * s) for m, s in enumerate(case.levels) if s is not None]
    for name, formula in named:
        yield equation([as_math(symbol(name)), named_math(formula)], ["check"])


def _shannon(source: Source, sigma: Expr) -> Derivation:
    rate, distortion, power = symbol("R"), symbol("D"), source.entropy_power * sigma**2
    formulas = log2(power / distortion) / 2, power * 2 ** (-2 * rate)
    domain = (distortion > 0, distortion <= power, rate >= 0)
    report = (
        Heading(f"{source.bound_name}, {source.name} source"),
        Paragraph("No code has a lower rate R, in bits, at mean squared error D."),
        _where(domain),
        equation([Math("R(D)", "R(D)"), named_math(formulas[0])]),
        equation([Math("D(R)", "D(R)"), named_math(formulas[1])]),
        *definitions([power]),
    )
    return Derivation(None, source.name, sigma, *formulas, (), (), domain, report)

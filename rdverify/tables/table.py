"""`table`: a scheme's operating points at given parameters, rates or distortions."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import sympy as sp

from rdverify.boundary import public
from rdverify.errors import InputError
from rdverify.model.catalogue import RATE_DISTORTION, ROTATED, SHANNON, find_scheme, resolve
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.model.sources import find_source
from rdverify.output.document import decimal_text
from rdverify.output.progress import Progress, no_progress
from rdverify.symbolic.certify import digits_of
from rdverify.symbolic.normal import compare
from rdverify.symbolic.numbers import MAX_DIGITS, Number, exact_list, positive, show, whole
from rdverify.symbolic.symbols import Expr, log2
from rdverify.tables.budgets import Budgets, OutOfReachError
from rdverify.tables.operating import DISTORTION, RATE, curve_of
from rdverify.tables.result import Table
from rdverify.tables.rows import Row, certified_row, exact_row

if TYPE_CHECKING:
    from rdverify.model.formats.format import Format

Values = Number | Iterable[Number]

MAX_TOTAL_DIGITS = 20_000_000
MAX_SHANNON_RATE = 3_000


@public
def table(
    scheme: "str | Scheme | Format | Sequence[str | Scheme | Format] | None" = None,
    *,
    beta: Values | None = None,
    distortion: Values | None = None,
    rate: Values | None = None,
    source: str = "gaussian",
    sigma: Values = 1,
    digits: int = 10,
    all_roots: bool = False,
    true_gap: bool = False,
    progress: Progress = no_progress,
    **parameters: Values | None,
) -> Table:
    """Evaluate a scheme at `beta`, or solve for the `distortion` or `rate` given.

    Each takes a number, several, ``"a,b,c"`` or ``"start:stop:step"``. `beta` stands for the one
    parameter that the other keyword arguments leave free. Where a budget has several solutions the
    best is given, or all of them with `all_roots`.

    A format takes the options of `Format` as keywords, with several sizes for `block`, and `grid`
    stands in place of a name. With a format, or several schemes or sigmas, each row names its own.
    ``"rotated"`` takes `dim`, `bits` or `grid`, and `scaling`.

    ``"rate-distortion"`` gives the source's R(D) between two bounds, and `true_gap` adds each
    row's distance from it.

    >>> [str(row.distortion) for row in table(["nf4", "int4"], block=64, digits=4).rows]
    ['0.008460', '0.01158']
    >>> [str(row.beta) for row in table("ternary", distortion=0.25, digits=5, all_roots=True).rows]
    ['0.26428', '0.96467']
    """
    digits, density = whole(digits, "digits", 1, MAX_DIGITS), find_source(source)
    if density.most_digits and digits > density.most_digits:
        raise InputError(
            f"for a density with no closed form, digits must be at most {density.most_digits}"
        )
    sigmas = [positive(value, "sigma") for value in _sigmas(sigma)]
    given = {"beta": beta, "distortion": distortion, "rate": rate}
    asked = {name: exact_list(v, name) for name, v in given.items() if v is not None}
    if len(asked) > 1:
        raise InputError(f"give only one of beta, distortion and rate, not {' and '.join(asked)}")
    name, values = next(iter(asked.items()), ("", []))
    options = {key: value for key, value in parameters.items() if value is not None}
    schemes = _schemes(scheme, options)
    if len(values) * len(schemes) * len(sigmas) * digits > MAX_TOTAL_DIGITS:
        raise InputError(f"rows times digits is past the limit of {MAX_TOTAL_DIGITS:,}")
    if RATE_DISTORTION in schemes:
        from rdverify.tables.bound.tabulate import bound_table, check_alone

        check_alone(len(schemes), name, [*options, *["true_gap"] * true_gap])
        return bound_table(name, values, density, sigmas, digits, progress)
    if true_gap:
        from rdverify.tables.bound.gaps import with_true_gaps

        same: dict[str, Any] = {"source": density, "sigma": sigmas, "all_roots": all_roots}
        same.update(asked, progress=progress, **options)
        plain = partial(table, schemes, **same)
        return with_true_gaps(plain, len(values), density, sigmas, digits, progress)

    def tabulate(one: str | Scheme, scale: Expr, own: Mapping[str, Any]) -> Table:
        return _of_scheme(one, name, values, density, scale, digits, all_roots, progress, own)

    with_cells = [one for one in schemes if isinstance(one, str | Scheme) and one != ROTATED]
    if with_cells and len(schemes) == len(sigmas) == 1:
        return tabulate(with_cells[0], sigmas[0], options)
    if (name or all_roots) and not with_cells:
        what = ROTATED if ROTATED in schemes else "a format"
        raise InputError(f"{what} has no free parameter, so it takes no {name or 'all_roots'}")
    from rdverify.tables.compare import compare as compare_schemes

    return compare_schemes(schemes, sigmas, density, digits, options, tabulate, progress)


def _sigmas(given: Values) -> Sequence[Number]:
    # A comma inside brackets belongs to one formula, such as min(1, pi/4).
    is_one = isinstance(given, str) and re.search(r"\([^)]*,|,[^(]*\)", given)
    return [given] if is_one else exact_list(given, "sigma")


def _schemes(given: Any, options: dict[str, Any]) -> "list[str | Scheme | Format]":
    """The option `grid` adds a format, unless a scheme is given that may have such a parameter."""
    listed = given if isinstance(given, list | tuple) else [] if given is None else [given]
    schemes = [resolve(one) for one in listed]
    if "grid" in options and not any(isinstance(one, Scheme) or one == ROTATED for one in schemes):
        from rdverify.model.formats.format import Format

        schemes.append(Format("custom", options.pop("grid")))
    if not schemes:
        raise InputError("name a scheme or a format, or give a grid")
    return schemes


def _of_scheme(
    scheme: str | Scheme,
    name: str,
    values: Sequence[Expr],
    density: Source,
    scale: Expr,
    digits: int,
    all_roots: bool,
    progress: Progress,
    parameters: Mapping[str, Any],
) -> Table:
    """The table of one scheme with cells, where `name` says what `values` are."""
    if scheme == SHANNON:
        if name in ("", "beta") or parameters:
            raise InputError("shannon has no parameters: give a distortion or a rate")
        rows = [_shannon_row(name, value, density, scale, digits) for value in values]
        return Table(
            SHANNON, density.name, show(scale), None, digits, tuple(rows), None, density.notes
        )

    curve = curve_of(find_scheme(scheme, **parameters).with_defaults(), density)
    title, free = curve.scheme.title, curve.parameter
    if name == "beta" and free is None:
        raise InputError(f"{title} has no free parameter, so it takes no beta")
    if not name and free is not None:
        raise InputError(f"{title} needs a value of beta, a distortion or a rate")
    rows, notes, proved = [], list(density.notes), None
    if not name:
        rows.append(certified_row(curve, curve.only_point(), scale, digits))
    elif name == "beta":
        for done, value in enumerate(values):
            progress(done, len(values), title)
            rows.append(certified_row(curve, curve.at(value), scale, digits))
    else:
        budgets = Budgets(curve, RATE if name == "rate" else DISTORTION, scale, digits, all_roots)
        missed = []
        for done, value in enumerate(values):
            progress(done, len(values), title)
            try:
                rows += budgets.rows(value)
            except OutOfReachError:
                missed.append(show(value))
        if missed:
            listed = ", ".join(missed if len(missed) < 5 else [*missed[:2], "...", missed[-1]])
            problem = f"{name} {listed} is out of reach: {title} {budgets.describe_reach()}"
            if not rows:
                raise InputError(problem)
            notes.append(f"{len(missed)} of {len(values)} left out: {problem}")
        notes, proved = notes + budgets.notes(), budgets.proved
    if below := [row for row in rows if row.gap_bits < 0]:
        notes.append(
            "a negative gap is not a real gain: the rounding error of kept values is left out"
            + (
                f", as at {free.name} = {decimal_text(below[0].beta)}"
                if free and below[0].beta
                else ""
            )
        )
    shown = free.name if free else None
    return Table(title, density.name, show(scale), shown, digits, tuple(rows), proved, tuple(notes))


def _shannon_row(name: str, value: Expr, source: Source, sigma: Expr, digits: int) -> Row:
    power = source.entropy_power
    if value < 0 or (name == "distortion" and value == 0):
        reach = "0 and above" if name == "rate" else "all above 0"
        raise InputError(f"{name} {show(value)} is out of reach: the bound reaches {reach}")
    if name == "rate":
        if value > MAX_SHANNON_RATE:
            raise InputError(f"the rate is past the limit of {MAX_SHANNON_RATE:,} bits")
        relative, zero = power * 2 ** (-2 * value), sp.S.Zero
        return Row(
            None, *(digits_of(v, digits) for v in (value, relative * sigma**2, value, zero, zero))
        )
    relative = value / sigma**2
    rate = log2(power / relative) / 2 if compare(relative, power) < 0 else sp.S.Zero
    return exact_row(None, rate, relative, power, sigma, digits)

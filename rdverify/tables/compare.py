"""Making the rows of a comparison: each scheme at each block size and sigma."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rdverify.engine.formats.confirmed import check_sigma, idealisation, obstacle, overflow
from rdverify.errors import InputError, UndecidedError, unknown_name
from rdverify.model import rotated
from rdverify.model.catalogue import ROTATED, SHANNON, parameter_names
from rdverify.model.formats.format import OPTIONS, Format
from rdverify.model.formats.words import block_sizes, description, title
from rdverify.model.rotated import Rotated
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.output.progress import Progress
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr
from rdverify.tables.formats.comparison import Comparison
from rdverify.tables.formats.rows import (
    SAMPLES,
    UNCERTIFIED,
    ComparedRow,
    certified_row,
    sampled_row,
)
from rdverify.tables.result import Table

MAX_FORMAT_DIGITS = 100
MAX_COMBINATIONS = 1_000

Tabulate = Callable[[str | Scheme, Expr, Mapping[str, Any]], Table]


def compare(
    schemes: Sequence[str | Scheme | Format],
    sigmas: Sequence[Expr],
    source: Source,
    digits: int,
    parameters: Mapping[str, Any],
    tabulate: Tabulate,
    progress: Progress,
) -> Comparison:
    """Each of `parameters` goes to the schemes that have it. `tabulate` does those with cells."""
    known = {name for scheme in schemes for name in _takes(scheme)}
    for name in sorted(parameters.keys() - known):
        raise unknown_name("option or parameter", name, sorted(known))
    jobs = _jobs(schemes, sigmas, digits, parameters)
    rows, notes, formats, proofs = [], [], [], []
    for done, (scheme, sigma) in enumerate(jobs):
        progress(done, len(jobs), "table")
        if isinstance(scheme, Format):
            row, remarks = _format_row(scheme, source, sigma, digits)
            rows.append(row)
            is_ideal = scheme._has_wide_scale and row.distortion_standard_error is None
            formats.append(f"{row.scheme}: {description(scheme)}{', unrounded' * is_ideal}.")
        elif isinstance(scheme, Rotated):
            from rdverify.tables.rotated import rows as of_rotated

            row, remarks = of_rotated.rotated_row(scheme, source, sigma, digits)
            rows.append(row)
            formats.append(of_rotated.description(scheme))
        else:
            found = tabulate(scheme, sigma, _own(scheme, parameters))
            rows += [
                ComparedRow(scheme=found.scheme, sigma=found.sigma, **vars(row))
                for row in found.rows
            ]
            remarks = list(found.notes)
            proofs += [found.all_roots_proved] * (found.all_roots_proved is not None)
        notes += remarks
    return Comparison(
        ", ".join(dict.fromkeys(row.scheme for row in rows)),
        source.name,
        ", ".join(map(show, sigmas)),
        None,
        digits,
        tuple(rows),
        all(proofs) if proofs else None,
        tuple(dict.fromkeys(notes)),
        tuple(dict.fromkeys(formats)),
    )


def _takes(scheme: str | Scheme | Format) -> set[str]:
    if isinstance(scheme, Format):
        return set(OPTIONS)
    if scheme == ROTATED:
        return set(rotated.OPTIONS)
    return set() if scheme == SHANNON else parameter_names(scheme)


def _own(scheme: str | Scheme | Format, parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if name in _takes(scheme)}


def _jobs(
    schemes: Sequence[str | Scheme | Format],
    sigmas: Sequence[Expr],
    digits: int,
    parameters: Mapping[str, Any],
) -> list[tuple[str | Scheme | Format | Rotated, Expr]]:
    """Every combination, checked before any is worked on."""
    formats = sum(isinstance(scheme, Format) for scheme in schemes)
    sizes = block_sizes(parameters["block"]) if formats and "block" in parameters else [None]
    turned: list[Rotated] = []
    if ROTATED in schemes:
        from rdverify.tables.rotated.rows import variants as rotated_variants

        own, parameters = _own(ROTATED, parameters), dict(parameters)
        if formats and "scaling" in own:  # they share no rule
            del (parameters if own["scaling"] in rotated.SCALINGS else own)["scaling"]
        turned = rotated_variants(own)
    if (len(schemes) + len(turned[1:]) + formats * (len(sizes) - 1)) * len(
        sigmas
    ) > MAX_COMBINATIONS:
        raise InputError(
            f"schemes times blocks times sigmas is past the limit of {MAX_COMBINATIONS:,}"
        )
    if (formats or turned) and digits > MAX_FORMAT_DIGITS:
        what = "a format" if formats else ROTATED
        raise InputError(f"for {what}, digits must be from 1 to {MAX_FORMAT_DIGITS}")
    for sigma in sigmas if formats or turned else ():
        check_sigma(sigma)
    variants: list[str | Scheme | Format | Rotated] = []
    for scheme in schemes:
        if isinstance(scheme, Format):
            own = _own(scheme, parameters)
            variants += [scheme.replace(**own | {"block": size}) for size in sizes]
        else:
            variants += turned if scheme == ROTATED else [scheme]
    return [(variant, sigma) for variant in variants for sigma in sigmas]


def _format_row(
    format: Format, source: Source, sigma: Expr, digits: int
) -> tuple[ComparedRow, list[str]]:
    if reason := obstacle(format, source, sigma):
        return _sampled(format, source, sigma, digits, reason)
    try:
        row = certified_row(format, source, sigma, digits)
    except UndecidedError as error:
        if source.is_classic:
            raise
        return _sampled(format, source, sigma, digits, str(error).partition(", so no")[0])
    row = replace(row, method=UNCERTIFIED) if source.doubt else row
    notes = list(filter(None, [idealisation(format), overflow(format, source, sigma)]))
    if missing := row.uncertified:
        notes.append(
            f"{title(format)} at sigma = {row.sigma}: {', '.join(missing)} left empty, as too "
            "close to 0 or to a rounding tie to certify"
        )
    return row, [*notes, *source.notes]


def _sampled(
    format: Format, source: Source, sigma: Expr, digits: int, reason: str
) -> tuple[ComparedRow, list[str]]:
    name = title(format, with_block=False)
    if source.moment_limit <= 4:
        raise UndecidedError(
            f"{name} has no integral here, as {reason}; and {source.name} has no finite fourth "
            "moment, so samples would not bound the error"
        )
    note = f"{name} is sampled on about {SAMPLES:,} values, and not certified: {reason}"
    return sampled_row(format, source, sigma, digits), [note]

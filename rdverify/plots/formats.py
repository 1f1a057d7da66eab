"""The error of formats, against their stored bits and against sigma. Values are float64."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from rdverify.boundary import public
from rdverify.engine.formats.confirmed import check_sigma, obstacle
from rdverify.errors import InputError
from rdverify.model.catalogue import resolve
from rdverify.model.formats.format import Format
from rdverify.model.formats.scales import fixed_tensor_scale
from rdverify.model.formats.words import block_sizes, title, with_options
from rdverify.model.source import Source
from rdverify.model.sources import find_source
from rdverify.plots import style
from rdverify.plots.bounds import draw_lower_bound, draw_true_curve, true_curve
from rdverify.sampling.format_errors import sample_format
from rdverify.scalar.blocks.digits import estimated
from rdverify.symbolic.numbers import Number, exact_list, positive

Formats = str | Format | Sequence[str | Format]
Curves = dict[str, dict[str, list[Any]]]

BY_BITS = (
    *("int3", "int4", "nf4", "q4_0", "mxfp4", "nvfp4", "int6", "mxfp6-e2m3", "mxfp6-e3m2"),
    *("q8_0", "mxint8", "mxfp8-e4m3", "e4m3"),
)
BY_SIGMA = ("mxfp4", "nvfp4", "int4", "nf4")
MAX_POINTS = 5_000
_SIGMAS = tuple(2 ** (k / 12) for k in range(-120, 133))
_SAMPLES = 1 << 17


@public
def plot_bits(
    formats: Formats = BY_BITS,
    ax: Axes | None = None,
    *,
    source: str = "gaussian",
    sigma: Number = 1,
    **options: Any,
) -> Axes:
    """Formats' errors against their stored bits, beside the Shannon bound.

    `options` are those of `Format`. With several sizes for `block`, a line joins each format's.
    """
    curves, density = bits_data(formats, source, sigma, **options), find_source(source)
    ax = ax or style.new_axes()
    every = [bits for curve in curves.values() for bits in curve["stored_bits"]]
    rates = np.array([min(every) - 0.5, max(every) + 0.5])
    bound = float(density.entropy_power) * 4.0**-rates
    draw_lower_bound(ax, rates, bound, source)
    if true := true_curve(source, rates[0]):
        bits, errors = (values[true[0] > rates[0] - 0.25] for values in true)
        draw_true_curve(ax, bits, errors, float(density.entropy_power) * 4.0**-bits)
    for index, (label, curve) in enumerate(curves.items()):
        look: dict[str, Any] = style.line_style(index) | {
            "marker": style.MARKERS[index % 7],
            "fillstyle": "none",
        }
        look |= {"linestyle": ""} if len(curve["distortion"]) == 1 else {}
        ax.plot(curve["stored_bits"], curve["distortion"], label=_label(label, curve), **look)
    ax.set(yscale="log", xlim=tuple(rates))
    least = min(min(curve["distortion"]) for curve in curves.values())
    ax.set_ylim(bottom=max(bound[1], min(least / 10, bound[0] / 4)))
    return style.finish(ax, "Stored bits per value, scales included", style.DISTORTION_LABEL)


@public
def plot_sigma(
    formats: Formats = BY_SIGMA,
    ax: Axes | None = None,
    *,
    source: str = "gaussian",
    sigma: Number | Iterable[Number] | None = None,
    **options: Any,
) -> Axes:
    """Formats' errors against the source's sigma, by default from 2^-10 to 2^11."""
    curves = sigma_data(formats, source, sigma, **options)
    ax = ax or style.new_axes()
    for index, (label, curve) in enumerate(curves.items()):
        look: dict[str, Any] = style.line_style(index)
        look |= {"marker": "."} if len(curve["sigma"]) < 20 else {}
        ax.plot(curve["sigma"], curve["distortion"], label=_label(label, curve), **look)
    ax.set(xscale="log", yscale="log")
    ax.margins(x=0)
    errors = [curve["distortion"] for curve in curves.values()]
    # Where a scale runs out of range the error soars, which would flatten all the rest.
    low, high = min(map(min, errors)), 2.5 * max(float(np.median(own)) for own in errors)
    if low > 0 and sigma is None:
        ax.set_ylim(0.8 * low, high)
        if high < 10 * low:
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
            ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            ax.yaxis.set_minor_formatter(NullFormatter())
    return style.finish(ax, r"Standard deviation $\sigma$", style.DISTORTION_LABEL)


def bits_data(formats: Formats, source: str, sigma: Number = 1, **options: Any) -> Curves:
    """By format, its stored bits and its error at each block size."""
    scale = _checked(sigma)
    return {
        label: {"stored_bits": [float(format.stored_bits) for format in own]}
        | _errors([(format, scale) for format in own], find_source(source))
        for label, own in _variants(formats, options, 1)
    }


def sigma_data(
    formats: Formats, source: str, sigma: Number | Iterable[Number] | None = None, **options: Any
) -> Curves:
    """By format and block size, its error at each sigma."""
    given = () if sigma is None else exact_list(sigma, "sigma")
    sigmas = sorted(map(_checked, given)) or _SIGMAS
    curves: Curves = {}
    for _, own in _variants(formats, options, len(sigmas)):
        for format in own:
            errors = _errors([(format, value) for value in sigmas], find_source(source))
            curves[_unused(title(format), curves)] = {"sigma": short(sigmas)} | errors
    return curves


def _checked(sigma: Number) -> float:
    check_sigma(scale := positive(sigma, "sigma"))
    return float(scale)


def _variants(
    formats: Formats, options: dict[str, Any], points: int
) -> list[tuple[str, list[Format]]]:
    listed = [formats] if isinstance(formats, str | Format) else list(formats)
    sizes = [None] if options.get("block") is None else sorted(block_sizes(options["block"]))
    if not 0 < len(listed) * len(sizes) * points <= MAX_POINTS:
        raise InputError(f"a figure of formats has from 1 to {MAX_POINTS:,} points")
    found: dict[str, list[Format]] = {}
    for given in map(resolve, listed):
        if not isinstance(given, Format):
            raise InputError(
                f"{getattr(given, 'name', given)} is no format, so it has no stored bits"
            )
        own = [with_options(given, options | {"block": size}) for size in sizes]
        found[_unused(title(own[0], with_block=len(own) == 1), found)] = own
    return list(found.items())


def _unused(label: str, taken: Iterable[str]) -> str:
    return _unused(label + "'", taken) if label in taken else label


def _errors(points: Sequence[tuple[Format, float]], source: Source) -> dict[str, list[Any]]:
    sampled = [bool(obstacle(format, source, sp.Float(sigma))) for format, sigma in points]
    errors = []
    for (format, sigma), is_sampled in zip(points, sampled, strict=True):
        if is_sampled:
            fixed = format.replace(tensor_scale=fixed_tensor_scale(format))
            generator = np.random.default_rng(0)
            errors.append(sample_format(fixed, source, sigma, _SAMPLES, generator).distortion)
        else:
            errors.append(estimated(format, source, sigma).distortion)
    return {"distortion": short(errors), "sampled": sampled}


def short(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.7g}") for value in values]


def _label(name: str, curve: dict[str, list[Any]]) -> str:
    sampled = curve["sampled"]
    remark = ", sampled" if all(sampled) else ", partly sampled" if any(sampled) else ""
    return style.as_label(name + remark)

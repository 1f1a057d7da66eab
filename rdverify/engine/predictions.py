"""What the derivation predicts for samples of a scheme whose parameters are all fixed."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from rdverify.engine.cases import Case, Span, derive_cases, is_centroid
from rdverify.engine.moments import integrate
from rdverify.errors import UndecidedError
from rdverify.model.rules import Output
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.symbolic.certify import digits_of
from rdverify.symbolic.symbols import Expr, x

_LEAST_FOR_A_FOURTH = 4.1  # nearer to 4, that moment converges too slowly to be summed


@dataclass(frozen=True)
class Prediction:
    """At sigma = 1. `error_variance` is the variance of one sample's squared error, or inf."""

    case: Case
    rate: float
    distortion: float
    error_variance: float
    shares: dict[Hashable, float]


def as_float(constant: Expr) -> float:
    return float(digits_of(sp.S(constant), 18))


@lru_cache(maxsize=64)
def predict(scheme: Scheme, source: Source) -> Prediction:
    (case,) = derive_cases(scheme, source)
    zeros = {is_centroid(scheme, s) for s in case.spans if 0 in (o.code for o in s.outputs)}
    if len(zeros) > 1 and not source.is_symmetric:
        raise UndecidedError("samples do not tell a central centroid from the level 0")
    fourth, count = 0.0, 6 if source.is_classic else 3
    shares: dict[Hashable, float] = {}
    for span in case.spans:
        moments = [
            integrate(x**k, span.lower, span.upper, source, case.region) for k in range(count)
        ]

        def expectation(polynomial: Expr, moments: list[Expr] = moments) -> float:
            # Coefficients by differentiation, which leaves a long constant unexpanded.
            terms = (
                polynomial.diff(x, k).subs(x, 0) / sp.factorial(k) * m
                for k, m in enumerate(moments)
            )
            return as_float(sp.Add(*terms))

        for out in span.outputs:
            if source.is_classic:
                fourth += expectation(out.weight * (x - out.value) ** 4)
            else:
                fourth += _fourth_moment(out, span, source)
            shares[out.code] = shares.get(out.code, 0.0) + expectation(out.weight)
    distortion = as_float(case.distortion)
    return Prediction(case, as_float(case.rate), distortion, max(fourth - distortion**2, 0), shares)


def _fourth_moment(out: Output, span: Span, source: Source) -> float:
    """Of the error, to about 4 digits, from the means and variances of many small cells."""
    import numpy as np

    from rdverify.model.sources.floats import floats_of

    law, a, b = floats_of(source), float(span.lower), float(span.upper)
    weight, error = (
        np.polynomial.Polynomial([float(f.xreplace({x: 0})), float(f.diff(x))])
        for f in (out.weight, x - out.value)
    )
    f = (weight * error**4).trim()
    is_unbounded = math.isinf(max(a, law.lower)) or math.isinf(min(b, law.upper))
    if is_unbounded and f.degree() >= 4 and source.moment_limit < _LEAST_FOR_A_FOURTH:
        return math.inf
    sizes = np.sinh(np.concatenate([np.arange(0, 4, 1 / 64), np.arange(4, 150, 1 / 16)]))
    cuts = np.unique(np.clip(np.concatenate([-sizes, sizes]), a, b))
    mass, mean, variance = law.within(cuts[:-1], cuts[1:])
    return float(mass @ (f(mean) + f.deriv(2)(mean) * variance / 2))

"""What the derivation predicts for samples of a scheme whose parameters are all fixed."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from rdverify.engine.cases import Case, derive_cases
from rdverify.engine.moments import integrate
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.symbolic.certify import digits_of
from rdverify.symbolic.symbols import Expr, x


@dataclass(frozen=True)
class Prediction:
    """At sigma = 1. `error_variance` is the variance of one sample's squared error."""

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
    fourth = 0.0
    shares: dict[Hashable, float] = {}
    for span in case.spans:
        moments = [integrate(x**k, span.lower, span.upper, source, case.region) for k in range(6)]

        def expectation(polynomial: Expr, moments: list[Expr] = moments) -> float:
            # Coefficients by differentiation, which leaves a long constant unexpanded.
            terms = (
                polynomial.diff(x, k).subs(x, 0) / sp.factorial(k) * m
                for k, m in enumerate(moments)
            )
            return as_float(sp.Add(*terms))

        for out in span.outputs:
            fourth += expectation(out.weight * (x - out.value) ** 4)
            shares[out.code] = shares.get(out.code, 0.0) + expectation(out.weight)
    distortion = as_float(case.distortion)
    return Prediction(case, as_float(case.rate), distortion, max(fourth - distortion**2, 0), shares)

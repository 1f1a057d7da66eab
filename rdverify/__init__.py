"""Derive, certify and test rate-distortion results for quantizers.

The names in ``__all__`` are the public API. Each loads on first use, so that importing the package
costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rdverify.claims.claim import AllOf, Computed, Effort
    from rdverify.claims.equalities import Chain, Identity, Limit, Printed
    from rdverify.claims.orderings import Inequality, Monotone
    from rdverify.claims.sampled import MatchesSamples
    from rdverify.claims.turning import TurningPoint
    from rdverify.claims.verdict import Outcome, Verdict
    from rdverify.codebooks.audit import audit
    from rdverify.designs import design
    from rdverify.engine.derivation import derive
    from rdverify.errors import InputError, UndecidedError
    from rdverify.latex.check.document import latex_claim
    from rdverify.model.rules import Centroid, Kept, Level, Stochastic
    from rdverify.model.scheme import Parameter, Scheme
    from rdverify.scalar.lloyd import lloyd_max
    from rdverify.symbolic.symbols import H, Phi, beta, log2, phi, sigma, symbol
    from rdverify.tables.curve import curve
    from rdverify.tables.table import table
    from rdverify.tensors.measure import measure
    from rdverify.vector.clg import clg
    from rdverify.vector.sweep import sweep
    from rdverify.verification import verify

__version__ = "0.1.0"

_MODULES = {
    "errors": ("InputError", "UndecidedError"),
    "symbolic.symbols": ("H", "Phi", "beta", "log2", "phi", "sigma", "symbol"),
    "model.rules": ("Centroid", "Kept", "Level", "Stochastic"),
    "model.scheme": ("Parameter", "Scheme"),
    "claims.verdict": ("Outcome", "Verdict"),
    "claims.claim": ("AllOf", "Computed", "Effort"),
    "claims.equalities": ("Chain", "Identity", "Limit", "Printed"),
    "claims.orderings": ("Inequality", "Monotone"),
    "claims.turning": ("TurningPoint",),
    "claims.sampled": ("MatchesSamples",),
    "engine.derivation": ("derive",),
    "tables.table": ("table",),
    "tables.curve": ("curve",),
    "vector.clg": ("clg",),
    "verification": ("verify",),
    "designs": ("design",),
    "vector.sweep": ("sweep",),
    "scalar.lloyd": ("lloyd_max",),
    "latex.check.document": ("latex_claim",),
    "codebooks.audit": ("audit",),
    "tensors.measure": ("measure",),
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}
__all__ = [
    "AllOf",
    "Centroid",
    "Chain",
    "Computed",
    "Effort",
    "H",
    "Identity",
    "Inequality",
    "InputError",
    "Kept",
    "Level",
    "Limit",
    "MatchesSamples",
    "Monotone",
    "Outcome",
    "Parameter",
    "Phi",
    "Printed",
    "Scheme",
    "Stochastic",
    "TurningPoint",
    "UndecidedError",
    "Verdict",
    "audit",
    "beta",
    "clg",
    "curve",
    "derive",
    "design",
    "latex_claim",
    "lloyd_max",
    "log2",
    "measure",
    "phi",
    "sigma",
    "sweep",
    "symbol",
    "table",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'rdverify' has no attribute {name!r}")
    return getattr(importlib.import_module(f"rdverify.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Property tests for other people's quantizers."""

from rdverify.turns import turn

with turn():  # before any other import lock, as in `rdverify.loading`
    from rdverify.testing import strategies
    from rdverify.testing.adapters import from_factory, from_pair, from_torch
    from rdverify.testing.checks import check_quantizer, parametrize_checks
    from rdverify.testing.formulas import assert_formula

__all__ = [
    "assert_formula",
    "check_quantizer",
    "from_factory",
    "from_pair",
    "from_torch",
    "parametrize_checks",
    "strategies",
]

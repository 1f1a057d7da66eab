from . import strategies as strategies
from .adapters import from_factory as from_factory
from .adapters import from_pair as from_pair
from .adapters import from_torch as from_torch
from .checks import check_quantizer as check_quantizer
from .checks import parametrize_checks as parametrize_checks
from .formulas import assert_formula as assert_formula

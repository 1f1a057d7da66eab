"""Property tests for other people's quantizers."""

import lazy_loader

import rdverify.symbolic  # noqa: F401 (mends SymPy before a test builds its formulas)

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

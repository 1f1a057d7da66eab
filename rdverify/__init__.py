"""Derive, certify and test rate-distortion results for quantizers.

The names in ``__init__.pyi`` are the public API. Each loads on first use, so that importing the
package costs nothing.
"""

from rdverify.loading import attach

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = attach(__name__, __file__)

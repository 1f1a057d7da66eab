"""Figures. Each function takes Matplotlib axes, or makes its own, and returns them."""

from rdverify.loading import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)

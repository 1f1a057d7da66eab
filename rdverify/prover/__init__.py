"""Identities, signs, limits and integrals. Nothing here knows a quantizer or LaTeX."""

"""Lloyd-Max, entropy-constrained and uniform designs from a density."""

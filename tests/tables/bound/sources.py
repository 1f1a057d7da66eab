"""Bounded, heavy-tailed, peaked, unbounded at its ends, skewed, and with two modes."""

SOURCES = (
    *("uniform", "laplace", "logistic", "student-t(3)", "generalized-gaussian(0.5)"),
    *("sphere(2)", "sphere(8)", "density(exp(-x), 0, inf)"),
    "density(exp(-(x-4)^2) + exp(-(x+4)^2)/3, -inf, inf)",
)

"""The user's own density: read, checked, integrated, and brought to mean 0 and variance 1."""

from rdverify.model.source import Source


def build(formula: str, lower: str = "-inf", upper: str = "inf") -> Source:
    from rdverify.model.sources.density.standard import standardised

    return standardised(*(" ".join(word.split()) for word in (formula, lower, upper)))

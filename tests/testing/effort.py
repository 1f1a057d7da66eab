"""How many of a long list of cases are run."""

from hypothesis import settings

IS_THOROUGH = settings().max_examples > 100


def some(cases, step):
    """All of them under ``make thorough``, and otherwise one in each `step`."""
    return list(cases)[:: 1 if IS_THOROUGH else step]

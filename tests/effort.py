"""How many of a long list of cases are run."""

import pytest
from hypothesis import settings

IS_THOROUGH = settings().max_examples > 100
thorough_only = pytest.mark.skipif(not IS_THOROUGH, reason="it is left to make thorough")


def some(cases, step):
    """All of them under ``make thorough``, and otherwise one in each `step`."""
    return list(cases)[:: 1 if IS_THOROUGH else step]


few_examples = settings(max_examples=settings().max_examples if IS_THOROUGH else 10)

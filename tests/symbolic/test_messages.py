"""A message quotes forty characters of what was typed, and says what is wrong with it."""

import pytest

from rdverify import InputError
from rdverify.symbolic.numbers import exact, exact_list

PADDING = "+0" * 30


@pytest.mark.parametrize(
    ("read", "typed", "words"),
    [
        (exact, f"?{PADDING}", "a finite number or a formula"),
        (exact, f"x{PADDING}", "a finite real number, not"),
        (exact, f"0*ln(0){PADDING}", "not above 0"),
        (exact_list, f"0:1{PADDING}", "start:stop:step"),
        (exact_list, f"0:1:-1{PADDING}", "leads away"),
    ],
)
def test_quotations(read, typed, words):
    with pytest.raises(InputError, match=words) as raised:
        read(typed, "it")
    assert repr(typed[:40]) in str(raised.value)

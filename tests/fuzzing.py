"""What the tests that fuzz the readers share."""

import contextlib

from hypothesis import settings
from hypothesis import strategies as st

from rdverify import InputError, UndecidedError
from rdverify.timelimit import within

# A reader that takes longer than this on a line of text has hung.
_SECONDS = 30


def answers_or_refuses(read):
    """Fails on every exception but the two that rdverify raises on purpose, and on a hang."""
    with contextlib.suppress(InputError, UndecidedError):
        within(_SECONDS, read)


def examples(factor):
    """Settings with `factor` times the profile's number of examples."""
    return settings(max_examples=factor * settings().max_examples)


def words(text):
    return st.sampled_from(text.split())


def filled(templates, parts):
    """One of the templates, with a part drawn for each @."""

    def fill(template):
        first, *rest = template.split("@")
        drawn = st.tuples(*[parts] * len(rest))
        return drawn.map(lambda found: first + "".join(map(str.__add__, found, rest)))

    return st.one_of([fill(template) for template in templates])


@st.composite
def damaged(draw, texts, scraps):
    """A text with up to three stretches replaced by scraps. Most stay close to what is valid."""
    text = draw(texts)
    for _ in range(draw(st.sampled_from([0, 0, 0, 1, 1, 2, 3]))):
        start = draw(st.integers(0, len(text)))
        stop = start + draw(st.sampled_from([0, 0, 1, 2, 5]))
        text = text[:start] + draw(st.just(text[:0]) | scraps) + text[stop:]
    return text

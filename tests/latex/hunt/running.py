"""What becomes of one drawn claim."""

from typing import NamedTuple

from rdverify import Effort, InputError, UndecidedError
from rdverify.latex.check.cross_examination import AGREES, FAULT, ROUTES_DISAGREE
from rdverify.timelimit import OutOfTimeError, within


class Fate(NamedTuple):
    """`kind` is a verdict, or refused, disagreement or crash."""

    kind: str
    text: str

    @property
    def is_fault(self):
        return self.kind in ("disagreement", "crash")

    @property
    def is_cross_examined(self):
        return self.kind in ("proved", "refuted") and AGREES in self.text


def fate(drawn, folder, seconds):
    try:
        outcome = within(seconds, lambda: drawn.claim(folder)).check(Effort(time_limit=seconds))
    except InputError as error:
        return Fate("refused", str(error))
    except (UndecidedError, OutOfTimeError) as error:
        return Fate("undecided", str(error))
    except Exception as error:
        return Fate("crash", f"{type(error).__name__}: {str(error)[:300]}")
    if outcome.method == ROUTES_DISAGREE:
        return Fate("disagreement", outcome.evidence)
    if FAULT in outcome.evidence or "The check raised" in outcome.evidence:
        return Fate("crash", outcome.evidence)
    return Fate(str(outcome.verdict), outcome.evidence)

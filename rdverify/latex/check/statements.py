"""One LaTeX formula as a claim, checked link by link."""

import contextlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from rdverify.claims.claim import Claim, Effort
from rdverify.claims.evidence import DOMAIN_CHECK, sentence
from rdverify.claims.identity import join_links
from rdverify.claims.verdict import Outcome, Verdict, weakest
from rdverify.errors import UndecidedError
from rdverify.latex.check.cross_examination import cross_examined
from rdverify.latex.check.links import RANDOM, Link, claims_of, links_of
from rdverify.latex.check.mending import small_edits
from rdverify.latex.mean.reading import Reading
from rdverify.latex.mean.scope import Edit
from rdverify.latex.parse.syntax import Chain, Sum
from rdverify.latex.scan.tokens import LatexError
from rdverify.output.document import Cell
from rdverify.output.formulas import as_text
from rdverify.symbolic.region import Region
from rdverify.timelimit import OutOfTimeError, within

_MEND_SECONDS = 5.0
_LEAST_SECONDS_TO_EXAMINE = 0.3
_LONGEST_SHOWN = 2_000


@dataclass(frozen=True)
class LatexClaim(Claim):
    """The links of all the statements in a display are numbered through, from 1."""

    reading: Reading
    statements: Sequence[Chain]
    doubts: Sequence[str] = ()
    is_latex = True

    def links(self) -> list[Link]:
        return links_of(self.statements)

    def validate(self, seconds: float) -> None:
        """Raise now for what cannot be read. What is only out of reach gets its verdict later."""
        for link in self.links():
            with contextlib.suppress(UndecidedError, OutOfTimeError):
                within(seconds, partial(claims_of, link, self.reading, self.reading.region))

    def check(self, effort: Effort) -> Outcome:
        deadline, links, outcomes = time.monotonic() + effort.time_limit, self.links(), []
        details = self._as_read(effort.time_limit)
        for link in links:
            outcome, closed_ends = self._check_link(link, self.reading.region, deadline), True
            if outcome.method == DOMAIN_CHECK and self.reading.interior() != self.reading.region:
                # Nobody who writes phi(beta) / beta means the scheme's end at beta = 0.
                outcome = self._check_link(link, self.reading.interior(), deadline)
                closed_ends = False
            outcome = cross_examined(
                outcome,
                link,
                self.reading.context,
                self.statements,
                closed_ends=closed_ends,
                seconds=max(deadline - time.monotonic(), _LEAST_SECONDS_TO_EXAMINE),
            )
            outcomes.append(replace(outcome, line=link.right.token.line))
            if outcome.verdict == Verdict.REFUTED:
                break
        outcome = join_links(outcomes, len(links))
        line = outcome.line if outcome.step else None
        outcome = replace(outcome, details={**details, **outcome.details}, line=line)
        if outcome.verdict == Verdict.REFUTED and self.doubts:
            evidence = (
                f"{outcome.evidence} But rdverify {self.doubts[0]}, so that may not be what is "
                "meant. A condition counts once it is given with assume."
            )
            return replace(outcome, verdict=Verdict.UNDECIDED, evidence=evidence)
        if outcome.verdict != Verdict.REFUTED or outcome.method == DOMAIN_CHECK:
            return outcome
        self.settle(outcome)
        mend = self._mend(links[len(outcomes) - 1], deadline)
        return replace(outcome, details={**outcome.details, **mend})

    def _check_link(
        self, link: Link, region: Region, deadline: float, edit: Edit | None = None
    ) -> Outcome:
        found = []
        try:
            read = partial(claims_of, link, self.reading, region, edit)
            claims = within(deadline - time.monotonic(), read)
        except (UndecidedError, OutOfTimeError) as error:
            return Outcome(Verdict.UNDECIDED, "none", sentence(str(error)))
        for part, claim in claims:
            found.append(claim.check_on(part, {}, deadline - time.monotonic()))
            if found[-1].verdict == Verdict.REFUTED:
                break
        verdict = weakest(outcome.verdict for outcome in found)
        decisive = [outcome for outcome in found if outcome.verdict == verdict]
        outcome = replace(decisive[0], evidence=" ".join(o.evidence for o in decisive))
        if claims[0][1].id == RANDOM:
            lead = "The mean squared difference of the two random variables is compared with 0. "
            return replace(outcome, evidence=lead + outcome.evidence, details={})
        return outcome

    def _as_read(self, seconds: float) -> dict[str, Cell]:
        def side(node: Sum) -> str:
            printed = self.reading.printed(node)
            if printed:
                unit = self.reading.unit(node, echo=True)
                return printed + (f" * {as_text(unit)}" if unit != 1 else "")
            return self.reading.echo(node)

        def spelled() -> dict[str, str]:
            texts = (
                side(chain.sides[0])
                + "".join(
                    f" {r.value} {side(s)}"
                    for r, s in zip(chain.relations, chain.sides[1:], strict=True)
                )
                for chain in self.statements
            )
            return {"read as": "; ".join(texts), **self.reading.background()}

        try:
            lines = within(seconds, spelled)
        except (OutOfTimeError, UndecidedError, ValueError, TypeError):
            return {}
        return {k: v[:_LONGEST_SHOWN] + "..." * (len(v) > _LONGEST_SHOWN) for k, v in lines.items()}

    def _mend(self, link: Link, deadline: float) -> dict[str, Cell]:
        deadline = min(deadline, time.monotonic() + _MEND_SECONDS)
        edits = small_edits(link.right, link.left, self.reading) if link.relation == "=" else ()
        for edit, advice in edits:
            if time.monotonic() > deadline:
                break
            with contextlib.suppress(LatexError):
                mended = self._check_link(link, self.reading.interior(), deadline, edit)
                if mended.verdict == Verdict.PROVED:
                    return {"one edit mends it": advice}
        return {}

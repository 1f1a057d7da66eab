"""One LaTeX formula as a claim, checked link by link."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from rdverify.claims.claim import Claim, Effort
from rdverify.claims.evidence import DOMAIN_CHECK, sentence
from rdverify.claims.identity import join_links
from rdverify.claims.verdict import Outcome, Verdict, weakest
from rdverify.errors import InputError, UndecidedError
from rdverify.latex.check import rounding
from rdverify.latex.check.cross_examination import cross_examined
from rdverify.latex.check.defaults.case import Case
from rdverify.latex.check.defaults.ruling import open_defaults
from rdverify.latex.check.defaults.symbols import open_zeros
from rdverify.latex.check.divergence import as_infinite
from rdverify.latex.check.doubts import Doubt
from rdverify.latex.check.echo import as_read
from rdverify.latex.check.extent import doubts_around, doubts_before
from rdverify.latex.check.links import RANDOM, Link, claims_of
from rdverify.latex.check.mending import small_edits
from rdverify.latex.check.parts import Part
from rdverify.latex.check.whole import at_whole_values
from rdverify.latex.mean.reading import Reading
from rdverify.latex.mean.scope import Edit
from rdverify.latex.parse.syntax import Evaluation
from rdverify.latex.resolve.integrals import ANTIDERIVATIVE
from rdverify.latex.scan.tokens import LatexError
from rdverify.symbolic.region import Region
from rdverify.timelimit import OutOfTimeError, within

MEND = "one edit mends it"
_NAMES = "only names the result: its link is not checked."
_MEND_SECONDS = 5.0
_LEAST_SECONDS_TO_EXAMINE = 0.3
_OUT_OF_REACH = (UndecidedError, OutOfTimeError, InputError, TypeError, ValueError)


@dataclass(frozen=True)
class LatexClaim(Claim):
    """The links of all the statements in a display are numbered through, from 1.

    In a document, the text may say more of a name than the directives do.
    """

    parts: Sequence[Part]
    in_document: bool = False
    is_latex = True

    def links(self) -> list[tuple[Part, Link]]:
        return [(part, link) for part in self.parts for link in part.links]

    def validate(self, seconds: float) -> None:
        """Raise now for what cannot be read. What is only out of reach gets its verdict later."""
        for part, link in self.links():
            if link.is_a_rule_of_thumb and not rounding.rounded_numbers(link):
                raise LatexError(link.right.token, r"\approx says how close only with a decimal")
            with contextlib.suppress(UndecidedError, OutOfTimeError):
                within(seconds, partial(claims_of, link, part.reading, part.reading.region))

    def check(self, effort: Effort) -> Outcome:
        deadline, links, outcomes = time.monotonic() + effort.time_limit, self.links(), []
        details = as_read(self.parts, effort.time_limit)
        for part, link in links:
            place = link.right.token.place
            mend = cache(partial(self._mend, link, part, deadline))
            outcome = _judged(link, part, deadline)
            case = Case(
                link, part, part.written, outcome, partial(_judged, deadline=deadline), mend
            )
            outcome = self._doubted(case, deadline)
            outcomes.append(replace(outcome, line=place.line, column=place.column))
            if outcome.verdict == Verdict.REFUTED:
                break
        outcome = join_links(outcomes, len(links))
        outcome = outcome if outcome.step else replace(outcome, line=None, column=None)
        notes = dict.fromkeys(note for own in self.parts for note in own.notes)
        names = tuple(dict.fromkeys(name for own in self.parts for name in own.unchecked))
        evidence = " ".join([outcome.evidence, *(f"{name} {_NAMES}" for name in names), *notes])
        details |= outcome.details
        outcome = replace(outcome, evidence=evidence, details=details, unchecked=names)
        if outcome.verdict != Verdict.REFUTED or outcome.method == DOMAIN_CHECK:
            return outcome
        self.settle(outcome)
        return replace(outcome, details={**outcome.details, **({MEND: mend()} if mend() else {})})

    def _doubted(self, case: Case, deadline: float) -> Outcome:
        link, part, outcome, is_refuted = case.link, case.part, case.outcome, case.is_refuted
        if outcome.verdict == Verdict.UNDECIDED:
            return outcome
        doubts = [*part.doubts]
        doubts += doubts_around(part.written.formula, link) if self.in_document else ()
        doubts += doubts_before(part.written.formula) if link is self.links()[0][1] else ()
        doubts = [doubt for doubt in doubts if doubt.spoils_a_proof or is_refuted]
        doubts = [doubt for doubt in doubts if not (doubt.yields_to_a_slip and case.is_a_slip)]
        if link is part.links[-1] and not is_refuted:
            doubts += _unmet(part, deadline)
        doubts += [Doubt(text) for text in open_zeros(case)]
        if self.in_document and not doubts:
            doubts += _open_default(case, deadline)
        nodes = (node for side in (link.left, link.right) for node in side.walk())
        if outcome.method == DOMAIN_CHECK and ANTIDERIVATIVE in part.notes:
            doubts.append(Doubt("does not know on which interval the antiderivative is meant"))
        if outcome.method == DOMAIN_CHECK and any(isinstance(n, Evaluation) for n in nodes):
            doubts.append(Doubt("takes a bracket at its limits, and not as they are approached"))
        for text, rival in link.rivals if is_refuted and not doubts else ():
            with contextlib.suppress(LatexError):
                if _judged(rival, part, deadline).verdict in (Verdict.PROVED, Verdict.SUPPORTED):
                    doubts.append(Doubt(f"finds that it holds {text}"))
                    break
        if not doubts:
            return outcome
        evidence = f"{outcome.evidence} But rdverify {doubts[0].text}."
        return replace(outcome, verdict=Verdict.UNDECIDED, evidence=evidence)

    def _mend(self, link: Link, part: Part, deadline: float) -> str:
        deadline, reading = min(deadline, time.monotonic() + _MEND_SECONDS), part.reading
        is_equality = link.relation == "=" or link.printed_sides()
        for edit, advice in small_edits(link.right, link.left, reading) if is_equality else ():
            if time.monotonic() > deadline:
                break
            with contextlib.suppress(LatexError):
                mended = _decided(link, reading, reading.interior(), deadline, edit)
                if mended.verdict == Verdict.PROVED:
                    return advice
        return ""


def _unmet(part: Part, deadline: float) -> Iterator[Doubt]:
    """What is known of a name at the head, and is not proved of its value."""
    for doubt, own in part.owed:
        with contextlib.suppress(LatexError):
            if _by_both_routes(own.links[0], own, deadline).verdict == Verdict.PROVED:
                continue
        yield doubt


def _open_default(case: Case, deadline: float) -> list[Doubt]:
    seconds = max(deadline - time.monotonic(), 0) + _LEAST_SECONDS_TO_EXAMINE
    try:
        found = within(seconds, lambda: next(open_defaults(case), None))
    except (UndecidedError, OutOfTimeError):
        found = "could not try the other readings that the text may mean, or not in time"
    return [Doubt(found)] if found else []


def _judged(link: Link, part: Part, deadline: float) -> Outcome:
    """Exactly, or else with its decimals taken as rounded."""
    if link.is_a_rule_of_thumb:
        outcome = _rule_of_thumb(link, part, deadline)
    else:
        outcome = _by_both_routes(link, part, deadline)
    if outcome.verdict == Verdict.UNDECIDED:
        chains = (chain for chain in part.statements if link.right in chain.sides)
        decide = partial(_by_both_routes, part=part, deadline=deadline)
        outcome = next(filter(None, (as_infinite(link, own, decide) for own in chains)), outcome)
    is_off = outcome.verdict == Verdict.REFUTED and outcome.method != DOMAIN_CHECK
    is_open = link.is_a_rule_of_thumb and outcome.verdict == Verdict.UNDECIDED
    for loosely in (False, True) if link.relation in "=~" and (is_off or is_open) else ():
        search = partial(rounding.holds_if_rounded, link, part.reading, loosely)
        try:
            if not rounding.rounded_numbers(link, loosely):
                continue
            if (found := within(deadline - time.monotonic(), search)) is None:
                continue
            remark = f"But it holds if its decimals are taken as truncated, or as rough {found}."
        except _OUT_OF_REACH:
            found, remark = None, "Its decimals could not be tried as rounded, or not in time."
        if found and not loosely:
            evidence = f"It is not exact, but holds if the decimals are taken as rounded {found}."
            return Outcome(Verdict.SUPPORTED, "rounded decimals", evidence)
        return replace(outcome, verdict=Verdict.UNDECIDED, evidence=f"{outcome.evidence} {remark}")
    return outcome


def _rule_of_thumb(link: Link, part: Part, deadline: float) -> Outcome:
    vague = "No values of the decimals make the sides equal, and nothing says how close they are."
    try:
        search = partial(rounding.coefficient_links, link, part.reading)
        links = within(deadline - time.monotonic(), search)
        if not links or (exact := _by_both_routes(links[0], part, deadline)).verdict != "proved":
            return Outcome(Verdict.UNDECIDED, "none", vague)
        found = [_by_both_routes(own, part, deadline) for own in links[1:]]
    except _OUT_OF_REACH:
        return Outcome(Verdict.UNDECIDED, "none", vague)
    verdict = weakest(outcome.verdict for outcome in found)
    shown = [outcome for outcome in found if outcome.verdict == verdict]
    lead = "With exact values in place of the decimals, the sides are equal."
    evidence = " ".join(
        [lead, *[exact.evidence] * (verdict == Verdict.PROVED), *(o.evidence for o in shown)]
    )
    return replace(shown[0], evidence=evidence)


def _by_both_routes(link: Link, part: Part, deadline: float) -> Outcome:
    reading, closed_ends = part.reading, True
    outcome = _decided(link, reading, reading.region, deadline)
    if outcome.method == DOMAIN_CHECK and reading.interior() != reading.region:
        # Nobody who writes phi(beta) / beta means the scheme's end at beta = 0.
        outcome, closed_ends = _decided(link, reading, reading.interior(), deadline), False
    if reading.counts:
        outcome = _held_to_whole_values(outcome, link, reading, deadline)
    seconds = max(deadline - time.monotonic(), _LEAST_SECONDS_TO_EXAMINE)
    return cross_examined(
        outcome, link, reading.context, part.statements, closed_ends=closed_ends, seconds=seconds
    )


def _held_to_whole_values(
    outcome: Outcome, link: Link, reading: Reading, deadline: float
) -> Outcome:
    def decide(own: Reading) -> Outcome:
        return _decided(link, own, own.region, deadline)

    if outcome.verdict == Verdict.UNDECIDED:
        return outcome
    try:
        search = partial(at_whole_values, outcome, link, reading, decide)
        return within(deadline - time.monotonic(), search)
    except _OUT_OF_REACH:
        return Outcome(Verdict.UNDECIDED, "none", "Whole values could not be tried in time.")


def _decided(
    link: Link, reading: Reading, region: Region, deadline: float, edit: Edit | None = None
) -> Outcome:
    found = []
    try:
        claims = within(
            deadline - time.monotonic(), partial(claims_of, link, reading, region, edit)
        )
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

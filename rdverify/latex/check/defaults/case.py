"""One link and its verdict, which can be tried again under another reading."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from rdverify.claims.evidence import DOMAIN_CHECK
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.latex.check.defaults.probes import OUT_OF_REACH, Probes
from rdverify.latex.check.links import Link
from rdverify.latex.check.parts import Part, Written, part_of, parts_of
from rdverify.latex.check.standing import Standing
from rdverify.latex.mean.context import Context, definition_of, names_used, nodes_used
from rdverify.latex.parse.syntax import Chain, Factor, List, Sum
from rdverify.latex.parse.trees import chain_from
from rdverify.latex.scan.mentions import Mention, Mentions
from rdverify.latex.scan.tokens import LatexError, Token

HOLDS, FAILS, UNDEFINED, UNKNOWN = "holds", "fails", "undefined", "unknown"


def standing_of(outcome: Outcome) -> str:
    if outcome.verdict == Verdict.REFUTED:
        return UNDEFINED if outcome.method == DOMAIN_CHECK else FAILS
    return UNKNOWN if outcome.verdict == Verdict.UNDECIDED else HOLDS


@dataclass(frozen=True)
class Case:
    """`judge` decides a link of a part, and `mend` gives the one edit that mends this link."""

    link: Link
    part: Part
    written: Written
    outcome: Outcome
    judge: Callable[[Link, Part], Outcome]
    mend: Callable[[], str]

    @property
    def is_refuted(self) -> bool:
        return self.outcome.verdict == Verdict.REFUTED

    @property
    def is_equality(self) -> bool:
        return self.link.relation in "=~"

    @property
    def sides(self) -> tuple[Sum, Sum]:
        return self.link.left, self.link.right

    @property
    def context(self) -> Context:
        return self.part.reading.context

    @property
    def standing(self) -> Standing:
        return self.written.standing

    @property
    def mentions(self) -> Mentions:
        return self.standing.mentions

    @property
    def start(self) -> Token:
        return self.written.formula.start or self.written.formula.token

    @cached_property
    def names(self) -> set[str]:
        """Those that the link uses, also through definitions, and that no directive defines."""
        definitions = self.context.definitions
        return names_used(self.sides, definitions) - definitions.keys()

    @cached_property
    def factors(self) -> list[Factor]:
        """Without those in subscripts."""
        own = [n for n in nodes_used(self.sides, self.context.definitions) if isinstance(n, Factor)]
        labels = {n for f in own if f.letter and isinstance(f.below, List) for n in f.below.walk()}
        return [factor for factor in own if factor not in labels]

    @cached_property
    def probes(self) -> Probes | None:
        with suppress(*OUT_OF_REACH):
            return Probes(self.link, self.part.reading)
        return None

    @cached_property
    def is_a_slip(self) -> bool:
        """Whether one small edit, other than of a base, makes it true under the defaults."""
        if not (self.is_refuted and self.is_equality):
            return False
        if edit := self.mend():
            return "log2" not in edit
        is_plain = "H" not in self.names and self.outcome.method != DOMAIN_CHECK
        return bool(is_plain and self.probes and self.probes.has_a_wrong_coefficient())

    def mentions_of(self, name: str) -> list[Mention]:
        return list(self.mentions.of(name, self.start))

    def defining(self, *definitions: str) -> Standing:
        found = [definition_of(chain_from(latex, self.start)) for latex in definitions]
        return self.standing.with_definitions(found)

    def assuming(self, chains: Sequence[Chain]) -> Standing:
        context = self.standing.context
        context = replace(context, assumptions=(*context.assumptions, *chains))
        return replace(self.standing, context=context)

    def under(self, standing: Standing, chains: Sequence[Chain] = ()) -> str:
        """How the link fares under a rival reading."""
        with suppress(LatexError):
            other = part_of(chains or self.written.chains, self.written.formula, standing)
            place = self.part.links.index(self.link)
            return standing_of(self.judge(other.links[place], other))
        return UNKNOWN

    def survives(self, standing: Standing, chains: Sequence[Chain] = ()) -> bool:
        return self.under(standing, chains) == standing_of(self.outcome)

    def truth_of(self, mention: Mention, rival: str = "") -> str:
        """How the first link of another formula fares under the defaults, or one definition."""
        if (mention, rival) not in self.mentions.judged:
            found, standing = UNKNOWN, Standing(Context(slash="product"))
            with suppress(LatexError):
                own = [definition_of(chain_from(rival, self.start))] if rival else []
                part = parts_of(mention.formula, standing.with_definitions(own))[0]
                found = standing_of(self.judge(part.links[0], part))
            self.mentions.judged[mention, rival] = found
        return self.mentions.judged[mention, rival]

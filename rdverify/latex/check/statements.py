"""One LaTeX formula as a claim, checked link by link."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy as sp

from rdverify.claims.claim import Claim, Effort
from rdverify.claims.equalities import Identity, Printed, join_links
from rdverify.claims.orderings import Inequality
from rdverify.claims.setting import DOMAIN_CHECK, sentence
from rdverify.claims.verdict import Outcome, Verdict, weakest
from rdverify.engine.expectation import XHAT, X
from rdverify.errors import UndecidedError
from rdverify.latex.check.links import Link
from rdverify.latex.check.mending import small_edits
from rdverify.latex.mean.meaning import Edit
from rdverify.latex.mean.reading import Reading
from rdverify.latex.parse.syntax import Chain, Sum
from rdverify.latex.scan.tokens import LatexError
from rdverify.output.document import Cell
from rdverify.output.formulas import as_text
from rdverify.prover.guarded import Written
from rdverify.symbolic.region import Region
from rdverify.timelimit import OutOfTimeError, within

_MEND_SECONDS = 5.0
_LONGEST_SHOWN = 2_000
_RANDOM = "random variables"


@dataclass(frozen=True)
class LatexClaim(Claim):
    """The links of all the statements in a display are numbered through, from 1."""

    reading: Reading
    statements: Sequence[Chain]
    is_latex = True

    def links(self) -> list[Link]:
        found = []
        for chain in self.statements:
            marks = [relation.value for relation in chain.relations]
            is_equality = [mark in ("=", "~") for mark in marks] + [False]
            for k, (left, right) in enumerate(pairwise(chain.sides)):
                is_rounded = is_equality[k - 1] > is_equality[k] and self.reading.printed(left)
                origin = chain.sides[k - 1] if is_rounded else None
                found.append(Link(left, marks[k], right, k == 0, not is_equality[k + 1], origin))
        return found

    def validate(self, seconds: float) -> None:
        """Raise now for what cannot be read. What is only out of reach gets its verdict later."""
        for link in self.links():
            try:
                within(seconds, lambda link=link: self._claims(link, self.reading.region))  # type: ignore[misc]
            except (UndecidedError, OutOfTimeError):
                continue

    def check(self, effort: Effort) -> Outcome:
        links, outcomes = self.links(), []
        for link in links:
            outcome = self._check_link(link, self.reading.region, effort)
            if outcome.method == DOMAIN_CHECK and self.reading.interior() != self.reading.region:
                # Nobody who writes phi(beta) / beta means the scheme's end at beta = 0.
                outcome = self._check_link(link, self.reading.interior(), effort)
            outcomes.append(replace(outcome, line=link.right.token.line))
            if outcome.verdict == Verdict.REFUTED:
                break
        outcome = join_links(outcomes, len(links))
        details: dict[str, Cell] = {**self._as_read(effort), **outcome.details}
        if outcome.verdict == Verdict.REFUTED and outcome.method != DOMAIN_CHECK:
            details |= self._mend(links[len(outcomes) - 1], effort)
        return replace(outcome, details=details, line=outcome.line if outcome.step else None)

    def _check_link(self, link: Link, region: Region, effort: Effort) -> Outcome:
        try:
            claims = within(effort.time_limit, lambda: self._claims(link, region))
        except (UndecidedError, OutOfTimeError) as error:
            return Outcome(Verdict.UNDECIDED, "none", sentence(str(error)))
        found = [claim.check(effort) for claim in claims]
        verdict = weakest(outcome.verdict for outcome in found)
        decisive = [outcome for outcome in found if outcome.verdict == verdict]
        shown = decisive[:1] if verdict == Verdict.REFUTED else decisive
        outcome = replace(decisive[0], evidence=" ".join(o.evidence for o in shown))
        if claims[0].id == _RANDOM:
            lead = "The mean squared difference of the two random variables is compared with 0. "
            return replace(outcome, evidence=lead + outcome.evidence, details={})
        return outcome

    def _as_read(self, effort: Effort) -> dict[str, Cell]:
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
            lines = within(effort.time_limit, spelled)
        except (OutOfTimeError, UndecidedError, ValueError, TypeError):
            return {}
        return {k: v[:_LONGEST_SHOWN] + "..." * (len(v) > _LONGEST_SHOWN) for k, v in lines.items()}

    def _claims(self, link: Link, region: Region, edit: Edit | None = None) -> list[Claim]:
        """The link on each part of the region where its formulas have one form."""
        found = [claim for _, claim in region.cases(lambda part: self._claim(link, part, edit))]
        if link.rounded_from:  # "D = 0.3634 > c" also says that D > c
            found += self._claims(
                replace(link, left=link.rounded_from, rounded_from=None), region, edit
            )
        return found

    def _claim(self, link: Link, part: Region, edit: Edit | None) -> Claim:
        reading, relation = self.reading, link.relation
        left, right = (reading.side(side, part, edit) for side in (link.left, link.right))
        assume = part.conditions()
        if relation == "!=":
            raise LatexError(link.right.token, "a claim is an equation or an inequality, not a !=")
        if sp.Tuple(left.value, right.value).has(X, XHAT):
            if relation != "=":
                raise LatexError(
                    link.left.token, r"X is random: put it in \mathbb{E}[...] or \Pr(...)"
                )
            return Identity(_RANDOM, reading.mean_square(left, right, part), 0, assume=assume)
        if relation in ("=", "~") and link.ends_equalities:
            for node, other in [(link.right, left), *[(link.left, right)] * link.is_first]:
                if decimal := reading.printed(node):
                    value = Written(other.value / reading.unit(node, edit), other.needs)
                    return Printed(self.id, value, decimal, assume=assume)
        if relation == "~":
            raise LatexError(
                link.right.token, r"\approx must be followed by a decimal that ends the equalities"
            )
        if relation == "=" and left.value == right.value and left.value in (sp.oo, -sp.oo):
            left, right = (Written(sp.S.Zero, f.needs) for f in (left, right))
        if relation == "=":
            return Identity(self.id, left, right, assume=assume)
        if [f.value in (sp.oo, -sp.oo) for f in (left, right)].count(True) == 1:
            # Against infinity, only the other side's being defined matters.
            left, right = (
                Written(sp.sign(f.value))
                if f.value in (sp.oo, -sp.oo)
                else Written(sp.S.Zero, f.on(part).needs)
                for f in (left, right)
            )
        return Inequality(self.id, left, relation, right, assume=assume)

    def _mend(self, link: Link, effort: Effort) -> dict[str, Cell]:
        def search() -> Iterator[dict[str, Cell]]:
            for edit, advice in small_edits(link.right, link.left, self.reading):
                try:
                    claims = self._claims(link, self.reading.interior(), edit)
                except (UndecidedError, LatexError):
                    continue
                if all(claim.check(effort).verdict == Verdict.PROVED for claim in claims):
                    yield {"one edit mends it": advice}

        try:
            return within(_MEND_SECONDS, lambda: next(search(), {})) if link.relation == "=" else {}
        except OutOfTimeError:
            return {}

"""Why a verdict may not be the author's in a document, whose text says more than its directives.

The text is not understood. A verdict is withheld if it turns on something that only a default
settles, and the text speaks of that thing at all.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from rdverify.claims.evidence import DOMAIN_CHECK
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.latex.check.doubts import Doubt
from rdverify.latex.check.links import Link
from rdverify.latex.check.parts import Part, Written, part_of, parts_of
from rdverify.latex.check.standing import Standing
from rdverify.latex.mean.context import LETTER_FUNCTIONS, names_used, nodes_used, whole_power
from rdverify.latex.parse.syntax import Factor, List, Sum
from rdverify.latex.resolve import prose
from rdverify.latex.resolve.heads import head_of, symbols_in
from rdverify.latex.resolve.laws import declared_in
from rdverify.latex.resolve.randomness import uses_the_source
from rdverify.latex.scan.directives import Directive
from rdverify.latex.scan.tokens import LatexError, Text, tokenize
from rdverify.latex.scan.vocabulary import TRIGONOMETRIC

_ANOTHER_LAW = r"X \sim U(1, 4)"
_BUILT_IN = ("phi", "varphi", "Phi", "Q", "H", "erf", "erfc")


class Surroundings:
    """Of one link. `judged` decides a link of a part, and `is_mended` tries the small edits."""

    def __init__(
        self,
        link: Link,
        part: Part,
        written: Written,
        judged: Callable[[Link, Part], Outcome],
        is_mended: Callable[[], bool],
    ) -> None:
        self._link, self._part, self._written = link, part, written
        self._judged, self._is_mended = judged, is_mended
        self._context, self._sides = part.reading.context, (link.left, link.right)
        self._start = written.formula.start or written.formula.token
        self._end = written.formula.end

    def doubts(self, outcome: Outcome) -> Iterator[Doubt]:
        is_refuted = outcome.verdict == Verdict.REFUTED
        if prose.sum_goes_on(self._start.file, self._end):
            yield Doubt("does not read the terms in the next display: join the two")
        if is_refuted and prose.unit_after(self._start.file, self._end):
            yield Doubt("does not read the unit after the formula: put it inside")
        yield from self._of_logarithms(is_refuted) if outcome.method != DOMAIN_CHECK else ()
        yield from self._of_the_default_law(is_refuted)
        if prose.speaks_of_matrices(self._start, self._end):
            capitals = [name for name in self._free() if name[0].isupper()]
            yield from [Doubt("reads each letter as a number, not a matrix")] * (len(capitals) > 1)
        yield from self._of_constants()
        yield from self._of_equations_in_the_text()
        if is_refuted and not self._link.is_a_rule_of_thumb:
            yield from self._of_names(outcome)

    def _of_equations_in_the_text(self) -> Iterator[Doubt]:
        """They may redefine a built-in function, or tie two symbols under a derivative."""
        standing, definitions = self._written.standing, self._context.definitions
        used = names_used(self._sides, definitions)
        if "H" in used - definitions.keys() and prose.names_another_base(self._start.file):
            yield Doubt("reads H in bits, and the text names another base: define H")
        for name in sorted(used & standing.mentions.equations.keys() - definitions.keys()):
            equation = standing.mentions.equations[name]
            if equation.token == self._start:
                continue
            text = f"does not take up what line {equation.token.line} says of {name}: use define"
            others = {token.text.lstrip("\\") for token in equation.formula} - {name}
            if name in _BUILT_IN:
                yield from [Doubt(text)] * self._is_false(equation)
            elif used & {"d", "partial"} and name in self._free() and others & used - {"d"}:
                yield Doubt(text)

    def _is_false(self, equation: Directive) -> bool:
        with suppress(LatexError):
            part = parts_of(equation, self._written.standing)[0]
            found = self._judged(part.links[0], part)
            return found.verdict == Verdict.REFUTED and found.method != DOMAIN_CHECK
        return False

    def _of_constants(self) -> Iterator[Doubt]:
        definitions = self._context.definitions
        factors = [n for n in nodes_used(self._sides, definitions) if isinstance(n, Factor)]
        labels = {
            n for f in factors if f.letter and isinstance(f.below, List) for n in f.below.walk()
        }
        factors = [factor for factor in factors if factor not in labels]
        names = {
            f.letter
            for f in factors
            if f.below is None and (f.letter == "pi" or not f.above or whole_power(f))
        }
        for name in sorted(names & {"pi", "e"} - definitions.keys()):
            if prose.gives_a_value(self._start.file, name):
                yield Doubt(
                    f"takes {name} as the constant, and the text may not: rename the variable"
                )

    def _holds_under(self, standing: Standing, or_is_undefined: bool = False) -> bool:
        with suppress(LatexError):
            other = part_of(self._written.chains, self._written.formula, standing)
            place = self._link.right.token
            links = [link for link in other.links if link.right.token[1:] == place[1:]]
            outcomes = [self._judged(link, other) for link in links]
            return bool(links) and all(
                found.verdict in (Verdict.PROVED, Verdict.SUPPORTED)
                or (or_is_undefined and found.method == DOMAIN_CHECK)
                for found in outcomes
            )
        return False

    def _of_logarithms(self, is_refuted: bool) -> Iterator[Doubt]:
        standing, definitions = self._written.standing, self._context.definitions
        factors = (n for n in nodes_used(self._sides, definitions) if isinstance(n, Factor))
        is_bare = any(f.letter == "log" and not f.below for f in factors)
        if not is_bare or "log" in definitions or standing.names_the_base:
            return
        if not (is_refuted or prose.names_another_base(self._start.file)):
            return
        for base in ("e", "10"):
            other = standing.with_convention("log", base, self._start)
            if self._holds_under(other, or_is_undefined=is_refuted) == is_refuted:
                found = f"it may hold to base {base}" if is_refuted else "the text names another"
                line = f"convention log {base if is_refuted else 2}"
                yield Doubt(rf"reads \log to base 2, and {found}: if that is meant, add `{line}`")

    def _of_the_default_law(self, is_refuted: bool) -> Iterator[Doubt]:
        """A claim for any X must not pass because the default is centred and normal."""
        standing, talk = self._written.standing, prose.last_talk_of_laws(self._start)
        is_given = self._part.declared or self._context.scheme or standing.laws.has_source or talk
        if is_given or "X" not in standing.mentions.anywhere:
            return
        other = declared_in(list(tokenize(Text("", _ANOTHER_LAW))))
        if uses_the_source(self._sides, self._context) and (
            is_refuted
            or not self._holds_under(replace(standing, laws=standing.laws.after_directive(other)))
        ):
            yield Doubt(r"was given no law for X: add `source gaussian`, or `assume X \sim ...`")

    def _free(self) -> set[str]:
        return set[str]().union(*map(self._unintroduced, self._sides))

    def _unintroduced(self, side: Sum) -> set[str]:
        context, reading = self._context, self._part.reading
        known = {
            *reading.stated,
            *(p.name for p in (context.scheme.parameters if context.scheme else ())),
        }
        known |= symbols_in(context.law.parameters, context) if context.law else set()
        return (
            reading.symbols(side)
            - known
            - ({"sigma"} if context.scheme or not context.law else set())
        )

    def _of_names(self, outcome: Outcome) -> Iterator[Doubt]:
        """A name that no directive brings in may be tied to the rest, or have a range.

        A slip that one edit mends is a slip whatever the text says.
        """
        link, context, mentions = self._link, self._context, self._written.standing.mentions
        left, right = map(self._unintroduced, self._sides)
        is_equality, own, excuses = link.relation in "=~", [left - right, right - left], []
        for side, other, names, others in zip(
            self._sides, self._sides[::-1], own, own[::-1], strict=True
        ):
            if not names:
                continue
            doubt = Doubt(
                f"takes {min(names)} as a free variable, and it stands on one side only: "
                "say what it is with define, let or assume"
            )
            if others or uses_the_source([other], context) or (head_of(side) or "?")[0] in names:
                yield doubt
            excuses += [doubt] * (is_equality and self._part.reading.varies(side, names))
        head = head_of(link.left)
        if link.defines and head and head[0] not in context.definitions:
            yield Doubt(f"takes {head[0]} in its usual sense: if this defines it anew, use define")
        if is_equality and outcome.method == DOMAIN_CHECK and left | right:
            excuses.append(Doubt(f"was given no range for {min(left | right)}"))
        for name in sorted(left | right):
            if token := mentions.related.get(name.partition("_")[0]):
                text = f"does not take up what line {token.line} says of {name}"
                excuses.append(Doubt(f"{text}: give its range with assume"))
        if word := prose.kind_of_number(self._start, self._end, left | right):
            excuses.append(Doubt(f'does not take up "{word}" from the text: add an assume'))
        has_angles = not names_used(self._sides, context.definitions).isdisjoint(TRIGONOMETRIC)
        if (link.relation != "~" or has_angles) and prose.speaks_roughly(self._start, self._end):
            excuses.append(Doubt("reads it as exact and in radians, and the text may not"))
        stated = self._part.reading.stated
        is_free = "sigma" in (outcome.counterexample or ()) and "sigma" not in stated
        if is_free and prose.gives_a_value(self._start.file, "sigma"):
            doubt = Doubt(r"leaves sigma free, and the text may fix it: add `assume \sigma = ...`")
            yield from [doubt] * ("sigma" not in names_used(self._sides, context.definitions))
            excuses.append(doubt)
        letters = names_used(self._sides, context.definitions)
        letters -= {*context.definitions, *stated, "E", "P"}
        for name in sorted(letters & {*LETTER_FUNCTIONS}) if not context.scheme else ():
            if token := mentions.anywhere.get(name):
                text = f"takes {name} in its usual sense, and line {token.line} may give it another"
                excuses.append(Doubt(f"{text}: say which with let"))
        if excuses and not (is_equality and self._is_mended()):
            yield excuses[0]

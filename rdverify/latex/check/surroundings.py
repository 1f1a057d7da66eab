"""Why a counterexample may be none in a document, whose text says more than its directives."""

from collections.abc import Callable, Iterator

from rdverify.latex.check.doubts import Doubt
from rdverify.latex.check.links import Link
from rdverify.latex.mean.reading import Reading
from rdverify.latex.resolve.heads import head_of, symbols_in
from rdverify.latex.resolve.prose import nearby_condition
from rdverify.latex.resolve.randomness import uses_the_source
from rdverify.latex.scan.directives import Directive
from rdverify.latex.scan.tokens import Token


def from_the_text(
    link: Link, reading: Reading, formula: Directive | None, is_mended: Callable[[], bool]
) -> Iterator[Doubt]:
    """A name that stands on one side only, and that nothing brings in, may depend on the rest.

    Most notation that is read in another sense than its author's leaves such a name.
    """
    context, sides = reading.context, (link.left, link.right)
    introduced = {
        *reading.stated,
        *(p.name for p in (context.scheme.parameters if context.scheme else ())),
    }
    has_own_law = context.law and not context.scheme
    introduced |= symbols_in(context.law.parameters, context) if context.law else set()
    introduced |= set() if has_own_law else {"sigma"}
    left, right = (reading.symbols(side) - introduced for side in sides)
    own = [sorted(left - right), sorted(right - left)]
    for k, side in enumerate(sides):
        head = head_of(side)
        is_unknown = (
            own[1 - k] or uses_the_source([sides[1 - k]], context) or (head and head[0] in own[k])
        )
        if own[k] and (
            is_unknown
            or (link.relation in "=~" and reading.varies(side, own[k]) and not is_mended())
        ):
            yield Doubt(
                f"takes {own[k][0]} as a free variable, and it stands on one side only: "
                "say what it is with define, let or assume"
            )
    head = head_of(link.left)
    if link.defines and head and head[0] not in context.definitions:
        yield Doubt(f"takes {head[0]} in its usual sense: if this defines it anew, use define")
    start = formula and formula.start
    bound = (
        formula and start and nearby_condition(start, _length(formula, start), sorted(left | right))
    )
    if bound and not (link.relation in "=~" and is_mended()):
        yield Doubt(f'does not take up "{bound}" from the text: add an assume')


def _length(formula: Directive, start: Token) -> int:
    """Up to its end, or to its full stop."""
    end = start.file.content.find(formula.source, start.offset) + len(formula.source.rstrip("."))
    return end - start.offset

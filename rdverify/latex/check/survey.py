"""Every formula of a document, with no directive: each step is proved, accused or skipped."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate, pairwise

from rdverify.claims.allowance import DefaultLimit, reading_limit
from rdverify.claims.claim import Claim, Effort, read_in_time
from rdverify.claims.report import Checked, Omitted, run_claims
from rdverify.claims.verdict import Verdict
from rdverify.errors import InputError
from rdverify.latex.check.accusation import BUILT_IN_LETTERS, SUSPECT, reason_not_to_accuse
from rdverify.latex.check.claims import directive_line, placed, validated, which_slash
from rdverify.latex.check.display import Row, bounds_a_symbol, rows_of
from rdverify.latex.check.document import short_id
from rdverify.latex.check.parts import Part, part_of
from rdverify.latex.check.standing import Standing
from rdverify.latex.mean.context import CONSTANTS, Definition
from rdverify.latex.mean.meaning import AmbiguousSlashError
from rdverify.latex.parse.syntax import Chain, Integral, Node
from rdverify.latex.parse.trees import letters_in, shape_of
from rdverify.latex.resolve import heads
from rdverify.latex.resolve.randomness import uses_the_source
from rdverify.latex.scan.directives import Directive, goes_on, kind_of
from rdverify.latex.scan.tokens import LatexError, Token
from rdverify.latex.scan.vocabulary import WORDS
from rdverify.output.progress import Progress, no_progress

_SECONDS_FOR_A_STEP = 2.0
_REACH = 4_000  # of a law or a value, in characters: about a page
_LAYOUT = re.compile(
    r"\\\\|&|~|^\s*\[[tb]\]|\\(?:notag|nonumber|(?:begin|end)\{(?:split|aligned)\}|label\{[^}]*\})"
    r"|\\(?:short)?intertext\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
)


@dataclass(frozen=True)
class _Step:
    """One link. Unless it `is_whole`, some of its formula could not be read."""

    formula: Directive
    standing: Standing
    chain: Chain
    is_whole: bool


@dataclass
class Survey:
    checked: list[Checked] = field(default_factory=list)
    skipped: list[Omitted] = field(default_factory=list)


def survey(
    unmarked: Sequence[tuple[Directive, Standing]], effort: Effort, progress: Progress
) -> Survey:
    if isinstance(effort.time_limit, DefaultLimit):
        effort = replace(effort, time_limit=_SECONDS_FOR_A_STEP)
    found, rows = Survey(), [_rows(formula, standing) for formula, standing in unmarked]
    plain, tried = _plain_definitions(unmarked, rows), []
    skipped: dict[Directive, list[tuple[Token, str]]] = {formula: [] for formula, _ in unmarked}
    for done, ((formula, standing), (own, error)) in enumerate(zip(unmarked, rows, strict=True)):
        progress(done, len(unmarked), short_id(formula.token))
        skipped[formula] += [(error.token, error.reason)] if error else []
        for step in (s for row in own for s in _steps(row, formula, standing, error is None)):
            try:
                tried.append((step, _tried(step, plain, effort)))
            except InputError as problem:
                reason = getattr(problem, "reason", str(problem))
                skipped[formula].append((step.chain.relations[0].token, reason))
    proved = [step.chain for step, checked in tried if checked.verdict == Verdict.PROVED]
    confirmed = BUILT_IN_LETTERS & {name for chain in proved for name in letters_in(chain)}
    for step, checked in tried:
        holds = checked.verdict in (Verdict.PROVED, Verdict.SUPPORTED)
        reason = (
            ""
            if holds
            else reason_not_to_accuse(
                checked, step.formula, step.is_whole, step.standing, confirmed
            )
        )
        if reason:
            skipped[step.formula].append((step.chain.relations[0].token, reason))
        else:
            found.checked.append(checked)
    for reasons in skipped.values():
        in_order = sorted(reasons, key=lambda item: item[0].offset)
        found.skipped += dict.fromkeys(Omitted(at.place, reason) for at, reason in in_order)
    found.skipped.sort(key=lambda own: not own.reason.startswith(SUSPECT))
    return found


def _rows(formula: Directive, standing: Standing) -> tuple[list[Row], LatexError | None]:
    """The statements, or the error and those pairs of sides that can be read by themselves."""
    if not formula.problem and not any(kind_of(token) == "REL" for token in formula.formula):
        return [], None
    try:
        return rows_of(formula, standing.context, standing.names, is_claim=True), None
    except LatexError as error:
        found = []
        for pair in _pairs_of_sides(formula.formula) if not formula.problem else ():
            with suppress(LatexError):
                own = replace(formula, formula=tuple(pair), before=None)
                found += rows_of(own, standing.context, standing.names)[:1]
        return found, error


def _pairs_of_sides(tokens: Sequence[Token]) -> Iterator[Sequence[Token]]:
    opens = (kind_of(t) == "OPEN" or t.text == "{" for t in tokens)
    closes = (kind_of(t) == "CLOSE" or t.text == "}" for t in tokens)
    depths = accumulate(a - b for a, b in zip(opens, closes, strict=True))
    cuts = [k for k, depth in enumerate(depths) if depth == 0 and kind_of(tokens[k]) == "REL"]
    ends = [-1, *cuts, len(tokens)]
    return (tokens[a + 1 : b] for a, b in zip(ends, ends[2:], strict=False) if 1 < len(cuts) < 50)


def _steps(row: Row, formula: Directive, standing: Standing, is_whole: bool) -> Iterator[_Step]:
    context, chain = standing.context, row.chain
    context = replace(context, assumptions=(*context.assumptions, *row.conditions))
    for k, sides in enumerate(pairwise(chain.sides)):
        link = Chain(
            sides[0].token, list(sides), chain.relations[k : k + 1], chain.units[k : k + 2]
        )
        yield _Step(
            formula, replace(standing, context=context), link, is_whole and not row.restarts
        )


def _plain_definitions(
    unmarked: Sequence[tuple[Directive, Standing]],
    rows: Sequence[tuple[list[Row], LatexError | None]],
) -> dict[str, Definition]:
    """Those in a display or with ``:=``, of names that the document defines in one way only."""
    candidates: dict[str, list[Definition | None]] = defaultdict(list)
    for (formula, standing), (own, error) in zip(unmarked, rows, strict=True):
        for row in own:
            is_plain = not (error or row.conditions) and (
                heads.is_defining(row.chain) or not formula.is_inline
            )
            if is_plain and (name := heads.fresh_name(row.chain, standing.context)):
                found = heads.defined_by(row.chain)
                is_a_value = found is None and heads.head_of(row.chain.sides[0]) == (name, True)
                candidates[name] += [found] * (not is_a_value)
    return {
        name: first
        for name, (first, *others) in (item for item in candidates.items() if item[1])
        if first and all(d and shape_of(d.equation) == shape_of(first.equation) for d in others)
    }


def _with_definitions(step: _Step, plain: dict[str, Definition]) -> Standing:
    """A symbol that stands on both sides stays a variable, so that no special case is proved."""
    context = step.standing.context
    left, right = (heads.symbols_in([side], context) for side in step.chain.sides)
    assumed = heads.symbols_in(context.assumptions, context)
    own = [
        d
        for name, d in plain.items()
        if name not in context.definitions
        and name not in assumed
        and (d.parameters or name in left ^ right)
        and d.body not in step.chain.sides
        and _reaches(d, step)
    ]
    return step.standing.with_definitions(own)


def _reaches(definition: Definition, step: _Step) -> bool:
    """A plain value belongs to its own example, and is no constant of integration."""
    symbols = heads.symbols_in([definition.body], step.standing.context)
    if definition.parameters or symbols - {*CONSTANTS, *WORDS.values()}:
        return True
    if definition.name == "C" and _has_an_integral(step.chain):
        return False
    return _is_shortly_before(definition.equation.token, step.chain.relations[0].token)


def _is_shortly_before(earlier: Token, at: Token) -> bool:
    return earlier.file is at.file and 0 <= at.offset - earlier.offset < _REACH


def _tried(step: _Step, plain: dict[str, Definition], effort: Effort) -> Checked:
    chain, at = step.chain, step.chain.relations[0].token
    standing = _with_definitions(step, plain)
    if bounds_a_symbol(chain, step.standing.context) and bounds_a_symbol(chain, standing.context):
        raise LatexError(at, f"a condition or a value: {directive_line('assume ...', at)}")
    is_fresh = heads.fresh_name(chain, standing.context) and heads.defined_by(chain)
    if is_fresh or (heads.is_defining(chain) and heads.head_of(chain.sides[0]) is None):
        raise LatexError(at, f"a definition: {directive_line('define', at)}")
    if any(shape_of(chain) == shape_of(d.equation) for d in standing.context.definitions.values()):
        raise LatexError(at, "a definition, repeated")
    id = f"{short_id(at)}:{at.column}"
    with reading_limit(effort.time_limit):
        claim = read_in_time(id, partial(_claim, id, step, standing), **at.place._asdict())
    return run_claims([claim], effort, no_progress)[0]


def _claim(id: str, step: _Step, standing: Standing) -> Claim:
    at = step.chain.relations[0].token
    formula = replace(step.formula, source=_source(step))
    try:
        part = part_of([step.chain], formula, standing)
        _require_a_law(part, standing, at)
        return placed(validated(id, formula, [part]), at)
    except AmbiguousSlashError as error:
        hint = which_slash(lambda own: [part_of([step.chain], formula, own)], standing, at)
        raise LatexError(at, error.reason + hint) from None


def _require_a_law(part: Part, standing: Standing, at: Token) -> None:
    """What holds for the default source may be claimed for any, or for another."""
    context, declared = part.reading.context, part.declared
    if context.scheme or standing.laws.has_source or not uses_the_source(part.statements, context):
        return
    is_near = (
        declared and declared.token.file is at.file and at.offset - declared.token.offset < _REACH
    )
    if not (is_near or (declared and declared in standing.laws.chosen.values())):
        line = directive_line(r"assume X \sim N(0, \sigma^2)", at)
        raise LatexError(at, f"no law is given for X or p(x) nearby: {line}")


def _has_an_integral(root: Node) -> bool:
    return any(isinstance(node, Integral) for node in root.walk())


def _source(step: _Step) -> str:
    """The text of the two sides, without the marks of layout."""
    tokens, content = step.formula.formula, step.formula.token.file.content
    own = [node.token.offset for node in step.chain.walk()]
    cuts = [t for t in tokens if kind_of(t) in ("REL", "ROW") or t.text in (r"\quad", r"\qquad")]
    start = max([tokens[0].offset, *(t.offset + len(t.text) for t in cuts if t.offset < min(own))])
    limit = step.formula.end
    end = min([limit, *(t.offset for t in cuts if t.offset > max(own))])
    text = " ".join(_LAYOUT.sub(" ", content[start:end]).split())
    return f"... {text}" if goes_on(tokens) and start == tokens[0].offset else text

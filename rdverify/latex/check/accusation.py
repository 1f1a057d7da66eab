"""When a step that fails may be called refuted with no directive. A false accusation is worse than
a miss, so the step must stand by itself.
"""

import re
from collections import Counter
from collections.abc import Collection

from rdverify.claims.evidence import DOMAIN_CHECK
from rdverify.claims.report import Checked
from rdverify.claims.verdict import Verdict
from rdverify.latex.check.claims import directive_line
from rdverify.latex.check.parts import Part
from rdverify.latex.check.standing import Standing
from rdverify.latex.check.statements import MEND, LatexClaim
from rdverify.latex.mean.context import names_used
from rdverify.latex.parse.syntax import Evaluation, Integral, Name, Number, Sum
from rdverify.latex.resolve.heads import head_of
from rdverify.latex.scan.directives import Directive, kind_of

SUSPECT = "it fails, and one edit mends it"
BUILT_IN_LETTERS = frozenset(("Q", "H", "phi", "varphi", "Phi"))
_SHORTEST = 5  # names and numbers, on both sides together
_DENIAL = r"false|wrong\w*|incorrect\w*|mistake\w*|error in|typo\w*|erroneous\w*|fals[ceo]\w*|faux"
_NOT_ASSERTED = re.compile(
    rf"\b(?:{_DENIAL}|not|never|nicht|solv\w+|only if|iff|unless|contradict\w+|suppos\w+|modulo|"
    r"roots? of|GF|characteristic)\b|n't|\?",
    re.I,
)
_POSES = re.compile(
    r"\b(?:if|whether|when(?:ever)?|where|which|what|such that|so that|satisf\w+|set(?:ting)?|"
    r"equating|find|determine|requir\w+|assum\w+)\b",
    re.I,
)
_TAKES_BACK = re.compile(rf"\b(?:{_DENIAL}|not (?:true|correct|right|valid))\b", re.I)
_SENTENCE_END = re.compile(r"(?<=[.?!])\s+|\n\s*\n")


def reason_not_to_accuse(
    checked: Checked,
    formula: Directive,
    is_whole: bool,
    standing: Standing,
    confirmed: Collection[str],
) -> str:
    """Empty if there is none. `confirmed` are the letters that some proved step uses as we do."""
    claim, outcome, at = checked.claim, checked.outcome, formula.token
    context_needed = f"{directive_line('assume ...', at)} or {directive_line('let ...', at)}"
    if not isinstance(claim, LatexClaim) or (
        checked.verdict == Verdict.UNDECIDED and outcome.counterexample is None
    ):
        return f"undecided: {checked.evidence[:200]}"
    (part,), mend = claim.parts, str(outcome.details.get(MEND, ""))
    if "log2" in mend:
        return "it holds with another base of logarithms"
    if checked.verdict == Verdict.UNDECIDED and " But rdverify " in checked.evidence:
        return (
            f"it fails as written, but rdverify {checked.evidence.rpartition(' But rdverify ')[2]}"
        )
    if checked.verdict != Verdict.REFUTED or not mend or outcome.method == DOMAIN_CHECK:
        return f"it fails as written, and may need its context: {context_needed}"
    if (
        not is_whole
        or not _stands_by_itself(part, standing, confirmed)
        or _is_not_asserted(formula)
        or _may_be_solved(part, formula)
    ):
        return f"{SUSPECT} ({mend}), but may not be meant so: {directive_line('check', at)}"
    return ""


def _stands_by_itself(part: Part, standing: Standing, confirmed: Collection[str]) -> bool:
    (link,), reading = part.links, part.reading
    sides, given = (link.left, link.right), standing.context.definitions
    used = names_used(sides, reading.context.definitions)
    left, right = (reading.symbols(side) - {"sigma"} for side in sides)
    leaves = [_leaves(side) for side in sides]
    is_a_symbol = any((head := head_of(side)) and head[0] in left for side in sides)
    return (
        left == right
        and not is_a_symbol
        and not any(
            name.partition("_")[0] in used
            for name in reading.context.definitions.keys() - given.keys()
        )
        and not any(name[0].isupper() and len(name.partition("_")[0]) == 1 for name in left)
        * (len(left) > 1)
        and BUILT_IN_LETTERS & used - given.keys() <= {*confirmed}
        and sum(map(Counter.total, leaves)) >= _SHORTEST
        and bool(used or any("." in leaf or len(leaf) > 1 for own in leaves for leaf in own))
        # x + 1 = x - 1 and f(-x) = f(x) differ by the edit alone, and are equations to be met.
        and {*(leaves[0] - leaves[1]), *(leaves[1] - leaves[0])} - {"1", "2"} != set()
    )


def _may_be_solved(part: Part, formula: Directive) -> bool:
    """A lone equation in one unknown, with no calculus in it, may just pose a problem."""
    (link,) = part.links
    sides = (link.left, link.right)
    is_calculus = {"d", "partial", "lim", "X"} & names_used(sides, {}) or any(
        isinstance(node, Integral | Evaluation) for side in sides for node in side.walk()
    )
    is_alone = sum(kind_of(token) == "REL" for token in formula.formula) == 1
    return is_alone and not is_calculus and len(part.reading.symbols(link.left)) == 1


def _leaves(side: Sum) -> Counter[str]:
    nodes = (node for node in side.walk() if isinstance(node, Name | Number))
    return Counter(node.text if isinstance(node, Name) else node.digits for node in nodes)


def _is_not_asserted(formula: Directive) -> bool:
    """Whether its sentence denies it, asks it or poses it as an equation, or the next denies it."""
    content, start = formula.token.file.content, formula.token.offset
    lead = content[max(start - 300, 0) : start].rstrip()
    before = re.split(r"[.?!]\s|\n\s*\n(?=\S.*\S)", lead)[-1]
    end = formula.end
    rest, following, *_ = [*_SENTENCE_END.split(content[end : end + 300]), ""]
    if formula.source.rstrip().endswith("."):
        rest, following = "", rest
    return bool(
        _NOT_ASSERTED.search(f"{before} {rest[:150]}")
        or _POSES.search(before)
        or _TAKES_BACK.search(following)
    )

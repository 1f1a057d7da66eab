"""What each vertical bar of a formula is: the start or end of a magnitude, "given", or "at"."""

from rdverify.latex.parse.brackets import MAX_DEPTH, OPENS
from rdverify.latex.parse.words import Terminal
from rdverify.latex.scan.tokens import LatexError

ENDS_OPERAND = {
    "NUMBER",
    "NAME",
    "WORD",
    "CLOSE",
    "RBRACE",
    "RBAR",
    "PRIME",
    "ENDCASES",
    "DIFF",
    "DOTS",
    "UNIT",
}
_ENDS = {*ENDS_OPERAND, "BAR"}


def with_bars(terminals: list[Terminal]) -> list[Terminal]:
    """Decide in each pair of brackets which bars open, which close, and which is a condition."""
    result = list(terminals)
    groups: list[list[int]] = [[]]
    for index, terminal in enumerate(terminals):
        if terminal.kind in OPENS:
            groups.append([])
        elif terminal.kind in OPENS.values():
            _settle(result, groups.pop())
            groups[-1].append(index)  # the whole bracket is one operand
        else:
            groups[-1].append(index)
    _settle(result, groups[0])
    return result


def _settle(terminals: list[Terminal], places: list[int]) -> None:
    kinds = [terminals[place].kind for place in places]
    if kinds.count("GIVEN") == 2 and ["REL", *kinds][kinds.index("GIVEN")] not in _ENDS:
        kinds = ["BAR" if kind == "GIVEN" else kind for kind in kinds]  # as in \mid x \mid
    sizes = [terminals[place].value for place in places]
    for k, kind in enumerate(kinds):
        scripts = kinds[k + 1 : k + 4 : 2]
        if kind in ("BAR", "RBAR") and (scripts[:1] == ["SUB"] or scripts == ["SUP", "SUB"]):
            kinds[k] = "AT"
            terminals[places[k]] = terminals[places[k]]._replace(kind="AT")
    bars = [k for k, kind in enumerate(kinds) if kind in ("BAR", "LBAR", "RBAR")]
    if len(bars) > 200:
        raise LatexError(
            terminals[places[bars[0]]].token, "there are more bars than the limit of 200"
        )
    givens = (
        [k for k in bars if "REL" in kinds[k:]] if len(bars) % 2 and "GIVEN" not in kinds else [-1]
    )
    readings = [paired for given in givens if (paired := _paired(kinds, sizes, given)) is not None]
    if len(readings) != 1:
        problem = (
            r"are ambiguous: use \mid, \lvert and \rvert"
            if readings
            else r"do not pair up: use \lvert and \rvert"
        )
        raise LatexError(terminals[places[bars[0]]].token, f"the bars {problem}")
    for k in bars:
        terminals[places[k]] = terminals[places[k]]._replace(kind=readings[0][k])


def _paired(kinds: list[str], sizes: list[str], given: int) -> list[str] | None:
    """A plain bar closes only a plain bar of its size, and one with a side only its like."""
    kinds, has_closed = list(kinds), False
    opened: list[str] = []
    for k, kind in enumerate(kinds):
        after_operand, mate = k > 0 and kinds[k - 1] in ENDS_OPERAND, sizes[k] * (kind == "BAR")
        if k == given:
            kinds[k] = "GIVEN"
            if opened or not after_operand:
                return None
        elif kind == "RBAR" or (kind == "BAR" and opened[-1:] == [mate] and after_operand):
            if opened[-1:] != [mate] or not after_operand:
                return None
            # |2|x|y| is hardly |2| x |y|.
            if mate and kinds[k - 2 : k + 2] == ["LBAR", "NUMBER", "BAR", "NAME"]:
                return None
            kinds[k], opened, has_closed = "RBAR", opened[:-1], kind == "BAR"
        elif kind in ("BAR", "LBAR"):
            # Nor is |a|x|-1| likely to be |a| x |-1|.
            may_close = has_closed and after_operand and kinds[k + 1 : k + 2] == ["SIGN"]
            if len(opened) == MAX_DEPTH or (kind == "BAR" and may_close):
                return None
            kinds[k], opened = "LBAR", [*opened, mate]
    return None if opened else kinds

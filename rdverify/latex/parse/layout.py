"""What the layout of a display means: where one statement ends, and what is a condition."""

import re
from dataclasses import dataclass, field
from itertools import accumulate, islice, pairwise, takewhile

from rdverify.latex.parse.bars import ENDS_OPERAND, OPENS, with_bars
from rdverify.latex.parse.lexer import MAX_DEPTH
from rdverify.latex.parse.words import REALS, Terminal
from rdverify.latex.scan.tokens import LatexError, Token
from rdverify.latex.scan.vocabulary import WORDS

_STARTS_OPERAND = {"NUMBER", "NAME", "WORD", "OPEN", "FRAC", "SQRT", "INT", "CASES", "LBAR", "BAR"}
_SPACING = {"TAB", "ROW", "GAP", "ONE"}


@dataclass
class Layout:
    """Each statement is a chain. `conditions` follow a ``\\text{for}`` and hold for all of them.

    `trailing` has the place of each statement that shares its row with the one before.
    `units` has, for a statement or a condition that ends in a unit, its first token and the unit.
    """

    statements: list[list[Terminal]] = field(default_factory=list)
    conditions: list[list[Terminal]] = field(default_factory=list)
    trailing: set[int] = field(default_factory=set)
    units: dict[Token, Terminal] = field(default_factory=dict)


def lay_out(terminals: list[Terminal], is_one_formula: bool) -> Layout:
    is_one_formula = is_one_formula or any(t.kind == "ONE" for t in terminals)
    terminals = _without_repeats(_with_intervals(terminals))
    _refuse_shared_bounds(terminals)
    layout = Layout()
    row_began = 0
    current: list[Terminal] = []
    target, levels = layout.statements, _levels(terminals)

    def close() -> None:
        if current:
            if target is layout.statements and len(target) > row_began:
                layout.trailing.add(len(target))
            target.append(with_bars(_with_differentials(current[:])))
        current.clear()

    in_cases = 0
    for index, (terminal, level) in enumerate(zip(terminals, levels, strict=True)):
        in_cases += (terminal.kind == "CASES") - (terminal.kind == "ENDCASES")
        following = terminals[index + 1].kind if index + 1 < len(terminals) else ""
        if terminal.kind == "STOP" and terminal.value != ".":
            if not current or following not in ("", "COMMA", "STOP", "FOR", "ENDCASES", *_SPACING):
                raise LatexError(terminal.token, "a unit is read only at the end of a statement")
            if in_cases and terminal.value == "dB":
                raise LatexError(terminal.token, "dB is not read inside cases")
            layout.units[current[0].token] = terminal
        if in_cases and terminal.kind in ("TAB", "ROW", "FOR", "STOP", "COMMA"):
            closes = terminal.kind in ("STOP", "COMMA", "ROW") and following in (
                "TAB",
                "ROW",
                "ENDCASES",
            )
            current += [terminal] * (not closes and terminal.kind != "FOR")
        elif level == 0 and terminal.kind in ("COMMA", "STOP", "FOR"):
            if terminal.kind == "FOR" and current and layout.conditions:
                raise LatexError(terminal.token, "give each claim with a condition its own check")
            close()
            target = layout.conditions if terminal.kind == "FOR" else target
        elif terminal.kind not in _SPACING:
            current.append(terminal)
        elif level == 0:
            rest = terminals[index:]
            is_last = all(t.kind in (*_SPACING, "STOP") for t in rest)
            if target is layout.conditions and terminal.kind == "ROW" and not is_last:
                raise LatexError(terminal.token, "a condition must come at the end of the display")
            if current and terminals[index - 1].kind not in _SPACING:
                _refuse_doubtful_gap(current, terminals[:index], rest, levels[index:])
            if current and _starts_anew(current, rest, levels[index:], is_one_formula):
                close()
            shares_its_row = current and target is layout.statements and len(target) > row_began
            if terminal.kind == "ROW" and shares_its_row and not is_last:
                raise LatexError(
                    terminal.token, "it is not clear which statement the next row continues"
                )
            row_began = len(target) if terminal.kind == "ROW" and not current else row_began
    close()
    return layout


def _refuse_shared_bounds(terminals: list[Terminal]) -> None:
    """``0 < a, b < 1`` usually bounds both symbols on both sides."""
    marks = {"<": "<", "<=": "<", ">": ">", ">=": ">"}
    letters = {"NAME": "n", "COMMA": ",", "SUB": "_", "LBRACE": "{", "RBRACE": "}", "NUMBER": "1"}
    kept = [t for t in terminals if t.kind not in _SPACING]
    shape = "".join(
        marks.get(t.value, "=") if t.kind == "REL" else letters.get(t.kind, "?") for t in kept
    )
    symbol = r"n(?:_\{[n1]+\})?"
    for match in re.finditer(rf"(?<!n)([<>])({symbol}),(?=({symbol})\1)", shape):
        first, second = ([t.value for t in kept[slice(*match.span(k))]] for k in (2, 3))
        if first != second and first[0] not in ("infty", "pi"):
            raise LatexError(
                kept[match.end() - 1].token,
                "these bounds may hold for both symbols: give each its own",
            )


def _refuse_doubtful_gap(
    current: list[Terminal], before: list[Terminal], rest: list[Terminal], levels: list[int]
) -> None:
    """After a whole statement, a gap may be followed by another that starts with a sign, or by a
    tag. Only a new row of an aligned chain plainly goes on.
    """
    if current[-1].kind not in {*ENDS_OPERAND, "BAR"} or not any(t.kind == "REL" for t in current):
        return
    gap = [t.kind for t in takewhile(lambda t: t.kind in _SPACING, rest)]
    outer = (t.kind for t, level in zip(rest, levels, strict=True) if level == 0 or t.kind in OPENS)
    row = list(
        takewhile(lambda kind: kind not in ("ROW", "COMMA", "FOR"), islice(outer, len(gap), None))
    )
    if "ROW" in gap:
        is_aligned = any({a.kind, b.kind} == {"TAB", "REL"} for a, b in pairwise(before))
        is_doubtful = row[:1] == ["SIGN"] and "REL" in row and "TAB" in gap and not is_aligned
    else:
        is_doubtful = (row[:1] == ["SIGN"] and "REL" in row) or (row == ["OPEN"] and "GAP" in gap)
    if is_doubtful:
        raise LatexError(
            rest[0].token, r"this break is ambiguous: add a comma, \text{for} or \cdot, or close it"
        )


def _starts_anew(
    current: list[Terminal], rest: list[Terminal], levels: list[int], is_one: bool
) -> bool:
    """Whether a row break, a tab or a wide space ends the statement before it."""
    spacing = rest[0]
    row: list[str] = []
    for terminal, level in zip(rest[1:], levels[1:], strict=True):
        if (
            level == 0
            and terminal.kind in ("ROW", "COMMA", "FOR")
            and any(k not in _SPACING for k in row)
        ):
            break
        row += [terminal.kind] * (level == 0 or terminal.kind in OPENS)
    content = [kind for kind in row if kind not in _SPACING]
    if (
        not content
        or current[-1].kind not in {*ENDS_OPERAND, "BAR"}
        or content[0] in ("REL", "TIMES", "SLASH")
    ):
        return False
    has_left_side = any(t.kind == "REL" for t in current)
    if content[0] == "SIGN":
        # A row like "-c &= d" has a left side of its own. In a gather, so has "-c = d".
        aligned = any({a, b} == {"TAB", "REL"} for a, b in pairwise(row[row.index("SIGN") :]))
        if aligned and is_one and has_left_side and spacing.kind == "ROW" and row[0] != "TAB":
            raise LatexError(
                spacing.token, "this break is ambiguous: end the statement with a comma"
            )
        own_row = "REL" in content and not any(
            t.kind == "TAB" and level == 0 for t, level in zip(rest, levels, strict=True)
        )
        return (
            spacing.kind == "ROW"
            and not is_one
            and has_left_side
            and row[0] != "TAB"
            and (aligned or own_row)
        )
    if content[0] not in _STARTS_OPERAND or (is_one and "REL" not in content) or not has_left_side:
        return False
    if "REL" not in content or (is_one and spacing.kind != "GAP"):
        raise LatexError(
            spacing.token, r"this break is ambiguous: add \cdot for a product, or a comma"
        )
    return True


def _without_repeats(terminals: list[Terminal]) -> list[Terminal]:
    """Drop a comma inside a chain, and an operator that is repeated after a line break."""
    kept: list[Terminal] = []
    for index, terminal in enumerate(terminals):
        ahead = terminals[index + 1 : index + 8]
        spacing = [t.kind for t in takewhile(lambda t: t.kind in _SPACING, ahead)]
        after = ahead[len(spacing)] if "ROW" in spacing and len(spacing) < len(ahead) else None
        is_operator = terminal.kind in ("SIGN", "TIMES", "REL")
        if not (
            after
            and (
                after.kind == "REL"
                if terminal.kind == "COMMA"
                else is_operator and after[:2] == terminal[:2]
            )
        ):
            kept.append(terminal)
    return kept


def _with_intervals(terminals: list[Terminal]) -> list[Terminal]:
    """``x in (a, b]`` becomes ``a < x <= b``, and the real line is (-infinity, infinity)."""
    terminals = list(terminals)
    while (
        at := next((k for k, t in enumerate(terminals) if t[:2] == ("REL", "in")), None)
    ) is not None:
        token, rest = terminals[at].token, terminals[at + 1 :]
        start = at - (5 if at > 4 and terminals[at - 4].kind == "SUB" else 1)
        problem = LatexError(token, r"\in is read between one symbol and an interval or \mathbb{R}")
        if start < 0 or terminals[start].kind != "NAME" or not rest:
            raise problem
        if start and terminals[start - 1].kind not in (
            "OPEN",
            "LBRACE",
            "COMMA",
            "FOR",
            "GIVEN",
            "BAR",
            *_SPACING,
        ):
            raise problem
        if rest[0].value == REALS:
            infinity, closed, size = Terminal("NAME", "infty", token), (False, False), 1
            low, high = [Terminal("SIGN", "-", token), infinity], [infinity]
        else:
            depths = list(accumulate((t.kind == "OPEN") - (t.kind == "CLOSE") for t in rest))
            size = depths.index(0) + 1 if 0 in depths else 0
            commas = [k for k in range(size) if rest[k].kind == "COMMA" and depths[k] == 1]
            if len(commas) != 1 or "{" in (rest[0].value, rest[size - 1].value):
                raise problem
            low, high = rest[1 : commas[0]], rest[commas[0] + 1 : size - 1]
            closed = rest[0].value == "[", rest[size - 1].value == "["
        if size < len(rest) and rest[size].kind not in (
            "CLOSE",
            "RBRACE",
            "COMMA",
            "STOP",
            "GIVEN",
            "BAR",
            "ENDCASES",
            *_SPACING,
        ):
            raise problem
        first, second = (Terminal("REL", "<=" if end else "<", token) for end in closed)
        terminals[start : at + 1 + size] = [*low, first, *terminals[start:at], second, *high]
    return terminals


def _levels(terminals: list[Terminal]) -> list[int]:
    """The bracket depth at each terminal; a bracket itself counts as inside."""
    stack: list[Terminal] = []
    levels = []
    for terminal in terminals:
        if terminal.kind in OPENS:
            stack.append(terminal)
            if len(stack) > MAX_DEPTH:
                raise LatexError(
                    terminal.token, f"the formula is nested past the limit of {MAX_DEPTH}"
                )
        levels.append(len(stack))
        if terminal.kind in OPENS.values():
            if not stack or (OPENS[stack[-1].kind], stack[-1].value) != terminal[:2]:
                culprit = stack[-1] if stack and terminal.kind == "RBRACE" else terminal
                raise LatexError(culprit.token, f"this {culprit.token.text} has no partner")
            stack.pop()
    if stack:
        raise LatexError(stack[-1].token, f"this {stack[-1].token.text} is never closed")
    return levels


def _with_differentials(terminals: list[Terminal]) -> list[Terminal]:
    """After an integral sign, ``d x`` closes it."""
    found: list[Terminal] = []
    open_integrals = 0
    for terminal in terminals:
        goes_on = terminal.kind in ("SUP", "PRIME") or terminal[:2] == ("OPEN", "(")
        if found and found[-1].kind == "DIFF" and (goes_on or found[-1].value in WORDS):
            raise LatexError(found[-1].token, "a differential is read only of one plain variable")
        open_integrals += terminal.kind == "INT"
        if open_integrals and terminal.kind == "NAME" and found[-1][:2] == ("NAME", "d"):
            found[-1], open_integrals = (
                Terminal("DIFF", terminal.value, found[-1].token),
                open_integrals - 1,
            )
        else:
            found.append(terminal)
    return found

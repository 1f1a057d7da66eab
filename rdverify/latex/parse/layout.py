"""What the layout of a display means: where one statement ends, and what is a condition.

The display is cut into pieces at each break outside brackets. `_role` lists the breaks that have
one meaning. Any other is refused.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import takewhile

from rdverify.latex.parse.bars import ENDS_OPERAND, with_bars
from rdverify.latex.parse.bounds import refuse_shared_bounds, with_complements
from rdverify.latex.parse.brackets import levels_of, with_plain_cases
from rdverify.latex.parse.commas import refuse_commas_in_numbers
from rdverify.latex.parse.differentials import with_differentials
from rdverify.latex.parse.sets import with_sets
from rdverify.latex.parse.words import SPACING, Terminal
from rdverify.latex.scan.tokens import LatexError

_STOPS = {"COMMA", "STOP"}
_BREAKS = {*SPACING, *_STOPS, "FOR"}


@dataclass
class Statement:
    """A chain, with the conditions on its row.

    It `trails` if it shares its row with the one before. It `restarts` if it is the left side of
    the one before with a further row, each under a condition of its own.
    """

    terminals: list[Terminal]
    conditions: list[list[Terminal]] = field(default_factory=list)
    trails: bool = False
    restarts: bool = False


@dataclass
class _Piece:
    """`lead` are the breaks before it. It `is_aligned` if a tab stands beside its relation."""

    lead: list[Terminal] = field(default_factory=list)
    terminals: list[Terminal] = field(default_factory=list)
    has_relation: bool = False
    is_aligned: bool = False

    @property
    def breaks(self) -> set[str]:
        """Those on its own row."""
        kinds = [t.kind for t in self.lead]
        return {*takewhile(lambda kind: kind != "ROW", reversed(kinds)), *{"ROW"} & {*kinds}}


class _Role(Enum):
    GOES_ON = auto()
    STATEMENT = auto()
    CONDITION = auto()


def lay_out(terminals: list[Terminal], is_one_formula: bool) -> list[Statement]:
    is_one = is_one_formula or any(t.kind == "ONE" for t in terminals)
    terminals = _without_repeats(with_plain_cases(with_complements(with_sets(terminals))))
    refuse_shared_bounds(terminals)
    refuse_commas_in_numbers(terminals)
    pieces, found = list(_pieces(terminals)), [Statement([])]
    current, in_row, is_aligned = found[0].terminals, 1, False
    for k, piece in enumerate(pieces):
        last, new_row = found[-1], "ROW" in piece.breaks
        in_conditions = current is not last.terminals
        role = _role(piece, last.terminals if new_row else current, is_one, is_aligned)
        is_aligned |= piece.is_aligned
        if role is _Role.CONDITION or (role is _Role.STATEMENT and in_conditions and not new_row):
            if in_conditions and any(t.kind == "FOR" for t in piece.lead) and not _is_list(piece):
                raise LatexError(
                    piece.lead[-1].token, "give each claim with a condition its own row"
                )
            last.conditions += _conditions(piece)
            current = last.conditions[-1]
        elif role is _Role.STATEMENT:
            found.append(Statement(current := piece.terminals, trails=not new_row))
            in_row = 1 if new_row else in_row + 1
        elif new_row and (in_row > 1 or (in_conditions and piece.terminals[0].kind != "REL")):
            raise LatexError(
                piece.lead[0].token, "it is not clear which statement the next row continues"
            )
        elif new_row and last.conditions and _has_condition(pieces[k + 1 :]):
            found.append(
                Statement(current := _left_side(last, piece) + piece.terminals, restarts=True)
            )
        else:
            current = last.terminals if new_row else current
            current += piece.terminals
    for statement in found:
        statement.terminals = _finished(statement.terminals)
        statement.conditions = list(map(_finished, statement.conditions))
    return [statement for statement in found if statement.terminals]


def _role(piece: _Piece, before: list[Terminal], is_one: bool, is_aligned: bool) -> _Role:
    lead, breaks, first = {t.kind for t in piece.lead}, piece.breaks, piece.terminals[0]
    is_whole = any(t.kind == "REL" for t in before)
    starts_its_row = "ROW" in breaks and "TAB" not in breaks
    if "FOR" in lead or (is_whole and "ROW" not in breaks and _is_in_brackets(piece)):
        return _Role.CONDITION
    if not before:
        return _Role.GOES_ON
    if lead & _STOPS:
        return _Role.STATEMENT
    if before[-1].kind not in {*ENDS_OPERAND, "BAR"} or first.kind in (
        "REL",
        "TIMES",
        "SLASH",
        "UNIT",
    ):
        return _Role.GOES_ON
    if first.kind == "SIGN":
        if not (is_whole and piece.has_relation):
            return _Role.GOES_ON
        if piece.is_aligned and starts_its_row and first.value == "-" and not is_one:
            return _Role.STATEMENT
        is_indented = is_aligned and "TAB" in breaks and (first.value == "+" or "GAP" in breaks)
        if (
            "ROW" in breaks
            and not piece.is_aligned
            and (is_indented or (is_one and starts_its_row))
        ):
            return _Role.GOES_ON
    elif is_whole and piece.has_relation:
        if not is_one or "ROW" not in breaks or (starts_its_row and piece.is_aligned):
            return _Role.STATEMENT
    elif is_one and "ROW" in breaks:
        return _Role.GOES_ON
    raise LatexError(
        piece.lead[0].token,
        r"this break is ambiguous: add a comma, \text{for} or \cdot, or close it",
    )


def _pieces(terminals: list[Terminal]) -> Iterator[_Piece]:
    piece = _Piece()
    pending: list[Terminal] = []
    for terminal, level in zip(terminals, levels_of(terminals), strict=True):
        if level == 0 and terminal.kind in _BREAKS:
            pending.append(terminal)
            continue
        if level and terminal.kind in SPACING and not _is_in_cases(piece.terminals):
            continue
        kinds, is_relation = {t.kind for t in pending}, level == 0 and terminal.kind == "REL"
        at_relation = is_relation or (piece.terminals and piece.terminals[-1].kind == "REL")
        if pending and not (piece.terminals and at_relation and kinds <= {"TAB", "GAP"}):
            yield from [piece] * bool(piece.terminals)
            piece = _Piece(pending)
        piece.is_aligned |= "TAB" in kinds and bool(
            is_relation or (at_relation and piece.terminals)
        )
        piece.has_relation |= is_relation
        piece.terminals.append(terminal)
        pending = []
    yield from [piece] * bool(piece.terminals)


def _is_in_cases(terminals: list[Terminal]) -> bool:
    """Whether the innermost open bracket is that of cases."""
    depth = 0
    for terminal in reversed(terminals):
        depth += terminal.kind in ("CLOSE", "RBRACE", "ENDCASES")
        depth -= terminal.kind in ("OPEN", "LBRACE", "CASES")
        if depth < 0:
            return terminal.kind == "CASES"
    return False


def _is_in_brackets(piece: _Piece) -> bool:
    """Such as ``(x > 0)``."""
    inner, levels = piece.terminals[1:-1], levels_of(piece.terminals)
    is_one_bracket = piece.terminals[0][:2] == ("OPEN", "(") and not any(
        t.kind == "CLOSE" and level == 1 for t, level in zip(inner, levels[1:], strict=False)
    )
    pairs = zip(inner, levels[1:], strict=False)
    return is_one_bracket and levels[-1] == 1 and any(t.kind == "REL" and n == 1 for t, n in pairs)


def _is_list(piece: _Piece) -> bool:
    """Whether a stop stands right before its "for", as in "for x > 0, for y > 0"."""
    return bool({t.kind for t in piece.lead} & _STOPS)


def _conditions(piece: _Piece) -> list[list[Terminal]]:
    if _is_in_brackets(piece):
        return [part.terminals for part in _pieces(piece.terminals[1:-1])]
    return [piece.terminals]


def _has_condition(pieces: list[_Piece]) -> bool:
    """Whether the row that these pieces go on with has one."""
    row = takewhile(lambda piece: "ROW" not in piece.breaks, pieces)
    return any("FOR" in piece.breaks or _is_in_brackets(piece) for piece in row)


def _left_side(statement: Statement, piece: _Piece) -> list[Terminal]:
    both = statement.terminals + piece.terminals
    marks = [k for k, level in enumerate(levels_of(both)) if level == 0 and both[k].kind == "REL"]
    if any(both[k].value != "=" for k in marks):
        raise LatexError(
            piece.terminals[0].token, "under a condition of its own, this row needs its left side"
        )
    return both[: marks[0]]


def _finished(terminals: list[Terminal]) -> list[Terminal]:
    return with_bars(with_differentials(terminals))


def _without_repeats(terminals: list[Terminal]) -> list[Terminal]:
    """Drop a comma inside a chain, the closing stop, and an operator repeated after a break."""
    kept: list[Terminal] = []
    for index, terminal in enumerate(terminals):
        ahead = terminals[index + 1 : index + 8]
        gap = [t.kind for t in takewhile(lambda t: t.kind in SPACING, ahead)]
        after = ahead[len(gap)] if "ROW" in gap and len(gap) < len(ahead) else None
        is_repeated = (
            terminal.kind in ("SIGN", "TIMES", "REL") and after and after[:2] == terminal[:2]
        )
        is_last = terminal.kind == "STOP" and all(
            t.kind in ("CLOSE", "RBRACE") for t in terminals[index + 1 :]
        )
        if (
            not is_repeated
            and not is_last
            and not (terminal.kind == "COMMA" and after and after.kind == "REL")
        ):
            kept.append(terminal)
    return kept

"""The depth of brackets, and what separates the rows and columns of cases."""

from rdverify.latex.parse.words import Terminal
from rdverify.latex.scan.tokens import LatexError

MAX_DEPTH = 40
OPENS = {"OPEN": "CLOSE", "LBRACE": "RBRACE", "CASES": "ENDCASES"}


def levels_of(terminals: list[Terminal]) -> list[int]:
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


def with_plain_cases(terminals: list[Terminal]) -> list[Terminal]:
    """Each row of cases as a value, one TAB and a condition. A unit moves behind the cases."""
    found: list[Terminal] = []
    open_cases: list[tuple[int, list[Terminal]]] = []
    has_tab = False
    for terminal, level in zip(terminals, levels_of(terminals), strict=True):
        kind = terminal.kind
        if kind == "CASES":
            open_cases.append((level, []))
            has_tab = False
        if not open_cases or level != open_cases[-1][0]:
            found.append(terminal)
        elif kind == "UNIT" and terminal.value != "dB":
            open_cases[-1][1].append(terminal)
        elif kind in ("TAB", "FOR", "OTHERWISE", "ROW", "ENDCASES"):
            ends_row = kind in ("ROW", "ENDCASES")
            while found[-1].kind in ("COMMA", "STOP", "ROW")[: 2 + ends_row]:
                found.pop()
            if not ends_row and not has_tab and found[-1].kind not in ("CASES", "ROW"):
                found.append(terminal._replace(kind="TAB"))
            elif not ends_row and found[-1].kind not in ("TAB", "CASES", "ROW"):
                raise LatexError(terminal.token, "a row of cases has one value and one condition")
            found += [terminal] * (kind not in ("TAB", "FOR"))
            has_tab = not ends_row and found[-1].kind in ("TAB", "OTHERWISE")
            if kind == "ENDCASES":
                units = open_cases.pop()[1]
                found += list({unit.value: unit for unit in units}.values())
        elif kind != "GAP":
            found.append(terminal)
    return found

"""Where each integral ends."""

from rdverify.latex.parse.brackets import levels_of
from rdverify.latex.parse.words import Terminal
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import WORDS

_ENDS_A_TERM = ("SIGN", "REL", "COMMA", "GIVEN", "UNIT", "TAB", "ROW")
_JOINS = ("SIGN", "TIMES", "SLASH")
_OF_A_SLOPE = ("OPEN", "CLOSE", "TIMES", "FRAC", "LBRACE", "RBRACE")


def with_differentials(terminals: list[Terminal]) -> list[Terminal]:
    """After an integral sign, ``d x`` closes it. One that is written earlier moves to the end."""
    found = _marked(_with_plain_differentials(terminals))
    for k in reversed(range(len(found))):
        if found[k].kind == "INT":
            _close(found, k)
    return found


def _with_plain_differentials(terminals: list[Terminal]) -> list[Terminal]:
    """``f d(g)``, with an upright d, becomes ``(f) (dg/dz) dz``. The limits are those of z."""
    found = list(terminals)
    for at in reversed(range(len(found) - 1)):
        is_upright = found[at][:2] == ("NAME", "d") and found[at].token.text != "d"
        signs = [k for k in range(at) if found[k].kind == "INT"] if is_upright else []
        if not signs or found[at + 1][:2] != ("OPEN", "("):
            continue
        levels, start = levels_of(found), signs[-1] + 1
        while found[start].kind in ("SUB", "SUP"):
            start = _after_group(found, levels, start + 1)
        end = _after_group(found, levels, at + 1)
        inner, limits, body = (
            {t.value for t in part if t.kind == "NAME"}
            for part in (found[at + 1 : end], found[signs[-1] : start], found[start:at])
        )
        names = inner & body & {*"stuvwxyz"} - limits
        if len(names) != 1 or "d" in body or levels[at] != levels[signs[-1]]:
            raise _not_plain(found[at])
        d, z = found[at], Terminal("NAME", names.pop(), found[at].token)
        opening, closing, times, fraction, left, right = (
            Terminal(kind, value, found[at + 1].token)
            for kind, value in zip(_OF_A_SLOPE, "((*   ", strict=True)
        )
        partial = d._replace(value="partial")
        slope = [fraction, left, partial, right, left, partial, z, right, *found[at + 1 : end]]
        found[start:end] = [opening, *found[start:at], closing, times, *slope, d, z]
    return found


def _after_group(found: list[Terminal], levels: list[int], opening: int) -> int:
    ends = (k for k in range(opening, len(found)) if found[k].kind in ("RBRACE", "CLOSE"))
    return next(k for k in ends if levels[k] == levels[opening]) + 1


def _marked(terminals: list[Terminal]) -> list[Terminal]:
    found: list[Terminal] = []
    open_integrals = skip = 0
    for k, terminal in enumerate(terminals):
        if skip:
            skip -= 1
        elif open_integrals and terminal.kind == "NAME" and found[-1][:2] == ("NAME", "d"):
            kinds = [t.kind for t in terminals[k + 1 : k + 5]]
            is_indexed = kinds[:2] == ["SUB", "LBRACE"] and kinds[3:] == ["RBRACE"]
            name = f"{terminal.value}_{terminals[k + 3].value}" if is_indexed else terminal.value
            found[-1], skip = Terminal("DIFF", name, found[-1].token), 4 * is_indexed
            open_integrals -= 1
            if terminal.value in WORDS or kinds[skip : skip + 1] in (["PRIME"], ["SUP"], ["SUB"]):
                raise _not_plain(found[-1])
            if [t.kind for t in found[-2:-1]] == ["TIMES"]:
                del found[-2]
        else:
            open_integrals += terminal.kind == "INT"
            found.append(terminal)
    return found


def _not_plain(differential: Terminal) -> LatexError:
    return LatexError(differential.token, "a differential is read only of one plain variable")


def _close(found: list[Terminal], sign: int) -> None:
    levels, start = levels_of(found), sign + 1
    level = levels[sign]

    while start < len(found) and found[start].kind in ("SUB", "SUP"):
        start = _after_group(found, levels, start + 1)
    open_integrals = 1
    for at in range(start, len(found)):
        open_integrals += (found[at].kind == "INT") - (found[at].kind == "DIFF")
        if not open_integrals:
            break
    else:
        return
    named = [("LBRACE", ""), ("NAME", found[at].value), ("REL", "=")]
    for k in (k + 1 for k in range(sign + 1, start) if levels[k] == level):
        if [t[:2] for t in found[k : k + 3]] == named:  # a limit such as t = 0
            del found[k + 1 : k + 3]
            return _close(found, sign)
    differential, one = found[at], Terminal("NUMBER", "1", found[at].token)
    end = next((k for k in range(at + 1, len(found)) if _ends(found, levels, k, level)), len(found))
    fractions = (k for k in range(start, at) if found[k].kind == "FRAC" and levels[k] == level)
    over = next((k for k in fractions if at + 2 == _after_group(found, levels, k + 1)), None)
    if over is not None:
        end = _after_group(found, levels, at + 2)  # as in dx / x, after which the integral ends
        if over > start and end < len(found) and not _ends(found, levels, end, level):
            raise LatexError(differential.token, f"put d{differential.value} last in this integral")
        found[at:end] = [*[one] * (at == over + 2), *found[at + 1 : end], differential]
        kinds = [t.kind for t in found[start:over]]
        if kinds and kinds[-1] not in _JOINS and kinds.count("INT") == kinds.count("DIFF"):
            found.insert(over, Terminal("TIMES", "*", found[over].token))  # it ends an argument
    elif at == start:
        _refuse_later_terms(found[end:], [k - level for k in levels[end:]], differential)
        found[at:end] = [*(found[at + 1 : end] or [one]), differential]
    elif [t[:2] for t in found[at + 1 : at + 2]] == [("OPEN", "(")]:
        raise _not_plain(differential)
    elif _mentions(found[at + 1 : end], differential):
        raise LatexError(
            differential.token,
            f"{differential.value} stands after its differential: put that last, or use brackets",
        )


def _ends(found: list[Terminal], levels: list[int], k: int, level: int) -> bool:
    is_closing = found[k].kind in ("CLOSE", "RBRACE", "ENDCASES")
    is_a_sign = found[k].kind == "SIGN" and found[k - 1].kind in ("TIMES", "SLASH")
    return levels[k] == level and (is_closing or (found[k].kind in _ENDS_A_TERM and not is_a_sign))


def _mentions(terminals: list[Terminal], differential: Terminal) -> bool:
    """Before any further integral or evaluation, which may bind the variable again."""
    stem = differential.value.partition("_")[0]
    if any(t.kind in ("INT", "SUB") for t in terminals):
        return False
    return any(t[:2] == ("NAME", stem) for t in terminals)


def _refuse_later_terms(rest: list[Terminal], levels: list[int], differential: Terminal) -> None:
    """``\\int dx f + g`` may or may not cover g, unless g is another integral."""
    ends = (k for k in range(1, len(rest)) if _ends(rest, levels, k, 0))
    term = rest[: next(ends, len(rest))]
    if term and term[0].kind == "SIGN" and not any(t.kind == "INT" for t in term):
        raise LatexError(
            term[0].token,
            f"this term may be a part of the integral: put d{differential.value} last",
        )

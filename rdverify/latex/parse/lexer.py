"""From TeX's tokens to the terminals of the grammar, as the formula would be printed."""

import math
import re
from itertools import accumulate, takewhile

from rdverify.latex.parse.bare import bare_word
from rdverify.latex.parse.brackets import MAX_DEPTH
from rdverify.latex.parse.commas import BRACED
from rdverify.latex.parse.delimiters import environment, mean_name, sized
from rdverify.latex.parse.factorials import add_factorial
from rdverify.latex.parse.words import BINOMIAL, Terminal, is_a_remark, word_terminals
from rdverify.latex.scan import vocabulary
from rdverify.latex.scan.macros import FRACTIONS
from rdverify.latex.scan.tokens import LOST_PERCENT, LatexError, Stream, Token, as_words, spelled
from rdverify.latex.scan.unicode import SUPERSCRIPTS, in_ascii

_WIDE_POINTS = 6
_POINTS_IN = {"mu": 0.55, "mm": 2.85, "ex": 4.3, "em": 10, "pc": 12, "cm": 28.5, "in": 72.3}
_ENDS_A_SUM = ("", "+", "-", ")", "]", ",", ".", "&", "\\\\", r"\right")
_ENDS_A_ROW = ("", "\\\\", r"\end", r"\label", r"\tag", r"\nonumber", r"\notag")
_ENDS_A_PROOF = (r"\square", r"\blacksquare", r"\Box", r"\qed", r"\checkmark", "□", "■", "∎", "✓")
_BINOMIALS = (r"\binom", r"\dbinom", r"\tbinom")
_ROUNDINGS = {
    f"\\{side}{name}": (kind, name)
    for side, kind in (("l", "OPEN"), ("r", "CLOSE"))
    for name in ("floor", "ceil")
}
_BOLD = (r"\mathbf", r"\boldsymbol", r"\bm", r"\textbf")
_LONGEST_BOLD = 60
_STARS = ("*", r"\ast", r"\star")
_BY_DEFINITION = re.compile(r"(?:\\[a-z]+\{|\\rm)*(?:de?f\.?|\\Delta|\\triangle)\}*")
_DIGITS = frozenset("0123456789")


def terminals(tokens: list[Token], depth: int = 0) -> list[Terminal]:
    """The arguments of scripts, fractions and roots come out between LBRACE and RBRACE."""
    if depth > MAX_DEPTH:
        raise LatexError(tokens[0], f"the formula is nested past the limit of {MAX_DEPTH}")
    stream = Stream(in_ascii(token) for token in tokens)
    found: list[Terminal] = []
    while stream:
        _step(stream.take(), stream, found, depth)
    return found


def _step(token: Token, stream: Stream, found: list[Terminal], depth: int) -> None:
    text = token.text

    def emit(kind: str, value: str = "") -> None:
        found.append(Terminal(kind, value, token))

    def braced(tokens: list[Token]) -> None:
        emit("LBRACE")
        found.extend(terminals(tokens, depth + 1) if tokens else ())
        emit("RBRACE")

    if text in _DIGITS or (text == "." and stream.peek() in _DIGITS):
        emit("NUMBER", _number(token, stream))
    elif text == stream.peek() == ".":
        while stream.skip("."):
            pass
        found.append(Terminal("DOTS", vocabulary.SYMBOLS[r"\ldots"][1], token))
    elif text == "." and found and (found[-1].kind, found[-1].token.text) == ("STOP", "."):
        found[-1] = found[-1]._replace(kind="DOTS")  # typed with thin spaces
    elif len(text) == 1 and text.isascii() and text.isalpha():
        word = bare_word(token, stream, found, depth)
        found += (
            word_terminals(token.as_(r"\mathrm"), word) if word else [Terminal("NAME", text, token)]
        )
    elif text in vocabulary.IMPLICATIONS:  # each side is a statement
        found += [Terminal("STOP", ".", token), Terminal("ROW", "row", token)]
    elif text == "!":
        add_factorial(token, stream, found)
    elif text in _BINOMIALS:
        upper, lower = (terminals(stream.argument(token), depth + 1) for _ in "nk")
        opening, comma, closing = (Terminal(*vocabulary.SYMBOLS[t], token.as_(t)) for t in "(,)")
        found += [Terminal("NAME", BINOMIAL, token), opening, *upper, comma, *lower, closing]
    elif text in ("<", ">") and stream.skip("="):
        emit("REL", text + "=")
    elif text in ("^", "_"):
        emit("SUP" if text == "^" else "SUB")
        script = _script(token, stream)
        if text == "^" and script and all(part.text == r"\prime" for part in script):
            found[-1:] = [Terminal("PRIME", "'", token)] * len(script)
        elif text == "^" and spelled(script) in _STARS and (k := _owner(found[:-1])) is not None:
            found[k] = Terminal("WORD", f"{found[k].value}star", found[k].token)
            found.pop()
        else:
            start = len(found)
            braced(script)
            if text == "_" and [t.kind for t in found[start + 1 : -1]] == ["UNIT"]:
                found[-2] = found[-2]._replace(kind="WORD")  # a label, as in SNR_dB
            if text == "_" and _is_a_moment(found[start - 2 : start - 1], found[start + 1 : -1]):
                found[-5:-1] = [found[-5]._replace(kind="WORD", value="_"), found[-3]]
            elif text == "_" and _is_a_label(found[start - 2 : start - 1], found[start + 1 : -1]):
                found[start:] = [
                    t._replace(kind="WORD") if t.kind == "COMMA" else t for t in found[start:]
                ]
    elif text in SUPERSCRIPTS:
        raised = [token]
        while stream.peek() in SUPERSCRIPTS:
            raised.append(stream.take())
        emit("SUP")
        braced([part.as_(SUPERSCRIPTS[part.text]) for part in raised])
    elif text in FRACTIONS:
        emit("FRAC")
        braced(stream.argument(token))
        braced(stream.argument(token))
    elif text == r"\sqrt":
        emit("SQRT")
        braced(stream.optional() or [token.as_("2")])
        if stream.peek() == "(" or (stream.peek() in _DIGITS and stream.peek(1) in {*_DIGITS, "."}):
            raise LatexError(token, "the root covers only the next character: use braces")
        braced(_script(token, stream))
    elif text == "{":
        _group(token, stream, found, depth)
    elif text + stream.peek() == ":=":
        found.append(Terminal("REL", "=", token.as_(text + stream.take().text)))
    elif text == LOST_PERCENT:
        raise LatexError(token, r"% starts a comment: write \%")
    elif text == r"\langle":
        emit("WORD", mean_name(stream.until(r"\rangle", token)))
    elif text in _ROUNDINGS:
        kind, name = _ROUNDINGS[text]
        found += [Terminal("NAME", name, token)] * (kind == "OPEN")
        emit(kind, name)
    elif text in vocabulary.LAW_SIGNS:
        raise LatexError(token, "a law is taken up, but not checked: give it a formula of its own")
    elif text in (")", "]") and [t.kind for t in found[-2:]] == ["OPEN", "UNIT"]:
        del found[-2]  # as in SNR (dB)
    elif text in vocabulary.SYMBOLS:
        if text == "\\\\":
            _skip_row_spacing(stream)
        emit(*vocabulary.SYMBOLS[text])
    else:
        _command(token, stream, found, depth)


def _owner(found: list[Terminal]) -> int | None:
    """Where the letter is that these end with, apart from a subscript of one symbol."""
    kinds = [t.kind for t in found[-5:]]
    skipped = 4 if kinds[1:3] == ["SUB", "LBRACE"] and kinds[4:] == ["RBRACE"] else 0
    return len(found) - 1 - skipped if kinds and kinds[-1 - skipped] == "NAME" else None


def _is_a_moment(owner: list[Terminal], script: list[Terminal]) -> bool:
    """Such as sigma_{e_q}, whose subscript names a variable that has a subscript of its own."""
    kinds = " ".join(t.kind for t in script)
    is_nested = re.fullmatch("NAME SUB LBRACE (?:NAME|NUMBER|WORD) RBRACE", kinds)
    return bool(is_nested) and any(t.value in ("sigma", "mu") for t in owner)


def _is_a_label(owner: list[Terminal], script: list[Terminal]) -> bool:
    """Such as that of x_{1,max}."""
    is_a_symbol = any(t.kind in ("NAME", "WORD") and t.value not in vocabulary.WORDS for t in owner)
    return is_a_symbol and all(t.kind in ("NAME", "WORD", "NUMBER", "COMMA") for t in script)


def _number(first: Token, stream: Stream) -> str:
    digits, last = first.text, first
    while stream.peek() in _DIGITS or (
        stream.peek() == "." and stream.peek(1) in _DIGITS and "." not in digits
    ):
        if stream.peek_offset() > last.offset + 1:
            raise LatexError(
                stream.take(), r"two numbers stand side by side: join them, or use \cdot"
            )
        last = stream.take()
        digits += last.text
    exponent = stream.peek(1) in _DIGITS or (
        stream.peek(1) in ("-", "+") and stream.peek(2) in _DIGITS
    )
    if stream.peek() in ("e", "E") and exponent and stream.peek_offset() == last.offset + 1:
        raise LatexError(stream.take(), r"this is ambiguous: write \cdot 10^{n}, or \cdot e")
    return digits


def _script(owner: Token, stream: Stream) -> list[Token]:
    """One argument. A command such as ``\\frac`` or ``\\mathrm`` brings its own along."""
    bare = stream.peek() != "{"
    tokens = stream.argument(owner)
    with_one = (*vocabulary.FONTS, *vocabulary.OPERATOR_FONTS, *vocabulary.ACCENTS, r"\sqrt")
    takes = 2 if spelled(tokens) in FRACTIONS else spelled(tokens) in with_one
    for _ in range(takes if bare else 0):
        tokens += [owner.as_("{"), *stream.argument(tokens[0]), owner.as_("}")]
    return tokens


def _skip_row_spacing(stream: Stream) -> None:
    stream.skip("*")
    ahead = "".join(stream.peek(k) for k in range(12))
    if re.match(r"\[-?[\d.]*(?:pt|ex|em|mm|cm|in|\\[a-z]+skip|\\jot)\]", ahead):
        stream.optional()


def _group(opening: Token, stream: Stream, found: list[Terminal], depth: int) -> None:
    """Plain braces print nothing, so they group nothing, unless they hold an ``\\over``."""
    tokens = stream.until("}", opening)
    if spelled(tokens) == ",":
        found.append(Terminal("COMMA", BRACED, opening))
        return
    if tokens and tokens[0].text == r"\rm":
        found += word_terminals(tokens[0].as_(r"\mathrm"), tokens[1:])
        return
    inner = terminals(_with_over_as_fraction(opening, tokens), depth + 1) if tokens else []
    levels = accumulate(
        (t.kind in ("OPEN", "LBRACE")) - (t.kind in ("CLOSE", "RBRACE")) for t in inner
    )
    outer = [t.kind for t, level in zip(inner, levels, strict=True) if level == 0]
    is_sum = "SIGN" in outer[1:-1] and "REL" not in outer
    is_quotient = "TIMES" in outer or "SLASH" in outer
    head = next(
        (
            t.value
            for t in reversed(found[-5:])
            if t.kind not in ("SUB", "LBRACE", "RBRACE", "NUMBER")
        ),
        "",
    )
    is_argument = head in ("log", "ln", "exp") and found[-1].kind != "NUMBER"
    if is_argument and len(outer) > 1 and (head == "exp" or not is_sum) and stream.peek() != "^":
        found += [Terminal("OPEN", "(", opening), *inner, Terminal("CLOSE", "(", opening)]
        return
    parts = [kind for kind in outer if kind not in ("SUB", "RBRACE")]
    is_one = (
        len(parts) < 2
        or "BAR" in outer
        or (parts == ["NAME", "CLOSE"] and inner[0].value in ("phi", "varphi", "Phi", "Q"))
    )
    last = found[-1] if found else Terminal("REL", "", opening)
    after_operand = last.kind not in ("REL", "OPEN", "TAB", "ROW", "GAP") and last.value != "+"
    before_operand = stream.peek() not in (*_ENDS_A_SUM, *vocabulary.RELATIONS)
    if (
        (stream.peek() in ("^", "_") and not is_one)
        or (is_sum and (after_operand or before_operand))
        or (is_quotient and last.kind in ("SLASH", "RBRACE"))
    ):
        raise LatexError(
            opening, "these braces are not printed, so the formula is ambiguous: use parentheses"
        )
    found += inner


def _with_over_as_fraction(opening: Token, tokens: list[Token]) -> list[Token]:
    depths = accumulate((t.text == "{") - (t.text == "}") for t in tokens)
    for k, (token, depth) in enumerate(zip(tokens, depths, strict=True)):
        if token.text in (r"\over", r"\choose") and depth == 0:
            left, right = opening.as_("{"), opening.as_("}")
            command = opening.as_(r"\frac" if token.text == r"\over" else r"\binom")
            return [command, left, *tokens[:k], right, left, *tokens[k + 1 :], right]
    return tokens


def _command(token: Token, stream: Stream, found: list[Terminal], depth: int) -> None:
    text = token.text
    if text in vocabulary.SIZES:
        found += sized(token, stream)
    elif text in (*vocabulary.SPACES, r"\hspace"):
        width = _width(token, stream)
        is_wide = width >= _WIDE_POINTS or (width > 2 and _starts_a_condition(stream, found))
        found += [Terminal("GAP", " ", token)] * (is_wide and not _is_differential(stream))
    elif text in vocabulary.IGNORED_WITH_ARGUMENT or text == r"\textcolor":
        stream.skip("*")
        is_wide = len(stream.argument(token)) > 1 and text in (r"\phantom", r"\hphantom")
        found += [Terminal("GAP", " ", token)] * is_wide
        if text.endswith("intertext") and found and found[-1].kind != "ROW":
            found.append(Terminal("ROW", "row", token))
    elif text in (r"\overset", r"\underset", r"\stackrel"):
        label, relation = stream.argument(token), stream.argument(token)
        if spelled(relation) not in vocabulary.RELATIONS:
            raise LatexError(token, f"{text} is read only as a label on a relation")
        defines = spelled(relation) == "=" and _BY_DEFINITION.fullmatch(spelled(label))
        stream.push([token.as_(":=")] if defines else relation)
    elif text in (r"\underbrace", r"\overbrace"):
        inner = stream.argument(token)
        if stream.skip("_" if text == r"\underbrace" else "^"):
            _script(token, stream)
        stream.push([token.as_("{"), *inner, token.as_("}")])  # it prints no brackets
    elif text in _BOLD and _is_before_a_value(stream):
        return
    elif text in vocabulary.FONTS or text in vocabulary.OPERATOR_FONTS:
        stream.skip("*")
        _font(token, stream.argument(token), stream, found)
    elif text in (*vocabulary.ACCENTS, "\u0302"):
        combines = text == "\u0302" and found
        marked = [] if combines else _script(token, stream)
        base = [found.pop()] if combines else terminals(marked, depth + 1)
        mark = vocabulary.ACCENTS.get(text, "hat")
        if text == r"\overline" and any(part.kind == "SUP" for part in base):
            base = [Terminal("WORD", mean_name(marked), token)]  # a mean square
        if [part.kind for part in base] not in (["NAME"], ["WORD"]):
            raise LatexError(token, f"a {mark} goes on one letter")
        found.append(
            Terminal(base[0].kind if mark == "hat" else "WORD", base[0].value + mark, token)
        )
    elif text in (r"\begin", r"\end"):
        found += environment(token, stream, is_first=not found and not depth)
    elif text in _ENDS_A_PROOF and _stands_apart(stream, found):
        return
    elif text not in vocabulary.IGNORED and text not in vocabulary.TRANSPARENT:
        hint = f": if it is defined outside the document, add the directive `macro {text} = ...`"
        kind = "command" if len(text) > 1 else "character"
        raise LatexError(token, f"unknown {kind} {text}" + hint * text[1:].isalpha())


def _is_before_a_value(stream: Stream) -> bool:
    """A bold 0 or 1 may be a vector or an indicator, and a bold letter a vector or a unit."""
    ahead = [stream.peek(k) for k in range(_LONGEST_BOLD)]
    depths = accumulate((text == "{") - (text == "}") for text in ahead)
    own = takewhile(lambda pair: pair[1], zip(ahead, depths, strict=True))
    has_letters = any(text.isalpha() and depth == 1 for text, depth in own)
    return not has_letters and bool(re.match(r"\{(?:-\d|[2-9]|\d[\d.])", "".join(ahead)))


def _stands_apart(stream: Stream, found: list[Terminal]) -> bool:
    """At the end of its row, and not in the place of a value."""
    before = [t.kind for t in found if t.kind not in ("TAB", "GAP")]
    is_after_a_value = bool(before) and before[-1] not in ("REL", "SIGN", "TIMES", "SLASH")
    return (
        is_after_a_value
        and found[-1].kind in ("TAB", "GAP", "STOP")
        and stream.peek() in _ENDS_A_ROW
    )


def _width(first: Token, stream: Stream) -> float:
    """In points, of an ``\\hspace`` or of a run of spaces."""
    if first.text == r"\hspace":
        stream.skip("*")
        length = re.fullmatch(r"(-?\d*\.?\d+)([a-z]{2})", spelled(stream.argument(first)))
        return float(length[1]) * _POINTS_IN.get(length[2], 1) if length else math.inf
    width = vocabulary.SPACES[first.text]
    while stream.peek() in vocabulary.SPACES:
        width += vocabulary.SPACES[stream.take().text]
    return width


def _starts_a_condition(stream: Stream, found: list[Terminal]) -> bool:
    """Such as the ``x > 1`` that follows a whole statement."""
    first, after, _, later = (stream.peek(k + (stream.peek() == "(")) for k in range(4))
    is_letter = first.isalpha() or vocabulary.SYMBOLS.get(first, "?")[0] == "NAME"
    relation = vocabulary.RELATIONS.get(later if after == "_" else after, "=")
    return is_letter and relation not in "=~" and any(t.kind == "REL" for t in found)


def _is_differential(stream: Stream) -> bool:
    ahead = "".join(stream.peek(k) for k in range(5))
    return bool(re.match(r"(?:d|\\\w+\{d\})[A-Za-z\\]", ahead))


def _font(command: Token, argument: list[Token], stream: Stream, found: list[Terminal]) -> None:
    texts = [part.text for part in argument]
    is_apart = bool(found) and found[-1].kind in ("TAB", "GAP", "COMMA")
    after = stream.peek(int(stream.peek() in (".", ",")))
    if is_apart and after in _ENDS_A_ROW and is_a_remark(argument):
        if re.search(r"\b(?:dB|nats?|bits?)\b", as_words(argument)):
            raise LatexError(command, "this remark names a unit: put the unit after its value")
        return  # such as "&& \text{(by symmetry)}" at the end of a row
    if [t.kind for t in found[-2:]] == ["UNIT", "SLASH"]:
        whole = f"{found[-2].value}/{as_words(argument).strip(' .,')}"
        if whole in vocabulary.UNITS:  # \mathrm{bit} / \mathrm{symbol}
            found.pop()
            return
    if "$" in texts:  # \text{if $x > 0$}
        cut = texts.index("$")
        stream.push([part for part in argument[cut:] if part.text != "$"])
        argument = argument[:cut]
    if argument and argument[0].text in vocabulary.OPERATOR_FONTS:
        command, argument = argument[0], argument[1:]
    found += word_terminals(command, argument)

"""Parts of a statement that stand outside its formula."""

import re
from collections.abc import Iterator
from dataclasses import replace

from rdverify.latex.check.doubts import Doubt
from rdverify.latex.check.links import Link, in_one_unit
from rdverify.latex.mean.context import Context, names_used
from rdverify.latex.mean.reading import Reading
from rdverify.latex.parse.syntax import Sum
from rdverify.latex.parse.trees import sum_from
from rdverify.latex.parse.words import PERCENT, Terminal
from rdverify.latex.resolve.units import divisors_of, is_a_budget
from rdverify.latex.scan.directives import CLOSER, OPENER, Directive, kind_of
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import OTHER_UNITS, UNITS

_PERCENT_SIGNS = ("%", r"\%", "\N{FULLWIDTH PERCENT SIGN}", "percent", "per cent")
_READ = {**UNITS, "decibel": "dB", "Bit": "bits", **dict.fromkeys(_PERCENT_SIGNS, PERCENT)}
_UNITS = "|".join(map(re.escape, sorted({*_READ, *OTHER_UNITS}, key=len, reverse=True)))
# Units with a scale that the other side need not have.
_SCALED = (
    r"(?:tera|giga|mega|kilo|milli|micro|nano|pico)(?:volt|watt|amp|sec|hertz|bit|byte)\w*"
    r"|(?:thousand|[mb]illion|hour|minute|degree|basis point)s?|pp[mb]"
    r"|[GMkmunp\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}](?:V|W|Hz|s|i?B|bps|bit)"
)
_BLANK = r"[^\S\n]|[~*_]|&\w+sp;|\\[,; ]|</?(?:b|i|em|strong|span)\b[^>]*>"
_LINE_END = r"\n(?!\s*\n|\s*\* )"
_FONT = r"\\(?:text\w*|mathrm|mbox|si|unit)\{\\?"
_MARKUP = rf"{_BLANK}|{_LINE_END}|[(\[]|{_FONT}|\$(?!\$)"
_INLINE_END = r"\s*(?:`?\$(?!\$)|\\\))"
_ANY_END = rf"(?:{_INLINE_END}|{CLOSER})(?:{_MARKUP})*+"
_UNIT = rf"({_SCALED}|{_UNITS})(?!\w)"
_UNIT_AFTER = re.compile(_ANY_END + _UNIT)
# The text below a display, an aside in brackets or a compound word may only start with a unit.
_OWN_UNIT_AFTER = re.compile(
    rf"(?:{_INLINE_END}(?:{_BLANK}|{_LINE_END}|{_FONT}|\$)*+|{CLOSER}(?:{_BLANK})*+)"
    rf"(?:{_UNIT}(?!-\w)|[(\[]{_UNIT}[)\]])"
)
_TEXT_AFTER = re.compile(
    rf"(?:{_INLINE_END}(?:{_MARKUP})*+|\s*\$\$(?:{_BLANK})*+)[^\s.,;:!?)\]|<%]"
)
_SIGN = r"[+\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}]"
_TERMS_AFTER = re.compile(
    rf"{CLOSER}\s*{OPENER}[\s&]*(?:\\q?quad\s*)*"
    r"(?:[+-][^=<>$]*?(?:\$\$|\\\]|\\end)|\\times|\\cdot)"
    rf"|{_INLINE_END} ?(?:{_SIGN} ?[\d$]|\$`? ?(?:\+|\\(?:times|cdot)\b))"
)
_TERMS_BEFORE = re.compile(rf"[\d$] ?{_SIGN}\s*(?:\$`?|\\\()?\s*\Z")
# These may as well be a dash, a footnote or the next thing that the text names.
_MAYBE_TERMS_AFTER = re.compile(
    rf"{_INLINE_END} ?(?:(?:[-/\N{{MINUS SIGN}}]|times|plus|minus) ?(?:[\d$]|\\\()"
    r"|<sup>|[²³⁴⁻]|\$[^$=<>]+\$|\\\([^=<>]+?\\\))"
)
_MAYBE_TERMS_BEFORE = re.compile(r"(?:[\d$] ?[-/] ?|[-\N{MINUS SIGN}])(?:\$`?|\\\()?\Z")
_LATEX_COMMENT = re.compile(r"(?<!\\)%[^\n]*\n?[^\S\n]*")
_OUTSIDE = "does not read the terms outside the formula: join the two"
_COMMENTS = r"(?s)<!--.*?-->|%[^\n]*"
_NO_WORDS = rf"{_COMMENTS}|\\(?:begin|end)\{{[^}}]*\}}|\\[A-Za-z]+|```(?:math)?|<br ?/?>"
# What a unit that is not read may do to the value before it, as "million" or "ppm" does.
_SCALES = [f"10^{{{sign}{k}}}" for k in (2, 3, 4, 6, 9, 12) for sign in ("", "-")]
_SCALES += [f"2^{{-{k}}}" for k in (10, 20, 30)]
_MEASURES: tuple[str, ...] = (r"\frac{A}{\ln 2}", r"A \cdot \ln 2", r"\frac{180}{\pi} \cdot A")
_MEASURES += (r"10 \log_{10} A", r"20 \log_{10} A")


def with_what_follows(link: Link, formula: Directive, context: Context) -> Link:
    """The last link of a formula in the unit that the text puts after it, or with the rival
    readings that a word there may ask for.
    """
    at = link.right.token
    if any(kind_of(t) == "REL" and t.offset >= at.offset for t in formula.formula):
        return link
    written = _unit_after(formula)
    if re.fullmatch(_SCALED, written) and link.relation not in "=~":
        return replace(link, unit_after="open")
    if (unit := _READ.get(written)) is not None and _after(_OWN_UNIT_AFTER, formula):
        try:
            return _in_unit(link, unit, context)
        except LatexError:
            return link
    digits = Reading.printed(link.right, whole=True)
    if not (digits and float(digits) and link.relation in "=~" and _after(_TEXT_AFTER, formula)):
        return link
    scaled = (sum_from(rf"A \cdot {scale}", at, link.left) for scale in _SCALES)
    rivals = [replace(link, left=side, relation="~") for side in scaled]
    rivals += [replace(link, left=sum_from(own, at, link.left)) for own in _MEASURES]
    text = "in another unit, which the text after it may name: convert it inside the formula"
    return replace(link, rivals=(*link.rivals, *((text, own) for own in rivals)))


def _in_unit(link: Link, unit: str, context: Context) -> Link:
    """The unit may be that of the last side or of both, so either reading is the other's rival."""
    at, names = link.right.token, names_used([link.left], context.definitions)
    if unit == PERCENT:
        is_in_percent = _has_a_hundred(link.left) or is_a_budget(link.left, context)
        if not (link.right.lone_factor() and (digits := Reading.printed(link.right, whole=True))):
            has_its_own = is_in_percent or _has_a_hundred(link.right)
            return link if has_its_own else replace(link, unit_after="open")
        inside = replace(link, right=sum_from(rf"{digits}\%", at))
        if is_in_percent:
            return replace(link, rivals=(("as a percentage of 1", inside),), unit_after="read")
    elif unit == "dB" or names & {"log", "ln", "H"}:
        inside = in_one_unit(link, None, Terminal("UNIT", unit, at), context=context)
    else:
        return link
    if (inside.left, inside.right) != (link.left, link.right) and link.relation not in "=~":
        return replace(link, unit_after="open")  # a bound may well hold in the wrong reading
    both = ("if the unit after the formula is that of both sides: put it inside", link)
    note = f"The unit after the formula is read as that of its last side. {inside.note}".strip()
    return replace(inside, rivals=(*inside.rivals, both), note=note, unit_after="read")


def _has_a_hundred(side: Sum) -> bool:
    """Which turns a share into percent, unless it divides."""
    nodes = list(side.walk())
    divisors = {n for node in nodes for divisor in divisors_of(node) for n in divisor.walk()}
    return any(getattr(n, "digits", "") == "100" and n not in divisors for n in nodes)


def _after(pattern: re.Pattern[str], formula: Directive) -> re.Match[str] | None:
    file, end = (formula.start or formula.token).file, formula.end
    text = file.content[end : end + 2_000]
    return pattern.match(_LATEX_COMMENT.sub("", text) if file.is_latex else text)


def _unit_after(formula: Directive) -> str:
    return found[1] if (found := _after(_UNIT_AFTER, formula)) else ""


def doubts_around(formula: Directive, link: Link) -> Iterator[Doubt]:
    start = formula.start or formula.token
    before = re.sub(_COMMENTS, "", start.file.content[max(start.offset - 400, 0) : start.offset])
    if _after(_TERMS_AFTER, formula) or (formula.is_inline and _TERMS_BEFORE.search(before)):
        yield Doubt(_OUTSIDE, spoils_a_proof=True)
    elif formula.is_inline and (
        _after(_MAYBE_TERMS_AFTER, formula) or _MAYBE_TERMS_BEFORE.search(before)
    ):
        yield Doubt(_OUTSIDE)
    if _unit_after(formula) and link.unit_after != "read":
        text = "does not read the unit after the formula: put it inside"
        yield Doubt(text, spoils_a_proof=link.unit_after == "open")


def doubts_before(formula: Directive) -> Iterator[Doubt]:
    """Of the link that joins a display to the one before. Words between may name another side."""
    before, start = formula.before, formula.start or formula.token
    if before is None:
        return
    between = re.sub(_NO_WORDS, "", start.file.content[before.end : start.offset])
    if before.token.file is not start.file or re.search(r"[^\W\d_]", between):
        text = f"takes its left side from line {before.token.line}, across the text between"
        yield Doubt(text, yields_to_a_slip=True)

"""Quantities that are written like calls, such as I(X;Y) or E[T], and are read as one name."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from rdverify.latex.parse.words import EXPECTATION, SPACING, Terminal
from rdverify.latex.scan.vocabulary import WORDS

_AVERAGES = {"E": "E", EXPECTATION: "E", "P": "Pr", "Pr": "Pr", "Var": "Var"}
_SHOWN = {"LBRACE": "{", "RBRACE": "}", "SUP": "^", "SUB": ".", "FRAC": "frac", "SQRT": "sqrt"}
_FREQUENCIES = {"z", "s", "omega", "Omega"}  # H of these is a transfer function
_LONGEST = 60
# The name of a mean square or a mean magnitude.
MEAN_SIZE = re.compile(
    r"E(?:\. \{.*\})?\((?:\| .* \||(?:\S+(?: \. \{ [^{}]* \})?|\(.*\)|\| .* \|) \^ \{ 2 \}"
    r"|\S+ \^ \{ 2 \} \( [nkt] \)|\S+ \( [nkt] \) \^ \{ 2 \})\)"
)
# With @ for a free variable: a term such as 2 @, @ @ or log @; an event such as |@| > 3.
_FREE_TERM = re.compile(
    r"(?:^|(?<![*/] )[-+<=>] )(?:[1-9]\d* )?(?:log |ln )?@(?: @)*(?: [-+!<=>]|$)"
)
_FREE_TAIL = re.compile(r"\| @ \| [<>]=? [\d.]*[1-9][\d.]*")


class Span(NamedTuple):
    """A name and its brackets, from `start` up to `end`. `inner` is what the brackets hold."""

    start: int
    end: int
    stem: str
    inner: list[Terminal]
    name: str

    @property
    def letters(self) -> set[str]:
        return {t.value for t in self.inner if t.kind in ("NAME", "WORD")}

    @property
    def is_no_function(self) -> bool:
        """Whether a bar, or a semicolon between capitals, parts what it holds."""
        bars = [k for k, t in enumerate(self.inner) if t.kind in ("BAR", "GIVEN")]
        is_parted = len(bars) == 1 or (len(bars) == 2 and bars[1] == bars[0] + 1)
        has_semicolon = any(t[:2] == ("COMMA", ";") for t in self.inner)
        is_of_capitals = all(letter[0].isupper() for letter in self.letters)
        return self.stem not in _AVERAGES and (is_parted or (has_semicolon and is_of_capitals))

    def takes_any_value(self, free: Collection[str]) -> bool:
        """Of an average, within the range of its kind, as the `free` variables vary.

        It does if one is a term by itself, since it can then make the sum anything.
        """
        marked = [t._replace(value="@") if t.value in free else t for t in self.inner]
        text = re.sub(r"(@|log) \. \{ [^{}]* \}", r"\1", _spelled(marked))
        text = re.sub(r"^@((?: \^ \{ 2 \})?) \( @ \)", r"@\1", text)  # a signal, e[n]
        if MEAN_SIZE.fullmatch(self.name):
            text = re.sub(r"^[(|] (.*) [)|]$", r"\1", text.removesuffix(" ^ { 2 }"))
        elif text.count("|") == 1:
            text = text.partition(" |")[0]
        count = 1
        while count:
            text, count = re.subn(r"[({][^(){}]*[)}]", "#", text.replace("( @ )", "@"))
        return all(
            _FREE_TAIL.fullmatch(part)
            or (_FREE_TERM.search(part) and not re.search(r"[|(){}]|infty|[<=>] .* [!<=>]", part))
            for part in text.split(" , ")
        )

    @property
    def is_an_entropy(self) -> bool:
        is_plain = all(t.kind in ("NAME", "WORD", "COMMA") for t in self.inner)
        return self.stem == "H" and is_plain and all(map(str.isupper, self.letters))


def _span_at(terminals: list[Terminal], start: int) -> Span | None:
    own = terminals[start : start + _LONGEST]
    kinds = [t.kind for t in own]
    opening = kinds.index("RBRACE") + 1 if kinds[1:2] == ["SUB"] and "RBRACE" in kinds else 1
    if kinds[0] not in ("NAME", "WORD") or kinds[opening : opening + 1] != ["OPEN"]:
        return None
    depth = 0
    for k in range(opening, len(own)):
        if not (depth := depth + (kinds[k] == "OPEN") - (kinds[k] == "CLOSE")):
            inner = [t for t in own[opening + 1 : k] if t.kind not in SPACING]
            is_a_chance = own[0].value == "p" and any(t.kind == "REL" for t in inner)
            stem = "Pr" if is_a_chance else own[0].value
            name = f"{_AVERAGES.get(stem, stem)}{_spelled(own[1:opening])}({_spelled(inner)})"
            return Span(start, start + k + 1, stem, inner, name)
    return None


def _spelled(terminals: list[Terminal]) -> str:
    def shown(t: Terminal) -> str:
        if t.kind in ("OPEN", "CLOSE"):
            return "(" if t.kind == "OPEN" else ")"
        return "|" if t.kind == "BAR" else _SHOWN.get(t.kind, t.value)

    return " ".join(map(shown, terminals))


def leading_spans(terminals: list[Terminal]) -> Iterator[Span]:
    """Those that are a whole side, with an equals sign after it, among the first sides."""
    kept = [t for t in terminals if t.kind not in SPACING]
    cuts, depth = [0], 0
    for k, terminal in enumerate(kept):
        depth += terminal.kind in ("OPEN", "LBRACE")
        depth -= terminal.kind in ("CLOSE", "RBRACE")
        cuts += [k + 1] * (not depth and terminal[:2] == ("REL", "="))
    for start, end in pairwise(cuts[:4]):
        if start < end - 1 and (span := _span_at(kept, start)) and span.end == end - 1:
            yield span


def defined_quantity(terminals: list[Terminal]) -> str:
    """The name of the quantity that a definition starts with, unless it defines a function."""
    span = next((span for span in leading_spans(terminals) if not span.start), None)
    if span is None:
        return ""
    rest = [t for t in terminals if t.kind not in SPACING][span.end :]
    is_plain = all(t.kind in ("NAME", "COMMA") for t in span.inner)
    is_used = any(t.kind == "NAME" and t.value in span.letters for t in rest)
    is_a_function = is_plain and (is_used or not all(map(str.isupper, span.letters)))
    if span.stem in (EXPECTATION, "Pr", "Var") or span.is_no_function:
        return span.name
    return span.name * ((span.stem in _AVERAGES or span.is_an_entropy) and not is_a_function)


def fresh_quantities(
    terminals: list[Terminal], known: Collection[str], fixed: Collection[str]
) -> set[str]:
    """Those at the head of a chain that nothing gives a value.

    `known` letters have a meaning, and `fixed` ones a value or a range. Some other letter must
    stand in the quantity just once, since E[Y - Y] and D(p||p) have a value whatever it is.
    """
    counts = Counter(t.value for t in terminals if t.kind == "NAME")

    has_steps = sum(t[:2] == ("REL", "=") for t in terminals) > 1

    def is_fresh(span: Span) -> bool:
        own = Counter(t.value for t in span.inner if t.kind in ("NAME", "WORD"))
        once = {name for name in own if own[name] == 1} - {*WORDS.values(), "pi", "infty"}
        if not once - {*(known if span.is_no_function else fixed)}:
            return False
        if span.stem in _AVERAGES:
            if not span.takes_any_value(once - {*fixed, *known, "X", "Xhat", "sigma"}):
                return False
            strangers = span.letters - {*known, "X"}
            has_another = any(name.isupper() and own[name] == counts[name] for name in strangers)
            is_unknown = (span.letters - {*WORDS.values()}).isdisjoint({*known, "X", "Xhat"})
            return (has_another and has_steps) or is_unknown
        is_a_filter = span.stem == "H" and len(span.inner) == 1 and span.letters <= _FREQUENCIES
        if is_a_filter and counts.keys().isdisjoint({"log", "ln"}) and counts["H"] == 1:
            return True
        return span.is_no_function or (span.is_an_entropy and span.letters.isdisjoint(known))

    spans = leading_spans(terminals)
    return {span.name for span in spans if span.stem not in known and is_fresh(span)}


def without_measure(terminals: list[Terminal], measure: str | None) -> list[Terminal]:
    """With E for E_q, where a convention says that q is the law in force."""
    found: list[Terminal] = []
    for terminal in terminals:
        found.append(terminal)
        if [t.kind for t in found[-4:]] == ["SUB", "LBRACE", "NAME", "RBRACE"] and found[:-4]:
            is_own = found[-5].value in (EXPECTATION, "Pr", "Var") and found[-2].value == measure
            found = found[:-4] if is_own else found
    return found


def with_quantities(terminals: list[Terminal], names: Collection[str]) -> list[Terminal]:
    if not any("(" in name for name in names):
        return terminals
    found, k = [], 0
    while k < len(terminals):
        span = _span_at(terminals, k)
        is_one = span and span.name in names
        found.append(
            Terminal("WORD", span.name, terminals[k].token) if span and is_one else terminals[k]
        )
        k = span.end if span and is_one else k + 1
    return found

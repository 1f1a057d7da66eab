"""The words that say what a number is, and the lines in which every number has such a word."""

import re

from rdverify.codebooks.literals import NOT_A_NUMBER

_LEVELS = (
    r"(?:(?:reconstruction|output|quanti[sz]ed)[ _])?(?:level|value)s?"
    r"|(?:centroid|codeword|reconstruction)s?"
)
_FIGURES = (
    r"bits?|r?mse|mae|p?sq?nr|sigma|σ|std|variance|rate|distortion|entropy|error|excess|size|count"
    r"|step|scale|seed|block|dim|iterations?|lambda|table|figure|fig\.|version|layer|run|epoch"
)
LEVELS = re.compile(_LEVELS, re.I)
FIGURE = re.compile(rf"{_FIGURES}|[bdklmnr]", re.I)
INDEX = re.compile(r"|#|[ijkmn]|no\.?|nr\.?|id|idx|index|cell|code|bin|row|unnamed: 0", re.I)
COORDINATE = re.compile(r"[xyzw]|(?:x|c|v|d|dim|col|column|coord)?[ _]?\d+", re.I)
PROBABILITY = re.compile(r"p|prob|probabilit(?:y|ies)", re.I)
TOTAL = re.compile(r"(?:total|sum|mean|average)s?:?", re.I)
EDGE = re.compile(r"lower|upper|(?:threshold|edge)s?|boundar(?:y|ies)", re.I)
SUMMARY = re.compile(rf"{TOTAL.pattern}|{_FIGURES}|min(?:imum)?|max(?:imum)?|median|loss|D", re.I)
UNIT = re.compile(
    r"|[-–—%]|[(\[<]\D*[)\]>]|[mµk]?V|volts?|dB|bits?|sigma|σ|(?:b?float|u?int)\d*|[fi]\d\d", re.I
)
_OTHER_TITLES = re.compile(
    rf"{PROBABILITY.pattern}|weights?|freq(?:uency)?|lower|upper|thresholds?|name|label|notes?",
    re.I,
)
_MISSING = re.compile(r"<?(?:tb[adc]|todo|n/?a|missing|unknown|err\W*\d*)>?|\.\.+|…|\?+", re.I)

_COUNTED = "level|value|entrie|point|cell|row|column|sample|dim|element"
_N = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_VALUE = rf"(?:sqrt\(\d+\)|{_N})(?:[/*^](?:sqrt\(\d+\)|{_N}))*(?![\d.]*\d)"
_PAIR = rf"{_N}(?:\s*[,;]\s*| to | and |\s*\.\.\s*){_N}"
_ACCOUNTED = re.compile(
    "|".join(
        [
            r"\b\d{4}-\d\d-\d\d(?:T[\d:.]+Z?)?|\b\d\d?[./]\d\d?[./]\d{4}\b",
            r"(?<=[\d,] )\d\d?:\d\d(?::\d\d)?\b",
            r"^\d+×\d+ (?=\w+[{(])",  # Julia's line above a matrix
            r"\bversion:? \d+(?:\.\d+)+",
            rf"\b(?:range|interval|support|domain|from|between)\b[\s:=]*[\[(]?{_PAIR}",
            rf"(?:\b(?:on|in|for|to|over|within|[NU]|normal|gaussian)|~) ?[\[(]{_PAIR}[\])]",
            # A key that names the levels may only count them.
            rf"\b(?:{_LEVELS})\s*[:=]\s*\d+(?![\d.])",
            rf"\b(?!(?:{_LEVELS})\b)[^\W\d]\w*[)\]*\"']*\s*[:=≈][\s*,;\"]*{_VALUE}",
            rf"\b(?:{_FIGURES})(?: ?\(\w+\))?[\s,;|&\"]+(?:of |is )?{_VALUE}",
            rf"(?<![\w.+-])\d+[ -]?(?:{_COUNTED})s?\b",
            r"(?<![\w.+-])\d+(?:\.\d+)?[ -]?(?:bits?|dB)\b",
            r"(?<=[ (])(?:19|20)\d\d\b(?!\.\d)",
            r"(?<![\w.])[^\W\d]+(?:\d|-\d)\w*(?:[-.]\w+)*",  # float32, Llama-3
        ]
    ),
    re.I,
)
_COUNT_IN_PROSE = re.compile(r"(?<=[^\W\d] )\d+(?![\d.,]*\d)")
_LONGEST_NOTE = 2_000


def is_missing(cell: str) -> bool:
    """Whether a cell stands for a value that is not there."""
    return bool(NOT_A_NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell))


def is_note(text: str) -> bool:
    """Whether this is words, in which each number is said to be something other than a level.

    >>> is_note("Table 2: 4 levels on [-1, 1], mse = 0.12"), is_note("about 1.5")
    (True, False)
    """
    words = re.findall(r"[^\s,;|&\"]+", text[:_LONGEST_NOTE])
    if len(text) > _LONGEST_NOTE or re.match(r"\s*[+-][\w.]", text):
        return False
    if words and (all(map(is_missing, words)) or re.fullmatch(r"\s*[^\w\s,;|&]+\s*", text)):
        return False
    rest = _ACCOUNTED.sub("_", text)
    if len(re.findall(r"[^\W\d_]{2,}", text)) > 2 and text.lstrip(' "*')[:1].isalpha():
        rest = _COUNT_IN_PROSE.sub("", rest)
    return not re.search(r"\d", rest)


def bare_title(title: str) -> str:
    """Without its unit."""
    return re.sub(r"(?<=\S) ?[(\[][^()\[\]]*[)\]]$|\s*[:=]$", "", title)


def is_known_title(title: str) -> bool:
    kinds = (LEVELS, FIGURE, INDEX, COORDINATE, _OTHER_TITLES)
    return any(kind.fullmatch(bare_title(title)) for kind in kinds)


def may_head_levels(title: str) -> bool:
    """Whether it leaves open what its numbers are."""
    return not is_known_title(title) or bool(COORDINATE.fullmatch(title))

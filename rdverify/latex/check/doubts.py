"""What a formula holds that the reading passes over, or takes in the commoner of two senses.

A counterexample may be none in the author's sense, so a refutation becomes `undecided`. A
condition that is passed over only makes a claim stronger, so there a proof stands.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from rdverify.latex.check.display import fixed_letters
from rdverify.latex.mean.ambiguity import only_before_brackets
from rdverify.latex.mean.context import (
    Context,
    in_latex,
    name_of,
    names_used,
    nodes_used,
    plain_names,
)
from rdverify.latex.parse.changes import SIGNS_OF_CHANGE
from rdverify.latex.parse.syntax import (
    Bracket,
    Chain,
    Factor,
    Integral,
    List,
    Node,
    Operation,
    Product,
)
from rdverify.latex.parse.trailing import foreign_unit
from rdverify.latex.parse.trees import outer_factors
from rdverify.latex.parse.words import INDICATOR, is_a_remark
from rdverify.latex.resolve.heads import symbols_in
from rdverify.latex.scan import vocabulary
from rdverify.latex.scan.directives import Directive, kind_of
from rdverify.latex.scan.tokens import Stream, Token, as_words
from rdverify.latex.scan.vocabulary import WORDS


class Doubt(NamedTuple):
    text: str
    spoils_a_proof: bool = False
    yields_to_a_slip: bool = False  # a refutation stands if one small edit mends it


class _Sense(NamedTuple):
    """`pattern` is for the tokens joined by spaces. A definition of `name` lifts it."""

    pattern: str
    doubt: Doubt
    name: str = ""


_SENSES = (
    _Sense(
        r"(?<!\^ )(?<!\^ \{ )\\ast ", Doubt(r"reads \ast as a product, not a convolution", True)
    ),
    _Sense(r"\) \* \\?[A-Za-z]+ \(", Doubt("reads * as a product, not a convolution")),
    _Sense(
        r"^(?=.*\\%).* 1 0 0 (?![\d.]|\\%)", Doubt("reads 100 and the percent sign as two factors")
    ),
    _Sense(
        "|".join(re.escape(f"{arrow} ") for arrow in vocabulary.IMPLICATIONS),
        Doubt(
            "checks each side of an implication by itself: give what it rests on with assume or let"
        ),
    ),
    _Sense(
        r"\\int .* \{ d \} (?:\\left )?\( ",
        Doubt("takes the limits of d(...) as those of its variable"),
    ),
    _Sense(r"\\doteq ", Doubt(r"reads \doteq as =")),
    *(
        _Sense(
            rf"^(?=.* X ).*\\{name} (?:\^ \S+ |\^ \{{ \S+ \}} )?_ (?:\{{ |\\\w+ )*[Xx] ",
            Doubt(rf"reads \{name}_X as a symbol that has nothing to do with X"),
            f"{name}_X",
        )
        for name in ("sigma", "mu")
    ),
)
_LABELS = (r"\overset", r"\underset", r"\stackrel")
# No condition: a tag such as (a), a reference, a sign for "by definition", or a reason.
_HARMLESS = re.compile(
    r"\(?(?:[!?*]|\w?[\d.]*\w?'?|[ivx]+|\\(?:Delta|triangle|star|ast|dagger)|(?:eq\.?\s*)?\\(?:eq)?ref.*"
    r"|(?:de?f|(?:by|using|from|see|cf)\b)[^$,;]*"
    r"|as (?:claimed|required|desired|before)\.?|qed\.?)\)?",
    re.I,
)
_IN_BITS = ("log", "ln", "H", "R")
_ASIDES = (r"\tag", r"\intertext", r"\shortintertext")


def doubts_in(formula: Directive, statements: Sequence[Chain], context: Context) -> Iterator[Doubt]:
    tokens = formula.with_earlier
    text = f" {' '.join(token.text for token in tokens)} "
    assumed = (n for n in nodes_used(context.assumptions, {}) if isinstance(n, Factor))
    known = {
        *context.definitions,
        *(name_of(f) for f in assumed if f.letter not in ("", *WORDS, INDICATOR)),
    }
    given = context.law.parameters if context.law else ()
    of_the_law = {*context.definitions, *symbols_in(given, context)}
    yield from (s.doubt for s in _SENSES if s.name not in of_the_law and re.search(s.pattern, text))
    if unit := foreign_unit(formula.formula, fixed_letters(context)):
        word = as_words(formula.formula[unit])
        is_in_bits = not names_used(statements, context.definitions).isdisjoint(_IN_BITS)
        is_another = is_in_bits and bool(re.search(r"byte|[kMG](?:B|b)", word))
        yield Doubt(f"passes over the unit {word}, which may scale it", is_another)
    has_own_log = formula.redefines_log or "log" in context.definitions
    if (
        has_own_log
        and {"H", *"R" * bool(context.scheme)} & names_used(statements, context.definitions)
        and not any(name[0] == "H" for name in context.definitions)
    ):
        yield Doubt(r"reads H in bits, and R too, whatever \log is defined as", True)
    called = only_before_brackets([*statements, *context.assumptions], context.definitions)
    for name, count in called.items() if context.scheme is None else ():
        yield Doubt(f"reads {name}(...) as a product, not as a function", count > 1)
    yield from _changes_read_as_products(statements)
    nodes = list(nodes_used([*statements, *context.assumptions], context.definitions))
    yield from _in_scripts(nodes, known)
    bars = (n.token.text for n in nodes if isinstance(n, Operation) and n.kind == "magnitude")
    if " X " not in text and not {r"\|", r"\lVert"}.isdisjoint(bars):
        yield Doubt("reads a norm as a magnitude of one number", True)
    for product in (node for node in nodes if isinstance(node, Product)):
        letters = "".join(name if len(name := f.letter) == 1 else " " for f in product.factors)
        for word in re.findall("[A-Z]{3,}", letters):
            yield Doubt(f"reads {word} as a product, not as one name")
    stream = Stream(tokens)
    while stream:
        if (token := stream.take()).text in (*_LABELS, *_ASIDES, *vocabulary.FONTS):
            stream.skip("*")
            if _may_qualify(token, words := stream.argument(token)):
                text = f"passes over {as_words(words)[:60]}, which may be a condition"
                is_prose = "intertext" in token.text and not _has_a_relation(words)
                yield Doubt(text, yields_to_a_slip=is_prose)


def _changes_read_as_products(statements: Sequence[Chain]) -> Iterator[Doubt]:
    """Where Delta stands only before one letter."""
    products = [n for chain in statements for n in chain.walk() if isinstance(n, Product)]
    pairs = [pair for n in products for pair in zip_longest(n.factors, n.factors[1:])]
    for sign in SIGNS_OF_CHANGE:
        own = [(a, b) for a, b in pairs if a.letter == sign]
        after = {b.letter if b and not (a.above or a.below) else "" for a, b in own}
        if len(after) == 1 and (letter := after.pop()) not in ("", *WORDS.values()):
            name = in_latex(f"{sign} {letter}")
            yield Doubt(
                rf"reads {name} as a product: if it is one name, put `assume {name} \in "
                rf"\mathbb{{R}}` in place of what is said of \{sign}"
            )


def _in_scripts(nodes: Sequence[Node], known: set[str]) -> Iterator[Doubt]:
    factors = [node for node in nodes if isinstance(node, Factor)]
    sums = (f.below for f in factors if f.letter == "sum" and isinstance(f.below, List))
    indices = {name for below in sums for name in _letters(below.items[0].sides[0])}
    exponents: list[object] = [f.above for f in factors if f.letter == "e"]
    products = (pairwise(node.factors) for node in nodes if isinstance(node, Product))
    exponents += [after for pairs in products for f, after in pairs if f.letter == "exp"]
    real = {*known, *indices, *(node.variable for node in nodes if isinstance(node, Integral))}
    for letter in sorted({"i", "j"} & {*(n for e in exponents for n in _letters(e))} - real):
        yield Doubt(f"reads {letter} as a real variable, not the imaginary unit", True)
    for f in factors if "T" not in known else ():
        is_vector = isinstance(f.base, Bracket) or f.letter not in ("", "e", "sum")
        if is_vector and isinstance(f.above, List) and plain_names(f.above) == ("T",):
            yield Doubt("reads ^T as a power, not a transpose", True)
    # Independent symbols make a claim stronger, like a missing condition.
    symbols = [f for f in factors if f.letter not in ("", "sum")]  # limits are no subscripts
    subscripts = {(f.letter, n) for f in symbols for n in _letters(f.below)}
    for stem, index in sorted(subscripts):
        is_indexed = any(
            f.letter == stem and f.below and index not in _letters(f.below) for f in factors
        )
        if index in known and is_indexed and f"{stem}_{index}" not in known:
            yield Doubt(f"reads {stem}_{index} as a symbol of its own, whatever {index} is")
    sequences = {stem for stem, index in subscripts if index in indices}
    named = {
        (stem, index)
        for stem, _, index in (name.partition("_") for name in known)
        if index.isalpha()
    }
    for stem, index in sorted({*subscripts, *named}):
        if stem in sequences and (index not in indices or (stem, index) in named):
            yield Doubt(f"reads {stem}_{index} as a symbol of its own, not as a term of the sum")


def _letters(root: object) -> set[str]:
    """Those that stand by themselves: with no subscript, and in none."""
    factors = outer_factors(root) if isinstance(root, Node) else []
    return {f.letter for f in factors if f.below is None} - {""}


def _may_qualify(command: Token, words: Sequence[Token]) -> bool:
    if command.text in vocabulary.FONTS and not is_a_remark(list(words)):
        return False  # it is read, or refused
    if _has_a_relation(words):
        return True
    bare = as_words([t for t in words if t.text not in (*vocabulary.FONTS, "{", "}")] or words)
    is_harmless = _HARMLESS.fullmatch(bare.replace("( ", "(")) and not (
        command.text in _LABELS and bare.lower() in (".", "d", "l")
    )
    return not is_harmless


def _has_a_relation(words: Sequence[Token]) -> bool:
    return any(kind_of(token) in ("REL", "TO") for token in words)

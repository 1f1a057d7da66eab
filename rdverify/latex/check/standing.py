"""What is in force at each place of a document, from the directives and the text before it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from rdverify.errors import InputError, unknown_name
from rdverify.latex.check.display import fixed_letters, rows_of
from rdverify.latex.check.scheme_line import with_scheme
from rdverify.latex.mean.context import Context, Definition, definition_of
from rdverify.latex.parse.changes import change_at, leading_change
from rdverify.latex.parse.lexer import terminals
from rdverify.latex.parse.names import leading_name
from rdverify.latex.parse.primes import PRIME, leading_prime
from rdverify.latex.parse.quantities import defined_quantity
from rdverify.latex.parse.syntax import Chain
from rdverify.latex.parse.trees import chain_from
from rdverify.latex.resolve.heads import first_link
from rdverify.latex.resolve.integrals import ANTIDERIVATIVE, with_limits
from rdverify.latex.resolve.laws import declared_in
from rdverify.latex.resolve.randomness import Laws
from rdverify.latex.scan.directives import LAW, LOST, Directive, kind_of
from rdverify.latex.scan.mentions import Mentions
from rdverify.latex.scan.tokens import LatexError, Token
from rdverify.latex.scan.vocabulary import LAW_SIGNS
from rdverify.model.scheme import Scheme
from rdverify.model.sources import find_source

MEANINGS = {
    "phi": "the normal density",
    "varphi": "the normal density",
    "Phi": "the normal distribution function",
    "Q": "the normal tail",
    "H": "the binary entropy in bits",
    "erf": "the error function",
    "erfc": "1 - erf",
    "Gamma": "the gamma function",
    "sgn": "the sign, with 0 at 0",
    "pi": "the constant",
    "e": "the constant",
}
CONVENTIONS = {
    "log": ("2", "e", "10"),
    "slash": ("product", "factor"),
    "argument": ("product",),
    "comma": ("thousands", "decimal"),
    **dict.fromkeys(MEANINGS, ("standard",)),
}
_ANY_NAME = ""


@dataclass(frozen=True)
class Standing:
    """`names` are those of several letters.

    `lost` has, for each name whose definition is unread, where that stands. The empty name stands
    for all. `lost_assumption` is where an assumption is unread, which only makes a claim stronger.
    `settled` are the built-in names whose usual meaning a convention confirms.
    """

    context: Context = field(default_factory=Context)
    laws: Laws = field(default_factory=Laws)
    names: frozenset[str] = frozenset()
    lost: Mapping[str, Token] = field(default_factory=dict)
    lost_assumption: Token | None = None
    settled: frozenset[str] = frozenset()
    mentions: Mentions = field(default_factory=Mentions)

    def with_definitions(self, definitions: Sequence[Definition]) -> "Standing":
        known = dict(self.context.definitions)
        for item in definitions:
            known[item.name] = item.after(known.get(item.name))
        names = self.names | {
            stem for d in definitions if _is_spelled_out(d, stem := d.name.partition("_")[0])
        }
        return replace(self, context=replace(self.context, definitions=known), names=names)

    def with_later(self, later: Sequence[Definition]) -> "Standing":
        """As in "D = h(beta), where h is ...", a name with no definition yet takes the next."""
        found = dict(self.context.definitions)
        for item in later:
            if item.name not in found:
                found |= _unshadowing({item.name: item}, self.context.scheme)
            elif item.is_of_capitals:
                found[item.name] = found[item.name].after(item)
        return replace(self, context=replace(self.context, definitions=found))

    def after(self, directive: Directive) -> "Standing":
        """For any directive but a check or a definition."""
        if directive.verb == LAW:
            return self._with_laws(self.laws.after_text(declared_in(directive.formula)))
        if directive.problem:
            raise directive.problem
        try:
            return self._steered(directive)
        except LatexError:
            raise
        except InputError as error:
            raise LatexError(directive.token, str(error)) from None

    def _with_laws(self, laws: Laws) -> "Standing":
        told = (name for name, own in laws.told.items() if own.law)
        random = frozenset([*laws.chosen, *told]) - {"X"}
        context = replace(self.context, random=random, measure=None)
        return replace(self, context=context, laws=laws)

    def without(self, directive: Directive) -> "Standing":
        """After a directive that could not be read."""
        is_law = any(token.text in LAW_SIGNS for token in directive.formula)
        if directive.verb == "assume" and not is_law:
            return replace(self, lost_assumption=directive.token)
        name = _first_name(directive) if directive.verb in ("let", "define") else _ANY_NAME
        return replace(self, lost={**self.lost, name: directive.token})

    def require_known(self, used: set[str], at: Token) -> None:
        used = used | {_ANY_NAME, *["sigma"] * bool(used & {"X", "p"})}
        used |= (
            {"sigma", *(p.name for p in self.context.scheme.parameters)}
            if self.context.scheme
            else set()
        )
        for name in sorted(used & self.lost.keys()):
            raise LatexError(at, f"this depends on the unread directive at {self.lost[name].place}")

    def _steered(self, directive: Directive) -> "Standing":
        """A new scheme drops the last one's assumptions, and definitions of its own names."""
        context = self.context
        context = (
            replace(context, measure=None) if directive.verb in ("scheme", "source") else context
        )
        match directive.verb:
            case "scheme":
                if context.scheme:
                    kept = _unshadowing(context.definitions, context.scheme)
                    context = replace(context, assumptions=(), definitions=kept)
                has_source = "--source" in directive.words
                laws = self.laws.after_source(directive.token) if has_source else self.laws
                return replace(self, context=with_scheme(context, directive), laws=laws)
            case "source":
                family, bracket, rest = directive.words.partition("(")
                context = replace(context, source=find_source(family.lower() + bracket + rest))
                return replace(self, context=context, laws=self.laws.after_source(directive.token))
            case "assume":
                return self.assuming(directive)
            case "convention":
                return self._with_conventions(directive)
        return self

    def assuming(self, directive: Directive) -> "Standing":
        for sign in (token for token in directive.formula if token.text in LAW_SIGNS):
            declared = declared_in(directive.formula)
            for problem in [own.problem for own in declared.values()] or [r"write X \sim N(0, 1)"]:
                if problem:
                    raise LatexError(sign, problem)
            if any(kind_of(token) == "REL" for token in directive.formula):
                raise LatexError(sign, "give a law a directive of its own")
            return self._with_laws(self.laws.after_directive(declared))
        names = self.names | _assumed_names([directive]) | _changes([directive], self.context)
        rows = rows_of(directive, self.context, names)
        added = [chain for row in rows for chain in (row.chain, *row.conditions)]
        for unit in (
            unit for chain in added for unit in chain.units if unit and unit.value == "dB"
        ):
            raise LatexError(unit.token, "an assumption takes no dB: say what the number is")
        context = replace(self.context, assumptions=(*self.context.assumptions, *added))
        return replace(self, context=context, names=names)

    def _with_conventions(self, directive: Directive) -> "Standing":
        words, found = re.split(r"[\s,=]+", directive.words.replace("\\", "")), self
        for word, value in zip(words[::2], [*words[1::2], ""], strict=False):
            if word.lower() == "expectation":
                if not value.isalpha():
                    raise InputError("the convention expectation takes a letter, as in E_q")
                found = replace(found, context=replace(found.context, measure=value))
                continue
            key, value = word if word in CONVENTIONS else word.lower(), value.lower()
            if key not in CONVENTIONS:
                raise unknown_name("convention", key, [*CONVENTIONS, "expectation"])
            if value not in CONVENTIONS[key]:
                raise InputError(f"the convention {key} is one of {', '.join(CONVENTIONS[key])}")
            found = found.with_convention(key, value, directive.token)
        return found

    def with_convention(self, key: str, value: str, at: Token) -> "Standing":
        if key == "slash":
            return replace(self, context=replace(self.context, slash=value))
        if key == "argument":
            return replace(self, context=replace(self.context, argument=value))
        if key == "comma":
            return replace(self, context=replace(self.context, comma=value))
        if key in MEANINGS:
            return replace(self, settled=self.settled | {key})
        if value == "2":
            others = {k: d for k, d in self.context.definitions.items() if k != "log"}
            context = replace(self.context, definitions=others)
            return replace(self, context=context, settled=self.settled | {key})
        other = r"\ln" if value == "e" else r"\log_{10}"
        return self.with_definitions([definition_of(chain_from(rf"\log(u) = {other}(u)", at))])


def defining_chains(directive: Directive, standing: Standing) -> list[Chain]:
    rows = rows_of(directive, standing.context, standing.names)
    for condition in (condition for row in rows for condition in row.conditions):
        raise LatexError(condition.token, "a definition takes no condition: use cases, or assume")
    return [row.chain for row in rows]


def definition_from(chain: Chain) -> Definition:
    (whole,), reading = with_limits(first_link(chain))
    if reading == ANTIDERIVATIVE:
        raise LatexError(chain.token, "an antiderivative defines no function: give it limits")
    return definition_of(whole)


def long_names(section: Sequence[Directive], context: Context) -> frozenset[str]:
    own = [d for d in section if d.verb in ("let", "define")]
    heads = (_defined_quantity(d) or _leading_name(d) for d in own)
    assumed = [d for d in section if d.verb == "assume"]
    names = _assumed_names(assumed) | {*filter(None, heads)} | _changes([*own, *assumed], context)
    return names | _primed(own, assumed, context)


def _primed(own: Sequence[Directive], assumed: Sequence[Directive], context: Context) -> set[str]:
    """Such as Q' at the head of one. What is assumed of a defined y' is of its derivative."""
    defined = {"D", "R", *context.definitions, *map(_first_name, own)}
    found = set[str]()
    for directives, taken in ((own, set[str]()), (assumed, defined)):
        for directive in directives:
            with suppress(LatexError):
                found |= {leading_prime(terminals(list(directive.formula)))} - {"", *taken}
    return {letter + PRIME for letter in found}


def _changes(directives: Sequence[Directive], context: Context) -> set[str]:
    """Such as Delta v at the head of one, unless Delta is brought in by itself."""
    heads, alone = set[str](), set(fixed_letters(context))
    for directive in directives:
        with suppress(LatexError):
            own = terminals(list(directive.formula))
            heads.add(leading_change(own))
            alone |= {t.value for k, t in enumerate(own) if not change_at(own, k)}
    return {name for name in heads if name and name.split()[0] not in alone}


def _assumed_names(assumptions: Sequence[Directive]) -> frozenset[str]:
    return frozenset(n for n in map(_leading_name, assumptions) if len(n) > 2 and n.isupper())


def sections(directives: Sequence[Directive]) -> Iterator[Sequence[Directive]]:
    starts = [k for k, d in enumerate(directives) if k and d.verb in ("scheme", "reset")]
    return (directives[a:b] for a, b in zip([0, *starts], [*starts, len(directives)], strict=True))


def _defined_quantity(directive: Directive) -> str:
    with suppress(LatexError):
        return defined_quantity(terminals(list(directive.formula)))
    return ""


def _leading_name(directive: Directive) -> str:
    with suppress(LatexError):
        return leading_name(terminals(list(directive.formula)))
    return ""


def _first_name(directive: Directive) -> str:
    """The one name that an unread definition is of, if that much can be told."""
    marks = [k for k, token in enumerate(directive.formula) if kind_of(token) == "REL"]
    is_single = marks and not any(
        t.text in ("\\\\", r"\quad", ",") for t in directive.formula[marks[0] : marks[-1]]
    )
    with suppress(LatexError):
        if is_single and directive.verb != LOST:
            left = terminals(list(directive.formula[: marks[0] + 1]))
            first = next(t for t in left if t.kind not in ("TAB", "GAP", "ONE"))
            if first.kind in ("NAME", "WORD"):
                primed = leading_prime(left) and first.value + PRIME
                return primed or leading_name(left) or leading_change(left) or first.value
    return _ANY_NAME


def _is_spelled_out(definition: Definition, stem: str) -> bool:
    """Whether the name is written as bare letters."""
    return len(stem) > 1 and definition.equation.token.text == stem[0]


def _unshadowing(
    definitions: Mapping[str, Definition], scheme: Scheme | None
) -> dict[str, Definition]:
    """Without those that would take a name to which the scheme gives a meaning."""
    own = ["D|R|[ps]_[0-9]+", *(p.name for p in scheme.parameters)] if scheme else []
    taken = "|".join(["sigma", *own])
    return {name: d for name, d in definitions.items() if not re.fullmatch(taken, name)}

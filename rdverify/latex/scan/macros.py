"""A file's own macros. They are recorded as they come, and expanded only in checked formulas."""

import re
from collections import ChainMap
from dataclasses import dataclass, replace
from itertools import accumulate

from rdverify.latex.scan.redefinitions import DEFINERS, GLOBAL, Effects, effects_of, target_at
from rdverify.latex.scan.tokens import LatexError, Stream, Token, spelled
from rdverify.latex.scan.vocabulary import SYMBOLS

MAX_EXPANSIONS = 5_000
MAX_TOKENS = 20_000
BUILT_IN = frozenset(SYMBOLS) - {r"\erf", r"\erfc", r"\sgn", r"\sign", r"\Var", r"\abs"}

_COMMANDS = {r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand"}
_DEFS = {r"\def", r"\gdef", r"\edef", r"\xdef"}
_UNREAD = {r"\NewDocumentCommand", r"\RenewDocumentCommand", r"\DeclareDocumentCommand"}
FRACTIONS = {r"\frac", r"\tfrac", r"\dfrac", r"\cfrac", r"\nicefrac", r"\sfrac"}
_ENVIRONMENTS = {r"\newenvironment", r"\renewenvironment"}
_OTHERS = {r"\let", r"\DeclareMathOperator", r"\DeclarePairedDelimiter"}
READ_DEFINERS = _COMMANDS | _DEFS | _UNREAD | _OTHERS | _ENVIRONMENTS


@dataclass(frozen=True)
class Macro:
    """`problem` says why a macro cannot be used, which matters only if a formula needs it.

    A `frozen` body came from ``\\let`` and names a built-in command, even if that is redefined.
    """

    body: tuple[Token, ...] = ()
    arguments: int = 0
    default: tuple[Token, ...] | None = None
    problem: str = ""
    delimits: bool = False
    frozen: bool = False


class Macros:
    """Definitions are local to their group or environment, as in TeX."""

    def __init__(self) -> None:
        self._scopes: ChainMap[str, Macro] = ChainMap()
        self._conditionals = 0
        self._is_global = False
        self._hooks: list[int] = []
        self._effects: dict[str, Effects] = {}

    def get(self, name: str) -> Macro | None:
        return self._scopes.get(name)

    def enter(self) -> None:
        self._scopes.maps.insert(0, {})

    def leave(self) -> None:
        if len(self._scopes.maps) > 1:
            del self._scopes.maps[0]

    @property
    def depth(self) -> int:
        return len(self._scopes.maps)

    def holds_math(self, name: str) -> bool:
        macro = self.get(name)
        openers = ("$", r"\[", r"\(", r"\begin", r"\ensuremath")
        return macro is not None and any(token.text in openers for token in macro.body)

    def follow_conditionals(self, token: Token, stream: Stream) -> None:
        """Conditionals are not evaluated. A macro that one of them redefines cannot be used."""
        while self._hooks and self.depth <= self._hooks[-1]:
            self._hooks.pop()
        self._is_global = token.text == r"\global" or (self._is_global and token.text == r"\long")
        if token.text == r"\newif" and stream:
            stream.take()
        elif token.text == r"\fi":
            self._conditionals = max(self._conditionals - 1, 0)
        elif token.text == r"\AtBeginDocument" or (
            token.text.startswith(r"\if") and stream.peek() == "{"
        ):
            self._hooks.append(self.depth)
        elif token.text.startswith(r"\if") and token.text != r"\iff":
            self._conditionals += 1

    def define(self, command: Token, stream: Stream) -> None:
        is_global, self._is_global = self._is_global or command.text in (r"\gdef", r"\xdef"), False
        # The braces of a hook or of \ifthenelse are no group, and may or may not be run.
        in_hook = bool(self._hooks) and self.depth > self._hooks[-1]
        is_doubtful = self._conditionals > 0 or in_hook
        self._effects.clear()
        stream.skip("*")
        if stream.peek() in (r"\csname", r"\expandafter"):
            self._unsettle(target_at(_ahead(stream)), command, is_global)
            return
        name = spelled(stream.argument(command))
        name = f"{{{name}}}" if command.text in _ENVIRONMENTS else name
        macro = self._read(command, stream)
        known = self.get(name)
        if command.text == r"\providecommand" and (known or name in BUILT_IN):
            return
        if known and command.text == r"\newcommand" and not is_doubtful:
            return
        # \erf may become \operatorname{erf}, and \phi \varphi, with no change of meaning.
        changes = name in BUILT_IN and name[1:] not in spelled(macro.body)
        if is_doubtful and (spelled(known.body) != spelled(macro.body) if known else changes):
            macro = Macro(macro.body, problem="its definition depends on a conditional")
        for scope in self._scopes.maps[: None if is_global or in_hook else 1]:
            scope[name] = macro

    def declare(self, directive: Token, tokens: list[Token]) -> None:
        r"""From ``\name#1 = body``, for a macro that is defined outside the document."""
        texts = [token.text for token in tokens]
        cut = texts.index("=") if "=" in texts else 0
        depths = [0, *accumulate((text == "{") - (text == "}") for text in texts)]
        if (
            not re.fullmatch(r"\\[A-Za-z]+(?:#\d)*", "".join(texts[:cut]))
            or min(depths)
            or depths[-1]
        ):
            raise LatexError(directive, r"write macro \name = body, or macro \name#1#2 = body")
        body = [directive.as_("{"), *tokens[cut + 1 :], directive.as_("}")]
        self.define(directive.as_(r"\gdef"), Stream([*tokens[:cut], *body]))

    def follow_use(self, token: Token, stream: Stream, name: str = "") -> None:
        """A command, or the environment `name`, is not run. What it may redefine cannot be used."""
        name = name or token.text
        if name not in self._effects:
            self._effects[name] = effects_of(name, self._body)
        effects = self._effects[name]
        for target in effects.targets:
            self._unsettle(target, token, effects.is_global)
        if effects.takes_a_target:
            spells = self.get(name) is not None or DEFINERS.search(name) is not None
            target = target_at(_ahead(stream), may_be_spelled=spells)
            self._unsettle(target, token, effects.is_global or self._is_global)

    def follow_math(self, formula: list[Token]) -> None:
        """A formula is a group, so only a global definition outlasts it."""
        for k, token in enumerate(formula):
            if GLOBAL.search(token.text):
                start = k + 1 + (token.text == r"\global")
                self._unsettle(
                    target_at([t.text for t in formula[start : start + 40]]), token, True
                )

    def _body(self, name: str) -> list[str] | None:
        macro = self.get(name)
        return None if macro is None else [token.text for token in macro.body]

    def _unsettle(self, name: str, cause: Token, is_global: bool) -> None:
        known = self.get(name)
        if known or name in BUILT_IN or name in FRACTIONS:
            problem = f"{cause.text} on line {cause.line} may redefine it"
            macro = replace(known or Macro(), problem=problem, frozen=False)
            for scope in self._scopes.maps[: None if is_global else 1]:
                scope[name] = macro

    def _read(self, command: Token, stream: Stream) -> Macro:
        if command.text in _ENVIRONMENTS:
            stream.optional(), stream.optional()
            return Macro((*stream.argument(command), *stream.argument(command)))
        if command.text == r"\let":
            stream.skip("=")
            original = stream.argument(command)
            return self.get(spelled(original)) or Macro(tuple(original), frozen=True)
        if command.text in _UNREAD:
            _, body = stream.argument(command), tuple(stream.argument(command))
            return Macro(body, problem=f"{command.text} is not read")
        if command.text == r"\DeclareMathOperator":
            wrapper = [command.as_(text) for text in (r"\operatorname", "{", "}")]
            return Macro((*wrapper[:2], *stream.argument(command), wrapper[2]))
        if command.text == r"\DeclarePairedDelimiter":
            left, right = stream.argument(command), stream.argument(command)
            return Macro((*left, command.as_("#"), command.as_("1"), *right), 1, delimits=True)
        if command.text in _COMMANDS:
            count, default = spelled(stream.optional() or ()), stream.optional()
            body = tuple(stream.argument(command))
            if count and count not in list("0123456789"):
                return Macro(problem="its number of arguments is not a digit")
            return Macro(body, int(count or 0), None if default is None else tuple(default))
        pattern = ""
        while stream.peek() not in ("{", "") and len(pattern) < 200:
            pattern += stream.take().text
        body, arguments = tuple(stream.argument(command)), len(pattern) // 2
        if pattern != "#1#2#3#4#5#6#7#8#9"[: 2 * arguments]:
            return Macro(body, problem="it has delimited parameters")
        if command.text in (r"\edef", r"\xdef") and any(self.get(token.text) for token in body):
            return Macro(problem=f"{command.text} is not read")
        return Macro(body, arguments)


def _ahead(stream: Stream) -> list[str]:
    return [stream.peek(k) for k in range(40)]


def expand(tokens: list[Token], macros: Macros) -> list[Token]:
    """Tokens from a macro's body take the place of the call, so errors point into the formula."""
    stream, expansions, pending = Stream(tokens), 0, len(tokens)
    done: list[Token] = []
    while stream and len(done) <= MAX_TOKENS:
        token = stream.take()
        macro = macros.get(token.text)
        if macro is None or macro.frozen:
            done += [token] if macro is None else [token.as_(t.text) for t in macro.body]
            if token.text in FRACTIONS:
                # These are macros too: each takes its arguments before they are expanded.
                opening, closing = token.as_("{"), token.as_("}")
                above, below = stream.argument(token), stream.argument(token)
                stream.push([opening, *above, closing, opening, *below, closing])
                pending += len(above) + len(below)
                if pending > 10 * MAX_TOKENS:
                    raise LatexError(token, "fractions are nested past the limit")
            continue
        if macro.problem:
            raise LatexError(token, f"{token.text} cannot be expanded: {macro.problem}")
        body = _substituted(token, macro, stream)
        expansions, pending = expansions + 1, pending + len(body)
        if expansions > MAX_EXPANSIONS or pending > 10 * MAX_TOKENS:
            raise LatexError(
                token,
                f"{token.text} is recursive, or passes the limit of {MAX_EXPANSIONS:,} expansions",
            )
        stream.push(body)
    if len(done) > MAX_TOKENS:
        raise LatexError(
            tokens[0], f"the formula is longer than the limit of {MAX_TOKENS:,} tokens"
        )
    return done


def _substituted(call: Token, macro: Macro, stream: Stream) -> list[Token]:
    arguments = []
    if macro.delimits:
        stream.skip("*"), stream.optional()
    if macro.default is not None:
        given = stream.optional()
        arguments.append([call.as_(t.text) for t in macro.default] if given is None else given)
    arguments += [stream.argument(call) for _ in range(macro.arguments - len(arguments))]
    template = Stream(macro.body)
    body: list[Token] = []
    while template and len(body) <= 10 * MAX_TOKENS:
        token = template.take()
        if token.text == "#" and template.peek() in list("123456789")[: len(arguments)]:
            body += arguments[int(template.take().text) - 1]
        else:
            body.append(call.as_(token.text))
    return body

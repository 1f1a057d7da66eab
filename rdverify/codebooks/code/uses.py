"""What a language with brackets does with a name. Each use must be known to leave it alone."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

from rdverify.codebooks.code import keeping
from rdverify.codebooks.code.found import MOST_USES, Use
from rdverify.codebooks.code.tokens import ASSIGNS, PASTED, Group, Item, Token, is_word

# Where an array is copied when it is passed or assigned, unless ``&`` or ``mut`` lends it.
_BY_VALUE = ("matlab", "splus", "swift", "rust", "haskell", "elixir")
# Where a function or a macro can write to an entry that it is given.
_BY_REFERENCE = ("c", "cpp", "objective-c++", "fortran", "glsl", "hlsl", "php", "nim", PASTED)
_REACH_ANY_NAME = {
    "splus": ("eval", "assign"),
    "matlab": ("eval", "assignin"),
    "javascript": ("eval",),
}
_SCALES = {"*", "/", ".*", "./", "-"}
_BARE_CALLS = ("ruby", "scala", "nim", "julia")  # as in ``scale t``
_PARENTHESES_INDEX = ("matlab", "fortran", "scala")
_READS_AFTER = re.compile(
    r"[-+*/%^<>?:|&,;'\\!~$]|[=!]==?|[<>]=|=>|\.[*/^]?|\*\*|[{#].*|[-+]?[\w\"].*"
)
_WRITES = re.compile(r"(?:\.?[-+*/%^|&?]*|<<|>>>?|:)=(?![=>])|%<>|\+\+|--")
_LENDS = ("&", "mut", "ref", "out", "inout", "delete", "->", ">>", "++", "--")
_NO_TYPES = ("return", "in", "of", "range", "else", "do", "then", "yield", "await", "case", *_LENDS)
_CONTROL = ("if", "while", "switch", "for", "foreach", "return", "elseif", "in")
_words = lru_cache(10_000)(keeping.words_in)


def depth_of(items: Sequence[Item]) -> int:
    """How many indices or fields lead to a number."""
    groups = (item for item in items if isinstance(item, Group) and item.is_promising)
    return max(
        (
            depth_of(g.items) + any(i.text in ",;:=>" or i.is_number for i in g.items)
            for g in groups
        ),
        default=0,
    )


class Uses:
    def __init__(self, root: Group, language: str) -> None:
        self._root, self._language = root, language
        self._outer: dict[int, tuple[Group, int]] = {}

    @cached_property
    def _places(self) -> dict[str, list[tuple[Group, int]]]:
        """Where each word stands. In a macro, which reaches any scope, it is marked with #."""
        places: dict[str, list[tuple[Group, int]]] = defaultdict(list)

        def note(group: Group, mark: str) -> None:
            for k, item in enumerate(group.items):
                if isinstance(item, Group):
                    self._outer[id(item)] = group, k
                    note(item, "#" if item.text == "#" else mark)
                elif not item.is_number and item.text[0] not in '"#':
                    for word in self._words(item.text):
                        places[mark + word].append((group, k))

        note(self._root, "")
        return places

    def of(self, name: str, left: Sequence[Item], depth: int, scope: Group | None) -> Iterator[Use]:
        """What may change the variable that `left` assigns. It lives in `scope`, or anywhere."""
        stem, _, key = name.partition("[")
        word = (self._words(stem) or [""])[-1]
        places = self._places.get(word, [])
        if scope and scope.last_line:
            lines = scope.line, scope.last_line + 1
            first, stop = (
                bisect_left(places, n, key=lambda p: p[0].items[p[1]].line) for n in lines
            )
            places = places[first : min(stop, first + MOST_USES + 1)]
        places = places + self._places.get("#" + word, [])
        if len(places) > MOST_USES:
            yield Use(left[0].line, "names it, and it is used too often to follow")
            return
        for group, k in places:
            is_field = self._words(group.items[k].text)[0] != word or (
                k and group.items[k - 1].text == "->" and self._language in _BY_REFERENCE
            )
            if any(group.items[k] is item for item in left) or (scope and is_field):
                continue
            match group.items[k + 1 : k + 2]:
                case [Group(text="[", items=[Token(is_number=True, text=other)])] if (
                    key[:-1].isdecimal() and other != key[:-1]
                ):
                    continue
            yield from self._use(group, k, word, depth + name.count("["), scope is not None)
        for wild in _REACH_ANY_NAME.get(self._language, ()):
            for group, k in self._places.get(wild, [])[:1]:
                yield Use(group.items[k].line, "can reach any name")

    def _use(self, group: Group, k: int, word: str, depth: int, is_local: bool) -> Iterator[Use]:
        items, line = group.items, group.items[k].line
        end, depth, unknown = self._chain(items, k, word, depth)
        is_whole = end == k + 1 and self._words(items[k].text)[-1:] == [word]
        while k and items[k - 1].text in "$@":
            k -= 1
        before = [item.text for item in items[max(k - 3, 0) : k] if item.line == line]
        before = ["", "", *before]
        last = before[-2] + before[-1] if before[-2] == before[-1] in "+->&" else before[-1]
        is_typed = bool(re.fullmatch(r"\w[\w:.]*(<.*>)?", last)) and last not in _NO_TYPES
        is_typed = is_typed or (last in ("*", "&") and keeping.is_real_type(before[-2]))
        may_declare = group.text != "#" and self._language not in _BARE_CALLS
        after = [item.text for item in items[end : end + 3] if item.line == items[end - 1].line]
        if last in ("let", "mut") and after[:1] == [":"]:  # past the type, in ``let t: T = ...``
            ahead = [item.text for item in items[end : end + 9]]
            yield from self._bound_again(items, end + [*ahead, "="].index("="), word, True)
        elif after[:1] and after[0] in ASSIGNS and (is_whole or is_typed) and last != "*" and word:
            yield from self._bound_again(items, end, word, is_typed and group is not self._root)
        elif unknown or _is_a_write(items[end : end + 3]) or self._is_assigned_to(group, k, end):
            yield Use(line)
        elif is_typed and after[:1] in ([], [";"], [","]) and may_declare:
            pass  # a declaration
        elif last in _LENDS and not (last == "&" and self._language == "rust"):
            is_lent = last != "&" or self._is_first_of_a_bare_call(group, k - 1)
            yield Use(line) if last in ("++", "--", ">>", "->") else Use(line, "lends it", is_lent)
        elif after and not _READS_AFTER.fullmatch(after[0]):
            yield Use(line, "hands it on")
        elif self._language not in _BY_VALUE:
            yield from self._value(group, (k, end), depth, is_local)

    def _chain(self, items: list[Item], k: int, word: str, depth: int) -> tuple[int, int, bool]:
        """Past its indices, fields and methods: the end, the depth, and if a method is unknown."""
        words = self._words(items[k].text) or [word]
        parts, end = words[words.index(word) + 1 :], k + 1
        while True:
            item = items[end] if end < len(items) else Token(";", 0)
            for n, part in enumerate(parts, 1):
                is_called = n == len(parts) and (item.text in "({" or self._language == "ruby")
                callback = item.items[0] if isinstance(item, Group) and item.items else item
                is_given_all = (
                    isinstance(callback, Group) and len(callback.items) > 4
                )  # (x, i, all)
                if items[end - 1].text.endswith("!") or (
                    part in ("forEach", "map") and is_given_all
                ):
                    return end, depth, True
                if part in ("sort", "reverse") and depth == 1:
                    continue
                if part in keeping.READS or (part in keeping.KEEP_A_LIST and depth <= 1):
                    depth = 0
                elif (part in keeping.COPIES and (part != "copy" or callback is item)) or (
                    part == "slice" and self._language in ("javascript", "typescript")
                ):
                    depth = depth if depth > 1 else 0
                elif part in ("at", "get", "front", "back") or (not is_called and depth > 1):
                    depth -= 1
                elif part not in keeping.SHARES and part not in ("begin", "end") and depth > 0:
                    return end, depth, is_called or self._language == "scala"
            if isinstance(item, Group) and item.text == "(" and parts:
                parts = []
            elif isinstance(item, Group) and item.text in self._indices:
                is_slice = any(i.text in ":." or ".." in i.text for i in item.items)
                parts, depth = [], depth - (not is_slice)
            elif item.text[0] == "." and is_word(item):
                parts = _words(item.text)
            else:
                return end, depth, False
            end += 1

    @property
    def _indices(self) -> str:
        return "[(" if self._language in _PARENTHESES_INDEX else "["

    def _bound_again(self, items: list[Item], k: int, word: str, is_new: bool) -> Iterator[Use]:
        """Another table under the same name is listed by itself."""
        line, value = items[min(k, len(items) - 1)].line, list[Item]()
        for item in items[k + 1 : k + 60]:
            if item.text == ";" or (
                value
                and item.line > value[-1].line
                and is_word(item)
                and item.text[0] != "."
                and (is_word(value[-1]) or value[-1].is_number or value[-1].text in "([{")
            ):
                break
            value.append(item)
        if self._mentions(value, word):
            yield Use(line)
        elif not is_new and not depth_of(value):
            yield Use(line, "gives its name another value")

    def _is_assigned_to(self, group: Group, k: int, end: int) -> bool:
        """As one of several, or in brackets: ``t[0], x = ...`` and ``*(t + 1) = ...``."""
        items = group.items
        if group.text != "(" and [item.text for item in items[end : end + 1]] == [","]:
            row = "".join(i.text[:2] for i in items[max(k - 20, 0) : k] if i.line == items[k].line)
            rest = [i.text for i in items[end : end + 20] if i.line == items[k].line]
            if "=" not in row.rpartition(";")[2] and "=" in rest[: [*rest, ";"].index(";")]:
                return True
        if group.text not in ("(", "[") or (group.text == "[" and group.is_attached):
            return False
        outer, n = self._outer[id(group)]
        is_head = bool(n) and outer.items[n - 1].text in _CONTROL
        return not is_head and _is_a_write(outer.items[n + 1 : n + 4])

    def _value(
        self, group: Group, span: tuple[int, int], depth: int, is_local: bool
    ) -> Iterator[Use]:
        """Where its value goes, in a language that may hand on the table itself."""
        items, (k, end) = group.items, span
        line, before = items[k].line, [item.text for item in items[max(k - 8, 0) : k]]
        before = before[max((n + 1 for n, text in enumerate(before) if text in ";,"), default=0) :]
        last, callee = "".join(before[-1:]), ""
        if group.text == "(":
            outer, n = self._outer[id(group)]
            head = outer.items[n - 1].text if n > (outer.text == "#") else ""
            callee = "".join(re.findall(r"[^\W\d]\w*!?", re.sub(r"<.*>", "", head))[-1:])
        is_alone = not before and all(item.text == "," for item in items[end : end + 1])
        is_loop = last in ("in", "of", "range") or (last == ":" and callee == "for")
        if group.text == "#" and not before[2:] and end == len(items):
            yield Use(line, "names it in a macro")
        elif (
            group.text == "("
            and is_alone
            and end == len(items)
            and callee in ("", "return", "else", "do")
        ):
            yield from self._use(outer, n, "", depth, is_local)
        elif "&" in before[:-1] and "const" not in before and (is_loop or last in ASSIGNS):
            yield Use(line) if is_loop else Use(line, "lends it")
        elif callee and callee not in _CONTROL and (depth > 0 or is_alone):
            position = sum(item.text == "," for item in items[:k])
            is_copied = depth < 1 and self._language not in _BY_REFERENCE
            if not (is_copied or keeping.only_reads(callee, position, depth)):
                is_iterator = items[k].text.endswith(".begin")
                is_lent = callee.endswith("!") or self._is_first_of_a_bare_call(group, k)
                yield Use(line) if is_iterator else Use(line, f"passes it to {callee}", is_lent)
        elif last == "return" and self._returns_a_reference(group):
            yield Use(line, "lends it")
        elif (
            self._language == "julia" and {last, *(i.text for i in items[end : end + 1])} & _SCALES
        ):
            pass
        elif depth > is_loop and not (last == "return" and is_local):
            is_constant = last in ASSIGNS and "const" in before and self._language in _BY_REFERENCE
            if not is_constant and last not in ("sizeof", "...", "#"):
                yield Use(line, "hands it on")

    def _is_first_of_a_bare_call(self, group: Group, k: int) -> bool:
        """As in ``refine(t, 8);``, whose result nothing takes."""
        if k or group.text != "(":
            return False
        outer, n = self._outer[id(group)]
        before = [
            item.text for item in outer.items[max(n - 2, 0) : n - 1] if item.line == group.line
        ]
        return outer.text not in ("(", "[") and before in ([], [";"], ["{"], ["("], ["call"])

    def _words(self, text: str) -> list[str]:
        return _words(text.lower() if self._language == "fortran" else text)

    def _mentions(self, items: Sequence[Item], word: str) -> bool:
        return any(
            self._mentions(i.items, word) if isinstance(i, Group) else word in self._words(i.text)
            for i in items
        )

    def _returns_a_reference(self, body: Group) -> bool:
        outer, n = self._outer.get(id(body), (body, 0))
        head = [item.text for item in outer.items[max(n - 5, 0) : n]]
        return head[-3:-2] == ["&"] and "const" not in head


def _is_a_write(after: Sequence[Item]) -> bool:
    texts = [item.text for item in after]
    is_arrow = texts[:1] == ["<-"] or texts[:2] == ["<", "<-"]
    return is_arrow or bool(
        _WRITES.match("".join(t if len(t) < 3 and not t[-1].isalnum() else " " for t in texts))
    )

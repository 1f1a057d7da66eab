"""Source code as nested groups of tokens. Pygments says what is a comment or a string."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import PurePath
from typing import Any

from pygments.lexer import Lexer, include, inherit
from pygments.lexers import get_lexer_by_name
from pygments.lexers.c_cpp import CppLexer
from pygments.lexers.rust import RustLexer
from pygments.token import Comment, Keyword, Name, String, Text

from rdverify.codebooks.code.found import CONSTRUCTOR
from rdverify.codebooks.literals import NUMBER
from rdverify.errors import InputError

_SUFFIXES = {
    "c": "c cl",
    "cpp": "h cc cpp cxx hh hpp hxx inc inl ipp cu cuh hip metal msl ino ispc",
    "glsl": "glsl vert frag comp geom",
    "python": "py pyi pyx mojo",
    "matlab": "m",
    "objective-c++": "mm",
    "rust": "rs",
    "kotlin": "kt kts",
    "csharp": "cs",
    "javascript": "js mjs cjs jsx",
    "typescript": "ts mts tsx",
    "julia": "jl",
    "splus": "r",
    "ruby": "rb",
    "haskell": "hs",
    "elixir": "ex exs",
    "fortran": "f90 f95 f03 f08",
    "systemverilog": "sv svh v",
    **{name: name for name in ("go", "java", "swift", "scala", "zig", "lua", "dart", "php")},
    **{name: name for name in ("hlsl", "wgsl", "nim")},
}
_LANGUAGES = {suffix: name for name, listed in _SUFFIXES.items() for suffix in listed.split()}
PASTED = "pasted"
ASSIGNS = ("=", ":=", "<-")
_WORD = re.compile(r"[.$]?[^\W\d]")
_HAS_DIRECTIVES = ("c", "cpp", "glsl", "hlsl", "objective-c++", "csharp", PASTED)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_DEEPEST = 100
_OCTAL = re.compile(r"[+-]?0\d+")
_DIRECTIVE = r"\#[ \t]*(?:if|ifdef|ifndef|elif|else|endif|include|import|pragma|undef|error)\b"
_TOKEN = re.compile(
    rf"""(?P<directive>{_DIRECTIVE}(?:\\\n|.)*) | (?P<define>\#[ \t]*define\b) | (?P<end>\\?\n)
    | "[^"\n]*" | \.\.\. | => | -> | <-(?![\d.]) | := | :: | [=!]== | [=!<>*/+-]= | \.[*/^] | \*\*
    | (?:(?<![\w.)\]}}+-])[+-])? (?:
        (?![+-])(?P<number>{NUMBER})(?:[dDm]|_[a-zA-Z]\w*)?(?![\w.]) | \d\w*(?:\.\d\w*)*
        | \.?[^\W\d]\w*(?:(?:\.|::)[^\W\d]\w*)*(?:(?:::)?<[\w ,:*&<>\[\]]{{1,80}}>)?!?(?<!!(?==))
    ) | \S""",
    re.X,
)


@dataclass(slots=True)
class Token:
    text: str
    line: int
    is_number: bool = False
    is_promising = False


@dataclass(slots=True)
class Group:
    """`text` is the bracket that opens it. Unless it `is_promising`, no table is in it."""

    text: str
    line: int
    items: "list[Token | Group]" = field(default_factory=list)
    last_line: int | None = None
    is_attached: bool = False
    is_promising: bool = True
    is_number = False


Item = Token | Group


def is_word(item: Item) -> bool:
    return bool(_WORD.match(item.text))


def language_of(path: str, text: str) -> str | None:
    language = _LANGUAGES.get(PurePath(path).suffix[1:].lower())
    is_objective_c = language == "matlab" and re.search(r"(?m)^(?:#i|@i|static )", text)
    return "objective-c++" if is_objective_c else language


def is_source(path: str) -> bool:
    return language_of(path, "") is not None


@cache
def _lexer(language: str) -> Lexer:
    if language == "rust":  # a rule that takes plain code in long strides
        stride = (r"(?:\w+(?![\w\"'#])|[-+*,;:(){}\[\]=.<>& ])+", Text)
        return type("_Quick", (RustLexer,), {"tokens": {"base": [stride, inherit]}})()
    if language not in ("c", "cpp", "objective-c++", PASTED):
        return get_lexer_by_name(language)
    # Without Pygments' search for functions, which is slow and names nothing that we need.
    rules = [
        include("whitespace"),
        (r"(?:\w+(?![\w\"'])|[-+*,;(){}\[\]=.<>& ])+", Text),
        include("statements"),
    ]
    return type("_Flat", (CppLexer,), {"tokens": {"root": rules}})()


@cache
def _is_plain(kind: Any) -> bool:
    return not any(kind in other for other in (String, Comment, Keyword, Name.Decorator))


def _code(text: str, language: str) -> Iterator[str]:
    """The text with its comments blanked, and each string cut down to a word. Lines stay."""
    if language == PASTED:
        text = re.sub(r'(?s)""".*?"""', lambda found: "\n" * found[0].count("\n"), text)
        text = re.sub(rf"(?m)^[ \t]*%.*|(?!{_DIRECTIVE}|#\s*define)#.*", "", text)
        text = re.sub(r"'([\w:]+)'", r'"\1"', text)
    lexer = _lexer(language)
    string = ""
    for _, kind, part in lexer.get_tokens_unprocessed(text + "\n"):
        if not string and _is_plain(kind):
            yield part
            continue
        if kind in String:
            string += part
            continue
        if string:
            word = re.fullmatch(r"""["':]?([\w.-]*)["']?""", string)
            yield f'"{word[1] if word else ""}"' + "\n" * string.count("\n")
            string = ""
        is_directive = kind in Comment.Preproc or kind in Comment.PreprocFile
        if kind in Comment and not (is_directive and language in _HAS_DIRECTIVES):
            yield " " + "\n" * part.count("\n")
        elif language == "matlab" and part.startswith("...") and kind in Keyword:
            yield " \\"
        else:
            yield " " if kind in Name.Decorator else part


def without_comments(text: str, language: str) -> str:
    return "".join(_code(text, language))


def groups_of(text: str, language: str) -> Group:
    code = without_comments(text, language)
    if language == "fortran":
        code = re.sub(r"&[ \t]*\n[ \t]*&?", "\\\\\n", code.replace("(/", "[").replace("/)", "]"))
        code = re.sub(r"(?m)^.*::", lambda kind: kind[0].replace(",", " "), code)  # one statement
    if language == "matlab":
        code = re.sub(r"\\ +\n", "\\\\\n", code)
    stack, line = [Group("", 1)], 1
    for match in _TOKEN.finditer(code):
        token, top = match[0], stack[-1]
        if match["end"] or match["directive"]:
            if top.text == "#" and token == "\n":
                stack.pop().last_line = line
            elif match["directive"]:
                top.items.append(Token(token.split("\n")[0].strip(), line))
            elif token == "\n" and top.text == "[" and language in ("matlab", "julia"):
                _end_row(top, line)
            line += token.count("\n")
        elif token in _CLOSING or match["define"]:
            if len(stack) > _DEEPEST:
                raise InputError(f"brackets are nested past the limit of {_DEEPEST}")
            is_attached = bool(re.match(r"[\w)\]]", code[match.start() - 1 : match.start()]))
            stack.append(Group(token[0], line, is_attached=is_attached))
            top.items.append(stack[-1])
        elif token in ")]}" and any(_CLOSING.get(group.text) == token for group in stack):
            while _CLOSING.get(stack[-1].text) != token:
                stack.pop()
            _close(stack.pop(), stack[-1], line)
        elif match["number"] and not (language != PASTED and _OCTAL.fullmatch(token)):
            top.items.append(Token(token[: match.end("number") - match.start()], line, True))
        else:
            top.items.append(Token(token, line))
    return stack[0]


def _close(group: Group, parent: Group, line: int) -> None:
    group.last_line = line
    if any(item.is_promising for item in group.items):
        return
    texts = [item.text for item in group.items]
    if group.text == "{":
        group.is_promising = ";" not in texts
    elif group.text == "[":
        group.is_promising = (
            not group.is_attached
            or "," in texts
            or (all(i.is_number for i in group.items[:2]) and len(texts) > 1)
        )
    else:
        callee = parent.items[-2].text if len(parent.items) > 1 and group.is_attached else "["
        may_build = callee == "[" or callee.isupper() or CONSTRUCTOR.search(callee)
        group.is_promising = texts.count(",") > 2 or bool(may_build and "," in texts)
        group.is_promising |= "BEGIN" in callee or "START" in callee


def _end_row(matrix: Group, line: int) -> None:
    if matrix.items and matrix.items[-1].text not in ",;":
        matrix.items.append(Token(";", line))

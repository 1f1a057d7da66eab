"""What a command that is not run could redefine.

Only the commands listed here are known to leave their argument as it is. Any other that is given a
macro by itself, as in ``\\foreach \\n`` or ``\\appto{\\n}``, may change it.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rdverify.latex.scan import vocabulary

DEFINERS = re.compile(
    r"def$|let$|ommand|[cC]md|Operator$|Delimiter|[mM]acro|ap?pto$|preto$|foreach"
)
GLOBAL = re.compile(r"^\\(?:cs)?(?:[gx]def|glet|global|gappto|gpreto)$")
_ONLY_PRINTS = re.compile(
    r"\\(?:(?:sub)*(?:section|paragraph)|chapter|title|author|caption|item|footnote|emph|underline"
    r"|text(?:..|normal|color)?|math[a-z]+|bm|boldsymbol|[hmf]box|noindent|par|newline|[a-z]*rule"
    r"|hline|centering|(?:small|med|big)skip|bf|it|em|tt|sc|sf|[a-z]+(?:series|shape|family|size)"
    r"|small|[lL]arge|[a-z]?frac|sqrt|hat|bar|tilde|vec|overline|protect|else|fi|if[a-z]*"
    r"|expandafter|global|long|State|STATE|[^A-Za-z@])"
)
_KNOWN = {*vocabulary.SYMBOLS, *vocabulary.SIZES, *vocabulary.IGNORED, *vocabulary.FONTS}
_WORD = re.compile(r"\\[A-Za-z]+")


class Effects(NamedTuple):
    """`targets` are named in the command's own body. It may also take one as its argument."""

    targets: frozenset[str] = frozenset()
    takes_a_target: bool = False
    is_global: bool = False


def effects_of(name: str, body_of: Callable[[str], Sequence[str] | None]) -> Effects:
    """Of a command, or of an environment whose name is in braces."""
    if body_of(name) is None:
        is_harmless = name[0] != "\\" or name in _KNOWN or _ONLY_PRINTS.fullmatch(name)
        return Effects(takes_a_target=not is_harmless, is_global=bool(GLOBAL.search(name)))
    targets, takes_a_target, is_global = set(), False, False
    pending, seen = [name], {name}
    while pending:
        body = body_of(pending.pop()) or ()
        for k, word in enumerate(body):
            is_global |= bool(GLOBAL.search(word))
            if word[0] == "\\" and word not in seen and body_of(word) is not None:
                seen.add(word)
                pending.append(word)
            elif word[0] == "\\" and DEFINERS.search(word):
                target = target_at(body[k + 1 : k + 40], may_be_spelled=True)
                targets.add(target)
                takes_a_target |= not target
    return Effects(frozenset(targets), takes_a_target, is_global)


def target_at(words: Sequence[str], may_be_spelled: bool = False) -> str:
    """The control word that these tokens start with, bare, in braces or by ``\\csname``."""
    words = [word for word in words if word not in ("*", r"\expandafter", "")]
    closing = {"{": "}", r"\csname": r"\endcsname"}.get(words[0] if words else "")
    if closing is None:
        name = "".join(words[:1])
    else:
        name = "".join(words[1 : words.index(closing)]) if closing in words else ""
        if name.isalpha() and (may_be_spelled or closing != "}"):
            name = "\\" + name
    return name if _WORD.fullmatch(name) else ""

"""Names of several letters, such as SNR, which print as products."""

from collections.abc import Collection, Iterator

from rdverify.latex.parse.words import Terminal
from rdverify.latex.scan.tokens import LatexError


def runs_of(terminals: list[Terminal]) -> Iterator[tuple[int, str]]:
    """Where each run of Latin letters starts that the source has no space in, and its letters."""
    start, letters = 0, ""
    for k, terminal in enumerate(terminals):
        is_letter = terminal.kind == "NAME" and terminal.token.text == terminal.value
        is_letter &= len(terminal.value) == 1
        if letters and not (
            is_letter and terminal.token.offset - terminals[k - 1].token.offset < 2
        ):
            yield start, letters
            letters = ""
        start = start if letters else k
        letters += terminal.value * is_letter
    if letters:
        yield start, letters


def leading_name(terminals: list[Terminal]) -> str:
    """The run of several letters that is the first side, apart from scripts and arguments."""
    skipped = next((k for k, t in enumerate(terminals) if t.kind not in ("TAB", "GAP", "ONE")), 0)
    start, letters = next(runs_of(terminals), (0, ""))
    after = [t.kind for t in terminals[start + len(letters) :] if t.kind not in ("TAB", "GAP")]
    is_head = start == skipped and after[:1] in (["REL"], ["SUB"], ["SUP"], ["OPEN"], ["UNIT"])
    return letters if is_head and len(letters) > 1 else ""


def with_names(terminals: list[Terminal], names: Collection[str]) -> list[Terminal]:
    """Each run that spells one of the names becomes one terminal."""
    found = list(terminals)
    for start, letters in reversed(list(runs_of(terminals)) if names else ()):
        if letters in names:
            found[start : start + len(letters)] = [Terminal("WORD", letters, found[start].token)]
    printed = "".join(t.value if t.kind == "NAME" and len(t.value) == 1 else " " for t in found)
    for name in (name for name in names if name in printed):
        raise name_or_product(found[printed.index(name)], name)
    return found


def name_or_product(first: Terminal, name: str) -> LatexError:
    advice = rf"write \mathrm{{{name}}}, or use \cdot"
    return LatexError(first.token, f"this may be the name {name} or a product: {advice}")

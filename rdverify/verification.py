"""`verify`: the paper's claims, or the user's own from Python or LaTeX."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rdverify.boundary import concurrent, public
from rdverify.claims.ahead import checked_ahead
from rdverify.claims.allowance import (
    PROOF_SECONDS,
    checked_limit,
    reading_limit,
    seconds_for_reading,
)
from rdverify.claims.claim import AllOf, Claim, Effort, Unfinished
from rdverify.claims.report import Omitted, Report, UnreadError, picked, run_claims
from rdverify.errors import InputError, OutOfTimeError, UndecidedError
from rdverify.files import PathLike, bundled
from rdverify.output.progress import Progress, no_progress
from rdverify.symbolic.numbers import whole
from rdverify.timelimit import within
from rdverify.usercode import run_file

if TYPE_CHECKING:
    from rdverify.latex.check.document import Document

_DOCUMENTS = (".tex", ".ltx", ".md", ".markdown", ".qmd", ".rmd", ".ipynb")
_PAPER = "Rate distortion comparison of a few gradient quantizers (arXiv:2108.09899)"
_LATEX_NOTE = "In LaTeX, \\log without a base is read as base 2, unless the file defines it."
_EXTRA_PATIENCE = 0.8


@concurrent
def verify(
    *subjects: PathLike | Claim | Iterable[Claim],
    only: str | Sequence[str] = (),
    seed: int = 0,
    thorough: bool = False,
    time_limit: float = PROOF_SECONDS,
    verbose: bool = False,
    scan: bool = False,
    progress: Progress = no_progress,
) -> Report:
    """Check claims: `Claim` objects, or those in files; with none, the paper.

    Files are ``.py``, ``.tex``, ``.md`` or ``.ipynb``. With `scan`, formulas need no directive.
    If a marked formula cannot be read, the `InputError` has the other verdicts as its `report`.

    `only` picks claims by id, with ``*`` as a wildcard. `time_limit` is in seconds for each claim.
    Without it a proof has 20, and sampling and `Computed` claims have no limit. A ``.py`` file is
    run as your own code.
    """
    effort = Effort(whole(seed, "seed", 0, 2**63), thorough, checked_limit(time_limit))
    documents: list[Document] = []
    with reading_limit(effort.time_limit):
        read = partial(_claims_of, documents=documents, scan=scan)
        claims = [claim for subject in subjects or paper_scripts() for claim in read(subject)]
    if scan and not documents:
        raise InputError("a scan needs a .tex, .md or .ipynb file")
    if not claims and not documents:
        raise InputError("there are no claims to check")
    names = [str(subject) for subject in subjects if isinstance(subject, str | os.PathLike)]
    title = (", ".join(names) or "Claims") if subjects else _PAPER
    from_latex = any(getattr(claim, "is_latex", False) for claim in claims) or scan
    unread = [own for document in documents for own in document.unread]
    claims = picked(claims, only)
    # A user's claims may depend on their order, or print, so only the paper's are shared out.
    with nullcontext(claims) if subjects else checked_ahead(claims, effort) as shared:
        checked = list(run_claims(shared, effort, progress, unread))
    skipped: list[Omitted] = []
    for document in documents if scan else ():
        from rdverify.latex.check.survey import survey

        found = survey(document.unmarked, effort, progress)
        checked, skipped = checked + found.checked, skipped + found.skipped
    notes = (_LATEX_NOTE,) * from_latex
    report = Report(
        title,
        tuple(checked),
        verbose or from_latex,
        notes,
        tuple(unread),
        tuple(skipped) if scan else None,
    )
    if unread:
        raise UnreadError(report)
    return report


def paper_scripts() -> list[Path]:
    return sorted(bundled("derivations").glob("section_*.py"))


def _claims_of(
    subject: PathLike | Claim | Iterable[Claim], documents: "list[Document]", scan: bool
) -> list[Claim]:
    """Each document that is read is added to `documents`."""
    if isinstance(subject, Claim):
        return [subject]
    if not isinstance(subject, str | os.PathLike):
        claims = list(subject) if isinstance(subject, Iterable) else [subject]
        if strays := [claim for claim in claims if not isinstance(claim, Claim)]:
            raise InputError(f"a {type(strays[0]).__name__} is not a claim")
        return claims
    suffix = Path(subject).suffix.lower()
    if suffix not in (".py", *_DOCUMENTS):
        raise InputError(
            f"cannot verify {subject}: claims are read from .py, .tex, .md and .ipynb files"
        )

    def read(path: PathLike) -> list[Claim]:
        if suffix == ".py":
            return _script_claims(path)
        from rdverify.latex.check.document import read_document

        documents.append(public(read_document)(path, scan))
        return documents[-1].claims

    # A script may train for as long as it likes, but no one call into C or SymPy may stall a file.
    patience = (seconds_for_reading() or PROOF_SECONDS) + _EXTRA_PATIENCE
    try:
        return within(math.inf, lambda: read(subject), patience=patience)
    except (OutOfTimeError, UndecidedError) as error:
        return [Unfinished(str(subject), str(error), file=str(subject))]


def _script_claims(path: PathLike) -> list[Claim]:
    """Every claim that the script's global names hold, alone or in a list."""
    found: dict[int, Claim] = {}
    for name, value in vars(run_file(path)).items():
        items = value if isinstance(value, list | tuple) else [value]
        if name.lower() == "claims" and not all(isinstance(item, Claim) for item in items):
            raise InputError(f"{path}: `{name}` must be a list of claims, and nothing else")
        found |= {id(item): item for item in items if isinstance(item, Claim)}
    parts = {id(part) for claim in found.values() for part in _parts(claim)}
    claims = [claim for key, claim in found.items() if key not in parts]
    if not claims:
        raise InputError(f"{path} defines no claims: add `claims = [Identity(id, left, right)]`")
    for repeated, count in Counter(claim.id for claim in claims).most_common(1):
        if count > 1:
            raise InputError(f"{path}: {count} claims have the id {repeated!r}")
    return claims


def _parts(claim: Claim) -> Iterator[Claim]:
    for part in claim.parts if isinstance(claim, AllOf) else ():
        yield part
        yield from _parts(part)

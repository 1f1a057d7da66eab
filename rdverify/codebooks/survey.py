"""`audit_paths`: every table in some files and folders."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rdverify.boundary import public
from rdverify.codebooks.audit import audit
from rdverify.codebooks.candidates import Candidate, Origin, as_written, named
from rdverify.codebooks.findings import (
    FAILS,
    IGNORED,
    PASSES,
    UNDECIDED,
    UNREAD,
    UNRECOGNISED,
    Finding,
    Survey,
)
from rdverify.codebooks.identity import Identity, identify
from rdverify.codebooks.ignoring import Marks
from rdverify.codebooks.judging import allowed_excess
from rdverify.codebooks.limits import MAX_BYTES
from rdverify.codebooks.literals import exactly
from rdverify.codebooks.plausible import could_be_a_table, may_be_a_half, values_of, worth_choosing
from rdverify.codebooks.reading import contents_of, without_index
from rdverify.codebooks.scalar import ScalarAudit, percent
from rdverify.codebooks.stated import Stated
from rdverify.codebooks.walking import DATA, TEXT, files_under, is_readable
from rdverify.errors import InputError
from rdverify.files import PathLike, read_bytes
from rdverify.model.sources import find_source
from rdverify.output.progress import Progress, no_progress
from rdverify.scalar.goals import float_sigma
from rdverify.scalar.law import Law, law_of
from rdverify.symbolic.numbers import Number

# A fraction or a sign next to another entry. Most files have none, and are not parsed at all.
_MAY_HOLD_ONE = re.compile(
    rb"(?:\.\d+|\d\.|-\d+)\w*+[\s,;)\"]+(?:#.*|//.*|/\*.*|[\s,;\"(-]|[\w.:]+\()*+[+.]?[\dA-Z]"
    rb"|[,\[{(]\s*-[A-Z]|(?:\d,\s*){6}|\d\.\d+\s*[*/].*,|\* *-\d\.\d|\0"
)
_SAYS_SO = re.compile(r"level|centroid|code_?book|lloyd|quant", re.I)
_MOST_PARTS = 64
_LARGEST_DATA = (
    1_000_000  # bytes of data, past which a file in a folder must say that it is a table
)


@public
def audit_paths(
    paths: PathLike | Iterable[PathLike],
    *,
    source: str | None = None,
    sigma: Number | None = None,
    tolerance: Number = 0.001,
    every: bool = False,
    exclude: str | Iterable[str] = (),
    progress: Progress = no_progress,
) -> Survey:
    """Find what could be a quantizer's table in files and folders, and say what each one is.

    A table fails only if it is off, and its digits or its own words show what it should be. An
    optimum is judged for the source and sigma that it was made for, unless these are given. Files
    that git ignores are passed over, and so are those that a path or .gitignore pattern in
    `exclude` names. A table under a comment ``rdverify: ignore`` is listed, and cannot fail. With
    `every`, arrays are listed even if they are out of order.
    """
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    sources = [source] if source else ["gaussian", "laplace"]
    if sigma is not None:
        float_sigma(sigma)
    judge = _Judge([law_of(find_source(s)) for s in sources], source, sigma, tolerance, every)
    allowed, excluded = (
        allowed_excess(tolerance),
        [exclude] if isinstance(exclude, str) else exclude,
    )
    files = list(files_under([Path(p) for p in listed], list(map(str, excluded))))
    found: list[Finding] = []
    given = set(map(Path, listed))
    for done, file in enumerate(files):
        progress(done, len(files), "files")
        found += judge.file(file, file in given)
    return Survey(tuple(found), len(files), allowed)


@dataclass(frozen=True)
class _Judge:
    laws: Sequence[Law]
    source: str | None
    sigma: Number | None
    tolerance: Number
    every: bool

    def file(self, path: Path, is_given: bool) -> list[Finding]:
        try:
            return [_with_doubt(finding) for finding in self._tables(path, is_given)]
        except InputError as error:
            is_data = path.suffix.lower() in (*DATA, *TEXT) or not is_readable(path)
            if is_data and not (is_given or _SAYS_SO.search(path.name)):
                return []
            if is_data and not _may_be_a_table(path):
                return []
            return [Finding(Origin("the file", file=str(path)), UNREAD, causes=(str(error),))]

    def _tables(self, path: Path, is_given: bool) -> Iterator[Finding]:
        is_data = path.suffix.lower() in (*DATA, *TEXT)
        is_bulk = is_data and path.stat().st_size > _LARGEST_DATA and not _SAYS_SO.search(path.name)
        data = read_bytes(path, MAX_BYTES) if is_given or not is_bulk else b""
        if not (self.every or (is_given and is_data) or _MAY_HOLD_ONE.search(data)):
            return
        contents = contents_of(data, str(path))
        if contents.design:
            yield self._design(path, contents.design["method"])
            return
        lines = contents.text.split("\n")
        marks = Marks(contents.text, str(path))
        worth = set(map(id, worth_choosing(contents.tables))) if self.every else set()
        for table, renamed in zip(contents.tables, named(contents.tables), strict=True):
            table, is_listed = renamed if table.name else table, id(table) in worth
            for finding in self._table(without_index(table), lines, is_listed):
                is_ignored = bool(marks) if contents.is_text else marks.cover(finding.origin)
                status = IGNORED if is_ignored else finding.status
                yield replace(
                    finding, origin=replace(finding.origin, file=str(path)), status=status
                )

    def _design(self, path: Path, method: str) -> Finding:
        """A saved design says what it is. Vectors and blocks take long, so they are only listed."""
        origin = Origin("the design", file=str(path))
        if method not in ("Lloyd-Max", "Entropy-constrained"):
            return Finding(origin, UNRECOGNISED, "a saved design: audit it alone")
        result = audit(path, source=self.source, sigma=self.sigma, tolerance=self.tolerance)
        assert isinstance(result, ScalarAudit)
        return _audited(
            result.origin or origin, f"{method}, {result.source}, sigma {result.sigma}", result
        )

    def _table(self, table: Candidate, lines: list[str], is_listed: bool) -> Iterator[Finding]:
        values, origin = values_of(table), table.origin
        is_listed = is_listed or could_be_a_table(table)
        if len(table.rows) > 1 and len(table.rows[0]) > 1:
            parts = table.parts if len(table.parts) <= _MOST_PARTS else ()
            rows = [found for part in parts for found in self._table(part, lines, False)]
            if any(row.status in (PASSES, FAILS) for row in rows):
                yield from rows
            elif is_listed and table.fault:
                yield Finding(origin, UNREAD, causes=(table.fault,))
            elif is_listed:
                yield Finding(
                    origin, UNRECOGNISED, f"rows of {len(table.rows[0])}", size=len(table.rows)
                )
            return
        is_whole = values and (not table.fault or table.is_unscaled)
        identity = None
        if is_whole and (is_listed or len(set(values)) > 6 or may_be_a_half(values)):
            stated = Stated.at(table.name, lines, origin.line)
            stated = replace(stated, is_scaled=not table.is_unscaled, has_factor=table.has_factor)
            identity = identify(values, self.laws, stated, is_listed)
        if identity and not identity.is_known and table.fault:
            identity = None
        if identity:
            yield self._identified(table, values, identity)
        elif is_listed and table.fault:
            yield Finding(origin, UNREAD, causes=(table.fault,))
        elif is_listed:
            yield Finding(origin, UNRECOGNISED, levels=sorted(values), size=len(values))

    def _identified(self, table: Candidate, values: list[float], identity: Identity) -> Finding:
        what = identity.what + ", before its factor" * table.is_unscaled
        target, faults = identity.target, identity.faults
        if target is None:
            status = UNRECOGNISED if not identity.is_known else FAILS if faults else PASSES
            found = Finding(table.origin, status, what, sorted(values), len(values), faults)
            found = replace(found, known_grid=identity.grid, nearest_excess=identity.excess)
            return replace(found, evidence=identity.evidence)
        # The sphere's table is a legitimate choice wherever the Gaussian's is expected.
        is_own = self.source is None or (target.is_sphere and self.source == "gaussian")
        result = audit(
            [exactly(value) for row in table.rows for value in row],
            source=target.law.source.name if is_own else self.source,
            sigma=target.sigma_text if self.sigma is None or table.is_unscaled else self.sigma,
            tolerance=self.tolerance,
            half=identity.half,
        )
        assert isinstance(result, ScalarAudit)
        found = replace(_audited(table.origin, what, result), evidence=identity.evidence)
        # A fault within the tolerance is still shown. The user's options may add another.
        is_all = result.passed or (is_own and self.sigma is None)
        return replace(found, causes=faults) if faults and is_all else found


def _with_doubt(finding: Finding) -> Finding:
    """A table that is lent may be where an iteration starts. No slip in it is meant, though."""
    if not finding.origin.doubt or finding.status not in (PASSES, FAILS):
        return finding
    is_a_slip = not finding.audit or any("mistyped" in cause for cause in finding.causes)
    may_be_a_start = finding.status == FAILS and finding.origin.is_lent and not is_a_slip
    status = UNDECIDED if may_be_a_start else finding.status
    return replace(
        finding, status=status, causes=(*finding.causes, f"read {as_written(finding.origin)}")
    )


def _may_be_a_table(path: Path) -> bool:
    """Of a file that could not be read. Prose and lists of requirements are mostly words."""
    suffix = path.suffix.lower()
    try:
        with path.open("rb") as file:
            start = file.read(_LARGEST_DATA)
    except OSError:
        return True
    if suffix in (".npy", ".npz"):
        return True
    start = start.replace(b"\0", b"")  # as in UTF-16
    words = re.findall(rb"[^\s,;|&\[\]]+", start)
    numbers = sum(
        bool(re.fullmatch(rb"[-+]?\d*[.]?\d+(?:[eE][-+]?\d+)?", word[:99])) for word in words
    )
    is_for_data = suffix in (*DATA, *TEXT) and suffix != ".txt"
    return 2 * numbers >= len(words) > 0 or bool(is_for_data and _MAY_HOLD_ONE.search(start))


def _audited(origin: Origin, what: str, result: ScalarAudit) -> Finding:
    status, levels = PASSES if result.passed else FAILS, list(result.levels)
    causes = result.causes
    if not result.passed:
        fact = f"has {percent(float(result.excess))} more distortion than the optimum"
        first, *others = [f"likely cause: {c}" for c in causes] or ["no usual cause fits"]
        causes = (f"{fact}; {first}", *others)
    return Finding(
        origin, status, what, levels, len(levels), causes, None, replace(result, origin=None)
    )

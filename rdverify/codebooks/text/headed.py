"""Layouts in which a header says what each column is."""

import re

from rdverify.codebooks.candidates import Candidate, choose
from rdverify.codebooks.literals import is_number
from rdverify.codebooks.text import shapes
from rdverify.codebooks.text.bare import bare_table
from rdverify.codebooks.text.header import Header
from rdverify.codebooks.text.lines import SPACE
from rdverify.codebooks.text.lists import named_rows
from rdverify.codebooks.text.readings import ALL, settled
from rdverify.codebooks.text.shapes import Cells
from rdverify.codebooks.text.sheet import Sheet
from rdverify.codebooks.text.words import (
    COORDINATE,
    EDGE,
    FIGURE,
    INDEX,
    LEVELS,
    PROBABILITY,
    SUMMARY,
    bare_title,
    may_head_levels,
)
from rdverify.errors import InputError

_TITLE_OR_HEADER = "the line above its numbers may be a header or a title"


def headed_table(sheet: Sheet, header: Header) -> Candidate:
    titles = header.titles
    is_transposed = shapes.counts_in_order(titles[1:]) and len(titles) > 2 and len(sheet.rows) > 1
    if is_transposed and all(re.fullmatch(r"\D{3,}", row.cells[0]) for row in sheet.rows):
        return named_rows(sheet)
    columns = _Columns(sheet, titles)
    stems = [re.sub(r"\.\d+$", "", title) for title in titles]  # pandas numbers a repeat
    twins = [k for k, stem in enumerate(stems) if LEVELS.fullmatch(stem) and stems.count(stem) > 1]
    if twins and columns.names.count(sheet.name or "") != 1:
        doubt = f"{stems[twins[0]]!r} heads several columns; if they are one table, stack them"
        return settled(sheet, doubt, [*map(columns.one, twins)])
    if sheet.name in columns.names:
        return columns.one(columns.names.index(sheet.name))
    flat = [cell for row in sheet.rows for cell in row.cells]
    is_one_list = len(flat) > 1 and all(map(is_number, flat)) and shapes.is_sorted(flat)
    levels = [k for k, title in enumerate(titles) if LEVELS.fullmatch(bare_title(title))]
    # Levels and their edges interleave, so they too are in order.
    is_one_list = is_one_list and not (levels and any(map(EDGE.fullmatch, titles)))
    if sheet.delimiter == SPACE and titles[0] and is_one_list:
        if len(sheet.rows) == 1 and all(map(COORDINATE.fullmatch, titles)):
            return bare_table(sheet)
        if sheet.dim or sheet.name or not header.is_certain:
            return bare_table(sheet)
        whole = sheet.levels("a wrapped list", flat, ALL)
        return settled(sheet, _TITLE_OR_HEADER, [whole, *map(columns.one, range(len(titles)))])
    if sheet.dim in (None, 1) and not sheet.name:
        others = [k for k in columns.values if k not in levels]
        levels = [k for k in levels if not (others and columns.counts(k))]
        levels = [k for k in levels if len(levels) == 1 or not columns.counts(k)]
        # "Block levels" may be a title.
        is_phrase = sheet.delimiter == SPACE and any(map(FIGURE.fullmatch, titles))
        is_certain = header.is_certain and not is_phrase
        if len(levels) == 1 and (is_certain or columns.is_the_only_signed(levels[0])):
            found = columns.one(levels[0])
            if rivals := [*map(columns.one, columns.coded_by(levels[0]))]:
                doubt = f"its column {titles[levels[0]]!r} may hold the codes of the levels"
                return settled(sheet, doubt, [found, *rivals])
            columns.refuse_stacked(levels[0])
            return found
    if not header.is_certain and (not levels or sheet.dim or sheet.name):
        return bare_table(sheet)
    if not header.is_certain and len(columns.numeric) > 1:
        return settled(sheet, _TITLE_OR_HEADER, [*map(columns.one, columns.numeric)])
    return columns.without_a_named_one()


class _Columns:
    def __init__(self, sheet: Sheet, titles: list[str]) -> None:
        self.sheet, self.titles = sheet, titles
        self.names = [title or str(k) for k, title in enumerate(titles, 1)]
        for row in sheet.rows:
            # Where spaces separate, a missing cell shifts the others.
            is_shifted = row.delimiter == SPACE and len(row.cells) < len(titles)
            if is_shifted or any(row.pattern[len(titles) :]):
                raise row.unfit("does not fit the header")
            for k, title in enumerate(titles[1 : len(row.cells)], 1):
                if not title and row.pattern[k]:
                    raise row.unfit(f"has a number in column {k + 1}, which has no title")
        self.cells = [
            ["".join(row.cells[k : k + 1]) for row in sheet.rows] for k in range(len(titles))
        ]
        self.numeric = [k for k, cells in enumerate(self.cells) if all(map(is_number, cells))]
        self.indices = [k for k in self.numeric if self._is_index(k)]
        with_digits = (k for k, cells in enumerate(self.cells) if any(map(is_number, cells)))
        self.values = [k for k in with_digits if k not in self.indices]

    def _is_index(self, k: int) -> bool:
        if INDEX.fullmatch(self.titles[k]):
            return all(value.is_integer() for value in shapes.floats(self.cells[k]))
        is_levels = LEVELS.fullmatch(bare_title(self.titles[k]))
        return k == 0 and len(self.cells[0]) > 2 and self.counts(0) and not is_levels

    def counts(self, k: int) -> bool:
        return k in self.numeric and len(self.cells[k]) > 1 and shapes.counts_rows(self.cells[k])

    def is_the_only_signed(self, k: int) -> bool:
        signed = [n for n in self.numeric if shapes.has_both_signs(self.cells[n])]
        return signed == [k] and shapes.is_sorted(self.cells[k])

    def coded_by(self, k: int) -> list[int]:
        """Columns of unknown meaning, for which the whole numbers of `k` may be codes."""
        return [
            n
            for n in self.numeric
            if may_head_levels(self.titles[n])
            and n != k
            and shapes.may_be_codes_for(self.cells[k], self.cells[n])
        ]

    def _refuse_a_summary(self) -> None:
        """A last row that is named for a figure, or that adds up the weights above it."""
        *labels, last = self.cells[0]
        is_named = len(labels) > 1 and SUMMARY.fullmatch(last) and len(labels[0] + last) > 2
        is_named = is_named and not any(len(x) > 1 and SUMMARY.fullmatch(x) for x in labels)
        weights = (self.cells[n] for n in self.numeric if len(labels) > 1)
        is_sum = any(shapes.is_weights(c[:-1]) and shapes.floats(c[-1:]) == [1] for c in weights)
        if is_named or is_sum:
            raise self.sheet.rows[-1].unfit("may be a summary; if it is, put # before it")

    def _whole(self, k: int) -> Cells:
        for row, cell in zip(self.sheet.rows, self.cells[k], strict=True):
            if not is_number(cell):
                raise row.not_a_number(k)
        return self.cells[k]

    def _others(self, kept: list[int]) -> list[str]:
        others = [repr(name) for k, name in enumerate(self.titles) if k not in kept]
        listed = ", ".join(others[:8]).replace("''", "the index")
        return [f"the column{'s' * (len(others) > 1)} {listed}"] if others else []

    def one(self, k: int) -> Candidate:
        cells, rows = self._whole(k), self.sheet.rows
        for row in rows:
            if INDEX.fullmatch(self.titles[0]) and rows[0].pattern[0] != row.pattern[0]:
                raise row.unfit()
        if self.sheet.name != self.names[k]:
            self._refuse_a_summary()
        if "sign" in map(str.lower, self.titles) and min(shapes.floats(cells)) >= 0:
            raise InputError("its signs are in a column of their own: join them to the values")
        found = self.sheet.levels(f"the column {self.names[k]!r}", cells, self.names[k])
        return found.passing_over(*self._others([k]))

    def refuse_stacked(self, k: int) -> None:
        """Rows of several tables, told apart by another column or by an index that starts again."""
        if shapes.is_sorted(self.cells[k]):
            return
        for n, cells in enumerate(self.cells):
            is_grouped = n != k and shapes.tell_tables_apart(cells)
            if is_grouped or (n in self.indices and n != k and len(set(cells)) < len(cells)):
                raise InputError(
                    f"its column {self.names[n]!r} repeats, so it may hold several tables; if it "
                    f"is one, pass --name {self.names[k]}"
                )

    def without_a_named_one(self) -> Candidate:
        sheet, kept = self.sheet, self.values
        unweighted = [k for k in kept if not PROBABILITY.fullmatch(self.titles[k])]
        are_weighted = len(unweighted) > 1 and not sheet.name and sheet.dim != len(kept)
        if are_weighted and all(COORDINATE.fullmatch(self.titles[k]) for k in unweighted):
            kept = unweighted  # as `design` writes vectors
        if sheet.dim == len(self.numeric) > 1:
            kept = self.numeric
        if not kept:
            raise InputError(f"its only column of numbers is {self.titles[0]!r}, an index")
        titles = [self.titles[k] for k in kept]
        if len(kept) == 1:
            found = self.one(kept[0])
            self.refuse_stacked(kept[0])
            return found
        is_one_family = len({re.sub(r"\d+", "", title) for title in titles}) == 1
        are_coordinates = all(map(COORDINATE.fullmatch, titles))
        if len(sheet.rows) > 1:  # x and y are also the usual names of thresholds and levels
            numeric = [self.cells[k] for k in kept if k in self.numeric]
            is_paired = titles == ["x", "y"] and shapes.rise_together(numeric)
            are_coordinates = are_coordinates and sheet.dim != 1 and not is_paired
        each = [self.one(k) for k in kept if k in self.numeric]
        is_whole = sheet.name == ALL or sheet.dim == len(kept) or are_coordinates
        if is_whole or len(sheet.rows) == 1:
            rows = list(zip(*map(self._whole, kept), strict=True))
            what = "a row" if len(rows) == 1 else f"rows of {len(kept)}"
            whole = sheet.table(what, rows, ALL).passing_over(*self._others(kept))
            is_plain = shapes.is_mirrored(rows[0]) and shapes.is_sorted(rows[0])
            is_plain = is_plain and not any(re.search(r"\d|^bits?$", title) for title in titles)
            if is_whole or is_one_family or is_plain:
                return whole
            each.append(whole)
        if len(each) == 1:  # it would be taken without a question
            self._whole(next(k for k in kept if k not in self.numeric))
        doubt = f"no column is headed level (for vectors, pass --dim {len(kept)})"
        return choose(each, sheet.name, doubt)

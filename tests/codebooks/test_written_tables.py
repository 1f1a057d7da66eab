"""Whatever wrote a table, and whatever stands around it, it is read exactly or refused."""

import csv
import io
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import event, given
from hypothesis import strategies as st

from rdverify import InputError
from rdverify.codebooks.reading import read_codebook
from tests.fuzzing import examples


def savetxt(header, rows):
    file, header = io.StringIO(), [title or "index" for title in header]
    header = [f"c{title}" if title.isdecimal() else title for title in header]
    np.savetxt(file, np.array(rows, object), fmt="%s", header=" ".join(header))
    return file.getvalue().rstrip("\n")


def separated(**dialect):
    def write(header, rows):
        file = io.StringIO()
        csv.writer(file, **dialect).writerows([header] * bool(header) + rows)
        return file.getvalue().rstrip("\r\n")

    return write


def decimal_commas(header, rows):
    return separated(delimiter=";")(header, [[c.replace(".", ",") for c in row] for row in rows])


def aligned(header, rows):
    rows = [header] * bool(header) + rows
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def markdown(header, rows):
    rows = [header, ["---:"] * len(header)] * bool(header) + rows
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def latex(header, rows):
    lines = [" & ".join(header) + r" \\ \hline"] * bool(header)
    lines += [" & ".join(f"${cell}$" for cell in row) + r" \\" for row in rows]
    return "\n".join([r"\begin{tabular}{rr}", *lines, r"\end{tabular}"])


def printed(header, rows):
    return "\n".join(map(" ".join, [header] * bool(header) + rows))


WRITERS = [
    *(savetxt, decimal_commas, aligned, markdown, latex, printed),
    *(separated(), separated(delimiter="\t"), separated(quoting=csv.QUOTE_ALL)),
]
NOTES = [
    *("Codebook", "Code values", "Optimal levels", "Levels, sorted", "Table 1", "Table 2: levels"),
    *("Table on [-1.0, 1.0]", "Range [0, 6]", "Scaled to (-2, 2)", "N(0, 1)", "x in {-1, 1}"),
    *("M = 4", "mse 0.1175", "MSE,0.1175", "SNR: 9.3 dB", "4 levels", "2 bits, sigma = 1.0"),
    *("Max (1960)", "2024-01-05", "Llama-3 8B", "run 7", "gain 1.5", "0.1175 mse", "Total 0"),
    *("# 1 2 3", "% -1, 1", "dtype: float64", "[4 rows x 2 columns]", "shape (4, 2)", ""),
]
LABELS = ["", "", "levels", "levels:", "c =", "M = 4", "Layer 7", "2 bits", "bits=2", "E2M1:"]
SPELLINGS = ["{:g}", "{!r}", "{:.4f}", "{:.18e}", "{:+.2f}"]


@st.composite
def levels(draw):
    """As text. Short whole numbers are the most easily taken for something else."""
    unit = draw(st.sampled_from([1, 1, 2, 4, 100]))
    steps = draw(st.lists(st.integers(-4 * unit, 6 * unit), min_size=2, max_size=8, unique=True))
    if draw(st.booleans()):
        steps = [*{*steps, *(-step for step in steps)}]
    steps = draw(st.sampled_from([sorted(steps)] * 3 + [sorted(steps, reverse=True), steps]))
    spelling = draw(st.sampled_from(SPELLINGS))
    return [spelling.format(step / unit) for step in steps]


@st.composite
def as_columns(draw, cells):
    count, start = len(cells), draw(st.sampled_from([0, 1]))
    titles = st.sampled_from(["level", "Levels", "centroid", "value", "level (V)", "y", "Wert"])
    index = [str(k + start) for k in range(count)]
    others = [
        ("probability", [f"{1 / count:.4f}"] * count),
        ("count", [str(7 + k % 3) for k in range(count)]),
        ("upper", [f"{float(cell) + 0.125}" for cell in cells]),
        ("name", [chr(ord("a") + k) for k in range(count)]),
        ("unit", ["V"] * count),
    ]
    extra = draw(st.lists(st.sampled_from(others), max_size=2, unique_by=lambda pair: pair[0]))
    columns = draw(st.permutations([(draw(titles), cells), *extra]))
    if draw(st.booleans()):
        columns = [(draw(st.sampled_from(["", "index", "i", "code"])), index), *columns]
    header = [title for title, _ in columns] * draw(st.booleans())
    rows = [list(row) for row in zip(*(column for _, column in columns), strict=True)]
    if header and draw(st.integers(0, 4)) == 0:
        rows.insert(0, ["(V)" if column is cells else "-" for _, column in columns])
    return header, rows


@st.composite
def as_rows(draw, cells):
    index, label = [str(k) for k in range(len(cells))], draw(st.sampled_from(LABELS))
    width = draw(st.integers(2, 4))
    layouts = [
        ([], [[label] * bool(label) + cells]),
        (["", *index], [["0", *cells]]),
        ([f"c{k}" for k in index], [cells]),
        (["bits", *(f"c{k}" for k in index)], [["2", *cells]]),
        ([], [["code", *index], ["level", *cells]]),
        ([], [["levels", *cells], ["weights", *["0.25"] * len(cells)]]),
    ]
    # Unless they are in order, nothing tells a wrapped list from vectors.
    if len(cells) % width == 0 and cells == sorted(cells, key=float):
        layouts.append(([], [cells[k : k + width] for k in range(0, len(cells), width)]))
    return draw(st.sampled_from(layouts))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("written") / "table.txt"


@examples(16)
@given(data=st.data(), cells=levels(), write=st.sampled_from(WRITERS))
def test_a_table_is_read_exactly_or_refused(path, data, cells, write):
    header, rows = data.draw(as_columns(cells) | as_rows(cells))
    above, below = (data.draw(st.lists(st.sampled_from(NOTES), max_size=2)) for _ in range(2))
    path.write_text("\n".join([*above, write(header, rows), *below]), newline="")
    try:
        found = read_codebook(path).rows
    except InputError:
        event("refused")
    else:
        assert found == [[Fraction(cell)] for cell in cells], path.read_text()


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("header", [["level"], ["index", "level", "probability"]])
def test_a_plain_table_is_never_refused(path, write, header):
    cells = ["-1.51", "-0.45", "0.45", "1.51"]
    rows = [[str(k), cell, "0.25"] if len(header) > 1 else [cell] for k, cell in enumerate(cells)]
    path.write_text(f"Table 1: 2 bits\n{write(header, rows)}\nmse = 0.1175\n", newline="")
    assert read_codebook(path).rows == [[Fraction(cell)] for cell in cells]

"""Tables with a second reading are refused, and an option or a header gives the right one."""

import json
from fractions import Fraction

import pytest

from rdverify import InputError, table
from rdverify.codebooks.reading import read_codebook

LEVELS = [[Fraction(cell)] for cell in ("-1.5", "-0.4", "0.4", "1.5")]


@pytest.fixture
def read(tmp_path):
    def read(text, name=None, dim=None):
        (tmp_path / "table.txt").write_text(text, encoding="utf-8")
        return read_codebook(tmp_path / "table.txt", name, dim).rows

    return read


@pytest.mark.parametrize("dim", [None, 1])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("level,output\n-2,-1.5\n-1,-0.4\n0,0.4\n1,1.5", "output"),
        ("-2 -1.5\n-1 -0.4\n0 0.4\n1 1.5", "2"),
        ("x,y\n-1,-1.5\n0,-0.4\n1,0.4\n9,1.5", "y"),
        ("# levels\n-1.5\n-0.4\n0.4\n1.5\n# probabilities\n0.2\n0.3\n0.3\n0.2", "1"),
        ("-1.5\n-0.4\n0.4\n1.5\n\n9.3", "1"),
        ("-1.5 -0.4 0.4 1.5\n0.2 0.3 0.3 0.2", "line1"),
        ("# level change\n-1.5 0.2\n-0.4 -0.1\n0.4 0.3\n1.5 -0.2", "level"),
    ],
)
def test_a_second_reading_is_asked_about(read, text, name, dim):
    with pytest.raises(InputError, match="--name"):
        read(text, None, dim)
    assert read(text, name, dim) == LEVELS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("codebook = -1.5,\n-0.4,\n0.4,\n1.5", "line 1 may be a row or a note"),
        ("-1.5\n-0.4\n0.4\nmax = 1.5", "line 4 may be a row or a note"),
        ("name,level\na,-1.5\nb,0.1\nc,1.5\nd,2\nmean,0.5", "line 6 may be a summary"),
        ("level,p\n-1.5,0.5\n1.5,0.5\n0,1", "line 4 may be a summary"),
        ("0.2\n0.7\n1.3\n\n9.3", "one table or several"),
        ("0,\n1,\n2,\n3,", "line 1 holds an empty cell"),
        ("sign,value\n-,1.2\n+,0\n+,1.3", "signs are in a column"),
    ],
)
def test_no_level_is_lost_or_gained_at_the_edge(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("dim", [None, 1])
@pytest.mark.parametrize(
    "text",
    [
        "\\begin{tabular}{@{}p{2cm}@{}} -1.5 \\\\\n-0.4 \\\\\n0.4 \\\\\n1.5 \\end{tabular}",
        "# level, threshold\n-1.5 -1\n-0.4 0\n0.4 1\n1.5 9",
        "╒══════╕\n│ -1.5 │\n│ -0.4 │\n│ 0.4 │\n│ 1.5 │\n╘══════╛",
    ],
)
def test_the_levels_are_read_whole(read, text, dim):
    assert read(text, None, dim) == LEVELS


def test_a_format_has_no_roots_to_list():
    with pytest.raises(InputError, match="takes no all_roots"):
        table("nf4", all_roots=True)


@pytest.mark.parametrize("dim", [None, 1])
@pytest.mark.parametrize(
    ("text", "name", "levels"),
    [
        ("0.4 0.1\n-1.5 0.3\n1.5 0.2\n-0.4 0.1", "1", "0.4 -1.5 1.5 -0.4"),
        ("0 0.125\n0.5 0.625\n-0.5 -0.375", "1", "0 0.5 -0.5"),
        ("-0.8 0.5\n0.8 -0.5", "1", "-0.8 0.8"),
        ("min: -1.5\n0.4\n-0.3\n1.6", "all", "0.4 -0.3 1.6"),
        ("-3\n-1\n1\nmax = 4", "all", "-3 -1 1"),
        ("a = -1.5, b = -0.4\n0.4\n1.5", "all", "0.4 1.5"),
        ("2 0.4 -1.5 1.5 -0.4", "rest", "0.4 -1.5 1.5 -0.4"),
        ("2 1.5 0.4 -0.4 -1.5", "rest", "1.5 0.4 -0.4 -1.5"),
        ("i,level,i,level\n0,-3,2,0\n1,-1,3,1", "level#2", "0 1"),
        ("0\n0.5\n1.5\n2.5", "rest", "0.5 1.5 2.5"),
        ("0.088 -1.5 -0.4 0.4 1.5", "rest", "-1.5 -0.4 0.4 1.5"),
        ("-1.5\n-0.4\n0.4\n1.5\n0.1175", "most", "-1.5 -0.4 0.4 1.5"),
        ("oops\n-0.4\n0.4\n1.5", "oops", "-0.4 0.4 1.5"),
    ],
)
def test_a_level_that_may_be_lost_or_gained_is_asked_about(read, text, name, levels, dim):
    with pytest.raises(InputError, match="--name"):
        read(text, None, dim)
    assert read(text, name, dim) == [[Fraction(cell)] for cell in levels.split()]


@pytest.mark.parametrize("above", ["", "# by code\n", "mse = 0.1\nlevel\n"])
def test_levels_out_of_order_are_read_bare_or_under_their_header(read, above):
    assert read(f"{above}0.4\n-1.5\n1.5\n-0.4") == [LEVELS[k] for k in (2, 0, 3, 1)]


GRID = [-127, -83, -49, -22, 1, 25, 53, 113]
FRACTIONS = [level / 128 for level in GRID]


def spelled(levels, separator=","):
    return separator.join(map(str, levels))


@pytest.mark.parametrize(
    ("text", "name", "levels"),
    [
        (f"level,{spelled(range(-4, 4))}\nfloat,{spelled(FRACTIONS)}", "float", FRACTIONS),
        ("level,iq\n" + "\n".join(f"{k},{v}" for k, v in enumerate(GRID, -4)), "iq", GRID),
        (spelled([64, *GRID], "\n"), "rest", GRID),
        (spelled([64, 0, 1, 3, -1, -3], "\n"), "rest", [0, 1, 3, -1, -3]),
        (spelled([8, *FRACTIONS[::-1]], "\n"), "rest", FRACTIONS[::-1]),
        (f"GRID = {[*range(16)]}\nCLIPS = [0.8, 0.9, 0.95, 1.0]", "GRID", range(16)),
    ],
)
def test_codes_sizes_and_settings_are_not_taken_for_a_grid(read, text, name, levels):
    with pytest.raises(InputError, match="--name"):
        read(text)
    assert read(text, name) == [[level] for level in levels]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"span": [-1, 1], "grid": dict(enumerate(FRACTIONS))}, indent=1),
        json.dumps({"span": [-1, 1], "grid": spelled(FRACTIONS)}),
        "span = (-1, 1)\nG = {" + "".join(f"{k:#b}: {v},  # a\n" for k, v in enumerate(GRID)) + "}",
    ],
)
def test_a_short_array_does_not_stand_in_for_a_table_that_is_not_read(read, text):
    with pytest.raises(InputError, match=r"not read: write it as a list.*--name span"):
        read(text)
    assert read(text, "span") == read(text.replace("span", "levels")) == [[-1], [1]]


def test_binary_codes_are_not_taken_for_decimals(read):
    text = "\n".join(f"{level},{code:03b}" for code, level in enumerate(GRID))
    with pytest.raises(InputError, match="decimal marks or separators"):
        read(text)
    assert read("level,code\n" + text) == [[level] for level in GRID]


STACKED = [(1, -0.8), (1, 0.8), (2, -1.5), (2, -0.4), (2, 0.4), (2, 1.5)]


@pytest.mark.parametrize(
    "text",
    [
        "bits,level\n1,0.8\n2,0.4\n2,1.5",
        "| bits | level |\n|--|--|\n| 1 | -0.8 |\n| | 0.8 |\n| 2 | -1.5 |\n| | 1.5 |",
    ],
)
def test_stacked_halves_and_labels_that_are_written_once_are_several_tables(read, text):
    with pytest.raises(InputError, match="several tables"):
        read(text)


def test_records_of_several_tables_are_not_joined(read):
    text = json.dumps([{"bits": bits, "level": level} for bits, level in STACKED])
    with pytest.raises(InputError, match=r"level\[1\], level\[2\]"):
        read(text)
    assert (read(text, "level[2]"), len(read(text, "level"))) == (LEVELS, 6)


def test_levels_beside_weights_in_a_split_frame_are_not_vectors(read):
    rows = [[-1.5, 0.2], [-0.4, 0.3], [0.4, 0.3], [1.5, 0.2]]
    text = json.dumps({"columns": ["level", "p"], "index": [0, 1, 2, 3], "data": rows})
    with pytest.raises(InputError, match="--name"):
        read(text)
    assert read(text, "level") == LEVELS
    assert len(read(text.replace('"level", "p"', '"x", "y"').replace("0.2", "-0.2"))[0]) == 2


@pytest.mark.parametrize(
    "rows",
    [
        [[-1.5, 0.2], [-0.4, 0.3], [0.4, 0.3], [1.5, 0.2]],
        [[-1.5, -0.4, 0.4, 1.5], [0.2, 0.3, 0.3, 0.2]],
        [[-1.5, -0.4, 0.4, 1.5], [-1.8, -0.3, 0.3, 1.8]],
        [[-0.9, -1.5], [0.0, -0.4], [0.9, 0.4], [9.9, 1.5]],
    ],
)
@pytest.mark.parametrize("form", ["{}", "T = {}"])
def test_an_array_of_levels_and_other_figures_is_vectors_only_on_request(tmp_path, form, rows):
    (path := tmp_path / "table").write_text(form.format(rows))
    with pytest.raises(InputError, match=f"--dim {len(rows[0])} for vectors"):
        read_codebook(path)
    assert [[*map(float, row)] for row in read_codebook(path, dim=len(rows[0])).rows] == rows


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("1\n4\n-1.5\n-0.4\n0.4\n1.5\n", 4),
        ("4 1 2 -1.5 -0.4 0.4 1.5\n", 4),
        ("3 3 3\n-1.5 0.2 0.3\n0.4 -0.1 -0.7\n0.1 0.9 0.2\n", 3),
    ],
)
def test_whole_numbers_above_decimals_may_be_sizes(read, text, rows):
    with pytest.raises(InputError, match="--name: all, rest"):
        read(text)
    assert len(read(text, "rest")) == rows


@pytest.mark.parametrize(
    ("text", "name", "size"),
    [
        ("-1.5 0.01\n-0.4 -0.02\n0.4 0.03\n1.5 -0.01", "1", 4),
        ("-2.1 -1.6\n-1.2 -0.8\n-0.4 -0.1\n0.3 0.6\n0.9 1.4\n1.9 0", "1", 6),
        ("-1.5000001\n-0.4\n0.4\n1.5\n0.1175", "most", 4),
        ("-1.5000001\n-0.4\n0.4\n1.5\n-0.95\n1e-17\n0.95", "1", 4),
    ],
)
def test_levels_saved_with_other_figures_are_asked_about(read, text, name, size):
    with pytest.raises(InputError, match="--name"):
        read(text)
    assert len(read(text, name)) == size


@pytest.mark.parametrize(
    "text",
    [
        "0  0.4\n1 -1.5\n2  1.5\n3 -0.4\ndtype: float64",
        "c =\n\n  0.4  -1.5  1.5  -0.4",
        "4-element Vector{Float64}:\n 0.4\n -1.5\n 1.5\n -0.4",
        "-0.4 0.4 -1.5 1.5",
    ],
)
def test_a_printed_array_need_not_be_in_order(read, text):
    assert sorted(read(text)) == LEVELS

"""A table with one sensible reading needs no option."""

import pytest

from rdverify import InputError
from rdverify.codebooks.reading import read_codebook

VECTORS = "0.8 -0.3 0.1; -1.3 0.9 -0.2; 0.2 0.4 0.7"
MATLAB = "c =\n\n  Columns 1 through 3\n\n  -1.5  -0.4  0.4\n\n  Column 4\n\n  1.5\n"
R = "  [,1] [,2]\n[1,] 0.8 -0.3\n[2,] -1.3 0.9\n[3,] 0.2 0.4\n  [,3]\n[1,] 0.1\n[2,] -0.2\n[3,] 0.7"


@pytest.fixture
def read(tmp_path):
    def rows(text, dim=None):
        (tmp_path / "t.txt").write_text(text, encoding="utf-8")
        return [[*map(float, row)] for row in read_codebook(tmp_path / "t.txt", dim=dim).rows]

    return rows


@pytest.mark.parametrize(
    ("text", "dim", "rows"),
    [
        ("-1.2,0,1.2,", None, "-1.2; 0; 1.2"),
        ("0.25,0.76,1.34,2.15,", None, "0.25; 0.76; 1.34; 2.15"),
        ("-2,-1,0,1,", None, "-2; -1; 0; 1"),
        ("0.0,0.5,-0.0,-0.5,", None, "0; 0.5; 0; -0.5"),
        ("0 0.45\n1 1.51", None, "0.45; 1.51"),
        ("1, -0.7\n2, 0.9", 1, "-0.7; 0.9"),
        ("2\n1.007\n1.294", None, "1.007; 1.294"),
        ("0.2 -0.7\n-1.4 -0.2", 1, "0.2; -0.7; -1.4; -0.2"),
        ("0.2 -0.7 0.5\n-1.4 -0.2 1.1\n0.9", 1, "0.2; -0.7; 0.5; -1.4; -0.2; 1.1; 0.9"),
        ("0.2 -0.7\n-1.4 -0.2", None, "0.2 -0.7; -1.4 -0.2"),
        ("7 -5\n-2 1\n3 8\n-6 -4", None, "7 -5; -2 1; 3 8; -6 -4"),
        ("0.9 0.4\n0.2 0.3\n0.5 0.8", None, "0.9 0.4; 0.2 0.3; 0.5 0.8"),
        ("0 0.9 0.4\n1 0.2 0.3\n2 0.5 0.8", None, "0.9 0.4; 0.2 0.3; 0.5 0.8"),
        ("3×3 Matrix{Float64}:\n" + VECTORS.replace(";", "\n"), None, VECTORS),
        (R, None, VECTORS),
        ("0.2 -0.7 0.5 0.1\n-1.4 0.3 -0.2 1.1", None, "0.2 -0.7 0.5 0.1; -1.4 0.3 -0.2 1.1"),
        ("0.2 -0.7 0.5\n-0.2 0.7 -0.5", None, "0.2 -0.7 0.5; -0.2 0.7 -0.5"),
        ("> levels\n[1] -1.5 -0.4 0.4\n[4] 1.5\n> ", None, "-1.5; -0.4; 0.4; 1.5"),
        ("[1] -0.8\n[1] 0.8", None, "-0.8; 0.8"),
        ("[0] -0.8\n[1] 0.8", None, "-0.8; 0.8"),
        ("     [,1]\n1 -0.8\n2  0.7", None, "-0.8; 0.7"),
        ("     [,1]\n[1,] -0.8\n[2,]  0.8", None, "-0.8; 0.8"),
        (MATLAB, None, "-1.5; -0.4; 0.4; 1.5"),
    ],
)
def test_it_is_read(read, text, dim, rows):
    assert read(text, dim) == [[*map(float, row.split())] for row in rows.split(";")]


@pytest.mark.parametrize(
    "text",
    [
        "-1.5,-0.4,0.4,",
        "0.25 0.19\n0.76 0.16\n1.34 0.11\n2.15 0.04",
        "3 40\n-1 12\n1 31\n-3 9",
        "0 0.5\n1 1.5",
        "[1] -1.51 -0.45 0.45 1.51\n[1] 57",
        "[1] -2.15 -1.34 -0.76\n[7] 1.34 2.15",
        "[4] -0.25 0.25 0.76\n[7] 1.34 2.15",
        "-1.54 -0.99\n-0.44 0.005\n0.45 0.98\n1.51 0",
        "0 -1.54 -0.99\n-0.99 -0.44 0.005\n0.005 0.45 0.98\n0.98 1.51 0",
        "-0.45 0.45\n-1.51 1.51",
        "0.45 1.57\n-1.51 2.62\n1.51 2.62\n-0.45 1.57",
        MATLAB.replace("Column 4", "Column 5"),
        MATLAB.replace("  0.4\n", "\n"),
        MATLAB.replace("c =\n", "c =\n\n   1.0e-03 *\n"),
        R + '\n [ reached getOption("max.print") -- omitted 5 rows ]',
    ],
)
def test_a_second_reading_or_a_lost_number_is_refused(read, text):
    with pytest.raises(InputError):
        read(text)


def test_an_index_above_two_levels_is_not_part_of_a_list(read):
    with pytest.raises(InputError, match="--name"):
        read("0 1\n-1.584 1.584", 1)


def test_levels_and_a_second_figure_are_not_one_list(read):
    with pytest.raises(InputError, match="--name"):
        read("-1.7 0.02\n-0.8 -0.01\n0.1 0.03\n0.7 -0.04\n1.6 0.01", 1)

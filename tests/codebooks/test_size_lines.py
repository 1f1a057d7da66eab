"""A first line that states the size is never taken for a vector in silence."""

import pytest

from rdverify.codebooks.reading import read_codebook
from rdverify.errors import InputError

DECIMALS = "1.0 0.5\n-1.0 2.0\n0.25 -3.0\n"


@pytest.fixture
def read(tmp_path):
    def rows(text, **options):
        (tmp_path / "t.txt").write_text(text)
        return [list(row) for row in read_codebook(tmp_path / "t.txt", **options).rows]

    return rows


@pytest.mark.parametrize("dim", [None, 2])
@pytest.mark.parametrize("size", ["3 2", "2 3"])
def test_the_size_is_in_either_order(read, size, dim):
    assert read(f"{size}\n{DECIMALS}", dim=dim) == [[1, 0.5], [-1, 2], [0.25, -3]]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("2 3\n1 7 -9\n-1 3 -1", [[1, 7, -9], [-1, 3, -1]]),
        ("4\n-1.5\n0.5\n0.75\n2.5", [[-1.5], [0.5], [0.75], [2.5]]),
        ("0.25 0\n0.5 1\n2.5 2", [[0.25], [0.5], [2.5]]),
        ("0 1 2\n0.25 0.5 2.5", [[0.25], [0.5], [2.5]]),
    ],
)
def test_a_size_or_an_index_that_leaves_one_reading_raises_no_question(read, text, rows):
    assert read(text) == rows


@pytest.mark.parametrize("size", ["4 1", "1 4"])
def test_a_column_of_whole_numbers_may_have_a_size(read, size):
    assert read(f"{size}\n250\n260\n270\n290\n") == [[250], [260], [270], [290]]


@pytest.mark.parametrize("dim", [None, 2])
@pytest.mark.parametrize("text", ["3 2\n1 0.5\n-1 2\n0.25 -3\n", f"2 256\n{DECIMALS}"])
def test_a_size_that_may_be_a_vector_is_a_question(read, text, dim):
    with pytest.raises(InputError, match="line 1 may be a vector or a header"):
        read(text, dim=dim)
    assert read(text, dim=dim, name="rest") == [[1, 0.5], [-1, 2], [0.25, -3]]
    assert [len(row) for row in read(text, dim=2, name="all")] == [2, 2, 2, 2]

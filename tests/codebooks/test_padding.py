"""Tables of several sizes in one rectangular array are no vectors."""

import pytest

from rdverify import audit, audit_paths
from rdverify.codebooks.reading import read_codebook

ROWS = "[[-0.7979, 0.7979, 0, 0], [-1.5104, -0.4528, 0.4528, 1.5104]]"
IN_C = ROWS.replace("[", "{").replace("]", "}")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.c", f"const float T[2][4] = {IN_C};"),
        ("t.py", f"T = {ROWS}"),
        ("t.json", f'{{"T": {ROWS}}}'),
    ],
)
def test_each_padded_row_is_a_table(tmp_path, name, text):
    path = tmp_path / name
    path.write_text(text)
    assert [(t.size, t.status) for t in audit_paths(path).tables] == [(2, "passes"), (4, "passes")]
    assert audit(path, name="T[0]").origin.passed_over == ("the zeros after it",)
    assert len(read_codebook(path, dim=4).rows) == 2


def test_vectors_may_end_in_zeros(tmp_path):
    (tmp_path / "t.py").write_text("T = [[-0.5, 0.5, 0, 0], [0.5, -0.5, 0.7, 0]]")
    assert [len(row) for row in read_codebook(tmp_path / "t.py").rows] == [4, 4]

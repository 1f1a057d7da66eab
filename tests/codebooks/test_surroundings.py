"""A table is audited only if all that surrounds it is known to keep its values."""

from fractions import Fraction

import numpy as np
import pytest

from rdverify import InputError, audit_paths, design
from rdverify.codebooks.reading import read_codebook

ROW = "-1.51, -0.45, 0.45, 1.51"
LEVELS = [Fraction(text) for text in ROW.split(",")]


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text.replace("ROW", ROW))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("c", "float T[] = {(int)-1.51, -0.45, 0.45, 1.51};", "int"),
        ("c", "static const int T[] = {ROW};", "type int"),
        ("c", "#define S 1.0+1.0\nfloat T[] = {-1.51, -0.45, 0.45, 1.51 * S};", "S"),
        ("glsl", "#define S 1.0+1.0\nconst vec4 T = vec4(ROW) * S;", "not a constant"),
        ("glsl", "#define S 2.0*4.0\nconst vec4 T = vec4(ROW) / S;", "not a constant"),
        ("cpp", "const int S = 2.5;\nauto T = vec4(ROW) * S;", "not a constant"),
        ("rs", "const T: [f32; 4] = [-1.51, -0.45, 0.45, 1.51 as i32 as f32];", "i32"),
        ("rs", "fn f() { let t = match b { 2 => [ROW], _ => x }.map(|v| v * s); }", "formula"),
        ("js", "const T = new Int8Array([ROW]);", "Int8Array"),
        ("js", "const T = shrink([ROW]);", "shrink"),
        ("js", "const T = [ROW].toSpliced(1, 1);", "toSpliced"),
        ("m", "T = int8([ROW]);", "int8"),
        ("rb", "T = [ROW] * 2", r"\* 2"),
        ("dart", "final T = [for (final x in [ROW]) x * 0.125];", "for"),
        ("jl", "T = [x / 8 for x in [ROW]]", "formula"),
        ("jl", "T = [x / 8 for x = [ROW]]", "formula"),
        ("py", "T = np.array([ROW]).astype(int)", "type int"),
        ("py", "T = np.array([ROW], dtype='i1')", "type i8"),
        ("py", "T = np.array([ROW])\nT = T.astype(np.int32)", "type int32"),
        ("py", "T = (np.array([-3, -1, 1, 3]) / 2).astype(int)", "type int"),
        ("py", "T = np.array([-3, -1, 1, 3]).astype(np.uint8)", "uint8"),
        ("py", "T = torch.tensor([ROW]).to(torch.float8_e4m3fn)", "float8"),
        ("py", "T = [ROW]\nT = T * 2", "repeats"),
        ("py", "T = [ROW]\nT *= 2", "repeats"),
        ("py", "T = np.array([ROW]).tolist() * 2", "repeats"),
        ("py", "T = list((ROW)) * 2", "repeats"),
        ("py", "T = array.array('f', [ROW]) * 2", "repeats"),
        ("py", "T = np.array([ROW])\nnp.multiply(T, 0.125, out=T)", "line 2 changes"),
        ("py", "T = torch.tensor([ROW])\nT.clamp_(-1, 1)", "line 2 changes"),
        ("cpp", "auto T = torch::tensor({ROW}, torch::kInt8);", "kInt8"),
        ("cpp", "V T = {ROW};\nstd::transform(T.begin(), T.end(), T.begin(), f);", "line 2"),
        ("f90", "integer, parameter :: T(4) = [ROW]", "type integer"),
        ("py", "T = np.round([ROW])", "round"),
        ("py", "T = scale_vector([ROW])", "scale_vector"),
        ("py", "T = np.array([ROW])[mask]", "formula"),
    ],
)
def test_what_is_not_on_the_list_leaves_a_table_unread(saved, suffix, text, cause):
    with pytest.raises(InputError, match=cause):
        read_codebook(saved(f"t.{suffix}", text), "x" if "for x =" in text else None)


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("py", "T = np.array([-151, -45, 45, 151], dtype=np.int16) / 100"),
        ("py", "T = np.array([-0.755, -0.225, 0.225, 0.755])\nT *= 2"),
        ("py", "T = Book(bits=2, levels=[ROW])"),
        ("glsl", "#define S (1.0+1.0)\nconst vec4 T = vec4(-0.755, -0.225, 0.225, 0.755) * S;"),
        ("cpp", "std::map<int, std::vector<float>> T = {{2, {ROW}}};"),
        ("cpp", "std::vector<float> T({ROW});"),
        ("ts", "const T = Object.freeze([ROW] as const);"),
        ("rs", "fn f() -> Option<Vec<f32>> { Some(Vec::from([ROW])) }"),
    ],
)
def test_what_is_on_the_list_is_read(saved, suffix, text):
    assert read_codebook(saved(f"t.{suffix}", text)).rows == [[level] for level in LEVELS]


def test_a_repeated_level_fails_only_in_what_is_named_as_a_table(saved):
    values = design(8).levels.round(4).tolist()
    values[2] = values[1]
    path = saved("t.py", f"expected = {values}\nLEVELS = {values}")
    assert [table.status for table in audit_paths(path).tables] == ["unrecognised", "fails"]


@pytest.mark.parametrize("count", [4, 7, 8])
def test_an_added_zero_raises_no_alarm(saved, count):
    values = sorted([0.0, *design(count).levels.round(4).tolist()])
    path = saved("t.py", f"# Lloyd-Max, Gaussian, and a zero\nLEVELS = {values}")
    assert [table.status for table in audit_paths(path).tables] == ["unrecognised"]


def test_a_search_passes_over_prose_that_it_is_given(saved):
    paths = [
        saved("README.md", "# Tool 2\n\nIt needs Python 3.11 or 3.12, and takes 2 minutes.\n"),
        saved("requirements.txt", "numpy>=1.26\nscipy==1.11.4\n"),
        saved("cut.txt", "-1.51\n-0.45\n...\n1.51\n"),
    ]
    assert [table.origin.file for table in audit_paths(paths).tables] == [str(paths[2])]


def test_vectors_as_savetxt_writes_them_need_no_option(tmp_path):
    path, vectors = tmp_path / "v.txt", np.random.default_rng(0).standard_normal((16, 2))
    for plain in (vectors, np.abs(vectors)):  # as the first release reads them
        np.savetxt(path, plain)
        assert np.array_equal(np.array(read_codebook(path).rows, float), plain)
    for doubtful in (np.sort(vectors, axis=0), [[-0.5, 0.5], [0.5, -0.5]]):
        np.savetxt(path, doubtful)
        with pytest.raises(InputError, match="--dim 2"):
            read_codebook(path)

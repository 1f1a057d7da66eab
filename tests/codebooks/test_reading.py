import io
import pickle
from fractions import Fraction

import numpy as np
import pytest

from rdverify import InputError
from rdverify.codebooks.reading import read_codebook

LEVELS = [Fraction(text) for text in ("-1.51", "-0.4528", "0.4528", "1.51")]


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_codebook(tmp_path / "table", **options).rows

    return run


def npy(array, save=np.save):
    buffer = io.BytesIO()
    save(buffer, array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "-1.51\n-0.4528\n0.4528\n1.51\n",
        "−1.51 −0.4528 +0.4528 1.51e0",
        "-1.51, -0.4528, 0.4528, 1.51",
        "level\n\uff0d\uff11\uff0e\uff15\uff11\n-0.4528\n0.4528\n1.51",
        "level\n(volts)\n-1.51\n-0.4528\n0.4528\n1.51",
        "Levels\nsigma = 1.0\n-1.51\n-0.4528\n0.4528\n1.51",
        "Levels\n4 levels\n-1.51\n-0.4528\n0.4528\n1.51",
        'Report\n""\nlevel\n-1.51\n-0.4528\n0.4528\n1.51',
        *(f"{label},-1.51,-0.4528,0.4528,1.51" for label in ("bits=2", "2 bits", "Max (2 bit)")),
        *(f"level\n{line}\n-1.51\n-0.4528\n0.4528\n1.51" for line in ("(4 entries)", "<dbl>")),
        "name,level\nlow,-1.51\nless,-0.4528\nmean,0.4528\nhigh,1.51",
        "Scaled to [-2, 2]\nindex,level,name\n0,-1.51,a\n1,-0.4528,b\n2,0.4528,c\n3,1.51,d",
        "Table 1: Optimal levels\n-1.51 -0.4528 0.4528 1.51",
        '"","V1","V2","V3","V4"\n"1",-1.51,-0.4528,0.4528,1.51',
        ",0,1,2,3\n0,-1.51,-0.4528,0.4528,1.51",
        "$y_i$ & -1.51 & -0.4528 & 0.4528 & 1.51 \\\\",
        "-1.51, -0.4528, 0.4528, 1.51, mse = 0.1175",
        "Range -2 to 2\n-1.51\n-0.4528\n0.4528\n1.51",
        "-1.51 -0.4528 0.4528 1.51\nSNR 9.30 dB",
        "Index of the table\n-1.51 -0.4528 0.4528 1.51",
        "levels [-1.51, -0.4528, 0.4528, 1.51]\nA: 0.1\nB: 9.3\nC: 2\nD: 1.9\nE: 1",
        "m,m1,m2,m3\n-1.51,-0.4528,0.4528,1.51",
        "index, level\n0;-1,51\n1;-0,4528\n2;0,4528\n3;1,51",
        "4 levels: -1.51 -0.4528 0.4528 1.51",
        "-1.51\t\t-0.4528\t\t0.4528\t\t1.51",
        "index,level\n0,-1.51\n1,-0.4528\n2,0.4528\n3,1.51\nMSE,0.1175",
        "levels: -1.51, -0.4528, 0.4528, 1.51",
        "y0 = -1.51\ny1 = -0.4528\ny2 = 0.4528\ny3 = 1.51\nmse = 0.1175",
        "name,level,note\na,-1.51,\nb,-0.4528,\nc,0.4528,\nd,1.51,check this",
        "      0\n0 -1.51\n1 -0.4528\n2  0.4528\n3  1.51\n\n[4 rows x 1 columns]",
        "0   -1.51\n1   -0.4528\n2    0.4528\n3    1.51\nName: level, dtype: float64",
        "# probability level\n0.2 -1.51\n0.3 -0.4528\n0.3 0.4528\n0.2 1.51",
        "-1.51f, -0.4528f, 0.4528f, 1.51f,",
        "level\nfloat32\n-1.51\n-0.4528\n0.4528\n1.51",
        "Codebook\nLlama-3\n-1.51\n-0.4528\n0.4528\n1.51",
        "Table\nLloyd-Max-4\n-1.51\n-0.4528\n0.4528\n1.51",
        "1.58 bit table\n-1.51\n-0.4528\n0.4528\n1.51",
        "-1.51,-0.4528,0.4528,\n1.51,",
        "4\n-1.51\n-0.4528\n0.4528\n1.51",
        "Lloyd-Max 2 bit (4 levels), 1960\n\nlevel\n-1.51\n-0.4528\n\n0.4528\n1.51\n",
        "# 4 levels\n-1.51  # lowest of 4\n-0.4528\n0.4528\n1.51\n",
        "index,level\n0,-1.51\n1,-0.4528\n2,0.4528\n3,1.51\n",
        ",0\n0,-1.51\n1,-0.4528\n2,0.4528\n3,1.51\n",
        "1\t-1.51\n2\t-0.4528\n3\t0.4528\n4\t1.51\n",
        'sep=;\r\n"Nr";"Wert"\r\n1;-1,51\r\n2;-0,4528\r\n3;0,4528\r\n4;1,51\r\n;\r\n',
        "-1,51\n-0,4528\n0,4528\n1,51\n",
        "-1,51;-0,4528;0,4528;1,51",
        "```csv\nlevel,index\n-1.51,0\n-0.4528,1\n0.4528,2\n1.51,3\nTotal,6\n```",
        "levels,-1.51,-0.4528,0.4528,1.51",
        "cell,lower,level,probability\n0,-9,-1.51,0.2\n1,-1,-0.4528,0.3\n2,0,0.4528,0.3\n3,1,1.51,0.2",
        "| i | level |\n|---|---:|\n| 0 | -1.51 |\n| 1 | -0.4528 |\n| 2 | 0.4528 |\n| 3 | 1.51 |",
        "[-1.51, -0.4528, 0.4528, 1.51]",
        '{"bits": 2, "name": "q4", "table": {"centroids": ["-1.51", -0.4528, 0.4528, 1.51]}}',
        "[-1.51   -0.4528  0.4528\n  1.51  ]",
        "array([-1.51  , -0.4528,  0.4528,  1.51  ], shape=(4,), dtype=float32)",
        "tensor([[-1.5100], [-0.4528], [0.4528], [1.5100]], device='cuda:0')",
        "/* 2 bits: {1, 2} */\n#define N 4\n"
        "static const float Q2_16[4] = {\n -1.51f, -0.4528f, // 0, 1\n .4528f, 1.51F,\n};",
        "constexpr std::array<float, 4> kLevels{{-1.51f, -0.4528f, 0.4528f, (float)1.51}};",
        "pub const LEVELS_2: [f32; 4] = [-1.51_f32, -0.4528, 0.4528f32, 1.51];",
        "import numpy as np\nLEVELS: list[float] = "
        "np.array([-1.51, -0.4528,  # 2\n 0.4528, np.float32(1.51)]).reshape(4, 1)",
        "T = (-1.51, -0.4528, 0.4528, 1.51)",
        "\ufeff-1.51\r\n-0.4528\r\n0.4528\r\n1.51".encode(),
        "level\n−1.51\n−0.4528\n0.4528\n1.51".encode("utf-16"),
    ],
)
def test_tables_as_people_have_them(read, content):
    assert [value for (value,) in read(content)] == LEVELS


def test_binary_files_give_their_exact_values(read):
    array = np.array([-1.5, 0.1], ">f4")
    assert read(npy(array)) == read(npy(array, np.savez)) == [[Fraction(float(v))] for v in array]


def test_rows_of_vectors(read):
    expected = [[1, Fraction(1, 2)], [-1, 2], [0, -3]]
    assert read("1 0.5\n-1 2\n0 -3", dim=2) == expected
    for content in (
        "3 2\n1.0 0.5\n-1.0 2.0\n0.0 -3.0",
        "x,y\n1,0.5\n-1,2\n0,-3",
        "cell,x0,x1,probability\n0,1,0.5,0.5\n1,-1,2,0.3\n2,0,-3,0.2",
        "float c[3][2] = {{1, .5}, {-1, 2}, {0, -3}};",
    ):
        assert read(content) == expected


def test_several_arrays_are_named_and_one_can_be_picked(read):
    content = "float edges[] = {-1, 0, 1};\nfloat levels[] = {-1.51, -0.4528, 0.4528, 1.51};"
    with pytest.raises(InputError, match="--name: edges, levels"):
        read(content)
    assert [value for (value,) in read(content, name="levels")] == LEVELS
    with pytest.raises(InputError, match="did you mean 'levels'"):
        read(content, name="level")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("level\n", "no numbers"),
        ("1.5\nnan\n2.5", "line 2 holds 'nan'"),
        ("NaN\n1.5\n2.5", "line 1"),
        ("[1.5, NaN]", "finite"),
        ("[1.5, null]", "finite"),
        ("-1.5l2\n0.5\n1.5", "line 1"),
        ("(1.5)\n0.5\n2.5", "line 1"),
        ("index,level\n0,about 1.5\n1,0.5\n2,2.5", "line 2"),
        ("index,level\n0,\n1,\n2,", "line 2"),
        ("index\n0\n1\n2", "an index"),
        ("0.5\n1.5.2\n2.5", "line 2"),
        ("[-1.5 -1.4 ... 1.4 1.5]", "'...'"),
        ("float t[] = {-1.5, -0.4, 0.4", "cut short"),
        ("float t[] = {-1.5, SMALL, 1.5};", "SMALL"),
        ("t = [-1.5, -0.4 -0.1, 1.5]", "comma is missing"),
        ("a,b\n1.5,0.1\n-2.5,0.9", "--name: a, b"),
        ("-1.5 -0.4\n0.4 1.5", "--dim 2 or --dim 1"),
        ("1e999\n2", "limit"),
        (pickle.dumps([1.5]), "pickle"),
        (npy(np.array([{}], object)), "pickled"),
        (npy(np.arange(9.0))[:-5], "truncated"),
    ],
)
def test_what_is_damaged_or_ambiguous_is_named(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


ROW = "-1.51, -0.4528, 0.4528, 1.51"


@pytest.mark.parametrize(
    "content",
    [
        "c = [-1.51; -0.4528; 0.4528; 1.51];",
        f"levels <- c({ROW})",
        "[1] -1.51 -0.4528 0.4528\n[4] 1.51\n",
        "Codebook for [-1, 1]\nindex,level\n0,-1.51\n1,-0.4528\n2,0.4528\n3,1.51\n",
        "Codebook for [-1, 1]\n0\t-1.51\n1\t-0.4528\n2\t0.4528\n3\t1.51\nMade by Max (1960) here\n",
        f"Levels for x ~ (0, 1)\n{ROW}\n",
        f"% range [-2, 2]\n{ROW}\n",
        "4 -1.51 -0.4528 0.4528 1.51",
        f"mean, {ROW}",
        f"static const float c[4] = {{{ROW}}};\nint counts[4] = {{0}};",
        f"LEVELS = [{ROW}]\n\n@torch.no_grad()\ndef q(x): pass",
        f"const C: [f32; 4] = [{ROW}];\nlet a = [0.0; 1_024];",
        "-1.51,0\n-0.4528,1\n0.4528,2\n1.51,3\n",
        "00,-1.51\n01,-0.4528\n10,0.4528\n11,1.51\n",
        "[[0, -1.51], [1, -0.4528], [2, 0.4528], [3, 1.51]]",
        f'{{"shape": [4], "centroids": [{ROW}]}}',
        f"c = np.array([{ROW}]).astype('f4')\nstep = 2 * c",
    ],
)
def test_titles_sizes_and_codes_are_not_levels(read, content):
    assert read(content) == [[level] for level in LEVELS]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"c = [{ROW}] + [3.0]", "part of a formula"),
        (f"c = [3.0] + [{ROW}]", "part of a formula"),
        (f"float c[8] = {{{ROW}}};", "declared with 8 values, but lists 4"),
        ("float c[] = {\n#if A\n-0.8, 0.8\n#else\n-0.7, 0.7\n#endif\n};", "#if"),
        (f"c = np.array([{ROW}])-0.5", "part of a formula"),
        (f"c = np.array([{ROW}])\nc = c / c.max()", "part of a formula"),
        ("level,threshold,output\n1,-9,-1.5\n2,-0.9,-0.4\n3,0,0.4\n4,0.9,1.5", "--name"),
        ("index,level\n0,-0.8\n1,0.8\nindex,level\n0,-1.2\n1,0\n2,1.2", "line 4"),
        ("Table 2: levels\n-1.5 V 7\n0.5 V 8\n1.5 V 9", "--name"),
        ("bits,c0,c1\n2,0,-2", "--name"),
        ("-1.5 a\n0.5 b\n0.1175 mse", "names a figure"),
        ("Block levels\n-1.5 7\n0.5 8\n1.5 9", "--name"),
        ("index,level\n0,-1,51\n1,-0,45\n2,0,45\n3,1,51", "line 2"),
        ("level\n-1.51 approx\n-0.45\n0.45\n1.51", "line 2"),
        ("weight\n-2 approx\n-0.45\n0.45\n1.51", "line 2"),
        ("-1.51 approx\n-0.45\n0.45\n1.51", "line 1"),
        ("level\ntbd\n-0.45\n0.45\n1.51", "line 2"),
        ("level\n-\u0661.\u0665\n-0.45\n0.45\n1.51", "line 2"),
        ("name,level\na,\nb,-0.45\nc,0.45\nd,1.51", "line 2"),
        ("x,y\n1.5,oops\n-0.5,1.5\n0.5,-1.5\n0.25,0.5", "line 2"),
        ('level\n-1.51\n""\n0.45\n1.51', "line 3 holds an empty cell"),
        ("-1.51,,0.45,1.51", "column 2"),
        ("-1.5,,0.5", "column 2"),
        ("bits,levels,,,\n2,-1.5,-0.45,0.45,1.5", "has no title"),
        ("bits,c0,c1,c2\n2,-0.5,0.5,1.5", "--name: bits, c0"),
        ("levels: -1.5 -0.5 0.5 1.5 mse: 0.1175", "column 6"),
        ("-1.5\n#####\n0.5\n1.5", "line 2"),
        ("0,TBD\n1,-0.5\n2,0.5\n3,1.5", "line 1"),
        ("NaN,-0.5,0.5,1.5", "column 1"),
        ("-1.5,-0.5,0.5,inf", "column 4"),
        ("-2.5 (code 0)\n-0.45\n0.46\n1.52", "line 1"),
        ("levels: -1.51, -0.45,\n0.46, 1.52", "line 1"),
        ("-1.5 & -0.5 & & 1.5", "column 3"),
        ("M = 4  -3 -1 1 3", "--name: all, rest"),
        ("0,-3,-1,1,3", "--name: all, rest"),
        ("Code values\n-3 -1\n1 3", "--dim 2 or --dim 1"),
        ("Code values\n0 1\n2 3", "--name"),
        (",-0.5,0.5,1.5", "empty cell in column 1"),
        ("-1.5,-0.5,0.5,", "empty cell in column 4"),
        ("-1.5\t\t0.5\t1.5", "empty cell in column 2"),
        ("Range [0, 6]\n0\n1.5 or so\n6", "line 3"),
        ("-1.5 0.2\n-0.5 0.3\n0.5 0.3\n1.5 0.2", "--dim 2 for vectors"),
        ("bits,level\n1,-0.8\n1,0.8\n2,-1.5\n2,-0.5\n2,0.5\n2,1.5", "several tables"),
        ("-0.8\n0.8\n\n-1.5\n-0.5\n0.5\n1.5", "--name: 1, 2, all"),
        ("name,level\na,-1.5\nb,0.5\nmax: 1,1.5\nrate,2", "line 5"),
        ("-3,16\n-1,34\n1,34\n3,16", "decimal marks"),
        ("-3 -1 1 3;", "column 4"),
        ("$-1, -0.5, 0.5, 1$", "column 1"),
        ("-1, -1/3, 1/3, 1", "column 2"),
        *((f"-1.5,-0.5,0.5,{last}", "column 4") for last in ("1.5x", "#REF!", "NA")),
        *(
            (f"level\n{first}\n-0.5\n0.5\n1.5", "line 2")
            for first in ("np.float32(-1.5)", "<NA>", "-sqrt(2)", "-1.5 (clip 2)", "Err:502")
        ),
        ("-1.51,tbd,0.45,1.51", "column 2"),
        (f"mean,{ROW}\nstd,0.3,0.2,0.2,0.3", "--name"),
        ("mean,count\n-1.51,5\n-0.45,9\n0.45,9\n1.51,5", "--name"),
    ],
)
def test_what_would_be_misread_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("format", ["csv", "c", "python", "rust", "json"])
def test_a_design_of_one_level_reads_back(cli, read, format):
    assert read(cli("design", "--levels", "1", "--format", format).out) == [[0]]


def test_a_header_shows_that_a_comma_is_no_decimal_mark(read):
    assert read("Table 3\ncode,value\n0,0\n1,1\n2,2\n3,4\n4,6") == [[0], [1], [2], [4], [6]]


def test_figures_below_a_pair_of_levels_are_no_table(read):
    assert read("Levels are [-1, 1]\nMSE 0.36\nSNR 4.4") == [[-1], [1]]


@pytest.mark.parametrize(
    ("content", "options", "levels"),
    [
        (",0,1,2,3\n0,-3,-1,1,3", {}, [-3, -1, 1, 3]),
        ("Table on [-1.0, 1.0]\nlevels,-1,-0.5,0.5,1", {}, [-1, -0.5, 0.5, 1]),
        ("Range [0, 6]\nlevels,0,1,2,6", {}, [0, 1, 2, 6]),
        ("Code values\n0 1 2", {}, [0, 1, 2]),
        ("Code values\n0 1 2 3\n-3 -1 1 3", {}, [-3, -1, 1, 3]),
        ("Code values\n-3 -1\n1 3", {"dim": 1}, [-3, -1, 1, 3]),
        ("levels,0,1,2,3\nmse 0.1175", {}, [0, 1, 2, 3]),
        ("M = 4  -3 -1 1 3", {"name": "rest"}, [-3, -1, 1, 3]),
        ("0,-3,-1,1,3", {"name": "all"}, [0, -3, -1, 1, 3]),
        ("3\n1.5\n-1.5\n-3.0", {}, [3, 1.5, -1.5, -3]),
        ("E2M1: 0, 0.5, 1, 1.5", {}, [0, 0.5, 1, 1.5]),
        ("-1.5 7\n-0.5 9\n0.5 9", {"name": "1"}, [-1.5, -0.5, 0.5]),
        ("0.25 -1.5 1\n0.5 0 2\n0.25 1.5 1\n0 0 4", {"dim": 1}, [-1.5, 0, 1.5]),
    ],
)
def test_whole_numbers_beside_a_table_and_the_options_that_settle_a_doubt(
    read, content, options, levels
):
    assert read(content, **options) == [[level] for level in levels]


def test_the_report_says_what_was_read_and_what_was_not(cli, tmp_path):
    (tmp_path / "t.csv").write_text("Table 1\nindex,level\n0,-0.7979\n1,0.7979 # top\nmse = 0.36")
    report = " ".join(cli("audit", tmp_path / "t.csv").out.split())
    assert "read: the column 'level', lines 3-4" in report
    assert "text on lines 1-2, line 5; comments on line 4; the column 'index'" in report
    found = cli("audit", tmp_path / "t.csv", "--format", "json").json
    assert (found["name"], found["line"], len(found["passed_over"])) == ("level", 3, 3)


@pytest.mark.parametrize("levels", [[*range(7, -9, -1)], [*range(8), *range(-8, 0)]])
def test_a_plain_grid_of_whole_numbers_raises_no_question(tmp_path, levels):
    (tmp_path / "grid.txt").write_text("\n".join(map(str, levels)))
    assert read_codebook(tmp_path / "grid.txt").rows == [[level] for level in levels]

"""A table in source code is read whole under its owner's name, or its fault is named."""

from fractions import Fraction

import pytest

from rdverify import InputError
from rdverify.codebooks.reading import read_codebook

ROW = "-1.51, -0.45, 0.45, 1.51"
LEVELS = [Fraction(text) for text in ROW.split(",")]
PAIR = "-0.8, 0.8"


@pytest.fixture
def read(tmp_path):
    def run(suffix, text, name=None):
        path = tmp_path / f"table.{suffix}"
        path.write_text(text.replace("ROW", ROW).replace("PAIR", PAIR))
        return read_codebook(path, name)

    return run


ALONE = [
    ("c", "const float T[4] = {ROW};\nfloat get(float *v, int j) { return v[2 * j + 1]; }", "T"),
    (
        "h",
        '#if 0\nfloat old[] = {-1., 1.};\n#endif\nchar *s = "{1.5, 2.5} //";\nfloat T[] = {ROW};',
        "T",
    ),
    ("h", "#define N 4\n#define HI 1.51f\nconst float T[N] PROGMEM = {-HI, -.45, .45, HI};", "T"),
    ("h", "#define T ROW\nint x;", "T"),
    ("h", "#define T { -1.51, -0.45, \\\n 0.45, 1.51 }\n", "T"),
    ("h", "TABLE_BEGIN(float, steps, 4)\n ROW,\nTABLE_END()\n", "steps"),
    ("h", "DEFINE_TABLE(steps, 4, ROW);", "steps"),
    ("cpp", "namespace q {\nconstexpr std::array<float, 4> T{{ROW}};\nint n = 1'000;\n}", "T"),
    ("cpp", "void f() { clamp(x, -1.0, 1.0); std::vector<float> T = {ROW}; g(4, 8, 2, 1); }", "T"),
    (
        "cu",
        "__constant__ half T[] = {half(-1.51), (half)-0.45, T(0.45), static_cast<half>(1.51)};",
        "T",
    ),
    ("c", "static const struct book B = {.bits = 2, .out = {ROW}};", "B.out"),
    ("glsl", "void main() { const float T[4] = float[4](ROW); }", "T"),
    ("glsl", "const vec4 T = 0.5 * vec4(-3.02, -0.9, 0.9, 3.02);", "T"),
    ("wgsl", "const T = array<f32, 4>(ROW);", "T"),
    ("metal", "constant float4 T = float4(ROW);", "T"),
    ("kt", "val T: FloatArray = floatArrayOf(-1.51f, -0.45f, 0.45f, 1.51f)", "T"),
    ("java", "class A { @Deprecated static final float[] T = new float[] {ROW}; }", "T"),
    ("java", "static final List<Double> T = List.of(-1.51d, -0.45d, 0.45d, 1.51d);", "T"),
    ("cs", "class A { static readonly double[] T = { ROW }; }", "T"),
    ("swift", "let T: [Float] = [ROW]\nlet y = x.reshaped([1, heads, 1])", "T"),
    ("go", "var T = [...]float32{ROW}", "T"),
    ("go", "var books = map[int]*Book{\n\t2: {Out: []float64{ROW}},\n}", "books[2].Out"),
    ("go", "const (\n\thi = 1.51\n)\nvar T []float64 = []float64{-hi, -0.45, 0.45, hi}", "T"),
    (
        "rs",
        "#[rustfmt::skip]\npub const T: [f32; 4] = [ROW];\nfn f<'a>() { let z = [0.0; 16]; }",
        "T",
    ),
    ("rs", "fn f() { let T = vec![-1.51_f32, -0.45, 0.45 as f32, 1.51].to_vec(); }", "T"),
    ("zig", "pub const T = [_]f32{ ROW };", "T"),
    ("ts", "export const T: Float32Array = new Float32Array([ROW]);\nconst r = /[(]/;", "T"),
    ("lua", "-- {1.5, 2.5}\nlocal T = {ROW}", "T"),
    ("jl", "const T = Float32[ROW]", "T"),
    ("r", "T <- c(-3.02, -0.9, 0.9, 3.02) / 2", "T"),
    ("m", "% old = [-3 -1 1 3];\nT = [-1.51 -0.45 ... first two\n 0.45 1.51]';", "T"),
    ("m", "hi = 3.02;\nT = [-hi\n-0.9\n0.9\nhi] ./ sqrt(4);", "T"),
    ("f90", "real(dp), parameter :: T(4) = (/ -1.51d0, -0.45_dp, &\n 0.45, 1.51 /)", "T"),
    ("py", "T = [ROW]\npad = [0] * 12\ny = g(4, 8, n // 2)", "T"),
    ("py", "LO, HI = 0.45, 1.51\nT = (-HI, -LO, LO, HI)", "T"),
    ("py", "D = 4\nT = np.array([-3.02, -0.9, 0.9, 3.02]).astype('f4') / math.sqrt(D)", "T"),
    ("py", "T = torch.tensor([-3.02, -0.9, 0.9, 3.02]).to(device).mul_(4**-0.5)", "T"),
    ("py", "T = -np.array([3.02, 0.9, -0.9, -3.02])\nT /= 2", "T"),
    ("py", "T = [x / 100 for x in (-151, -45, 45, 151)]", "T"),
    ("py", "class A:\n def f(self):\n  self.register_buffer('T', torch.tensor([ROW]))", "T"),
    ("py", "print 'old'\nT = [ROW]  # [1.5, 2.5]\nn = 7 // 2", "T"),
    ("yaml", "shape: [2, 2]\nq:\n  T:\n  - -1.51 # low\n  - -4.5e-1\n  - 0.45\n  - 1.51", "q.T"),
    ("yml", "T: &t [ROW]\nagain: *t\nrun: !!python/object/apply:print [text]", "T"),
    ("toml", "[q]\nbits = 2\nT = [\n ROW, # 4\n]", "q.T"),
]


@pytest.mark.parametrize(("suffix", "text", "name"), ALONE)
def test_a_table_in_any_language(read, suffix, text, name):
    found = read(suffix, text)
    assert (found.rows, found.origin.name) == ([[level] for level in LEVELS], name)
    assert read(suffix, text, name).rows == found.rows


@pytest.mark.parametrize(
    ("suffix", "text", "name", "line"),
    [
        ("py", "BOOKS = {\n 1: [PAIR],\n 2: [ROW],\n}", "BOOKS[2]", 3),
        ("py", "BOOKS = {'a': [PAIR], 'b': [ROW]}", "BOOKS['b']", 1),
        ("py", "BOOKS = {'a': [PAIR], 'b': [ROW]}", "b", 1),
        ("py", "half = {}\nhalf[1] = [PAIR]\nhalf[2] = [ROW]", "half[2]", 3),
        ("py", "T = [\n [-3, -1, 1, 3],\n [ROW],\n]", "T[1]", 3),
        ("py", "def f(b):\n if b == 1:\n  return [PAIR]\n elif b == 2:\n  return [ROW]", "f[2]", 5),
        ("py", "def f(b):\n match b:\n  case 1: c = [PAIR]\n  case 2: c = [ROW]", "f.c[2]", 4),
        ("cpp", "const float by_bits[2][4] = {\n {PAIR},\n {ROW}\n};", "by_bits[1]", 3),
        ("c", "const float by_bits[3][4] = {[1] = {PAIR}, [2] = {ROW}};", "by_bits[2]", 1),
        (
            "cpp",
            "V f(int b) {\n switch (b) {\n case 1: return {PAIR};\n case 2:\n return {ROW};\n }\n}",
            "f[2]",
            5,
        ),
        (
            "cpp",
            "V f(int b) {\n if (b == 1) { return {PAIR}; }\n if (b == 2) return {ROW};\n}",
            "f[2]",
            3,
        ),
        (
            "rs",
            "fn f(b: u8) -> &'static [f32] {\n match b {\n 1 => &[PAIR],\n 2 => &[ROW],\n }\n}",
            "f[2]",
            4,
        ),
        ("kt", "val B = mapOf(\n 1 to floatArrayOf(PAIR),\n 2 to floatArrayOf(ROW))", "B[2]", 3),
        ("js", "const B = {\n 1: [PAIR],\n 2: [ROW],\n};", "B[2]", 3),
        ("json", '{"B": {\n"1": [PAIR],\n"2": [ROW]}}', "B.2", 3),
        ("yaml", "B:\n  1: [PAIR]\n  2: [ROW]", "B[2]", 3),
        ("toml", "a = [PAIR]\n\nb = [ROW]", "b", 3),
    ],
)
def test_names_and_lines(read, suffix, text, name, line):
    found = read(suffix, text, name)
    assert (found.rows, found.origin.line) == ([[level] for level in LEVELS], line)


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("kt", "val T = floatArrayOf(LO, -0.45f, 0.45f, 1.51f)", "'LO'"),
        ("c", "float hi = 1.51;\nfloat T[] = {-hi, -.45, .45, hi};", "'-hi'"),
        (
            "c",
            "#if A\n#define HI 2.\n#else\n#define HI 3.\n#endif\nfloat T[] = {-1., 0., HI};",
            "'HI'",
        ),
        ("c", "float T[] = {-1.5, -1/3, 1/3, 1.5};", "'-1/3'"),
        ("c", 'float T[] = {-1.5, -0.5,\n#include "rest.h"\n};', "#include"),
        ("c", "#define N 8\nfloat T[N] = {ROW};", "declared with 8"),
        (
            "c",
            "float T[] = {ROW};\nvoid f() { for (i = 0; i < 4; i++) T[i] *= s; }",
            "line 2 changes",
        ),
        ("c", "float T[2][2] = {{1.5, -0.5}, {0.5, 1.5},", "never closed"),
        ("h", "TABLE_BEGIN(float, T, 8)\n ROW,\nTABLE_END()", "declared with 8"),
        ("h", "TABLE_BEGIN(float, T, 4)\n ROW,", "never closed"),
        ("js", "const T = [ROW].map(x => x * s);", "formula"),
        ("js", "const T = [...low, 0.45, 1.51];", "not a finite"),
        ("js", "const T = [ROW];\nT.push(2.5);", "line 2 changes"),
        ("m", "T = [ROW] * sigma;", "not a constant"),
        ("m", "T = [ROW] + 0.5;", "formula"),
        ("m", "h = [0.45 1.51];\nh = [-h h];", "changes"),
        ("py", "T = np.array([ROW]) / math.sqrt(d)", "not a constant"),
        ("py", "S = 2\ndef f(S):\n return np.array([ROW]) * S", "not a constant"),
        ("py", "T = np.array([ROW])\nT = np.append(T, 2.5)", "line 2 changes"),
        ("py", "T = torch.tensor([ROW])\nT = T.add(4)", "line 2 changes"),
        ("m", "T = exp([ROW]);", "formula"),
        ("m", "T = [low, [ROW]];", "formula"),
        ("m", "T = [-1.5 -0.5 [0.5 1.5]];", "formula"),
        ("r", "T <- c(low, c(ROW))", "formula"),
        ("js", "const T = low.concat([ROW]);", "formula"),
        ("c", "int T[] = {-010, -1, 1, 2};", "-010"),
        ("py", "T = [ROW] * 2", "formula"),
        ("py", "T = np.array([ROW])[1:]", "formula"),
        ("py", "T = np.concatenate([low, [0.45, 1.51]])", "formula"),
        ("py", "T = np.exp([ROW])", "formula"),
        ("py", "T = [ROW]\nif wide:\n T.append(2.5)", "line 3 changes"),
        ("py", "T = [ROW]\nT[0] = -2", "line 2 changes"),
        ("py", "T = [*low, 0.45, 1.51]", "low"),
        ("py", "T = [-1.51, -0.45\n     -0.1, 1.51]", "comma is missing"),
        ("py", "T = [[1.5, 0.5], [a, b], [0.5, -1.5]]", "one of its rows"),
        ("py", "A = B\nB = A\nT = [A, 10**10**10, 0.5, 1.5]", "'A'"),
        ("yaml", "T: [-1.5, .nan, 1.5]", ".nan"),
        ("yaml", "T: [-1.5, 1.5", "not valid YAML"),
        ("toml", "T = [-1.5, inf]", "inf"),
    ],
)
def test_a_table_is_never_read_in_part(read, suffix, text, cause):
    with pytest.raises(InputError, match=cause):
        read(suffix, text)


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("cpp", "void f(float s) { std::vector<float> T = {ROW};\nfor (auto& v : T) v *= s; }"),
        ("cpp", "__m128 T = _mm_mul_ps(_mm_setr_ps(ROW), _mm_set1_ps(0.125f));"),
        ("rs", "fn f(s: f32) { let mut t = vec![ROW];\nfor v in t.iter_mut() { *v *= s; } }"),
        ("js", "const T = Float32Array.from([ROW], x => x / 8);"),
        ("java", "class A { static double[] T = scale(new double[]{ROW}, 0.125); }"),
        ("go", "var t = [8]float64{ROW}"),
        ("m", "T = 3 -2*[ROW];"),
        ("jl", "T = [ROW]\nT ./= 8"),
        ("r", "T <- c(ROW)[1:3]"),
        ("r", "T <- c(ROW)\nT <- c(T, 3)"),
        ("php", "<?php $T = array_map(fn($x) => $x / 8, [ROW]);"),
        ("scala", "val T = Array(ROW) map (_ / 8)"),
        ("hs", "t = map (/8) [ROW]"),
        ("py", "T = np.array([ROW])[[0, 1, 3]]"),
    ],
)
def test_a_table_that_is_mapped_cut_or_padded_is_refused(read, suffix, text):
    with pytest.raises(InputError, match=r"part of a formula|declared with 8"):
        read(suffix, text)


@pytest.mark.parametrize(("lead", "factor"), [("0.5 * ", Fraction(1, 2)), ("-", -1)])
def test_a_factor_before_braces_is_followed(read, lead, factor):
    table = read("cpp", f"auto T = {lead}Eigen::Vector4f{{ROW}};")
    assert table.rows == [[factor * level] for level in LEVELS]

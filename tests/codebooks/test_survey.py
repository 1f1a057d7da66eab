"""A search of folders finds each table, says what it is, and raises no false alarm."""

import numpy as np
import pytest
from scipy import stats

from rdverify import InputError, audit, audit_paths, design, lloyd_max

BEST = design(16)
EARLY = lloyd_max(np.linspace(-2, 2, 64), tol=1e-3).levels
EQUAL_SHARES = -16 * np.diff(stats.norm.pdf(stats.norm.ppf(np.linspace(0, 1, 17))))
E2M1 = [0, 0.5, 1, 1.5, 2, 3, 4, 6]


def c_array(values, name="T"):
    return f"static const float {name}[] = {{{', '.join(f'{v:.6f}' for v in values)}}};\n"


def mistyped(values, index, value):
    return [value if k == index else v for k, v in enumerate(values)]


def on_the_sphere(count, dimension):
    """Lloyd's iteration for one coordinate of a unit vector, on a fine grid."""
    x = np.linspace(-1, 1, 200_001)
    p = (1 - x**2) ** ((dimension - 3) / 2)
    mass, first = np.cumsum(p), np.cumsum(x * p)
    levels = design(count).levels / dimension**0.5
    for _ in range(2_000):
        edges = np.concatenate([[-1], (levels[1:] + levels[:-1]) / 2, [1]])
        levels = np.diff(np.interp(edges, x, first)) / np.diff(np.interp(edges, x, mass))
    return levels


@pytest.fixture
def found(tmp_path):
    def run(text, **options):
        (tmp_path / "t.c").write_text(text)
        return audit_paths(tmp_path, **options).tables

    return run


@pytest.mark.parametrize(
    ("values", "status", "what", "cause"),
    [
        (BEST.levels, "passes", "Lloyd-Max, gaussian, sigma 1", ""),
        (design(4).levels / 128**0.5, "passes", "sigma 1/sqrt(128)", ""),
        (design(8, source="laplace").levels * 3, "passes", "laplace, sigma 3", ""),
        (BEST.levels[8:], "passes", "positive half of Lloyd-Max", ""),
        (BEST.thresholds, "passes", "thresholds of Lloyd-Max", ""),
        (BEST.thresholds[8:], "passes", "positive half of thresholds", ""),
        (on_the_sphere(16, 32), "passes", "sphere(32)", ""),
        (E2M1, "passes", "the positive half of E2M1", ""),
        (mistyped(E2M1, 1, 0.0625), "unrecognised", "E2M1, with 0.0625 for 0.5", ""),
        (mistyped(BEST.levels, 12, 1.526), "fails", "compared with Lloyd-Max", "1.526 for"),
        (mistyped(BEST.levels, 15, 27.3), "fails", "compared with Lloyd-Max", "27.3 for"),
        (mistyped(BEST.thresholds, 11, 1.19), "fails", "compared with thresholds", "1.19 for"),
        (EARLY, "fails", "sigma 1", "stopped early"),
        (EQUAL_SHARES / 128**0.5, "fails", "1/sqrt(128)", "equally likely"),
        (np.linspace(-1.1, 1.1, 64), "unrecognised", "", ""),
        (np.sinh(np.linspace(-3, 3, 256)) / np.sinh(3), "unrecognised", "", ""),
        (stats.norm.ppf(np.linspace(0.002, 0.998, 256)) / 2.878162, "unrecognised", "", ""),
    ],
)
def test_what_each_table_is(found, values, status, what, cause):
    (table,) = found("\n" + c_array(values))
    assert (table.status, table.origin.line, table.origin.name) == (status, 2, "T")
    assert what in table.what
    assert cause in " ".join(table.causes)


def test_a_table_is_held_to_what_its_comment_says(found):
    table = c_array(np.sinh(np.linspace(-1.5, 1.5, 8)))
    assert [t.status for t in found(table)] == ["unrecognised"]
    assert [t.status for t in found(f"// Lloyd-Max, Gaussian\n{table}")] == ["fails"]


def test_a_given_sigma_is_the_one_to_meet(found):
    assert found(c_array(BEST.levels), sigma=2)[0].status == "fails"


def test_masks_shapes_indices_and_data_are_passed_over(found):
    signs = [k | (k.bit_count() % 2) << 7 for k in range(128)]
    arrays = [[0, 1, 1, 0], [-1, 64, 128], range(16), signs, [0.3, -1.2, 0.7, 2.5], [0.9, 0.999]]
    assert found("".join(c_array(values, f"a{k}") for k, values in enumerate(arrays))) == ()


def test_what_cannot_be_read_is_listed_and_fails_nothing(cli, tmp_path):
    (tmp_path / "a.c").write_text("float levels[] = {-1.5, -0.5, 0.5, TOP};")
    (tmp_path / "codebook.csv").write_text("level\n-1.5\n0.5\nnan")
    done = cli("audit", tmp_path, "--format", "json")
    causes = [(table["status"], table["causes"][0]) for table in done.json["tables"]]
    assert (done.code, [status for status, _ in causes]) == (0, ["unread", "unread"])
    assert "'TOP'" in causes[0][1]
    assert "line 4" in causes[1][1]
    (tmp_path / "b.csv").write_text("1\nnan")
    assert len(audit_paths(tmp_path).tables) == 2
    assert [table.status for table in audit_paths(tmp_path / "b.csv").tables] == ["unread"]


def test_what_git_ignores_is_not_searched(tmp_path):
    names = ["src/a.c", "src/gen/b.c", "src/x.gen.c", "src/keep.gen.c", "build/c.c", "env/d.c"]
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(c_array(E2M1))
    (tmp_path / ".git").mkdir()
    (tmp_path / "env/pyvenv.cfg").touch()
    (tmp_path / "src/loop").symlink_to(tmp_path)
    (tmp_path / ".gitignore").write_text("/build\n*.gen.c\n")
    (tmp_path / "src/.gitignore").write_text("gen/\n!keep.gen.c\n")

    def searched(*paths):
        tables = audit_paths([tmp_path / path for path in paths]).tables
        return [table.origin.file.removeprefix(f"{tmp_path}/") for table in tables]

    assert searched(".") == searched("src", "src/a.c") == ["src/a.c", "src/keep.gen.c"]
    assert searched("build") == ["build/c.c"]
    with pytest.raises(InputError, match="No such file"):
        searched("lost")


def test_one_table_is_audited_and_several_are_listed(cli, tmp_path):
    one, two = tmp_path / "one.h", tmp_path / "two.h"
    one.write_text(c_array(BEST.levels * 2))
    two.write_text(c_array(BEST.levels, "good") + c_array(EQUAL_SHARES, "bad"))
    alone = cli("audit", one, "--format", "json")
    assert (alone.code, cli("audit", one, "--scan").code) == (1, 0)
    done = cli("audit", two, "--format", "json")
    rows = [(t["name"], t["line"], t["passed"]) for t in done.json["tables"]]
    assert (done.code, rows) == (1, [("good", 1, True), ("bad", 2, False)])
    assert alone.json.keys() <= done.json["tables"][0].keys()
    assert float(done.json["tables"][1]["excess"]) == float(audit(two, name="bad").excess)
    cli("audit", tmp_path, "--half").assert_refused("--half is for one table")
    cli("audit", two, "--half").assert_refused("--name: good, bad")


def test_every_row_of_a_table_by_bits_is_found(found):
    rows = [c_array(design(n).levels).split("= ")[1].strip(";\n") for n in (4, 8)]
    tables = found(f"float by_bits[2][8] = {{{rows[0]},\n{rows[1]}}};")
    assert [(t.origin.name, t.size) for t in tables] == [("by_bits[0]", 4), ("by_bits[1]", 8)]


@pytest.mark.parametrize(
    ("above", "name", "values"),
    [
        ("", "ZOOM", [0.25, 0.5, 1, 1.5, 2, 3, 4, 6]),
        ("", "deltas", [-16, -12, -8, -6, -4, -3, -2, 0, 2, 3, 4, 6, 8, 12, 16]),
        ("", "ticks", [0, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1]),
        ("", "initial_levels", EQUAL_SHARES),
        ("// Lloyd's iteration on a Gaussian starts here", "T", [-2, -1.2, -0.2, 0.2, 1.2, 2]),
        ("// a test of Lloyd-Max, Gaussian", "x", [-2.5, -0.3, 0.3, 2.5]),
        ("// Lloyd-Max thresholds, Gaussian", "T", [-1.7, -1, -0.5, 0, 0.5, 1, 1.7]),
        (f"// Lloyd-Max, Gaussian\n{c_array(BEST.levels)}", "U", [-1.8, -0.6, -0.2, 0.2, 0.6, 1.8]),
    ],
)
def test_a_list_that_is_no_attempt_raises_no_alarm(found, above, name, values):
    assert found(f"{above}\n{c_array(values, name)}")[-1].status == "unrecognised"


@pytest.mark.parametrize("above", ["int quantizer(float4 x) {", "// quantizer steps"])
def test_a_codecs_step_sizes_are_passed_over(found, above):
    assert found(f"{above}\nconst int quant_lut[8] = {{0, 2, 3, 4, 6, 8, 12, 16}};") == ()


@pytest.mark.parametrize(
    ("name", "status"),
    [("FP4_VALUES", "fails"), ("kE2M1ToFloat", "fails"), ("fp4_zoom_steps", "unrecognised")],
)
def test_round_numbers_fail_only_by_a_plain_name(found, name, status):
    assert found(c_array(mistyped(E2M1, 6, 5), name))[0].status == status


def test_a_table_is_held_to_the_dimension_in_its_name(found):
    rough = design(16).levels / 137**0.5 + 0.0005 * np.cos(np.linspace(-1.5, 1.5, 16))
    (plain,), (named,) = found(c_array(rough)), found(c_array(rough, "LEVELS_b4_d128"))
    assert (plain.status, named.status) == ("passes", "unrecognised")
    assert (named.what.endswith("sigma 1/sqrt(128)"), named.nearest_excess > 0.001) == (True, True)
    (copied,) = found(c_array(BEST.levels / 128**0.5, "LEVELS_d64"))
    assert (copied.status, "1/sqrt(128)" in copied.causes[0]) == ("fails", True)
    assert found(c_array(BEST.levels, "LEVELS_d64"))[0].status == "passes"


@pytest.mark.parametrize(
    ("suffix", "code"),
    [("py", "def f(s):\n return [ROW]"), ("rs", "fn f(s: f32) -> Vec<f32> { vec![ROW] }")],
)
@pytest.mark.parametrize("entry", ["{} / s", "s * {}", "{} / sqrt(s)"])
def test_a_factor_on_each_entry_is_an_unknown_factor(tmp_path, suffix, code, entry):
    path, row = tmp_path / f"t.{suffix}", ", ".join(map(entry.format, (-1.51, -0.453, 0.453, 1.51)))
    path.write_text(code.replace("ROW", row))
    (found,) = audit_paths(path).tables
    assert (found.status, found.what.endswith("before its factor")) == ("passes", True)
    with pytest.raises(InputError, match="factor is not a constant"):
        audit(path)
    path.write_text(code.replace("ROW", row.replace("s", "t", 1)))
    assert not audit_paths(path).tables

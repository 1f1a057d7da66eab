import io
import subprocess
import sys

import numpy as np
import pytest

import rdverify

OWN = """
from rdverify import *
print("chatter")
gamma = symbol("gamma")
C = Centroid()
five = Scheme("five", [-gamma, -beta, beta, gamma], [C, C, 0, C, C])
claims = [Identity("even", phi(beta), phi(-beta)), Identity("odd", Phi(beta), Phi(-beta))]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "broken.py").write_text("x = 1\ny = undefined_name\n")
    (tmp_path / "syntax.py").write_text("x = 1\n\ndef f(:\n")
    (tmp_path / "sign.py").write_text(
        "import numpy as np\nq = lambda u: np.abs(u).mean() * np.sign(u)\n"
    )
    np.save(tmp_path / "g.npy", np.random.default_rng(0).standard_normal((2000, 2)))
    return tmp_path


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from rdverify.cli.main import main; main(['--help']); main(['table', '-h']);"
        "assert not {'sympy', 'numpy', 'mpmath', 'flint', 'scipy', 'lark'} & set(sys.modules)"
    )
    assert (
        b"verify"
        in subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout
    )


def test_every_public_name_loads():
    assert "table" in rdverify.__all__
    assert all(getattr(rdverify, name) is not None for name in rdverify.__all__)


@pytest.mark.parametrize(
    ("words", "place", "keys"),
    [
        ("verify --only sign-rate", "claims", "id verdict method evidence line step"),
        ("table ternary --distortion 0.5", "rows", "beta rate distortion shannon_rate gap_bits"),
        (
            "design --levels 4 --uniform",
            None,
            "levels thresholds probabilities rate distortion step",
        ),
        ("design --rate 1", None, "levels thresholds probabilities rate distortion"),
        (
            "design --data g.npy --levels 4 --effort 0.01",
            None,
            "codebook probabilities rate distortion distortion_interval",
        ),
        ("check sign.py:q --as scaled-sign --only shape", "checks", "id verdict evidence"),
        ("measure g.npy", "tensors", "name size best_fit schemes"),
        ("derive topk --steps", None, "formulas steps"),
    ],
)
def test_each_command_in_each_format(cli, pdflatex, words, place, keys):
    run = cli(*words.split(), "--format", "json")
    assert run.code == 0
    assert set(keys.split()) <= (run.json[place][0] if place else run.json).keys()
    for format in ("text", "csv", "markdown"):
        assert cli(*words.split(), "--format", format).out
    pdflatex(cli(*words.split(), "--standalone").out)


def test_a_users_scheme_works_with_every_command(cli, folder):
    for words in (
        "derive",
        "table --rate 1.5",
        "plot --format svg",
        "plot density --beta 1 -o d.png --scheme",
        "measure g.npy --scheme",
    ):
        first, *rest = words.split()
        ordered = (
            [*words.split(), "own.py:five"]
            if words.endswith("--scheme")
            else [first, "own.py:five", *rest]
        )
        assert cli(*ordered, "--set", "gamma=2").code == 0, words
    assert (folder / "scalar.svg").exists()
    swept = cli("table", "own.py:five", "--set", "beta=0.5", "--at", "1,2", "--format", "json").json
    assert (swept["parameter"], len(swept["rows"])) == ("gamma", 2)
    assert cli("verify", "--scheme", "own.py:five", "--claim", r"p_0 = Q(\gamma)").code == 0
    assert (
        cli(
            "check",
            "sign.py:q",
            "--as",
            "own.py:five",
            "--beta",
            1,
            "--set",
            "gamma=2",
            "--only",
            "cells",
        ).code
        == 1
    )


def test_a_users_claims_and_the_exit_codes(cli):
    run = cli("verify", "own.py", "--format", "json")
    assert (run.code, [c["verdict"] for c in run.json["claims"]]) == (1, ["proved", "refuted"])
    assert cli("verify", "--claim", r"\pi x \approx 3.1 x^2").code == 3
    assert (
        cli("verify", "--edges", "0", "--claim", r"D = \sigma^2/2", "--source", "laplace").code == 0
    )


def test_audit_reads_standard_input_and_draws(cli, folder, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"-1.5 -0.5 0.5 1.5")))
    run = cli("audit", "--format", "json", "--plot", "a.pdf")
    assert run.code == 1
    assert {"levels", "distortion", "optimal_distortion", "excess", "best_scale"} <= run.json.keys()
    assert (folder / "a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("name", ["t.npy", "t.json", "t.csv", "t.md", "t.h", "t.rs", "t.py"])
def test_what_design_saves_passes_the_audit(cli, name):
    assert cli("design", "--levels", 8, "-o", name).out == ""
    assert cli("audit", name, "--tolerance", "1e-9").code == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("derive ternery", "did you mean 'ternary'"),
        ("derive", "name a scheme"),
        ("derive ternary --sigma 0", "sigma must be above 0"),
        ("derive ternary --source cauchy", "unknown source"),
        ("derive ternary --format pdf", "unknown format"),
        ("derive ternary -o nowhere/a.tex", "no folder"),
        ("derive missing.py:s", "cannot read missing.py"),
        ("derive broken.py:s", "broken.py, line 2: NameError"),
        ("derive syntax.py:s", "syntax.py, line 3: SyntaxError"),
        ("derive sign.py:q", "not a Scheme"),
        ("derive --edges beta,-beta", "out of order"),
        ("table ternary", "needs a value"),
        ("table ternary --beta nan", "finite number"),
        ("table ternary --beta -1", "at least 0"),
        ("table ternary --beta 1e30", "limit"),
        ("table ternary --beta 0:1:0", "must not be 0"),
        ("table ternary --beta 1 --rate 1", "only one"),
        ("table ternary --beta 1 --digits 1000000", "10,000"),
        ("table ternary --beta 1 --digits many", "--digits"),
        ("table ternary --beta 1 --bits 4", "unknown parameter"),
        ("table ternary --rate 2", "from 0 (as a limit) to 1.584962501"),
        ("table topk --distortion -1", "out of reach"),
        ("table --edges=-gamma,beta --rate 1", "fix all but one"),
        ("design", "give the number of levels"),
        ("design --levels 0", "levels must be from 1"),
        ("design --levels 99999999", "levels must be from 1"),
        ("design --rate 50", "limited"),
        ("design --levels 4 --lambda -1", "at least 0"),
        ("design --levels 4 --rate 1 --digits 20", "certified only"),
        ("design --levels 4 --dtype float16", "--format"),
        ("design --levels 4 --sigma 1e9 --format c --dtype float16", "too large"),
        ("design --dim 3 --levels 4 --data g.npy", "vectors of 3"),
        ("audit missing.txt", "cannot read"),
        ("check sign.py:r --as scaled-sign", "unknown name"),
        ("measure g.npy --only nothing", "unknown tensor"),
        ("plot scalr", "did you mean 'scalar'"),
        ("plot scalar -o a.jpg", ".png"),
        ("verify sign.py", "defines no claims"),
        ("verify --only sign-rat", "did you mean 'sign-rate'"),
        ("verify --scheme ternary", "--claim"),
        ("frobnicate", "No such command"),
    ],
)
def test_bad_input_exits_2_with_one_line(cli, words, cause):
    cli(*words.split()).assert_refused(cause)


def test_a_picture_format_must_match_the_suffix(cli, tmp_path):
    run = cli("plot", "scalar", "--format", "svg", "-o", tmp_path / "figure.png")
    assert (run.code, (tmp_path / "figure.png").exists()) == (2, False)

"""A table that is read without a doubt is the one that the program ends with."""

import contextlib
import io
import pickle
import random
import shutil
import subprocess
import sys
import textwrap
import types

import numpy as np
import pytest

from rdverify import InputError, audit, audit_paths
from rdverify.codebooks.candidates import choose
from rdverify.codebooks.literals import approximate
from rdverify.codebooks.reading import contents_of
from tests import table_programs as programs
from tests.effort import IS_THOROUGH
from tests.table_programs import ROW


def table_in(suffix, text, name="T"):
    tables = contents_of(text.replace("ROW", ROW).encode(), f"t.{suffix}").tables
    return choose([table for table in tables if name in table.name][:1], None)


def outcome(suffix, text):
    try:
        return "doubt" if table_in(suffix, text).origin.doubt else "read"
    except InputError:
        return "unread"


def certain_values(suffix, text):
    if outcome(suffix, text) != "read":
        return None
    return sorted(approximate(value) for row in table_in(suffix, text).rows for value in row)


def python_program(rng):
    lines = [rng.choice(programs.PYTHON_STARTS)]
    for _ in range(rng.choice([1, 1, 2, 3])):
        view = rng.choice(programs.PYTHON_VIEWS).replace(
            "X", rng.choice(["T"] * 4 + programs.PYTHON_VIEWS[:20])
        )
        act = rng.choice(programs.PYTHON_ACTS).replace("X", view.replace("X", "T"))
        block = rng.choice(programs.PYTHON_BLOCKS)
        lines.append(block.replace(" X", textwrap.indent(act, " ")) if block != "X" else act)
    return programs.PYTHON_HEAD + "\n".join(lines).replace("ROW", ROW)


def python_misreads(count, seed=0):
    """How many programs ran and were read, and those that were read wrongly."""
    rng, read, wrong = random.Random(seed), 0, []
    for _ in range(count):
        text, names = python_program(rng), {}
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                exec(text, names)
        except Exception:
            continue
        if (values := certain_values("py", text)) is not None:
            read += 1
            if sorted(np.ravel(names["T"]).tolist()) != values:
                wrong.append(text.removeprefix(programs.PYTHON_HEAD))
    return read, wrong


def halve(table):
    table[0] /= 2


def test_python_is_read_as_it_runs(monkeypatch):
    monkeypatch.setitem(sys.modules, "elsewhere", types.SimpleNamespace(halve=halve))
    read, wrong = python_misreads(30_000 if IS_THOROUGH else 900)
    assert (read > 30, wrong) == (True, [])


def c_misreads(folder, pairs):
    acts = [act.replace("X", entry) for entry in programs.C_ENTRIES for act in programs.C_ACTS]
    bodies = [f"{programs.C_STARTS[0]}\n{act}" for act in acts] + programs.C_STARTS
    rng = random.Random(0)
    bodies += [f"{rng.choice(programs.C_STARTS)}\n{rng.choice(acts)}" for _ in range(pairs)]
    show = 'for (i = 0; i < 4; i++) printf("%g ", 1.0 * T[i]);\nputs("");'
    cases = []
    for body in bodies:
        head = programs.C_HEAD if "FIRST" in body else programs.C_HEAD.replace("T[0]", "0")
        function = f"void f(void) {{ int i = 0; float s = 0;\n{body.replace('ROW', ROW)}\n{show} }}"
        if (values := certain_values("c", head + function)) is not None and "const" not in body:
            cases.append((function, values))
    source = "\n".join(f.replace("void f(", f"void f{k}(") for k, (f, _) in enumerate(cases))
    calls = "".join(f"f{k}();" for k in range(len(cases)))
    (folder / "t.c").write_text(f"{programs.C_HEAD}{source}\nint main(void) {{ {calls} }}")
    subprocess.run(["cc", "-w", "t.c", "-o", "t"], cwd=folder, check=True)
    lines = subprocess.check_output([folder / "t"], text=True).splitlines()
    pairs = zip(cases, lines, strict=True)
    return len(cases), [f for (f, read), line in pairs if sorted(map(float, line.split())) != read]


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_c_is_read_as_it_runs(tmp_path):
    read, wrong = c_misreads(tmp_path, 2_000 if IS_THOROUGH else 0)
    assert (read > 10, wrong) == (True, [])


# A declaration, then what may follow it: uses that keep it, that leave a doubt, and that change it.
LANGUAGES = [
    (
        "py",
        "T = np.array([ROW])",
        [
            "i = np.abs(x[:, None] - T[None, :]).argmin(1)\nsave(T[i], x * T[None], T.max())",
            "def f(x, t):\n return t[np.searchsorted(t, x)]\nsave(f(x, T))",
            "def f(T):\n T[0] = 1",
            "def f(i):\n save(T[i])",
            "if gpu:\n T = T.astype(np.float32)",
        ],
        ["upload(T)", "U = T[1:]\nupload(U)", "T = load()", "exec(text)", "T\n" * 501],
        ["U = T[1:]\nU *= 2", "def f(t):\n t[0] = 1\nf(T)", "if a:\n T /= 2"],
    ),
    (
        "py",
        "class A:\n def __init__(self):\n  self.T = [ROW]",
        ["class B:\n def f(self):\n  self.T[0] = 1"],
        [" def f(self):\n  upload(self.T)"],
        [" def f(self):\n  self.T[0] = 1", "class B(A):\n def f(self):\n  self.T.pop()"],
    ),
    ("py", "T = {}\nT[2] = [ROW]", ["T[3] = f()"], ["f(T)"], ["T[2][0] = 1", "T[k].pop()"]),
    (
        "py",
        "T = {2: [ROW]}",
        ["if k not in T:\n T[k] = solve(k)"],
        [],
        [
            "T[k] = solve(k)",
            "if j not in T:\n T[k] = f()",
            "if k not in T:\n pass\nelse:\n T[k] = 1",
        ],
    ),
    ("py", "def f(T=[ROW]):", [" return T[0]"], [" g(T)"], [" T.append(2)"]),
    (
        "cpp",
        "std::vector<float> T = {ROW};\nvoid f() {",
        ["y[i] = d * T[q & 15] + fabsf(T[0]) / T.size(); }", "for (float v : T) s += v; }"],
        ["std::swap(T[0], x); }", "float& r = T[0]; }", "k<<<1, 2>>>(T); }"],
        ["T.back() *= 2; }", "std::cin >> T[0]; }", "T.resize(8); }", "\n" * 99 + "T[0]++; }"],
    ),
    (
        "js",
        "const T = [ROW];",
        [
            "if (T[0] < -1) f(T[1]);",
            "const U = T.map(x => x * 2);",
            "export default T;",
            "f(T.slice());",
        ],
        ["const U = T;", "scale(T);", "delete T[0];"],
        ["[T[0], x] = y;", "T.length = 2;", "T.sort().push(1);", "T.forEach((x, i, a) => f(a));"],
    ),
    (
        "rs",
        "fn f() { let mut T = vec![ROW];",
        ["g(&T); }", "let s: f32 = T.iter().sum(); }"],
        ["scale(&mut T); }"],
        ["let T: Vec<f32> = T.iter().map(g).collect(); }", "T[1..].fill(0.0); }"],
    ),
    ("go", "var T = []float64{ROW}", ["n := len(T)"], ["u := T[1:]"], ["T[0], x = y, z"]),
    ("m", "T = [ROW];", ["y = quantiz(x, p, T);"], ["eval(s)"], ["T(2) = [];", "[n, T] = f(3);"]),
    ("r", "T <- c(ROW)", ["U <- f(T) / 8"], ["T <- f()"], ["3 -> T[1]", "length(T) <- 2"]),
    ("jl", "T = [ROW]", ["U = T ./ 8"], ["map!(f, T, T)"], ["T .+= 1"]),
    ("f90", "real :: T(4) = [ROW]", ["y = 2 * T(1)"], ["call scale(T)"], ["t(1) = 3"]),
]


@pytest.mark.parametrize(("suffix", "start", "kept", "doubtful", "changed"), LANGUAGES)
def test_each_use_is_on_the_list_or_is_named(suffix, start, kept, doubtful, changed):
    expected = dict.fromkeys(kept, "read") | dict.fromkeys(doubtful, "doubt")
    expected |= dict.fromkeys(changed, "unread")
    assert {use: outcome(suffix, f"{start}\n{use}") for use in expected} == expected


def test_steps_are_followed_past_the_arm_that_assigns():
    text = "if wide:\n T = [ROW]\nelse:\n T = f()\nT = torch.tensor(T)\nT = -T.div(4)\nT.mul_(2)"
    assert certain_values("py", text) == [-0.875, -0.125, 0.25, 0.75]


def test_a_table_with_a_doubt_fails_and_the_doubt_is_stated(tmp_path):
    path, text = (
        tmp_path / "t.py",
        "T = [-2.1519, -1.3439, -0.756, -0.2451, 0.2451, 0.576, 1.3439, 2.1519]",
    )
    path.write_text(text)
    assert (audit(path).exit_code, audit_paths(path).exit_code) == (1, 1)
    path.write_text(f"{text}\nmend(T)")
    alone, search = pickle.loads(pickle.dumps(audit(path))), audit_paths(path)
    assert (alone.exit_code, search.exit_code, search.tables[0].status) == (1, 1, "fails")
    assert alone.to_dict()["doubt"] == "line 2 passes it to mend"
    assert all("line 2 passes it to mend" in str(result) for result in (alone, search))


EQUAL_CELLS = "-1.6468, -0.8954, -0.4913, -0.158, 0.158, 0.4913, 0.8954, 1.6468"


@pytest.mark.parametrize(
    ("suffix", "start", "plain", "lent"),
    [
        (
            "py",
            "T = np.array([ROW])",
            ["c = Cache(centroids=T)", "y = torch.FloatTensor(T)[i]", "kernel[grid](x, T)"],
            ["refine(T, 50)", "c = Cache(T)\nrefine(T)"],
        ),
        (
            "cu",
            "float T[8] = {ROW};\nvoid f() {",
            ["y = __float2half(T[i]); }", "memcpy(d, T, 32); }", "v = vld1q_f32(&T[0]); }"],
            ["refine(T, 8); }", "n = 8; refine(&T[0], n); }"],
        ),
        ("go", "var T = []float64{ROW}", ["y := nearest(T, x)"], ["refine(T)"]),
        ("rs", "fn f() { let mut T = [ROW];", ["g(&T); }"], ["let d = refine(8, &mut T); }"]),
    ],
)
def test_only_a_table_that_a_call_may_refine_is_undecided(tmp_path, suffix, start, plain, lent):
    path, found = tmp_path / f"t.{suffix}", {}
    for use in plain + lent:
        path.write_text(f"{start}\n{use}".replace("ROW", EQUAL_CELLS))
        found[use] = audit_paths(path).tables[0].status
    assert found == dict.fromkeys(plain, "fails") | dict.fromkeys(lent, "undecided")
    assert audit(path).exit_code == 1


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("yaml", "T: !!python/object/apply:numpy.exp [[ROW]]"),
        ("yaml", "q: !scaled {T: [ROW]}"),
        ("yaml", "T: [-010, 0, 010]"),
        ("py", "T[1:] = [ROW]"),
        ("jl", "T[2:5] = [ROW]"),
    ],
)
def test_a_tag_an_octal_or_a_slice_is_not_read(suffix, text):
    assert outcome(suffix, text) == "unread"


@pytest.mark.parametrize("name", ["t.json", "t.yaml"])
def test_a_repeated_key_is_a_question(tmp_path, name):
    (tmp_path / name).write_text(f'{{"T": [{ROW}], "T": [-0.8, 0.8]}}')
    with pytest.raises(InputError, match="T, T#2"):
        audit(tmp_path / name)

"""A deliberate variant can be marked or left out, and its neighbours still fail."""

import pytest

from rdverify import InputError, audit_paths

CELLS = ["-2.1519", "-1.3439", "-0.7560", "0.0", "0.2451", "0.7560", "1.3439", "2.1519"]
ROW, ITEMS = ", ".join(CELLS), "".join(f"- {cell}\n" for cell in CELLS)
MARK = "rdverify: ignore"


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("py", "# MARK (zero is exact)\n# 3 bits\nA = [ROW]\nB = [ROW]"),
        ("py", "A = [ROW]  # MARK\nB = [ROW]"),
        ("py", "A = [\n    ROW,\n]  #MARK\nB = [ROW]"),
        ("py", "# MARK\nA = {\n    3: np.array(\n        [ROW]\n    ),\n}\nB = [ROW]"),
        ("py", "T = {\n    # MARK\n    1: [ROW],\n    2: [ROW],\n}"),
        ("py", "A = [ROW]  # MARK\n# MARK\n\nB = [ROW]"),
        ("c", "/*\n * MARK\n */\nconst float A[] =\n{\nROW\n};\nconst float B[] = {ROW};"),
        ("c", "/* MARK */ const float A[] = {ROW};\nconst float B[] = {ROW};"),
        ("c", "const float T[2][8] = {\n  {ROW}, // MARK\n  {ROW},\n};"),
        ("c", "// MARK\n#define A {ROW}\n#define B {ROW}"),
        ("rs", "// MARK\n#[rustfmt::skip]\nconst A: [f32; 8] = [ROW];\nconst B: [f32; 8] = [ROW];"),
        ("lua", "-- MARK\nA = {ROW}\nB = {ROW}"),
        ("m", "% MARK\nA = [ROW];\nB = [ROW];"),
        ("yaml", "# MARK\na:\nITEMSb:\nITEMS"),
        ("yaml", "a:  # MARK\n  x: [ROW]\nb: [ROW]"),
        ("yaml", "a:\n" + ITEMS.replace("0.0", "0.0  # MARK") + "b:\nITEMS"),
        ("py", "T = {2: [ROW],  # MARK\n     3: [ROW]}"),
        ("py", "A = np.array(\n    [ROW],\n    dtype=float,\n)  # MARK\nB = [ROW]"),
        ("py", "A = [ROW]  # MARK\n# OLD = [ROW]  # MARK\nB = [ROW]"),
        ("py", "A = [ROW]  # MARK\n# Never put 'MARK' here\nB = [ROW]"),
        ("py", "if x:\n    A = [ROW]  # MARK\n    # MARK\nB = [ROW]"),
        ("c", "/* MARK\n   as zero is exact */\nconst float A[] = {ROW};\n float B[] = {ROW};"),
        ("c", "const float T[2][8] = {\n  // MARK\n  {\n    ROW\n  }, {\n    ROW\n  }\n};"),
        ("c", "#if X\n// MARK\nfloat A[] = {\n  ROW};\n#else\n  float B[] = {ROW};\n#endif"),
        ("cpp", "// MARK\ntemplate <class T>\nconstexpr T A[] = {ROW};\nfloat B[] = {ROW};"),
        ("kt", "// MARK\n@JvmField val A = floatArrayOf(ROW)\nval B = floatArrayOf(ROW)"),
        ("py", "A = [\n    # MARK\n    (ROW)\n]\nB = [ROW]"),
        ("rb", "@a = [ROW] # MARK\n@b = [ROW]"),
        ("js", "class Q {\n  #a = [ROW]; // MARK\n  #b = [ROW];\n}"),
        ("yaml", "- a: [ROW]  # MARK\n  b: [ROW]"),
        ("toml", "a = [\n  ROW,  # MARK\n]\nb = [ROW]"),
    ],
)
def test_a_mark_covers_its_own_table_and_not_the_next(tmp_path, suffix, text):
    text = text.replace("MARK", MARK).replace("ROW", ROW).replace("ITEMS", ITEMS)
    (tmp_path / f"t.{suffix}").write_text(text)
    assert [table.status for table in audit_paths(tmp_path).tables] == ["ignored", "fails"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text"), [("t.py", f"A = [{ROW}]"), ("t.csv", "\n".join(["level", *CELLS]))]
)
def test_a_failing_search_says_how_to_pass(tmp_path, name, text, encoding):
    (tmp_path / name).write_text(text)
    assert MARK in str(audit_paths(tmp_path))
    (tmp_path / name).write_text(f"# {MARK}\n{text}", encoding, newline="\r\n")
    found = audit_paths(tmp_path)
    assert (found.exit_code, found.to_dict()["tables"][0]["passed"]) == (0, None)
    assert "1 ignored" in str(found)
    assert MARK not in str(found)


@pytest.mark.parametrize("pattern", ["data", "data/", "./src/data", "src/*/t.json", "*.json"])
def test_excluded_files_are_not_searched(tmp_path, monkeypatch, pattern):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "src/data").mkdir(parents=True)
    (tmp_path / "src/data/t.json").write_text(f"[{ROW}]")
    (tmp_path / "src/t.py").write_text(f"A = [{ROW}]")
    for paths in (".", tmp_path / "src", ["src/data/t.json", "src/t.py"]):
        assert [table.origin.name for table in audit_paths(paths, exclude=pattern).tables] == ["A"]


def test_a_broken_pattern_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot exclude"):
        audit_paths(tmp_path, exclude="a\\")

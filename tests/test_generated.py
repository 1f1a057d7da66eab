from pathlib import Path

import pytest

from rdverify.usercode import run_file

ROOT = Path(__file__).parents[1]


def test_committed_exports_and_tables_are_what_make_generate_writes():
    generated = dict(run_file(ROOT / "tools" / "generate.py").generated())
    committed = [
        *ROOT.glob("derivations/latex/*"),
        *ROOT.glob("docs/tables/*"),
        ROOT / "docs/api.md",
    ]
    assert {path.relative_to(ROOT).as_posix() for path in committed} == generated.keys()
    assert [
        name for name, content in generated.items() if (ROOT / name).read_text() != content
    ] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("derivations/latex/*.tex")), ids=lambda p: p.stem)
def test_each_export_compiles(path, pdflatex):
    assert "Output written" in pdflatex(path.read_text())

"""Scripts from several folders in one process."""

import sys

import pytest

from rdverify.usercode import run_file

SCRIPTS = {
    "at the top": "from {name} import VALUE\ndef value():\n    return VALUE\n",
    "in a function": "def value():\n    from {name} import VALUE\n    return VALUE\n",
}


@pytest.mark.parametrize("script", SCRIPTS)
@pytest.mark.parametrize("file", ["namesake.py", "namesake/__init__.py", "namesake/inner.py"])
def test_each_script_gets_its_own_sibling(script, file, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("rdverify.usercode._ADDED", [])
    name = "namesake.inner" if "inner" in file else "namesake"
    for folder in "ab":
        (sibling := tmp_path / folder / file).parent.mkdir(parents=True)
        sibling.write_text(f"VALUE = {folder!r}\n")
        (tmp_path / folder / "script.py").write_text(SCRIPTS[script].format(name=name))
    try:
        assert [run_file(tmp_path / f / "script.py").value() for f in "aba"] == ["a", "b", "a"]
    finally:
        sys.modules.pop("namesake", None)
        sys.modules.pop("namesake.inner", None)

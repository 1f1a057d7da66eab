"""The limit on size is exact, an encoding is guessed only from clear signs, and modes are safe."""

import codecs
import os
from pathlib import Path

import pytest

from rdverify import InputError
from rdverify.files import bundled, decode, read_bytes, write_whole


def test_a_file_is_read_up_to_its_limit_and_never_cut_short(tmp_path):
    (tmp_path / "table").write_bytes(b"12345")
    assert read_bytes(tmp_path / "table", 5) == b"12345"
    with pytest.raises(InputError, match="limit of 4 bytes"):
        read_bytes(tmp_path / "table", 4)
    with pytest.raises(InputError, match="cannot read"):
        read_bytes(tmp_path, 5)


def test_a_bundled_folder_is_found_beside_the_package_or_inside_it():
    root = Path(__file__).resolve().parents[1]
    assert bundled("derivations").samefile(root / "derivations")
    assert bundled("latex").samefile(root / "rdverify" / "latex")


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_settles_the_encoding(encoding):
    assert decode("\ufeffβγ".encode(encoding), "file") == "βγ"


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("text", ["1", "abc" + "β" * 2, "a" * 200 + "β" * 900, "aaa\u0100"])
def test_mostly_plain_text_shows_its_byte_order(encoding, text):
    assert decode(text.encode(encoding), "file") == text


@pytest.mark.parametrize(
    ("data", "cause"), [(b"abc\0", "not a text file"), (codecs.BOM_UTF16_LE + b"a", "cut short")]
)
def test_what_is_no_text_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        decode(data, "file")


def test_a_new_file_has_the_usual_mode_and_a_draft_of_an_old_one_is_private(tmp_path, monkeypatch):
    modes, write_bytes = [], Path.write_bytes

    def watched(draft, data):
        modes.append(draft.stat().st_mode & 0o777)
        return write_bytes(draft, data)

    monkeypatch.setattr(Path, "write_bytes", watched)
    mask = os.umask(0)
    try:
        for text in ("new", "again"):
            write_whole(tmp_path / "file", text)
    finally:
        os.umask(mask)
    assert modes == [0o666, 0o600]
    assert [path.read_text() for path in tmp_path.iterdir()] == ["again"]


@pytest.mark.parametrize("text", ["", "ab", "abcd", "abcdefgh"])
def test_a_file_with_two_names_is_rewritten_in_place_at_any_length(tmp_path, text):
    (tmp_path / "one").write_text("1234")
    os.link(tmp_path / "one", tmp_path / "two")
    write_whole(tmp_path / "one", text)
    assert (tmp_path / "two").read_text() == text

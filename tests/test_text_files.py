"""Reading: the limit on size is exact, and an encoding is guessed only from clear signs."""

import codecs
from pathlib import Path

import pytest

from rdverify import InputError
from rdverify.files import bundled, decode, read_bytes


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

"""Any file is read as a codebook, or refused with a message."""

import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from rdverify import InputError
from rdverify.codebooks.reading import read_codebook
from tests.fuzzing import answers_or_refuses, damaged, examples, filled, words

NUMBERS = words(
    "0 1 2 3 -1.5 0.5 .25 1. 1,5 1e-3 2d0 1e999 1_0 0._ 1.5f 2_f32 0x1.8p1 0x1p1h 0x1p1f16"
)
FIELDS = NUMBERS | NUMBERS | words('level index x y total nan #N/A ... "" - ² ٣ (1.5) 1.2.3')
SCRAPS = st.characters(codec="utf-8") | st.sampled_from([*'[]{}(),;:=|"#*-\t\n\r\0 ', "/*", "..."])
TABLES = st.builds(
    lambda rows, delimiter: "\n".join(map(delimiter.join, rows)),
    st.integers(1, 4).flatmap(
        lambda width: st.lists(st.lists(FIELDS, min_size=width - 1, max_size=width), max_size=5)
    ),
    st.sampled_from([",", ", ", ";", "\t", " ", " | "]),
)
BRACKETS = ["[@]", "[@, @]", "{@, @}", "(@, @)", "[@; @]", "[@ @]", "[]", "[;]", "np.array(@)"]
PROGRAMS = filled(
    ["@", "a = @", "float c[@] = @;", "const A: [f32; 2] = @;", "a = @\nb = @ * 2", "[1] @ @"],
    st.recursive(FIELDS, lambda inner: filled(BRACKETS, inner), max_leaves=6),
)
KEYS = words("levels codebook format_version method sigma source shape a")
JSON = st.recursive(
    st.none() | st.booleans() | st.integers(0, 3) | st.floats() | FIELDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
).map(json.dumps)
ARRAYS = arrays.arrays(
    arrays.scalar_dtypes() | arrays.unicode_string_dtypes(max_len=3) | st.just(np.longdouble),
    arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=3),
)
NAMES, DIMS = st.sampled_from([None, None, "level", "a"]), st.sampled_from([None, None, 1, 2])


def saved(save, array):
    file = io.BytesIO()
    save(file, array)
    return file.getvalue()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "codebook"


@pytest.mark.parametrize("texts", [TABLES, PROGRAMS, JSON], ids=["tables", "programs", "json"])
@examples(4)
@given(data=st.data(), name=NAMES, dim=DIMS)
def test_text(path, texts, data, name, dim):
    path.write_bytes(data.draw(damaged(texts, SCRAPS)).encode())
    answers_or_refuses(lambda: read_codebook(path, name, dim))


@examples(8)
@given(damaged(PROGRAMS, SCRAPS), words("c py rs m go kt f90 yaml toml"))
def test_source_code(path, text, suffix):
    path.with_suffix(f".{suffix}").write_bytes(text.encode())
    answers_or_refuses(lambda: read_codebook(path.with_suffix(f".{suffix}")))


@examples(4)
@given(
    damaged(
        st.builds(saved, st.sampled_from([np.save, np.savez, np.savez_compressed]), ARRAYS),
        st.binary(min_size=1, max_size=2),
    )
)
def test_numpy_files(path, data):
    path.write_bytes(data)
    answers_or_refuses(lambda: read_codebook(path))


@examples(2)
@given(ARRAYS | JSON.map(json.loads).filter(lambda given: not isinstance(given, str)), DIMS)
def test_python_values(given, dim):
    answers_or_refuses(lambda: read_codebook(given, None, dim))


def with_byte(data, place, value):
    return data[:place] + bytes([value]) + data[place + 1 :]


ARCHIVE = saved(np.savez, np.ones(2))
LISTING = ARCHIVE.index(b"PK\x01\x02")
NO_ARRAY = {"descr": "<f8", "fortran_order": False, "shape": (0, 1 << 70)}
DAMAGED = {
    "a superscript": "³".encode(),
    "a superscript size": "float c[³] = {1.5, nan};".encode(),
    "a later zip version": with_byte(ARCHIVE, LISTING + 6, 200),
    "an encrypted archive": with_byte(ARCHIVE, LISTING + 8, 1),
    "a byte lost from an archive": ARCHIVE[:60] + ARCHIVE[61:],
    "an impossible shape": saved(np.lib.format.write_array_header_1_0, NO_ARRAY),
    "a signalling NaN": saved(np.save, np.array([0x7F800001, 0], np.uint32).view(np.float32)),
    "deep JSON": b'{"a":' * 900 + b"1" + b"}" * 900,
}


@pytest.mark.parametrize("kind", DAMAGED)
def test_damage_is_refused(path, kind):
    path.write_bytes(DAMAGED[kind])
    with pytest.raises(InputError):
        read_codebook(path)


def test_a_hexadecimal_float_may_have_any_suffix():
    assert read_codebook(["0x1.8p1f16", "0x1.fp0h", "0x1p-1f"]).rows == [[3], [1.9375], [0.5]]

import json
import pickle
import shlex
import struct
import subprocess
import sys
import zipfile

import gguf
import ml_dtypes
import numpy as np
import pytest
from safetensors.numpy import save, save_file

from rdverify import InputError, measure
from rdverify.npy import map_array
from rdverify.tensors.reading import tensor
from rdverify.tensors.reading.models import read_tensors

WEIGHTS = np.random.default_rng(0).standard_normal((6, 64), dtype=np.float32)
GGML = gguf.GGMLQuantizationType


def contents(*sources):
    """By name, the values row by row, or why there are none."""
    return {
        t.name: t.obstacle
        or np.concatenate(list((t.reordered or t.chunks)())).astype("f8").reshape(t.shape).tolist()
        for t in read_tensors(sources)[0]
    }


def write_gguf(path, tensors, **options):
    writer = gguf.GGUFWriter(path, "llama", **options)
    writer.add_array("tokenizer.ggml.tokens", ["a", "bc", "é"] * 9)
    writer.add_array("tokenizer.ggml.scores", [0.5] * 27)
    writer.add_array("nested", [[1, 2], [3]])
    writer.add_custom_alignment(64)
    for name, (data, kind) in tensors.items():
        writer.add_tensor(name, data.copy(), raw_dtype=kind)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()
    return path


def test_gguf_gives_what_its_package_does(tmp_path, monkeypatch):
    monkeypatch.setattr(tensor, "CHUNK", 100)
    kinds = (GGML.F32, GGML.F16, GGML.BF16, GGML.Q4_0, GGML.Q8_0, GGML.MXFP4)
    stored = {kind.name: (gguf.quantize(WEIGHTS, kind), kind) for kind in kinds}
    stored["Q4_K"] = np.random.default_rng(0).integers(0, 60, (3, 288), np.uint8), GGML.Q4_K
    expected = {name: gguf.dequantize(*pair).tolist() for name, pair in stored.items()}
    stored |= {"ids": (np.arange(4, dtype="i4"), None), "odd": (np.ones(292, "u1"), GGML.Q8_K)}
    expected |= {"ids": "integer type int32", "odd": "unsupported type Q8_K"}
    path = write_gguf(tmp_path / "m.gguf", stored)
    assert contents(path) == expected
    (note,) = measure(path, schemes="int8").notes
    assert "4 of 7 tensors came quantized (MXFP4, Q4_0, Q4_K, Q8_0)" in note


def test_big_endian_gguf_is_read_or_named(tmp_path):
    stored = {"w": (WEIGHTS, None), "q": (gguf.quantize(WEIGHTS, GGML.Q8_0), GGML.Q8_0)}
    path = write_gguf(tmp_path / "m.gguf", stored, endianess=gguf.GGUFEndian.BIG)
    assert contents(path) == {"w": WEIGHTS.tolist(), "q": "unsupported type byte-swapped Q8_0"}


def test_damaged_gguf_is_refused(tmp_path):
    path = write_gguf(tmp_path / "m.gguf", {"w": (WEIGHTS, None)})
    whole = path.read_bytes()
    count = struct.pack("<Q", 27)
    endless = [whole.replace(count, struct.pack("<Q", 1 << 60), k) for k in (1, 2)]
    for data in (*(whole[:size] for size in range(4, len(whole), 41)), *endless):
        path.write_bytes(data)
        with pytest.raises(InputError, match="truncated or damaged"):
            contents(path)


def test_gguf_without_its_package_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "m.gguf").write_bytes(b"GGUF")
    monkeypatch.setitem(sys.modules, "gguf", None)
    monkeypatch.delitem(sys.modules, "rdverify.tensors.reading.ggml", raising=False)
    with pytest.raises(InputError, match="pip install gguf"):
        measure(tmp_path / "m.gguf")


@pytest.mark.parametrize("length", [19_280, 0x0280, 0x0108, 0x120108])
def test_a_header_length_is_no_signature(tmp_path, length):
    header = json.dumps({"w": {"dtype": "F32", "shape": [6, 64], "data_offsets": [0, 1536]}})
    data = struct.pack("<Q", length) + header.encode().ljust(length) + WEIGHTS.tobytes()
    (tmp_path / "model").write_bytes(data)
    assert contents(tmp_path / "model") == {"w": WEIGHTS.tolist()}


def test_float8_is_read_where_its_kind_is_known(tmp_path, cli):
    e4, e5 = (WEIGHTS.astype(kind) for kind in (ml_dtypes.float8_e4m3fn, ml_dtypes.float8_e5m2))
    expected = {"e4": e4.astype("f8").tolist(), "e5": e5.astype("f8").tolist()}
    save_file({"e4": e4, "e5": e5}, tmp_path / "m.safetensors")
    assert contents(tmp_path / "m.safetensors") == contents({"e4": e4, "e5": e5}) == expected
    np.savez(path := tmp_path / "m.npz", e4=e4, e5=e5, w=WEIGHTS)
    assert contents(path) == expected | {"e4": "unnamed one-byte type", "w": WEIGHTS.tolist()}
    assert "--float8" in cli("measure", path, "--scheme", "e4m3").out
    run = cli("measure", path, "--float8", "e4m3", "--scheme", "e4m3", "--format", "json")
    first = run.json["tensors"][0]
    assert (first["dtype"], first["schemes"][0]["distortion"]) == ("float8_e4m3fn", 0)
    assert first["deviation"] == pytest.approx(np.std(expected["e4"]))
    cli("measure", path, "--float8", "e9m9").assert_refused("unknown float8 type")
    np.save(tmp_path / "e5.npy", e5)
    with pytest.raises(InputError, match="float8"):
        map_array(tmp_path / "e5.npy")


def test_rows_are_rows_in_any_layout(tmp_path, monkeypatch):
    monkeypatch.setattr(tensor, "CHUNK", 100)
    values = WEIGHTS.reshape(4, 8, 12)
    columns = np.asfortranarray(values)
    np.save(tmp_path / "a.npy", columns)
    np.savez_compressed(tmp_path / "b.npz", b=columns)
    nested = {"c": columns, "d": {"e": np.repeat(values, 2, axis=2)[..., ::2]}}
    assert contents(tmp_path, nested) == dict.fromkeys(["a", "b", "c", "d.e"], values.tolist())


@pytest.fixture
def sharded(tmp_path):
    names = {"a": "model-00001-of-00002.safetensors", "b": "model-00002-of-00002.safetensors"}
    for k, (name, file) in enumerate(names.items()):
        save_file({name: WEIGHTS + k}, tmp_path / file)
    index = tmp_path / "model.safetensors.index.json"
    index.write_text(json.dumps({"metadata": {}, "weight_map": names}), encoding="utf-16")
    return index


def test_a_folder_is_read_once_and_names_what_it_leaves(sharded):
    folder, model = sharded.parent, {"a": WEIGHTS.tolist(), "b": (WEIGHTS + 1).tolist()}
    assert contents(sharded) == model
    save_file({"a": WEIGHTS}, folder / "consolidated.safetensors")
    (folder / "training_args.bin").write_bytes(pickle.dumps({}))
    (folder / "config.json").write_text("{}")
    (folder / "._a.npy").write_text("a resource fork")
    (folder / "head").mkdir()
    (folder / "head" / "loop").symlink_to(folder)
    np.save(folder / "head" / "c.npy", WEIGHTS)
    assert contents(folder) == model | {
        "c": WEIGHTS.tolist(),
        "consolidated.safetensors": "file not in the shard index",
        "training_args.bin": "file of another format",
    }
    assert read_tensors([folder])[1] == []
    np.save(folder / "c.npy", WEIGHTS)
    assert {f"{folder}/c.npy:c", f"{folder}/head/c.npy:c"} < contents(folder).keys()
    assert "counts each copy" in read_tensors([folder])[1][0]


def test_part_of_a_model_is_never_taken_for_the_whole(sharded, cli):
    first, second = sorted(sharded.parent.glob("*.safetensors"))
    assert "1 of 2 shards" in cli("measure", first, "--scheme", "int8").err
    save_file({"other": WEIGHTS}, second)
    cli("measure", sharded).assert_refused("puts b in", "does not hold it")
    second.write_text("version https://git-lfs.github.com/spec/v1\n")
    cli("measure", sharded.parent).assert_refused(second.name, "git lfs pull")
    second.unlink()
    cli("measure", sharded.parent).assert_refused(second.name, "missing")
    for text, cause in (
        ("{", "not JSON"),
        ("[]", "weight_map"),
        ('{"weight_map": {"a": 1}}', "map"),
    ):
        sharded.write_text(text)
        cli("measure", sharded).assert_refused(cause)
    (empty := sharded.parent / "empty").mkdir()
    cli("measure", empty).assert_refused("holds no tensor")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (["m/data.pkl", "m/version"], ("pickle", "weights_only=True")),
        (["m/data.pkl", "m/constants.pkl"], ("TorchScript", "torch.jit.load")),
        (["m/archive_format", "m/data.pkl"], ("torch.export",)),
        (["config.json", "model.weights.h5"], ("Keras",)),
        (["readme.txt"], ("no .npy file",)),
        (b"\x08\x08\x12\x07pytorch", ("ONNX", "onnx.load")),
        (b"\x89HDF\r\n", ("HDF5",)),
        (b"\x1c\0\0\0TFL3", ("TensorFlow Lite",)),
    ],
)
def test_other_formats_are_named(tmp_path, cli, content, words):
    path = tmp_path / "model.bin"
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with zipfile.ZipFile(path, "w") as archive:
            for name in content:
                archive.writestr(name, b"")
    for given in (path, tmp_path):
        cli("measure", given).assert_refused(*words)


def converted(path):
    """Runs the command that the refusal gives, through a shell."""
    with pytest.raises(InputError) as refusal:
        measure(path)
    command = str(refusal.value).partition("Convert it with: python")[2]
    subprocess.run(shlex.quote(sys.executable) + command, shell=True, check=True)
    return contents(shlex.split(command)[-1])


def test_csv_does_not_drop_a_tensor_in_silence(tmp_path, cli):
    np.savez(path := tmp_path / "m.npz", w=WEIGHTS, broken=np.array([1.0, np.nan]), ids=[1, 2])
    run = cli("measure", path, "--scheme", "scaled-sign", "--format", "csv")
    assert len(run.out.splitlines()) == 2
    assert "skipped, holds NaN or infinity: broken" in run.err
    assert "ids" in run.err


@pytest.mark.filterwarnings("ignore")
def test_the_conversion_of_torchscript_keeps_each_weight_once(tmp_path):
    torch = pytest.importorskip("torch")

    class Mixed(torch.nn.Module):
        def __init__(self):
            super().__init__()
            linear = torch.nn.Sequential(torch.nn.Linear(4, 6, bias=False))
            self.packed = torch.ao.quantization.quantize_dynamic(linear)
            self.recurrent = torch.nn.LSTM(6, 2, bias=False)
            self.plain = torch.randn(2, 5)

        def forward(self, x):
            return self.recurrent(self.packed(x))[0] @ self.plain

    model, path = Mixed(), tmp_path / "model.pt"
    weights = [model.packed[0].weight().dequantize(), *model.recurrent.parameters(), model.plain]
    for module in (torch.jit.script(model), torch.jit.trace(model, torch.ones(3, 4))):
        module.save(path)
        assert sorted(converted(path).values()) == sorted(w.tolist() for w in weights)


@pytest.mark.filterwarnings("ignore")
def test_the_conversions_of_pytorch_files_work(tmp_path):
    torch = pytest.importorskip("torch")
    w, kept = torch.from_numpy(WEIGHTS), tmp_path / "it's mine.pt.safetensors"
    kept.write_bytes(save({"mine": WEIGHTS}))
    nested = {"epoch": 3, "model": {"w": w, "tied": w, "t": w.T}, "state": {0: [None, w[1]]}}
    torch.save(nested, path := tmp_path / "it's mine.pt")
    values = {"model.w": w, "model.tied": w, "model.t": w.T, "state.0.1": w[1]}
    assert converted(path) == {name: value.tolist() for name, value in values.items()}
    assert contents(kept) == {"mine": w.tolist()}
    torch.save(w.bfloat16(), path, _use_new_zipfile_serialization=False)
    assert converted(path) == {"tensor": w.bfloat16().tolist()}
    layer = torch.nn.Linear(64, 6, bias=False).eval()
    for module in (torch.jit.script(layer), torch.jit.freeze(torch.jit.script(layer))):
        module.save(path)
        assert list(converted(path).values()) == [layer.weight.tolist()]
    narrow = w.to(torch.float8_e4m3fn)
    assert contents(narrow) == {"tensor": narrow.float().tolist()}


def test_the_conversion_of_onnx_works(tmp_path):
    onnx = pytest.importorskip("onnx")
    make, w = onnx.helper, onnx.numpy_helper.from_array(WEIGHTS, "w")
    branch = make.make_graph([make.make_node("Constant", [], ["c"], value=w)], "branch", [], [])
    choice = make.make_node("If", ["x"], ["y"], then_branch=branch, else_branch=branch)
    onnx.save(make.make_model(make.make_graph([choice], "g", [], [], [w])), tmp_path / "m.onnx")
    names = ["w", "0.then_branch.c", "0.else_branch.c"]
    assert converted(tmp_path / "m.onnx") == dict.fromkeys(names, WEIGHTS.tolist())

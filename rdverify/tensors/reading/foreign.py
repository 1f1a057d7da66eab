"""Model files that are not read: what each is, and a command that converts it."""

import os
import re
import shlex
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from rdverify.errors import InputError
from rdverify.npy import is_pickle

SUFFIXES = (
    *(".pt", ".pth", ".bin", ".ckpt", ".jit", ".ts", ".ptl", ".pt2", ".pkl", ".onnx"),
    *(".h5", ".hdf5", ".keras", ".tflite", ".msgpack"),
)

# The programs hold no double quote, dollar or exclamation mark, so any shell passes them on.
# Tied weights are cloned, since safetensors refuses tensors that share memory.
_TORCH = (
    "import sys, torch, safetensors.torch; "
    "parts = lambda v: v.state_dict().items() if isinstance(v, torch.nn.Module) else v.items() "
    "if isinstance(v, dict) else enumerate(v) if isinstance(v, (list, tuple)) else "
    "parts(v.__getstate__()[0]) if isinstance(v, torch.ScriptObject) "
    "and v._has_method('__getstate__') else (); "
    "walk = lambda k, v: [(k[1:] or 'tensor', v)] if torch.is_tensor(v) else "
    "[p for n, w in parts(v) for p in walk(k + '.' + str(n), w)]; "
    "LOAD; safetensors.torch.save_file({k: (v.dequantize() if v.is_quantized else v.to_dense())"
    ".detach().contiguous().clone() for k, v in walk('', m)}, sys.argv[2])"
)
_CHECKPOINT = _TORCH.replace(
    "LOAD", "m = torch.load(sys.argv[1], map_location='cpu', weights_only=True)"
)
# A state_dict leaves out the packed weights of quantized layers, and the weights that freezing or
# tracing made constants of the code. A recurrent layer's _flat_weights repeat its parameters.
_TORCHSCRIPT = _TORCH.replace(
    "LOAD",
    "m = torch.jit.load(sys.argv[1], map_location='cpu'); "
    "m = dict([p for p in torch._C._jit_debug_module_iterators(m._c)['named_attributes_r'] "
    "if not p[0].endswith('_flat_weights')] + "
    "[((k + '.' + n).lstrip('.'), c) for k, s in m.named_modules() if s._c._has_method('forward') "
    "for n, c in s.code_with_constants[1].const_mapping.items()])",
)
# Weights are initializers or Constant nodes, also in the branches of an If or a Loop.
_ONNX = (
    "import sys, numpy, onnx; "
    "walk = lambda k, g: [(k + t.name, t) for t in g.initializer] + "
    "[p for i, n in enumerate(g.node) for a in n.attribute for p in "
    "([(k + n.output[0], a.t)] if a.HasField('t') else walk(f'{k}{i}.{a.name}.', a.g))]; "
    "numpy.savez(sys.argv[2], **{k: onnx.numpy_helper.to_array(t) "
    "for k, t in walk('', onnx.load(sys.argv[1]).graph)})"
)
_SAVE_YOURSELF = "which is not read. Load it with its own library, and save it with numpy.savez"


def refuse_foreign(path: Path, head: bytes) -> None:
    """Raises if the file's first bytes are those of a known format."""
    if head.startswith(b"version https://git-lfs"):
        raise InputError("it is a Git LFS pointer, not the tensors. Fetch them with: git lfs pull")
    if is_pickle(head):
        raise _checkpoint(path)
    # A model opens with its version, and then its producer, domain, graph or operator sets.
    if re.match(rb"\x08[\x01-\x20][\x12\x1a\x22\x28\x32\x3a\x42]", head):
        raise _convertible("it is an ONNX model, which is not read", _ONNX, path, ".npz")
    if head.startswith(b"\x89HDF"):
        raise InputError(f"it is HDF5, {_SAVE_YOURSELF}")
    if head[4:8] == b"TFL3":
        raise InputError(f"it is a TensorFlow Lite model, {_SAVE_YOURSELF}")
    if head[:4] in (b"lmgg", b"fmgg", b"tjgg"):
        raise InputError("it is in a GGML format from before GGUF, which is not read")


def refuse_archive(path: Path, members: Sequence[str]) -> None:
    """Raises for a zip archive that holds other things than arrays."""
    names = {member.rpartition("/")[2] for member in members}
    if "constants.pkl" in names:
        what = "it is TorchScript, which holds code and pickles, and is never loaded"
        raise _convertible(what, _TORCHSCRIPT, path, ".safetensors")
    if "archive_format" in names:
        raise InputError(f"it is a torch.export archive, {_SAVE_YOURSELF}")
    if "data.pkl" in names:
        raise _checkpoint(path)
    if "model.weights.h5" in names:
        raise InputError(f"it is a Keras model, {_SAVE_YOURSELF}")
    if members:
        raise InputError("it is a zip archive with no .npy file in it")


def _checkpoint(path: Path) -> InputError:
    what = "it is a pickle, as PyTorch saves a checkpoint, and is never loaded"
    return _convertible(what, _CHECKPOINT, path, ".safetensors")


def _convertible(what: str, program: str, path: Path, suffix: str) -> InputError:
    """The command writes a file that does not exist yet."""
    names = (f"{path}{f'.{k}' if k else ''}{suffix}" for k in count())
    files = shlex.join([str(path), next(name for name in names if not os.path.lexists(name))])
    return InputError(f'{what}. Convert it with: python -c "{program}" {files}')

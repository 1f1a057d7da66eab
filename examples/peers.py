"""The glue that gives public PyTorch quantizers to `check`. It needs the extra ``peers``.

Run one as ``rdverify check examples/peers.py:nf4 --torch --as nf4``, or all by ``make peers``.
"""

import bitsandbytes.functional as bnb
import torch
from torchao.prototype.mx_formats.mx_tensor import MXTensor
from torchao.prototype.mx_formats.nvfp4_tensor import NVFP4Tensor, per_tensor_amax_to_scale


def nf4(t):
    packed, state = bnb.quantize_4bit(t, blocksize=64, quant_type="nf4")
    return bnb.dequantize_4bit(packed, state).reshape(t.shape)


def dynamic8(t):
    return bnb.dequantize_blockwise(*bnb.quantize_blockwise(t, blocksize=256))


def mxfp4(t):
    return MXTensor.to_mx(t, torch.float4_e2m1fn_x2, 32).dequantize(t.dtype)


def mxfp8(t):
    return MXTensor.to_mx(t, torch.float8_e4m3fn, 32).dequantize(t.dtype)


def nvfp4(t):
    scale = per_tensor_amax_to_scale(t.abs().max()) if t.any() else None
    return NVFP4Tensor.to_nvfp4(t, per_tensor_scale=scale).dequantize(t.dtype)


def fake_quantize(t):
    return torch.fake_quantize_per_tensor_affine(t, 0.05, 0, -128, 127)

"""Subjects, each with the line that `check` must find for it."""

import ml_dtypes
import numpy as np

from tests import practical
from tests.testing import format_subjects as formats
from tests.testing.compressors import bucketed, clipped_terngrad, min_max, natural
from tests.testing.subjects import BETA, generator, largest_tenth, norm, tenth, ternary, to_integers


def per_tensor_e4m3(u):
    scale = np.abs(u).max() / 448 or 1
    return formats.e4m3(u / scale) * scale


def own_table(blocks):
    levels, scale = np.array([-1, -0.4, -0.1, 0, 0.2, 0.5, 1]), formats.largest(blocks)
    places = np.searchsorted((levels[1:] + levels[:-1]) / 2, blocks / np.where(scale, scale, 1))
    return levels[places] * scale


LINES = {
    "int4 --block 128": formats.integers(7, 128),
    "mxfp4": formats.mx(),
    "mxfp4 --rounding nearest-away": formats.mx(formats.ties_away),
    "mxfp8-e5m2": formats.mx(formats.cast(ml_dtypes.float8_e5m2), 15),
    "nvfp4": formats.nvfp4(),
    "e4m3": lambda u: u.astype(ml_dtypes.float8_e4m3fn),
    "bfloat16": lambda u: u.astype(ml_dtypes.bfloat16),
    "e4m3 --block all": per_tensor_e4m3,
    "custom --grid=-1,-0.4,-0.1,0,0.2,0.5,1 --block 24": formats.blockwise(own_table, 24),
    "custom --grid=-8:7:1 --tensor-scale 0.3": lambda u: np.clip(np.rint(u / 0.3), -8, 7) * 0.3,
    "scaled-sign": practical.scaled_sign,
    "topk --ratio 0.1": largest_tenth,
    "topk --ratio 0.01 --bits 4": lambda u: to_integers(
        practical.topk_largest(u, len(u) // 100), 4
    ),
    "topk --beta 1.25": lambda u: practical.topk_by_threshold(u, 1.25),
    f"ternary --beta {BETA}": ternary,
    "ternary-threshold --beta 1": lambda u: practical.ternary_threshold(u, 1),
    "random-k --ratio 0.1": lambda u: practical.random_k(u, tenth(u), generator()),
    "random-k --ratio 1/3 --set unbiased=1": lambda u: 3 * u * (generator().random(len(u)) < 1 / 3),
    "qsgd --levels 4 --beta 3": lambda u: practical.qsgd(u, 3, 4, generator()),
    "qsgd --levels 16": lambda u: practical.qsgd(u, norm(u), 16, generator()),
    "qsgd --levels 4 --block 512": bucketed(4, 512, norm),
    "qsgd --levels 1000 --block 100 --scaling absmax": bucketed(1000, 100),
    "terngrad": bucketed(1, None),
    "terngrad --clip 2.5": clipped_terngrad(),
    "natural": natural,
    "min-max --bits 8": min_max(8),
    "min-max --bits 4 --block 64 --set zero_point=1": min_max(4, 64, zero_point=True),
    "min-max --bits 2 --block 256 --rounding stochastic": min_max(2, 256, stochastic=True),
}

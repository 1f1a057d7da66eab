"""Public PyTorch quantizers, which only ``make peers`` runs."""

import numpy as np
import pytest
import torch

from examples import peers, rotated_peers
from rdverify.testing import check_quantizer, from_torch

LINES = {
    "nf4": "--as nf4",
    "mxfp4": "--as mxfp4",
    "mxfp8": "--as mxfp8-e4m3",
    "nvfp4": "--as nvfp4",
    "fake_quantize": "--as custom --grid=-128:127:1 --tensor-scale 0.05",
}


@pytest.mark.parametrize("name", LINES)
def test_it_is_identified_and_passes(name):
    subject = from_torch(getattr(peers, name))
    report = check_quantizer(subject, dtype=["float32", "bfloat16"], samples=1 << 21)
    assert report.identified.line == LINES[name]
    report.raise_for_failure()


def test_what_is_found_in_the_8_bit_table_of_bitsandbytes_is_really_there():
    grid = sorted(set(peers.bnb.create_dynamic_map().tolist()))
    report = check_quantizer(from_torch(peers.dynamic8), grid=grid, block=256, only="ties")
    assert bool(report) == (peers.dynamic8(torch.tensor([1.0, 0.0]))[1] == 0)


def test_eden_passes_with_its_gaussian_table():
    options = {"dim": 128, "bits": 4, "scaling": "unbiased", "samples": 1 << 18}
    report = check_quantizer(from_torch(rotated_peers.eden), "rotated", **options)
    report.raise_for_failure()
    assert "the Gaussian table in place of the sphere's" in report.notes[0]


def test_turboquant_is_caught_with_the_centroids_of_equally_likely_cells():
    subject = from_torch(rotated_peers.turboquant)
    report = check_quantizer(subject, "rotated", dim=128, bits=4)
    assert report["distortion"].verdict == "refuted"
    assert float(report["distortion"].evidence.split()[1]) == pytest.approx(0.0195, rel=0.1)
    assert "equally likely cells" in report.notes[0]


def test_a_subject_that_reseeds_pytorch_is_found():
    def subject(t):
        torch.manual_seed(len(t))
        return t.abs().mean() * t.sign()

    report = check_quantizer(from_torch(subject), "scaled-sign", only="global-generators")
    assert "PyTorch" in report["global-generators"].evidence


def test_a_tensor_keeps_the_strides_of_its_array():
    assert from_torch(lambda t: t * t.stride(0))(np.ones(4)[::2]).tolist() == [2, 2]

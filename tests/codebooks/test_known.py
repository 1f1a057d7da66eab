import ml_dtypes
import numpy as np
import pytest

from rdverify import audit, design
from rdverify.codebooks.known import recognise
from rdverify.model.formats.format import named_format

NF4 = np.array(named_format("nf4").levels, dtype=np.float64)
E2M1 = np.arange(16, dtype=np.uint8).view(ml_dtypes.float4_e2m1fn).astype(np.float64)
E4M3 = np.arange(127, dtype=np.uint8).view(ml_dtypes.float8_e4m3fn).astype(np.float64)
FP4 = np.where(np.abs(E2M1) == 0.5, E2M1 / 16, E2M1)


def changed(levels, changes):
    return [changes.get(k, level) for k, level in enumerate(levels)]


@pytest.mark.parametrize(
    ("levels", "named"),
    [
        (NF4, "NF4"),
        (NF4.round(3), "NF4"),
        (np.float32(NF4.round(3)), "NF4"),
        (NF4.astype(ml_dtypes.bfloat16).astype(np.float64), "NF4"),
        ((NF4 * 127).round(), "NF4 times 127"),
        (-NF4, "NF4 times -1"),
        (NF4[7:], "the positive half of NF4"),
        (changed(NF4, {15: 10}), "NF4, with 10 for 1"),
        (changed(NF4, {1: 0.6961928}), "NF4, with 0.6961928 for -0.6961928"),
        (changed(NF4, {8: 0}), "NF4, with 0 for 0.0795803"),
        (changed(NF4, {9: 0.1619302}), "NF4, with 0.1619302 for 0.1609302"),
        (E2M1, "E2M1"),
        (E2M1 * 2, "E2M1 times 2"),
        (np.float32(E2M1 / 6), "E2M1 over 6"),
        (E2M1[1:8], "the positive half of E2M1"),
        (changed(E2M1[:8], {1: 0.0625}), "the positive half of E2M1, with 0.0625 for 0.5"),
        (
            changed(E2M1, {1: 0.0625, 9: -0.0625}),
            "E2M1, with -0.0625 for -0.5 and 0.0625 for 0.5",
        ),
        (FP4 / 6, "bitsandbytes' FP4 over 12"),
        (E4M3, "the positive half of E4M3"),
        (range(-7, 8), "INT4"),
        (np.linspace(-1, 1, 15), "INT4 over 7"),
        (np.arange(-8, 8) / 8, "Q4_0 over 8"),
    ],
)
def test_a_known_grid_is_named_and_not_blamed_on_sigma(levels, named):
    found = audit(levels)
    assert str(found.known_grid) == named
    assert found.exit_code == 1
    assert "sigma" not in " ".join(found.causes)
    assert "--block" in found.causes[-1]


def test_the_json_and_the_advice():
    found = audit(changed(E2M1[:8] * 2, {7: 16}))
    assert found.to_dict()["known_grid"] == {
        "name": "E2M1",
        "factor": 2,
        "half": True,
        "differences": ({"found": 16, "expected": 12},),
        "block": 32,
        "scaling": "floor",
    }
    assert "pass --half --block 32 --scaling floor" in found.causes[-1]
    assert audit(NF4).causes[-1].endswith("same command and pass --block 64 --pin=-1,0,1")
    assert audit(E2M1 / 6).known_grid.scaling == "absmax"
    assert "--half" not in audit(NF4[7:], half=True).causes[-1]


@pytest.mark.parametrize("source", ["gaussian", "laplace", "uniform"])
def test_no_optimal_table_resembles_a_known_grid(source):
    for count in (7, 8, 9, 14, 15, 16, 17, 18, 31, 63, 255):
        for uniform in (False, True):
            levels = design(count, source=source, uniform=uniform).levels
            for part in (levels, levels[count // 2 :], levels / 128**0.5):
                for decimals in (1, 2, 3, 15):
                    assert recognise(part.round(decimals)) is None, (count, uniform, decimals)


def test_integers_that_are_an_optimum_or_an_index_are_not_named():
    sigma = 1 / design(15, uniform=True).step
    assert audit(range(-7, 8), sigma=sigma).known_grid is None
    assert "another sigma" in audit(range(-7, 8), source="uniform").causes[0]
    assert [audit(range(count)).known_grid for count in (8, 16, 128)] == [None] * 3


def test_kindred_and_distant_tables_are_not_named():
    for block in (56, 128):
        found = audit(design(16, block=block, pin=[-1, 0, 1]).levels)
        assert found.known_grid is None
        assert "pass --block" in " ".join(found.causes)
    assert recognise(np.sort(changed(NF4, {1: -0.8, 4: -0.33, 9: 0.2, 14: 0.85}))) is None
    assert recognise(NF4 * 1e190) is None
    assert recognise(np.zeros(16)) is None

import json
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from rdverify import Format, InputError, UndecidedError, audit, design, table
from rdverify.engine.formats import confirmed
from rdverify.model.sources import find_source
from rdverify.sampling.formats import apply_format
from rdverify.scalar.blocks import stretch
from rdverify.scalar.blocks.digits import estimated

DRAWS = {
    "gaussian": lambda rng, n: rng.standard_normal(n),
    "laplace": lambda rng, n: rng.laplace(0, 0.5**0.5, n),
    "uniform": lambda rng, n: rng.uniform(-(3**0.5), 3**0.5, n),
}
USES = [
    (16, {"block": 64, "pin": "-1,0,1"}),
    (8, {"block": 16, "scaling": "signed-max", "pin": "-1,0", "source": "laplace"}),
    (6, {"block": 2, "full_scale": 3, "source": "uniform"}),
    (7, {"block": 32, "scaling": "floor", "sigma": 0.3}),
    (5, {"block": 8, "scaling": "ceil", "pin": 0, "source": "laplace"}),
]


@cache
def designed(index):
    return design(USES[index][0], **USES[index][1])


def under_the_same_scales(found, levels):
    return found.format.replace(grid=list(levels), full_scale=found.format._target)


def error(found, levels):
    format = under_the_same_scales(found, levels)
    return estimated(format, find_source(found.source), float(found.sigma)).distortion


def free_slots(found):
    held = {*found.pins, float(found.format._target) if found.format.scaling != "floor" else None}
    return [k for k, level in enumerate(found.levels) if level not in held]


def sampled_misses(found, levels):
    """In standard errors: the distortion, and how far a free level is from its cell's centroid."""
    format, block = under_the_same_scales(found, levels), found.format.block
    x = float(found.sigma) * DRAWS[found.source](np.random.default_rng(0), 2**19)
    encoded = apply_format(format, x)
    miss = (x - encoded.values).reshape(-1, block)
    pulls = [
        (miss * (encoded.codes == k).reshape(-1, block)).sum(axis=1) * encoded.scales
        for k in free_slots(found)
    ]
    scores = [
        abs(v.mean()) / v.std() * len(v) ** 0.5
        for v in ((miss**2).mean(axis=1) - found.distortion, *pulls)
    ]
    return scores[0], max(scores[1:])


def a_nudge_helps(found, levels):
    nudges = [size * np.eye(len(levels))[k] for k in free_slots(found) for size in (-1e-5, 1e-5)]
    return not min(error(found, levels + nudge) for nudge in nudges) > error(found, levels)


@pytest.mark.parametrize("index", range(len(USES)))
def test_samples_and_nudges_confirm_a_design_and_expose_a_shifted_level(index):
    found = designed(index)
    assert max(sampled_misses(found, found.levels)) < 4.5
    assert not a_nudge_helps(found, found.levels)
    k, faulty = free_slots(found)[1], found.levels.copy()
    faulty[k] += 0.4 * (faulty[k + 1] - faulty[k])
    assert min(sampled_misses(found, faulty)) > 4.5
    assert a_nudge_helps(found, faulty)


def test_the_published_tables():
    """Tables 8 and 6 of arXiv:2505.06653, by quadrature and by samples."""
    found = designed(0)
    assert found.certified.distortion == Decimal("0.007991525669")
    published = [-0.7535689, -0.1015641, 0, 0.0887647, 0.7790828]
    np.testing.assert_allclose(found.levels[[1, 6, 7, 8, 14]], published, rtol=0, atol=2e-6)
    signed = design(16, block=64, scaling="signed-max", pin=0)
    np.testing.assert_allclose(signed.levels[[0, 7, 14]], [-0.8568, 0, 0.7791], rtol=0, atol=3e-4)


def best_of_every_slot(found):
    """Lloyd's iteration on samples, from each way to share the free levels around the pin."""
    x = DRAWS[found.source](np.random.default_rng(1), 2**14).reshape(-1, found.format.block)
    m = np.abs(x).max(axis=1, keepdims=True)
    u, w, count = (x / m).ravel(), np.broadcast_to(m * m, x.shape).ravel(), len(found.levels)
    errors = {}
    for slot in range(1, count - 1):
        below = np.linspace(-1, found.pins[0], slot, endpoint=False)
        levels = np.concatenate([below, np.linspace(found.pins[0], 1, count - slot)])
        for _ in range(40):
            cell = np.searchsorted((levels[:-1] + levels[1:]) / 2, u)
            levels = np.bincount(cell, w * u) / np.bincount(cell, w)
            levels[[slot, -1]] = found.pins[0], 1
        errors[slot] = error(found, levels)
    return min((value, slot) for slot, value in errors.items())


@pytest.mark.parametrize("pin", [-0.45, 0.1, 0.7])
def test_the_pins_take_the_best_slots_even_from_a_bad_first_guess(pin, monkeypatch):
    found = design(7, block=8, pin=pin)
    rival, slot = best_of_every_slot(found)
    assert found.levels[slot] == pin
    assert found.distortion <= rival < 1.01 * found.distortion
    share = stretch.Scaled.share
    monkeypatch.setattr(
        stretch.Scaled,
        "share",
        lambda self, low, high: (
            share(self, low, high) and (0.99 if low == -np.inf else 0.01 * (high < np.inf))
        ),
    )
    assert design(7, block=8, pin=pin).levels.tolist() == pytest.approx(found.levels, abs=2e-10)


def test_the_printed_table_is_the_certified_one(cli, tmp_path):
    options = ["--block", 8, "--scaling", "signed-max", "--source", "laplace", "--sigma", 3]
    path = tmp_path / "table.json"
    assert "not proved" in cli("design", "--levels", 4, "--pin", "1/3", *options, "-o", path).err
    saved = json.loads(path.read_text())
    assert (saved["format_version"], saved["proved_optimal"]) == (2, False)
    printed = Format("printed", saved["levels"], block=8, scaling="signed-max")
    (row,) = table(printed, source="laplace", sigma=3, digits=17).to_dict()["rows"]
    assert (row["distortion"], row["rate"]) == (
        Decimal(saved["distortion"]),
        Decimal(saved["rate"]),
    )
    text = cli("design", "--levels", 4, "--pin", "1/3", *options).out
    assert all(f" {level} " in text for level in saved["levels"])
    judged = cli("audit", path, "--tolerance", 0, "--format", "json")
    assert (judged.code, judged.json["excess"], judged.json["pins"]) == (0, "0", [1 / 3])


def test_the_floats_do_not_depend_on_the_digits():
    few, many = (design(3, block=4, sigma=2, digits=digits) for digits in (1, 20))
    exact = [float(many.certified.distortion), float(many.certified.rate)]
    assert [few.distortion, few.rate] == pytest.approx(exact, rel=1e-12)


def test_only_a_table_with_no_free_level_is_proved():
    """With uniform blocks of 2, E[m^2] = 3/2, and half the values are uniform within +-m."""
    found = design(3, block=2, pin=[-1, 0], source="uniform", digits=25)
    assert (found.proved_optimal, found.certified.distortion) == (True, Fraction(3, 2) / 2 / 12)
    assert not design(4, block=2, pin=[-1, 0], source="uniform").proved_optimal


def test_the_level_that_sets_the_scale_is_kept_unless_it_is_set_free():
    kept, free = design(4, block=8), design(4, block=8, full_scale=6)
    assert (kept.levels[-1], "holds 1" in kept.notes[1]) == (1, True)
    assert free.levels.tolist() == (-free.levels[::-1]).tolist()
    assert free.levels[-1] < 6
    assert free.distortion < kept.distortion
    assert (designed(1).format._target, designed(4).levels[-1]) == (-1, 1)
    assert design(2, block=2, scaling="floor", sigma=0.3).levels[-1] == 1


def test_an_export_states_the_error_of_its_rounded_levels(cli, tmp_path):
    found = designed(1)
    rounded = found.to_array("bfloat16").astype(np.float64)
    judged = audit(rounded, **USES[1][1]).distortion
    assert judged > found.certified.distortion
    code = found.render("python", dtype="bfloat16")
    assert str(judged) in code
    assert "x / -1" in code.replace("\n# ", " ")
    exec(code, names := {})
    assert names["LEVELS"] == rounded.tolist()
    path = tmp_path / "levels.npy"
    assert cli("design", "--levels", 3, "--block", 4, "--dtype", "float16", "-o", path).code == 0
    assert np.load(path).dtype == np.float16
    assert all(str(found.certified.levels[1]) in found.render(f) for f in ("csv", "markdown"))


def test_no_digits_come_from_a_faulty_integral_or_an_unfinished_search(monkeypatch):
    own = confirmed._in_float64
    monkeypatch.setattr(confirmed, "_in_float64", lambda *a: (own(*a)[0] * 1.00001, *own(*a)[1:]))
    with pytest.raises(UndecidedError, match="disagree"):
        design(3, block=4)
    monkeypatch.setattr(stretch, "_MOST_STEPS", 1)
    with pytest.raises(UndecidedError, match="did not converge"):
        design(5, block=4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"block": 1}, "block must be from 2"),
        ({"block": 65_537}, "to 65,536"),
        ({"levels": 257}, "from 2 to 256"),
        ({"digits": 31}, "from 1 to 30"),
        ({"pin": [1.5]}, "1.5 is outside -1 to 1"),
        ({"pin": "0,0"}, "twice"),
        ({"pin": [np.nan]}, "finite"),
        ({"pin": "-1:1:0.001"}, "more pins than the limit"),
        ({"pin": "-1,-0.5,0,0.5"}, "cannot hold 5 pins, with 1 for the scale"),
        ({"pin": 2, "scaling": "floor"}, "would change floor's scale"),
        ({"pin": "-0.5,0.5", "levels": 2, "scaling": "floor"}, "largest pin is below 1"),
        ({"pin": 0, "levels": 2}, "both sides of 0"),
        ({"scaling": "even"}, "mantissa"),
        ({"scaling": "min-max"}, "do not support min-max"),
        ({"scaling": "absmx"}, "absmax"),
        ({"scaling": "floor", "sigma": 1e-30}, "sigma over the largest level"),
        ({"sigma": 1e-39}, "range of float32"),
        ({"full_scale": -1}, "cannot take"),
        ({"rate": 1}, "takes no rate"),
        ({"uniform": True}, "uniform"),
        ({"dim": 2}, "scalar"),
        ({"block": None, "pin": 0}, "pin needs a block"),
    ],
)
def test_bad_requests(options, cause):
    with pytest.raises(InputError, match=cause):
        design(**{"levels": 4, "block": 8, **options})

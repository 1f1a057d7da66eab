"""A short, seeded run of the hunt. `make hunt` is the long one."""

import random
import subprocess
import sys
from collections import Counter
from pathlib import Path
from shlex import split

from hypothesis import given

from tests.latex.hunt.running import fate
from tests.latex.hunt.strategy import Drawn, claims, draw

SECONDS = 1.0


@given(drawn=claims())
def test_the_routes_agree_on_a_random_claim(drawn, tmp_path_factory):
    found = fate(drawn, tmp_path_factory.getbasetemp(), SECONDS)
    assert not found.is_fault, f"{found.text}\n{drawn.command()}"


def test_most_claims_are_decided_and_cross_examined(tmp_path):
    fates = [fate(draw(random.Random(seed)), tmp_path, SECONDS) for seed in range(50)]
    kinds = Counter(found.kind for found in fates)
    assert not any(found.is_fault for found in fates), fates
    assert kinds["proved"] >= 17
    assert kinds["refuted"] >= 8
    assert sum(found.is_cross_examined for found in fates) >= 35


def test_the_command_repeats_the_claim(cli):
    drawn = Drawn(r"-D'(1) < \beta", (r"\beta \ge 1",), scheme="ternary", source="laplace")
    (found,) = cli(*split(drawn.command())[1:], "--format", "json").json["claims"]
    assert (found["statement"], found["verdict"]) == (drawn.text, "proved")


def test_the_script_gives_its_totals():
    script = Path(__file__).parents[3] / "benchmarks" / "hunt.py"
    done = subprocess.run([sys.executable, script, "--count", "4"], capture_output=True, text=True)
    assert done.returncode == 0, done
    assert "| distinct claims | 4 |" in done.stdout


def test_a_constant_polynomial_may_have_a_negative_power(cli):
    run = cli("verify", "--claim", r"\int_0^1 ((z - 2)^0)^{-2} \, dz = 1", "--format", "json")
    assert "second route agrees" in run.json["claims"][0]["evidence"]


def test_a_sign_may_be_open_on_a_face(cli):
    claim = r"\left| \sqrt[3]{a} \right| = \sqrt{[\sqrt[3]{a}]^2} + \mathbb{1}[a - b = 1]"
    run = cli("verify", "--claim", claim, "--assume", "1 < b", "--assume", "a > b")
    assert run.code in (1, 3)
    assert "raised" not in run.out


def test_a_rounded_decimal_may_stand_in_an_event(cli):
    run = cli("verify", "--claim", r"\ln 2 = \ln 2 + 10^{-10} + \mathbb{1}[\ln 2 - \ln 2 = 2.5]")
    assert run.code == 1, run.out

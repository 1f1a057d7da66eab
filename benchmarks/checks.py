"""The speed, the false-alarm rate and the power of `check_quantizer`.

``python benchmarks/checks.py speed`` gives the first alone, in under a minute. ``coins`` counts the
verdicts on random subjects, in about two.
"""

import sys
import time
from pathlib import Path

import numpy as np
from timing import fresh, peak_megabytes, report, timed

from rdverify import derive, table
from rdverify.testing import check_quantizer

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests import practical
from tests.testing import format_subjects, tossing

SEEDS, LOOSE = 1_000, 0.05
BETA = 0.6
LEVEL = float(derive("ternary", beta=BETA, sigma=1).levels[2])
RIGHT = {
    "scaled-sign": (practical.scaled_sign, "scaled-sign", {}),
    "topk, ratio 0.1": (lambda u: practical.topk_largest(u, len(u) // 10), "topk", {"ratio": 0.1}),
    "ternary, beta 0.6": (lambda u: practical.ternary_means(u, BETA), "ternary", {"beta": BETA}),
    "ternary, beta 4 (rare cells)": (
        lambda u: practical.ternary_means(u, 4),
        "ternary",
        {"beta": 4},
    ),
}


def ternary(threshold=BETA, level=LEVEL):
    return lambda u: np.sign(u) * (np.abs(u) > threshold) * level


def faults():
    """Each with the one check that must see it. A level's shift adds its square times its share."""
    shift = (0.005 * float(table("ternary", beta=BETA).rows[0].distortion) / 0.5485) ** 0.5
    gain = 1 + (0.005 * (np.pi / 2 - 1)) ** 0.5
    at_beta = ("ternary", {"beta": BETA})
    return [
        (
            "scaled-sign, 0.5% more error",
            lambda u: gain * practical.scaled_sign(u),
            "scaled-sign",
            {},
            "distortion",
        ),
        ("ternary, 0.5% more error", ternary(level=LEVEL + shift), *at_beta, "distortion"),
        ("ternary, threshold 1% high", ternary(threshold=1.01 * BETA), *at_beta, "frequencies"),
        (
            "topk, threshold 1% low",
            lambda u: u * (np.abs(u) > 1.98),
            "topk",
            {"beta": 2},
            "frequencies",
        ),
    ]


def whole_run(index):
    _, subject, scheme, parameters, _ = faults()[index]
    print(timed(lambda: check_quantizer(subject, scheme, **parameters))[0], peak_megabytes())


def table_of_256():
    """A cast to uneven levels, given as a grid."""
    levels = np.round(np.sinh(np.linspace(-2, 2, 256)), 6)
    middles = (levels[1:] + levels[:-1]) / 2
    return lambda u: levels[np.searchsorted(middles, u)], None, {"grid": levels.tolist()}


TIMED = {
    "ternary": lambda: (ternary(), "ternary", {"beta": BETA}),
    "int8": lambda: (format_subjects.integers(), "int8", {}),
    "mxfp8-e4m3": lambda: (format_subjects.mx(format_subjects.e4m3, 8), "mxfp8-e4m3", {}),
    "e4m3": lambda: (format_subjects.e4m3, "e4m3", {}),
    "int8, stochastic": lambda: tossing.RIGHT["int8"],
    "a grid of 256 levels": table_of_256,
}


def own_time(name):
    """CPU seconds of a whole default run without the subject's, and the peak memory."""
    subject, scheme, parameters = TIMED[name]()
    spent = []

    def clocked(u):
        start = time.thread_time()
        output = subject(u)
        spent.append(time.thread_time() - start)
        return output

    start = time.process_time()
    check_quantizer(clocked, scheme, **parameters).raise_for_failure()
    print(time.process_time() - start - sum(spent), peak_megabytes())


def speed():
    found = {name: fresh(__file__, name) for name in TIMED}
    rows = [[name, own, own / found["ternary"][0], peak] for name, (own, peak) in found.items()]
    columns = ["checked as", "CPU time without the subject (s)", "over ternary", "peak memory (MB)"]
    report("A whole default run", columns, rows)


def false_alarms(subject, scheme, parameters):
    only = ["distortion", "frequencies", *["finite-length"] * ("beta" not in parameters)]
    options = {"only": only, "samples": 1 << 13 if len(only) > 2 else 1 << 16, "false_alarm": LOOSE}
    runs = (
        check_quantizer(subject, scheme, seed=seed, **options, **parameters)
        for seed in range(SEEDS)
    )
    return sum(run.exit_code == 1 for run in runs)


def power_and_false_alarms():
    rows = []
    for index, (name, subject, scheme, parameters, check) in enumerate(faults()):
        runs = [
            check_quantizer(subject, scheme, seed=s, only=check, **parameters) for s in range(20)
        ]
        rows.append([name, check, sum(run.exit_code == 1 for run in runs), *fresh(__file__, index)])
    columns = ["fault", "check", "caught, of 20 seeds", "whole run (s)", "peak memory (MB)"]
    report("Power at default settings", columns, rows)
    rows = [[name, false_alarms(*case), round(SEEDS * LOOSE)] for name, case in RIGHT.items()]
    report(
        f"False alarms in {SEEDS:,} seeds at a rate of {LOOSE}",
        ["subject", "failed", "allowed"],
        rows,
    )


def coins():
    rows = []
    for name, cases, only in (
        ("right", tossing.RIGHT, ()),
        ("biased", tossing.BIASED, "unbiased"),
        ("sharing draws", tossing.SHARING, "independence"),
    ):
        runs = (check_quantizer(q, scheme, only=only, **own) for q, scheme, own in cases.values())
        rows.append([name, len(cases), sum(run.exit_code == 1 for run in runs)])
    report("Random subjects at default settings", ["subjects", "tried", "refuted"], rows)


if __name__ == "__main__":
    part = sys.argv[1] if sys.argv[1:] else "all"
    if part in TIMED:
        own_time(part)
    elif part.isdigit():
        whole_run(int(part))
    elif part == "coins":
        coins()
    else:
        speed()
    if part == "all":
        power_and_false_alarms()

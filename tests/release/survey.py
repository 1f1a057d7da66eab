"""What an installed rdverify offers, as plain data, and what one such survey has lost of another.

Only the public API is used. Run as a script with a release first on the path, this writes that
release's record and saved files: ``PYTHONPATH=RELEASE python tests/release/survey.py``.
"""

import contextlib
import dataclasses
import enum
import functools
import importlib
import inspect
import io
import json
import re
import shlex
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import sympy

import rdverify
from rdverify.cli.main import main

HERE = Path(__file__).parent
SAVED = HERE / "saved"
MODULES = ("rdverify", "rdverify.testing", "rdverify.testing.strategies", "rdverify.plots")
COMMANDS = ("", "audit", "check", "derive", "design", "measure", "plot", "sweep", "table", "verify")
SWEEP = "sweep --dim 2 --lambda 0.3,0.6 --levels 4 --effort 0.01"
WRITERS = {
    "scalar.json": "design --levels 4",
    "uniform.json": "design --levels 4 --uniform --source laplace --sigma 2",
    "constrained.json": "design --levels 5 --lambda 0.2",
    "vector.json": "design --dim 2 --levels 4 --lambda 0.3 --effort 0.01",
    "sweep.json": f"{SWEEP} --cache cache",
    "comparison.json": "plot comparison",
}
RUNS = (
    "derive topk --steps",
    "derive shannon",
    "derive ternery",
    "table ternary --beta 1",
    "table topk --distortion 0.5",
    "table scaled-sign",
    "design --levels 4",
    "design --levels 4 --uniform",
    "design --levels 5 --lambda 0.2",
    "design --data values.npy --levels 4 --effort 0.01",
    "design --levels 0",
    f"{SWEEP} --cache cache",
    "audit scalar.json",
    "audit rough.txt",
    "audit missing.txt",
    "measure values.npy",
    "measure values.npy --scheme ternary --beta 1",
    "measure values.npy --scheme topk --rate 1",
    "check own.py:sign --as scaled-sign --only shape",
    "check own.py:shorter --as scaled-sign --only shape",
    "verify --only sign-rate",
    "verify --claim 'x + 1 = x'",
    "verify own.py",
    "plot density",
    "plot comparison",
    "plot ternary",
)
OWN = """
import numpy as np
from rdverify import Computed, Outcome, Verdict
sign = lambda u: np.abs(u).mean() * np.sign(u)
shorter = lambda u: sign(u)[1:]
claims = [Computed("open", lambda effort: Outcome(Verdict.UNDECIDED, "none", "nobody knows"))]
"""


def _values():
    return np.random.default_rng(0).standard_normal((1000, 2))


def _check():
    from rdverify.testing import check_quantizer

    return check_quantizer(lambda u: np.abs(u).mean() * np.sign(u), "scaled-sign", only=["shape"])


@functools.cache  # it takes seconds
def vector_audit():
    return rdverify.audit(SAVED / "vector.json")


RESULTS = {
    "derive": lambda: rdverify.derive("topk", steps=True),
    "table": lambda: rdverify.table("ternary", beta=1),
    "curve": lambda: rdverify.curve("ternary"),
    "scalar design": lambda: rdverify.design(4, digits=5),
    "vector design": lambda: rdverify.design(4, data=_values(), effort=0.01),
    "lloyd_max": lambda: rdverify.lloyd_max([-1, 1]),
    "clg": lambda: rdverify.clg(_values(), _values()[:3]),
    "sweep": lambda: rdverify.sweep(2, 0.3, levels=4, effort=0.01, cache="cache"),
    "scalar audit": lambda: rdverify.audit("rough.txt"),
    "vector audit": vector_audit,
    "measure": lambda: rdverify.measure("values.npy", schemes=["topk"], rate=1),
    "check_quantizer": _check,
    "verify": lambda: rdverify.verify(rdverify.Identity("one", rdverify.beta, 1)),
}


def furnish(folder):
    """The files that RUNS and RESULTS read."""
    shutil.copytree(SAVED, folder, dirs_exist_ok=True)
    (folder / "own.py").write_text(OWN)
    (folder / "rough.txt").write_text("-1.5 -0.5 0.5 1.5")
    np.save(folder / "values.npy", _values())


def run(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        return main(shlex.split(line)), out.getvalue()


def _is_ours(thing):
    return getattr(thing, "__module__", "").startswith("rdverify")


def arguments(function):
    """Each argument as "KIND name=default". A default that is code is only said to exist."""

    def default(value):
        if value is inspect.Parameter.empty:
            return ""
        return "=..." if inspect.isfunction(value) else f"={value!r}"

    found = inspect.signature(function).parameters.values()
    return [f"{p.kind.name} {p.name}{default(p.default)}" for p in found if p.name != "self"]


def names(module_name):
    """Each public name and method, with its arguments if it takes a call."""
    module, found = importlib.import_module(module_name), {}
    own = [n for n, v in vars(module).items() if getattr(v, "__module__", "") == module_name]
    for name in getattr(module, "__all__", [n for n in own if n[0] != "_"]):
        thing, found[name] = getattr(module, name), []
        if inspect.isclass(thing) and issubclass(thing, Exception):
            found |= {f"{name} is a {base.__name__}": [] for base in thing.__mro__[1:-2]}
        elif isinstance(thing, enum.EnumType):
            found |= {f"{name}.{member.name} = {member.value!r}": [] for member in thing}
        elif isinstance(thing, sympy.FunctionClass):  # its members are SymPy's
            found[name] = arguments(thing)
        elif inspect.isclass(thing):
            found[name] = arguments(thing)
            for member in (n for n in dir(thing) if n[0] != "_"):
                value = getattr(thing, member)
                found[f"{name}.{member}"] = arguments(value) if inspect.isroutine(value) else []
        elif inspect.isfunction(thing):
            found[name] = arguments(thing)
    return found


def attributes(value, path="", within=()):
    """Each public attribute at any depth, with its arguments if it is a method."""
    found = {}
    if isinstance(value, Mapping):
        value = list(value.values())
    is_leaf = isinstance(value, enum.Enum | sympy.Basic) or type(value) in within
    if _is_ours(type(value)) and not is_leaf:
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        for name in sorted({*dir(value), *(field.name for field in fields)}):
            if name[0] != "_":
                item = getattr(value, name)
                is_method = inspect.ismethod(item) and _is_ours(item)
                found[f"{path}.{name}"] = arguments(item) if is_method else []
                found |= attributes(item, f"{path}.{name}", (*within, type(value)))
    elif isinstance(value, list | tuple):
        for item in value:
            found |= attributes(item, f"{path}[]", within)
    return found


def claim_attributes(claim):
    """What every claim has. The parse tree inside a LaTeX claim is the reader's own business."""
    shared = ("id", "statement", "expect", "file", "line", "check")
    return {f".{name}": [] for name in shared if hasattr(claim, name)}


def flags(command):
    """Each spelling of each option in the help, with whether it takes a value, and its default."""
    listing = run(f"{command} --help")[1].partition("Options:\n")[2].partition("\n\n")[0]
    found = {}
    for entry in re.split(r"^  (?=-)", listing, flags=re.MULTILINE)[1:]:
        words = re.split(r"\s{2,}|\n", entry)[0].replace(",", " ").split()
        default = re.search(r"\[default: (.*)\]", " ".join(entry.split()))
        for flag in (word for word in words if word[0] == "-"):
            found[flag + " VALUE" * (words[-1][0] != "-")] = []
            found |= {f"{flag} is {default[1]} by default": []} if default else {}
    return found


def keys(value, path=""):
    """Each key of a JSON value at any depth, with the kind of value it holds."""
    if isinstance(value, dict | list):
        is_list, found = isinstance(value, list), {}
        for key, item in enumerate(value) if is_list else value.items():
            found |= keys(item, f"{path}[]" if is_list else f"{path}.{key}")
        return {path: []} | found
    kind = {str: "text", bool: "truth", int: "number", float: "number"}.get(type(value))
    return {path: []} | ({f"{path} is {kind}": []} if kind else {})


def answer(line):
    code, out = run(f"{line} --format json")
    return {f"exit code {code}": []} | (keys(json.loads(out)) if out else {})


# The survey of each subject maps what it offers to the arguments of that, if it has any.
SURVEYS = {
    **{f"module {name}": lambda name=name: names(name) for name in MODULES},
    **{f"result of {name}": lambda make=make: attributes(make()) for name, make in RESULTS.items()},
    **{f"flags of rdverify {name}".strip(): lambda name=name: flags(name) for name in COMMANDS},
    **{f"rdverify {line}": lambda line=line: answer(line) for line in RUNS},
    "result of latex_claim": lambda: claim_attributes(rdverify.latex_claim("x = x")),
    "JSON of vector audit": lambda: keys(json.loads(vector_audit().render("json"))),
}


def losses(before, now):
    """What a user of `before` would miss in `now`. Additions cost nothing."""
    lost = [f"{name} is gone" for name in before if name not in now]
    for name in before.keys() & now.keys():
        if not _accepts(before[name], now[name]):
            lost.append(f"{name} took {before[name]}, and now takes {now[name]}")
    return lost


def _accepts(before, now):
    """Whether each call that suited the old arguments means the same to the new."""

    def kept(old, new):  # a required argument may gain a default
        return old in (new, new.partition("=")[0])

    def positional(listed):
        return [a for a in listed if a.startswith(("POSITIONAL", "VAR_POSITIONAL"))]

    added = [new for new in now if not any(kept(old, new) for old in before)]
    return (
        len(now) - len(added) == len(before)
        and all(map(kept, positional(before), positional(now)))
        and all("=" in new or new.startswith("VAR_") for new in added)
    )


def _record():
    shutil.rmtree(SAVED, ignore_errors=True)
    SAVED.mkdir()
    with contextlib.chdir(SAVED):
        for name, line in WRITERS.items():
            assert run(f"{line} -o {name}")[0] == 0, line
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        furnish(Path(folder))
        record = {subject: survey() for subject, survey in SURVEYS.items()}
    # One line for each thing offered.
    text = re.sub(r"\n {3,}|\n  (?=\])", "", json.dumps(record, indent=1))
    (HERE / "d32089f.json").write_text(text + "\n")


if __name__ == "__main__":
    _record()

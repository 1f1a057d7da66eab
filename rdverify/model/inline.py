"""A scheme written in one line, as ``--edges`` and ``--cells`` and the LaTeX directive take it."""

import re
import shlex
from typing import Any

import sympy as sp

from rdverify.errors import InputError
from rdverify.model.catalogue import BUILT_IN, find_scheme
from rdverify.model.rules import Centroid, Kept, Level, Rule, Stochastic
from rdverify.model.scheme import Parameter, Scheme
from rdverify.symbolic.numbers import comma_separated, expression
from rdverify.symbolic.symbols import Expr, symbol

_RULE = re.compile(r"(\w+)\s*(?:\((.*)\)|:(.*))?", re.S)
_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ρ": "rho", "τ": "tau"}


def inline_scheme(edges: str, cells: str | None, ranges: str | None = None) -> Scheme:
    """A scheme from comma-separated edges and rules. With no rules, every cell is a centroid.

    A rule is ``centroid``, a level, ``kept(BITS)`` or ``stochastic(LEVEL, LEVEL, ...)``. `ranges`
    lists ``NAME=LOWER:UPPER`` for parameters that do not range over [0, inf).

    >>> inline_scheme("-2beta, 2beta", "centroid, 0, kept(8)").cells[2]
    Kept(bits=8, probability=1, gain=1)
    """
    exact_edges = [_formula(edge, "an edge") for edge in comma_separated(edges)]
    rules = (
        [Centroid()] * (len(exact_edges) + 1)
        if cells is None
        else map(_rule, comma_separated(cells))
    )
    return Scheme("custom", exact_edges, rules, map(_parameter, comma_separated(ranges or "")))


def spelling(scheme: Scheme) -> str:
    """The words after ``% rdverify: scheme`` that give this scheme."""
    settings = [f"--set {shlex.quote(f'{name}={_plain(value)}')}" for name, value in scheme.fixed]
    if scheme.name in BUILT_IN:
        built_in = find_scheme(scheme.name)
        if (built_in.edges, built_in.cells) == (scheme.edges, scheme.cells):
            symbolic = any(p.default is not None for p in scheme.free)
            return " ".join([scheme.name, *settings, *["--symbolic"] * symbolic])
    ranges = [p for p in scheme.parameters if (p.lower, p.upper) != (0, sp.oo)]
    parts = {
        "edges": ", ".join(map(_plain, scheme.edges)),
        "cells": ", ".join(map(_rule_text, scheme.cells)),
        "ranges": ", ".join(f"{p.name}={_plain(p.lower)}:{_plain(p.upper)}" for p in ranges),
    }
    options = [f"--{name} '{text}'" for name, text in parts.items() if text or name == "edges"]
    return " ".join(options + settings)


def _plain(formula: Expr) -> str:
    return re.sub(r"\bE\b", "e", str(formula).replace("log(", "ln(")).replace("oo", "inf")


def _rule_text(rule: Rule) -> str:
    words = [_plain(formula) for formula in rule.expressions()]
    if isinstance(rule, Level):
        return words[0]
    if isinstance(rule, Stochastic) and rule.clip is not None:
        words[-1] = f"clip={words[-1]}"
    return type(rule).__name__.lower() + f"({', '.join(words)})" * bool(words)


def _formula(text: str, name: str) -> Expr:
    for letter, word in _GREEK.items():
        text = text.replace(letter, "\\" + word)
    text = re.sub(r"(?<=[A-Za-z)])\\(?=[A-Za-z])", "*", text).replace("\\", "")
    if re.search(r"/\s*[\d.]+\s*(?![eE][+-]?\d)[A-Za-z(]", text):
        raise InputError(f"{name} is ambiguous: add parentheses or * to {text[:40]!r}")
    # 2beta is 2*beta, and 2e3 is a number.
    number = r"(?<![\w.])((?>[\d.]+(?:[eE][+-]?\d+)?))\s*(?=[A-Za-z(])"
    return expression(re.sub(number, r"\1*", text), name)


def _rule(text: str) -> Rule:
    match = _RULE.fullmatch(text)
    kinds: dict[str, Any] = {kind.__name__.lower(): kind for kind in Rule.__subclasses__()}
    if not match or not (kind := (kinds | {"keep": Kept}).get(match[1].lower())):
        level = _formula(text, "a cell rule")
        for name in map(str, level.free_symbols):
            if name.lower().startswith(("cent", "kep", "kee", "stoch", "mean", "zero")):
                raise InputError(f"unknown cell rule {name!r}: use centroid, a level or kept(BITS)")
        return Level(level)
    words = comma_separated(match[2] or match[3] or "")
    clip = words.pop()[5:] if kind is Stochastic and words[-1:] and "=" in words[-1] else None
    values = [_formula(word, f"an argument of {match[1].lower()}") for word in words]
    if kind is Stochastic:
        return Stochastic(values, None if clip is None else _formula(clip, "clip"))
    try:
        rule: Rule = kind(*(values or [symbol("b")] * (kind is Kept)))
    except TypeError:
        raise InputError(f"the cell rule {text[:40]!r} has the wrong number of arguments") from None
    return rule


def _parameter(text: str) -> Parameter:
    match = re.fullmatch(r"\\?(\w+)\s*=([^:]+):([^:]+)", text)
    if not match:
        raise InputError(f"a range is NAME=LOWER:UPPER, not {text[:40]!r}")
    infinite = {"inf": sp.oo, "-inf": -sp.oo}
    lower, upper = (infinite.get(end.strip(), end) for end in match.groups()[1:])
    return Parameter(match[1], lower, upper)

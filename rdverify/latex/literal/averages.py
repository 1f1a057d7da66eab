"""Expectations, variances and probabilities, as integrals over the source."""

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.formula import TWO, ZERO, Formula, node, replaced, symbol
from rdverify.latex.literal.scope import Scope
from rdverify.latex.parse.syntax import Factor, List
from rdverify.latex.parse.words import EXPECTATION

MOMENTS = {
    **dict.fromkeys(("E", "E_X", EXPECTATION, f"{EXPECTATION}_X"), "mean"),
    **dict.fromkeys(("Pr", "P"), "probability"),
    "Var": "variance",
}
RANDOM = (symbol("X"), symbol("Xhat"))


def only_where(event: Formula, f: Formula) -> Formula:
    """0 outside the event, where `f` need not be defined."""
    return node("cases", f, event, ZERO, node("all"))


def moment(reader: Scope, kind: str, content: List | list[Factor]) -> Formula:
    """`content` is what the brackets hold, or the one factor that follows where there are none."""
    outer = (
        name
        for key, value in reader.bound.items()
        if key not in ("X", "Xhat")
        for name in value.free
    )
    if any(name.partition("#")[0] in ("X", "Xhat") for name in outer):
        raise CannotTell("a random variable is passed into an average")
    inside, x = reader.with_variable("X")
    defined, (inside, y) = inside, inside.with_variable("Xhat")
    inside = defined if "Xhat" in reader.setting.definitions else inside
    if not isinstance(content, List):
        return mean(reader, inside.product(content), (x, y))
    marks = [separator.kind for separator in content.separators]
    cut = marks.index("GIVEN") + 1 if "GIVEN" in marks else len(content.items)
    what, conditions = content.items[:cut], content.items[cut:]

    def average(f: Formula) -> Formula:
        if not conditions:
            return mean(reader, f, (x, y))
        event = inside.event(conditions)
        return mean(reader, only_where(event, f), (x, y)) / mean(reader, event, (x, y))

    f = inside.event(what) if kind == "probability" else inside.sum(what[0].sides[0])
    return average(f**TWO) - average(f) ** TWO if kind == "variance" else average(f)


def mean(reader: Scope, f: Formula, variables: tuple[Formula, Formula] = RANDOM) -> Formula:
    """`variables` stand in f for the source and for its reconstruction."""
    (centre, sigma), (x, y) = reader.mean_and_deviation(), variables

    def scaled(source: Formula, output: Formula) -> Formula:
        value = sigma * source if centre.equals(0) else centre + sigma * source
        return replaced(f, {x: value, y: sigma * output})

    z = symbol(f"z#{reader.depth}")
    if y.data not in f.free:
        return reader.source.mean(scaled, z)
    return reader.within_scheme(reader.quantizer.mean(scaled, z, reader.at_parameters))

"""Whatever is typed for a number, a scheme or an assumption is read or refused."""

from hypothesis import given
from hypothesis import strategies as st

from rdverify.model.inline import inline_scheme
from rdverify.symbolic.assumptions import region_of, relations
from rdverify.symbolic.numbers import exact_list, positive, show
from tests.fuzzing import answers_or_refuses, damaged, examples, filled, words

NUMBERS = "0 1 2 -1 0.5 1e-30 1e300 1e-2000 1_0 pi e (1/0) sqrt(-1) (ln(6)-ln(2)-ln(3))"
FORMS = """
    @+@ @-@ @*@ (@)/(@) (@)^(@) -@ sqrt(@) exp(@) ln(@) log2(@) phi(@) Phi(@) abs(@)
    min(@,@) max(@,@)
"""
SCRAPS = st.characters() | words(r"( ) , : = < > . e ^ ** / \ _ j inf nan None if β − ² ٣ 00")


def formulas(atoms):
    return st.recursive(words(atoms), lambda inner: filled(FORMS.split(), inner), max_leaves=3)


CONSTANTS, FORMULAS = formulas(NUMBERS), formulas(f"beta beta beta t t {NUMBERS}")
EDGES = filled(["", "@", "-beta, @", "@, @"], FORMULAS)
RULES = filled(
    [
        *("centroid", "centroid", "@", "level(@)", "kept", "kept(@)", "kept(8, @, @)"),
        *("stochastic(@, @)", "stochastic(-1, 1, clip=@)", "stochastic()"),
    ],
    FORMULAS,
)


@examples(4)
@given(damaged(CONSTANTS, SCRAPS))
def test_a_number(text):
    answers_or_refuses(lambda: show(positive(text, "sigma")))


@examples(2)
@given(damaged(filled(["@, @", "@:@:@", "0:@:1"], CONSTANTS), SCRAPS))
def test_lists_and_ranges(text):
    answers_or_refuses(lambda: exact_list(text, "beta"))


@examples(2)
@given(st.data())
def test_inline_schemes(data):
    edges = data.draw(damaged(EDGES, SCRAPS))
    count = edges.count(", ") + 1 + bool(edges)
    cells = data.draw(st.none() | damaged(filled([", ".join("@" * count)], RULES), SCRAPS))
    ranges = data.draw(st.none() | damaged(filled(["beta=@:@", "beta=@:inf"], CONSTANTS), SCRAPS))
    answers_or_refuses(lambda: inline_scheme(edges, cells, ranges))


@examples(2)
@given(
    st.lists(damaged(filled(["@ < @", "t >= @", "@ = @", "@<t<=@"], FORMULAS), SCRAPS), max_size=3)
)
def test_assumptions(texts):
    answers_or_refuses(lambda: region_of(relations(texts)))

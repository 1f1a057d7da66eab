import numpy as np
import pytest

from rdverify import plots, table
from rdverify.plots.bounds import shannon_rate, true_curve
from rdverify.plots.figures import Figures
from tests.effort import some
from tests.tables.bound.sources import SOURCES

LABEL = "Rate-distortion function"


def drawn(ax):
    return next((line.get_data() for line in ax.lines if line.get_label() == LABEL), None)


@pytest.mark.parametrize("source", some(SOURCES, 9))
def test_the_curve_is_within_a_thousandth_of_a_bit(source):
    rates, errors = true_curve(source)
    assert (np.diff(errors) > 0).all()
    assert (rates[-1], errors[-1]) == (0, 1)
    for row in table("rate-distortion", distortion="0.33,0.96", source=source).rows:
        seen = np.interp(float(row.distortion), errors, rates)
        assert seen == pytest.approx(float(row.rate_lower), abs=1e-3)


def test_it_is_drawn_only_where_it_differs_from_the_lower_bound():
    errors, rates = drawn(plots.plot_schemes("scaled-sign", source="uniform"))
    assert np.interp(0.2072355, errors, rates) == pytest.approx(1, abs=1e-3)
    assert drawn(plots.plot_gap("scaled-sign", source="uniform"))[1] == pytest.approx(
        rates - shannon_rate(errors, "uniform")
    )
    bits, errors = drawn(plots.plot_bits("int3", source="uniform"))
    assert np.interp(4, bits[::-1], errors[::-1]) == pytest.approx(0.0027962, rel=3e-3)
    assert drawn(plots.plot_bits("int3", source="laplace")) is None
    assert drawn(plots.plot_schemes("scaled-sign")) is None


def test_the_data_of_a_figure_holds_it():
    assert Figures(["scaled-sign"], "uniform").data("gap")["rate_distortion"]["rate"][-1] == 0
    assert "rate_distortion" not in Figures(["scaled-sign"]).data("scalar")

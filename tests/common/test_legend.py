"""The colours that a map and its report share."""

import numpy as np
import pytest
from geoinv.geoinv_plugin.common.legend import COLOURS, logarithmic_stops
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import colormaps, colors


def test_map_and_report_share_their_colours():
    assert list(COLOURS) == [colors.to_hex(colour) for colour in colormaps["viridis"](np.linspace(0, 1, 9))]


@given(st.floats(1e-6, 1e9), st.floats(1, 1e6))
def test_legend_rises_in_equal_ratios(low, ratio):
    values = np.array([stop.value for stop in logarithmic_stops(np.geomspace(low, low * ratio, 200), "x")])
    steps = np.diff(np.log(values))
    assert steps == pytest.approx(steps.mean(), rel=0.45)
    assert steps.min() > 0

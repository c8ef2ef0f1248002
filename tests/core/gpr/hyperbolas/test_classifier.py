"""The score as a probability, the network's arithmetic, neighbouring lines, and echoes through the air."""

from dataclasses import replace

import numpy as np
import pytest
from examples import example, marked
from geoinv import gpr
from geoinv.geoinv_plugin.core.gpr.hyperbolas import _classifier
from geoinv.geoinv_plugin.core.messages import Log
from hypothesis import given, settings
from hypothesis import strategies as st
from instrument import Dice
from radar import diffraction, ricker
from scipy.signal import correlate
from untidy import untidy_line


@given(
    st.integers(0, 99),
    st.sampled_from([("into1", 2), ("down0", 1), ("from2", 1)]),
    st.integers(1, 6),
    st.integers(1, 6),
)
def test_convolution_is_scipys(seed, layer, along, down):
    (name, stride), weights = layer, _classifier._weights()
    values = np.float32(
        np.random.default_rng(seed).standard_normal((2 * along, 2 * down, weights[name].shape[2]))
    )
    padded = np.pad(values, ((len(weights[name]) // 2,) * 2,) * 2 + ((0, 0),))
    expected = (
        correlate(padded, weights[name][..., 5], "valid")[::stride, ::stride, 0] + weights[f"{name}_bias"][5]
    )
    assert _classifier._convolve(name, values, stride)[..., 5] == pytest.approx(expected, abs=1e-4)


def test_a_long_line_is_classified_as_if_whole(monkeypatch):
    planes = np.float32(np.random.default_rng(0).standard_normal((250, 10, 24)))
    whole = _classifier.classify(planes).buried
    monkeypatch.setattr(_classifier, "_TILE", 64)
    assert _classifier.classify(planes).buried == pytest.approx(whole, abs=1e-3)


def test_scores_add_up_to_the_number_that_are_true():
    rows = [
        (diffraction.score, true)
        for seed in range(50)
        for diffraction, true in marked(untidy_line(Dice(9, seed), 24, 11))
    ]
    scores, true = np.array(rows).T
    for part in (scores < 0.5, scores >= 0.5):
        assert part.sum() > 40
        # The score leans to caution, because the field has fewer objects than these lines.
        assert -0.05 < true[part].mean() - scores[part].mean() < 0.15


def test_the_weights_suit_the_evidence_that_the_trainer_makes():
    examples = np.float32(
        [example(Dice(seed), untidy_line(Dice(8, seed), 21, 14), (64, 40)) for seed in range(8)]
    )
    odds = np.array([_classifier.classify(evidence[..., :-4]).buried for evidence in examples])
    assert np.median(odds[examples[..., -3] == 1]) > 0 > -5 > np.median(odds[examples[..., -3] == 0])


def line_with(*echoes, count=240, dx=0.05):
    times = 0.4 * np.arange(220) - 6
    traces = 10 * ricker(times, 250) + sum(
        diffraction(dx * np.arange(count), times, x, depth, 250, speed) for x, depth, speed in echoes
    )
    return gpr.with_noise(gpr.Radargram(np.float32(traces), 0.4, dx, 250), 2)


def test_a_pole_beside_the_line_is_no_pipe(log):
    line = line_with((4, 0.8, 0.1), (12, 5.5, gpr.LIGHT), count=400)
    assert [target.distance for target in gpr.find_targets(line, log=log)] == pytest.approx([4], abs=0.03)
    (pole,) = (
        target for target in gpr.find_targets(line, gpr.Search(threshold=0.1), log) if target.through_air
    )
    assert (pole.distance, pole.velocity) == pytest.approx((12, gpr.LIGHT), rel=0.1)
    assert np.isnan([pole.depth, pole.radius, pole.polarity]).all()


@settings(max_examples=25)
@given(
    st.integers(8, 60),
    st.integers(16, 80),
    st.floats(0.005, 2),
    st.sampled_from(["noise", "flat", "zero", "spike"]),
)
def test_small_and_empty_lines_have_no_target(count, samples, dx, kind):
    traces = np.random.default_rng(count).standard_normal((count, samples)) * (kind == "noise")
    traces += ricker(0.4 * np.arange(samples) - 4, 250) * (kind in ("flat", "spike"))
    traces[count // 2, samples // 2] += 5 * (kind == "spike")
    assert gpr.find_targets(gpr.Radargram(np.float32(traces), 0.4, dx, 250), log=Log()) == []


@pytest.fixture(scope="module")
def pipe():
    (diffraction,) = gpr.search_line(line_with((6, 1.0, 0.1)), log=Log())
    return replace(diffraction, score=0.35)


def rescored(lines, spacing, turn=0.0):
    def on_map(x, number):
        points = (np.array(x) + 1j * number * spacing) * np.exp(1j * turn) + 5e5
        return np.column_stack([points.real, points.imag])

    places = [on_map([diffraction.x for diffraction in line], number) for number, line in enumerate(lines)]
    tracks = [on_map([0, 12.0], number) for number in range(len(lines))]
    return [
        [diffraction.score for diffraction in line] for line in gpr.with_neighbours(lines, places, tracks)
    ]


@given(st.floats(0.3, 2), st.floats(-0.7, 0.7), st.floats(0, 6.3))
def test_neighbours_raise_a_faint_pipe_and_lower_a_lone_echo(pipe, spacing, slant, turn):
    lines = [[replace(pipe, x=6 + slant * spacing * (number - 2))] for number in range(5)]
    lines[2].append(replace(pipe, x=2.0, travel=pipe.travel + 15))
    scores = rescored(lines, spacing, turn)
    assert min(line[0] for line in scores[1:-1]) > 0.5
    assert scores[2][1] < 0.2


def test_a_line_walked_twice_is_not_its_own_witness(pipe):
    assert rescored([[pipe], [pipe], []], 0.02) == [
        [pytest.approx(0.35)],
        [pytest.approx(0.35)],
        [],
    ]

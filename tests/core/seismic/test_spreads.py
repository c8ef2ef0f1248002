"""Geophones along several lines."""

import numpy as np
from geoinv.geoinv_plugin.core.seismic import spreads
from hypothesis import given, settings
from hypothesis import strategies as st


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 4), st.booleans())
def test_each_pick_along_a_line_is_given_to_it(seed, count, parallel):
    random, lines = np.random.default_rng(seed), []
    turn, spacing = random.uniform(0, np.pi), random.uniform(0.5, 5)
    for number in range(count):
        way = np.exp(1j * (turn + (0 if parallel else number * np.pi / count)))
        along = np.arange(random.integers(12, 49)) - random.uniform(3, 8) + 3j * number * parallel
        lines.append(spacing * way * (along + random.normal(0, 0.05, (len(along), 2)) @ [1, 1j]))
    # Every geophone records a shot at the far end of each line.
    geophones, owners = np.concatenate(lines), np.repeat(range(count), [len(line) for line in lines])
    sources, receivers = np.repeat([line[-1] for line in lines], len(owners)), np.tile(geophones, count)
    found = spreads(*(np.c_[ends.real + 5e5, ends.imag + 4e6] for ends in (sources, receivers)))
    assert len(found) == count
    for number, on_spread in enumerate(np.reshape(found, (count, count, -1))):
        assert on_spread[number, owners == number].all() and on_spread.sum() == on_spread[number].sum()
        # Only where lines cross does a geophone lie on another's.
        assert on_spread[number, owners != number].sum() <= (0 if parallel else 2 * (count - 1))


def test_scattered_geophones_are_no_lines():
    receivers = np.random.default_rng(0).uniform(0, 50, (12, 2))
    assert spreads(np.zeros_like(receivers), receivers) == []

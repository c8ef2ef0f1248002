"""From one radar line to the objects that it shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....settings.gpr_groups import Search as Search
from ...messages import Log, ScriptLog
from .._gather import is_gather
from .._radargram import USUAL_VELOCITY, Radargram, some_traces
from ._candidates import LIKELY, find_candidates
from ._cylinder import Antennas
from ._diffraction import Diffraction
from ._echoes import Echoes, echoes_of
from ._events import Event
from ._pulse import Pulse, pulse_of
from ._rescoring import rescored

_LEAST_SCORE = 0.02  # Below this probability, every ripple would be a candidate.
_HOPEFUL = 0.25  # From this, a good fit can make a target of it.
_STRETCH = 100  # Wavelengths that are searched at once, at least.

_FEWEST_TRACES = 8  # Fewer traces,
_FEWEST_SAMPLES = 16  # or fewer samples, have no room for a crest and its limbs.
_PULSE_TRACES = 120  # That the pulse is measured on. More would take longer, and change little.
_COARSE = 0.4  # Wavelengths between traces, from which much of the limbs is aliased.
_TOO_COARSE = 2  # The same, from which even a crest falls between the traces.
_STRETCH_DEPTHS = 10  # A stretch is also so many depths long, so that its margins add little,
_STRETCH_TRACES = 200  # and has so many traces, which give a steady background.
_LEAST_MARGIN = 8  # Wavelengths, which is most of the classifier's view to each side.
# Periods of fall to which the limbs are followed in turn. Each fit must predict the next stretch of limb to
# within half a cycle, so the steps are small.
_FULL_FALL = 8
_FIRST_FALLS = (1.5, 2.5, 4, _FULL_FALL)
_WEAK_FALLS = (1.5, 3)  # For the many unlikely candidates, which get less time.
_FURTHER_ROUNDS = 2  # Of following, once the other events are out of the line.


def search_line(
    radargram: Radargram, search: Search | None = None, log: Log | None = None
) -> list[Diffraction]:
    """Return the hyperbolas of a raw or processed line, in their order along it. Units are m and ns.

    A threshold under 0.5 adds weaker candidates and echoes through the air.

    Hyperbolic templates are matched by normalised cross-correlation, and a small convolutional network,
    trained on simulated lines, scores each apex. Each is then followed down its limbs and fitted as a
    cylinder at every velocity, for ``measure_targets`` to settle. The chain is GeoInv's own.

    A point 1 m deep in ground of 0.1 m/ns has its apex at 20 ns:

    >>> import numpy as np
    >>> from geoinv import gpr
    >>> x, t = np.ogrid[0:4:81j, 0:50:251j]
    >>> lag = t - 2 * np.hypot(x - 2, 1.0) / 0.1
    >>> line = gpr.Radargram(np.exp(-(lag**2) / 2) * np.cos(2.5 * lag), dt=0.2, dx=0.05)
    >>> diffractions = gpr.search_line(line, gpr.Search(time_zero=0.0))
    >>> [(round(diffraction.x, 1), round(diffraction.time)) for diffraction in diffractions]
    [(2.0, 20)]
    """
    search, log = search or Search(), log or ScriptLog()
    if search.antenna_offset is not None:
        radargram = replace(radargram, antenna_offset=search.antenna_offset)
    count, samples = radargram.traces.shape
    if count < _FEWEST_TRACES or samples < _FEWEST_SAMPLES:
        log.warn(f"{count} traces of {samples} samples are too few to show a hyperbola.")
        return []
    if is_gather(radargram):
        log.warn("A CMP or WARR gather shows no buried objects, so it was not searched; see gprvelocity.")
        return []
    sample = replace(radargram, traces=np.nan_to_num(some_traces(radargram.traces, _PULSE_TRACES)))
    pulse = pulse_of(sample, search.velocity, search.time_zero, log)
    velocity = search.velocity or USUAL_VELOCITY
    wavelength = velocity * pulse.period
    log.note(f"The pulse has {1000 / pulse.period:.0f} MHz, and left at {pulse.time_zero(velocity):.3g} ns.")
    if radargram.dx > _COARSE * wavelength:
        log.warn(
            f"Traces {radargram.dx:.2g} m apart are too far apart for the limbs of a hyperbola at this "
            f"frequency, so targets may be missed; record one every {wavelength / 4:.2g} m."
        )
        if radargram.dx > _TOO_COARSE * wavelength:
            return []
    diffractions = _search_in_stretches(radargram, pulse, search, log)
    with_air = search.least_score < LIKELY
    kept = [
        diffraction
        for diffraction in diffractions
        if diffraction.score >= search.least_score or (with_air and diffraction.through_air)
    ]
    return sorted(kept, key=lambda diffraction: diffraction.x)


def _search_in_stretches(radargram: Radargram, pulse: Pulse, search: Search, log: Log) -> list[Diffraction]:
    """Search a line in stretches that overlap by the width of the deepest limbs."""
    velocity = search.velocity or USUAL_VELOCITY
    wavelength = velocity * pulse.period
    depth = velocity * radargram.times[-1] / 2
    count = len(radargram.traces)
    dx = radargram.dx
    antennas = Antennas(radargram.antenna_offset or 0.0, search.surface_phase)
    parts = max(
        1, round(count * dx / max(_STRETCH * wavelength, _STRETCH_DEPTHS * depth, _STRETCH_TRACES * dx))
    )
    cuts = np.linspace(0, count, parts + 1).astype(int)
    margin = int(max(depth, _LEAST_MARGIN * wavelength) / dx)
    diffractions: list[Diffraction] = []
    for number, (start, stop) in enumerate(zip(cuts, cuts[1:])):
        part = slice(max(0, start - margin), stop + margin)
        echoes = echoes_of(radargram, part, pulse.period, pulse.time_zero(velocity), search.velocity)
        at_cut = [earlier for earlier in diffractions if earlier.x > start * dx - wavelength]
        for diffraction in _search_stretch(echoes, pulse, antennas, search):
            repeated = any(
                abs(diffraction.x - earlier.x) < wavelength / 2
                and abs(diffraction.time - earlier.time) < pulse.period
                for earlier in at_cut
            )
            if start * dx - wavelength / 2 < diffraction.x <= stop * dx and not repeated:
                diffractions.append(replace(diffraction, stretch=number))
        log.progress((number + 1) / parts)
    return diffractions


def _search_stretch(echoes: Echoes, pulse: Pulse, antennas: Antennas, search: Search) -> list[Diffraction]:
    """Find, follow, fit and score the hyperbolas of one stretch of line."""
    least_score = float(np.clip(search.least_score, _LEAST_SCORE, _HOPEFUL))
    candidates = find_candidates(echoes, search.match == "edges", least_score)
    events = [Event.at(candidate, echoes) for candidate in candidates]
    events.sort(key=lambda event: -event.amplitude)
    likely = [event for event in events if event.candidate.buried >= LIKELY]
    if likely:
        _follow_and_subtract(likely, _FIRST_FALLS)
        for _ in range(_FURTHER_ROUNDS):
            echoes.remove_level()
            _follow_and_subtract(likely, [_FULL_FALL])
    for event in events:
        candidate = event.candidate
        if candidate.buried < LIKELY:
            event.follow(*_WEAK_FALLS)
            if candidate.buried >= _HOPEFUL or candidate.through_air > candidate.buried:
                event.follow(_FULL_FALL)
    return rescored([Diffraction.of(event, pulse, antennas, search.velocity) for event in events])


def _follow_and_subtract(events: list[Event], falls: Sequence[float]) -> None:
    """Follow each event and take it out of the line, so that the others are seen free of its limbs."""
    for event in events:
        event.put_back()
        event.follow(*falls)
        event.take_out()

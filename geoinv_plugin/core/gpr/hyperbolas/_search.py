"""From one radar line to the objects that it shows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...messages import InputError, Log, ScriptLog
from .._radargram import USUAL_VELOCITY, Radargram, check_velocity, some_traces
from ._bank import find_candidates, templates
from ._cylinder import Antennas
from ._echoes import Echoes, echoes_of
from ._events import Event
from ._evidence import judge
from ._objects import first_echoes, stones_demoted, without_ghosts
from ._pulse import Pulse, pulse_of
from ._sighting import Sighting

CLEAR = 0.63
"""The automatic threshold. A perfect shape must stand 5 times above clutter, or up to 8 above noise."""
_QUIETEST = 3e-5  # Of the pulse: the last bit of a 16-bit record.
_WORTH = 0.7  # Of the threshold: an event that scores this is taken out, for it may hide or explain others.
_STRETCH = 100  # Wavelengths that are searched at once, at least.


@dataclass(frozen=True)
class Search:
    """What the user says. None means from the data."""

    velocity: float | None = None
    """m/ns"""
    match: str = "amplitude"
    """Or ``edges``."""
    threshold: float | None = None
    """The least score, from 0 to 1."""
    time_zero: float | None = None
    """ns"""
    antenna_offset: float | None = None
    """m"""
    surface_phase: bool = True
    """Whether the antennas lay on the ground."""

    def __post_init__(self) -> None:
        check_velocity(self.velocity)
        if self.match not in ("amplitude", "edges"):
            raise InputError(f"There is no way to match called {self.match}; give amplitude or edges.")
        if not 0 <= (self.threshold or 0) <= 1:
            raise InputError(f"A threshold of {self.threshold:g} is no score; give one from 0 to 1.")

    @property
    def least_score(self) -> float:
        return CLEAR if self.threshold is None else self.threshold


def search_line(radargram: Radargram, search: Search | None = None, log: Log | None = None) -> list[Sighting]:
    """The objects below a raw or processed line, in their order along it."""
    search, log = search or Search(), log or ScriptLog()
    if search.antenna_offset is not None:
        radargram = replace(radargram, antenna_offset=search.antenna_offset)
    count, samples = radargram.traces.shape
    if count < 8 or samples < 16:
        log.warn(f"{count} traces of {samples} samples are too few to show a hyperbola.")
        return []
    sample = replace(radargram, traces=np.nan_to_num(some_traces(radargram.traces)))
    pulse = pulse_of(sample, search.velocity, search.time_zero, log)
    velocity = search.velocity or USUAL_VELOCITY
    wavelength, depth = velocity * pulse.period, velocity * radargram.times[-1] / 2
    log.note(f"The pulse has {1000 / pulse.period:.0f} MHz, and left at {pulse.time_zero(velocity):.3g} ns.")
    if radargram.dx > 0.4 * wavelength:
        log.warn(
            f"Traces {radargram.dx:.2g} m apart are too far apart for the limbs of a hyperbola at this "
            f"frequency, so targets may be missed; record one every {wavelength / 4:.2g} m."
        )
    # Stretches overlap by the width of the deepest limbs.
    parts = max(1, round(count * radargram.dx / max(_STRETCH * wavelength, 10 * depth, 200 * radargram.dx)))
    cuts = np.linspace(0, count, parts + 1).astype(int)
    margin = int(max(depth, 8 * wavelength) / radargram.dx)
    found: list[Sighting] = []
    for number, (start, stop) in enumerate(zip(cuts, cuts[1:])):
        part = slice(max(0, start - margin), stop + margin)
        echoes = echoes_of(radargram, part, pulse.period, pulse.time_zero(velocity), search.velocity)
        antennas = Antennas(radargram.antenna_offset or 0.0, search.surface_phase)
        at_cut = [one for one in found if one.x > start * radargram.dx - wavelength]
        for one in _search_stretch(echoes, pulse, antennas, search):
            again = any(
                abs(one.x - other.x) < wavelength / 2 and abs(one.time - other.time) < pulse.period
                for other in at_cut
            )
            if start * radargram.dx - wavelength / 2 < one.x <= stop * radargram.dx and not again:
                found.append(replace(one, stretch=number))
        log.progress((number + 1) / parts)
    kept = [one for one in found if one.score >= search.least_score]
    if len(kept) < len(found):
        log.note(f"Faint hyperbolas taken for stones: {len(found) - len(kept)}. THRESHOLD=0.3 shows them.")
    return sorted(kept, key=lambda one: one.x)


def _search_stretch(echoes: Echoes, pulse: Pulse, antennas: Antennas, search: Search) -> list[Sighting]:
    floor = float(np.fmax(_QUIETEST * pulse.amplitude, 1e-4 * np.abs(echoes.signal).max() + 1e-30))
    least = min(search.least_score, CLEAR)
    events = _find_events(echoes, search, least, floor)
    # Within the direct wave, every bump of the antenna leaves a small echo.
    masked = 0.7 * echoes.period
    events = [
        one for one in events if one.travel > masked * (0.4 if one.amplitude > 0.05 * pulse.amplitude else 1)
    ]
    firsts = first_echoes(events)
    seen = {one: Sighting.of(one, pulse, antennas, search.velocity) for one in firsts if one.score >= least}
    return stones_demoted(without_ghosts(seen), pulse.amplitude)


def _find_events(echoes: Echoes, search: Search, least: float, floor: float) -> list[Event]:
    """Every echo that bends like a hyperbola. All are out of the line afterwards."""
    bank = templates(echoes, search.velocity)
    events: list[Event] = []
    if not bank:
        return []
    # The plainest go first, before the removal of level patches can harm their crests.
    # Each later round finds what the limbs of the one before had covered.
    for plain_only in (True, False, False):
        before = len(events)
        for candidate in find_candidates(echoes, bank, search.match == "edges"):
            event = Event.at(candidate, echoes)
            if (plain_only and candidate.contrast < 6) or not event.follow(1.5, 2.5):
                continue
            like = judge(event, floor)
            # In a row of bars, each is the others' clutter until all are out.
            well_formed = event.score > 0 and like.correlation > 0.72 and like.noise < 0.3
            worth = (
                like.correlation > 0.9 and event.score > 0.8
                if plain_only
                else well_formed or event.score > _WORTH * least
            )
            if worth and event.follow(4, 8):
                event.take_out()
                events.append(event)
        if len(events) == before and not plain_only:
            break
        echoes.remove_level()
        for event in events:
            event.put_back()
            event.follow(8)
            judge(event, floor)
            event.take_out()
    return [event for event in events if event.score > 0.75 * least]

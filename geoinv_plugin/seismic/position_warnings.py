"""What to tell the user of positions that the records contradict."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core import seismic
from ..core.messages import Log

_MOST_NAMED = 5  # Shots in a message.


def warn_of_positions(gathers: Sequence[seismic.Gather], picked: seismic.PickedSurvey, log: Log) -> None:
    """Name the shots that are not ``placed``, and propose where all of them stood."""
    misplaced = [
        gather
        for gather, breaks, is_placed in zip(gathers, picked.breaks, picked.placed)
        if np.isfinite(breaks.times).any() and not is_placed
    ]
    if not misplaced:
        return
    names = list(dict.fromkeys(gather.name for gather in misplaced))
    subject = ", ".join(names[:_MOST_NAMED])
    if not picked.placed.any():
        subject = "The shots"
    elif len(names) > _MOST_NAMED:
        subject += " and more"
    if any((gather.offsets > 0).any() for gather in misplaced):
        cause = "the positions disagree with the records, in which the wave comes first elsewhere"
    else:
        cause = "the headers give no positions"
    on_line = all(_is_spread(gather) for gather in gathers)
    remedy = "Give SHOT_POSITIONS" if on_line else "Give RECEIVER_SPACING and SHOT_POSITIONS"
    log.warn(
        f"{subject}: {cause}. The picks are kept, but without a source they fit no tomography. {remedy} from "
        f"the field book, or GEOMETRY.{_proposal(gathers, picked, on_line)}"
    )


def _proposal(gathers: Sequence[seismic.Gather], picked: seismic.PickedSurvey, on_line: bool) -> str:
    """Say where the picks put the shots, unless they tell that for under half of them."""
    places = []
    for gather, breaks, is_placed in zip(gathers, picked.breaks, picked.placed):
        along = gather.receivers[:, 0] if on_line else 1.0 * (gather.numbers - gather.numbers[0])
        live = np.isfinite(breaks.times)
        if is_placed and on_line:
            place = gather.sources[0, 0]
        else:
            place = seismic.apparent_source(along[live], breaks.times[live])
        places.append(f"{round(place, 1) + 0:.10g}" if np.isfinite(place) else "?")  # Adding 0 clears a -0.
    if places.count("?") > len(places) / 2:
        return ""
    unit = "m" if on_line else "spacings from the first geophone"
    return f" The earliest traces suggest {','.join(places)} {unit}; beyond the spread that is a guess."


def _is_spread(gather: seismic.Gather) -> bool:
    """Tell whether its receivers follow one another along x."""
    steps = np.diff(gather.receivers[gather.live], axis=0)
    return bool((np.all(steps[:, 0] > 0) or np.all(steps[:, 0] < 0)) and not steps[:, 1].any())

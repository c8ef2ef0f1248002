"""What to tell the user of positions that the records contradict."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core import seismic
from ..core.messages import Log

_MOST_NAMED = 5


def warn_of_positions(gathers: Sequence[seismic.Gather], found: seismic.PickedSurvey, log: Log) -> None:
    """Names the shots that are not ``placed``, and proposes where all of them stood."""
    picked = [np.isfinite(one.times) for one in found.breaks]
    wrong = [one for one, live, right in zip(gathers, picked, found.placed) if live.any() and not right]
    if not wrong:
        return
    on_line = all(_is_spread(one) for one in gathers)
    places = []
    for gather, breaks, live, right in zip(gathers, found.breaks, picked, found.placed):
        along = gather.receivers[:, 0] if on_line else 1.0 * (gather.numbers - gather.numbers[0])
        place = (
            gather.sources[0, 0]
            if right and on_line
            else seismic.apparent_source(along[live], breaks.times[live])
        )
        places.append(f"{round(place, 1) + 0:.10g}" if np.isfinite(place) else "?")
    names = list(dict.fromkeys(gather.name for gather in wrong))
    which = (
        "The shots"
        if not found.placed.any()
        else ", ".join(names[:_MOST_NAMED]) + " and more" * (len(names) > _MOST_NAMED)
    )
    if any((gather.offsets > 0).any() for gather in wrong):
        cause = "the positions disagree with the records, in which the wave comes first elsewhere"
    else:
        cause = "the headers give no positions"
    remedy = "Give SHOT_POSITIONS" if on_line else "Give RECEIVER_SPACING and SHOT_POSITIONS"
    unit = "m" if on_line else "spacings from the first geophone"
    proposal = f" The earliest traces suggest {','.join(places)} {unit}; beyond the spread that is a guess."
    log.warn(
        f"{which}: {cause}. The picks are kept, but without a source they fit no tomography. {remedy} from "
        f"the field book, or GEOMETRY.{proposal if places.count('?') <= len(places) / 2 else ''}"
    )


def _is_spread(gather: seismic.Gather) -> bool:
    """Whether its receivers follow one another along x."""
    steps = np.diff(gather.receivers[gather.live], axis=0)
    return bool((np.all(steps[:, 0] > 0) or np.all(steps[:, 0] < 0)) and not steps[:, 1].any())

"""Ground-penetrating radar. Arrays have one row per trace. Units are m, ns, MHz and m/ns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import TYPE_CHECKING

import numpy as np

from ..common.placing import UNPLACED, Placement
from ..common.results import Section, Table, WithSection, WithTable, recast, shown
from ..core import gpr as core
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.gpr import *  # noqa: F403
from ..core.messages import Log, ScriptLog
from ..gpr.map_layers import targets_layer
from ..gpr.processing import processed
from ..gpr.survey import RadarLine
from ..gpr.targets import SearchedLine, picture_of
from ..settings.gpr_groups import Steps

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [*core.__all__, "Sighting", "find_targets", "process", "simulate"]

Sighting = core.Diffraction  # The name under which it was released.


@dataclass(frozen=True)
class ReadLine(core.Radargram, WithSection):
    """A radargram that hands its place and its history on to the results."""

    origin: RadarLine | None = field(default=None, repr=False)

    @classmethod
    def of(cls, line: RadarLine) -> ReadLine:
        # The origin must not keep earlier traces in memory.
        return recast(cls, line.radargram, origin=line.with_traces(np.zeros((0, 0))))

    @property
    def section(self) -> Section:
        return recast(Section, _placed(self).section())


def _placed(radargram: core.Radargram) -> RadarLine:
    bare = recast(core.Radargram, radargram)
    if origin := getattr(radargram, "origin", None):
        return replace(origin, radargram=bare)
    return RadarLine(
        "radargram", bare, Placement(SurveyLine.local(), "", UNPLACED), None, [{"source": "radargram"}]
    )


class Targets(list[core.Target], WithTable):
    """The targets of one line."""

    def __init__(self, targets: Iterable[core.Target], line: RadarLine) -> None:
        super().__init__(targets)
        self._line = line

    @property
    def table(self) -> Table:
        """As gprhyperbolas' layer."""
        searched = SearchedLine(self._line, [], np.zeros(len(self._line.radargram.traces)), None)
        return recast(Table, targets_layer([searched], [self], np.nan))

    def plot(self) -> Figure:
        """The fitted hyperbolas over the radargram."""
        from ..common.axes_figures import hyperbolas_figure

        curves = [target.curve for target in self]
        return shown(hyperbolas_figure(picture_of(self._line), self._line.name, curves, self, [])[0])


def process(
    radargram: core.Radargram,
    steps: Steps | None = None,
    elevation: Floats | None = None,
    log: Log | None = None,
) -> tuple[ReadLine, Steps]:
    """The processed line, and the steps with their settings filled in. ``elevation`` is in m, per trace.

    The order is DC removal, dewow, band-pass, time zero, background removal, migration, SEC gain, AGC, mean
    filter and the shift for the terrain. ``Steps`` switches each and gives the units. Empty settings follow
    from the dominant frequency, and the velocity from the line's hyperbolas.

    The offset and the direct wave go, and time then counts from the pulse, so an echo at 30 ns comes to 20:

    >>> import numpy as np
    >>> from geoinv import gpr
    >>> x, t = np.ogrid[-2:2:81j, 0:60:301j]
    >>> direct, echo = t - 10, t - 10 - 2 * np.hypot(x, 1.0) / 0.1
    >>> traces = 50 + sum(a * np.exp(-(s**2) / 2) * np.cos(2.5 * s) for a, s in ((20, direct), (1, echo)))
    >>> line, _ = gpr.process(gpr.Radargram(traces, dt=0.2, dx=0.05))
    >>> round(float(line.times[gpr.envelope(line.traces)[40].argmax()]))
    20
    """
    line, used = processed(_placed(radargram), steps or Steps(), log or ScriptLog(), elevation)
    return ReadLine.of(
        line if elevation is None else replace(line, elevation=elevation, gps_heights=False)
    ), used


@wraps(core.find_targets, ("__doc__",))
def find_targets(
    radargram: core.Radargram, search: core.Search | None = None, log: Log | None = None
) -> Targets:
    return Targets(core.find_targets(radargram, search, log), _placed(radargram))


@wraps(core.simulate, ("__doc__",))
def simulate(
    host: core.Material,
    bodies: Sequence[core.Body],
    acquisition: core.Acquisition | None = None,
    log: Log | None = None,
) -> tuple[ReadLine, core.Acquisition]:
    radargram, used = core.simulate(host, bodies, acquisition, log)
    return recast(ReadLine, radargram), used

"""The jobs that each kind of survey is given to. Each function returns a sentence on what came of them."""

from collections.abc import Callable

from ..chain import Chain
from ..inventory import GATHER, GRID, LINE, PICKS, RADAR, SHOTS
from ..plan import LINES_IN_3D, REPEATS
from .radar import radar_gather, radar_lines
from .resistivity import resistivity_grid, resistivity_line, resistivity_repeats
from .seismics import file_of_picks, shot_records

METHODS: dict[str, Callable[[Chain], str]] = {
    LINE: resistivity_line,
    GRID: resistivity_grid,
    LINES_IN_3D: resistivity_grid,
    REPEATS: resistivity_repeats,
    RADAR: radar_lines,
    GATHER: radar_gather,
    SHOTS: shot_records,
    PICKS: file_of_picks,
}

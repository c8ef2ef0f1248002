"""How radar lines are read, and the settings of each radar method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .declaration import Settings
from .kinds import choice, files, group, named, number, positive, raster, switch, text, whole
from .shared import OFFSET_HELP, ParallelLines, Placing, seed
from .values import InputError, Raster

Migration = Literal["auto", "stolt", "kirchhoff"]
Ensemble = Literal["ceemdan", "eemd", "emd"]
StoppingRule = Literal["rilling", "snumber", "sd", "fixed"]
Matching = Literal["amplitude", "edges"]

LIGHT = 0.299792458  # m/ns
USUAL_VELOCITY = 0.1  # m/ns: damp soil, rock or concrete.
LIKELY, POSSIBLE = 0.5, 0.1
"""The scores from which a hyperbola is a target, and a candidate."""


def check_velocity(velocity: float | None) -> None:
    if velocity is not None and not 0.01 <= velocity <= LIGHT * 1.001:
        raise InputError(f"A velocity of {velocity:g} is not one in m/ns; most ground has 0.06 to 0.15.")


def velocity(help: str = "") -> float | None:
    usual = f"Most ground has 0.06 to 0.15. Empty: from the hyperbolas, else the file's or {USUAL_VELOCITY}."
    return positive("Velocity", help or usual, False, unit="m/ns", rule=check_velocity)


def time_zero() -> float | None:
    help = "When the pulse's peak left, on the input's time axis. Empty: from the direct wave."
    return number(None, "Time zero", help, unit="ns", advanced=True)


def radar_file(required: bool) -> str:
    return named(
        "file",
        "Radar file",
        "DT1, gpz, DZT, rd3, rd7, iprb, dt or SEG-Y. Keep its header and GPS files beside it.",
        required=required,
    )


def radar_files(required: bool, help: str = "") -> Sequence[str]:
    usual = "The lines in their order across the grid, a folder of them, or a .gpz project."
    return files("Radar files", help or usual, required=required)


def or_radargram(instead_of: str) -> Raster:
    return raster("or a radargram", f"From another radar algorithm, in place of {instead_of}.")


def modes_to_remove(default: str) -> str:
    return text(
        default,
        "Modes to remove",
        "Numbers from 1, such as 1,4-5; residue; none; or auto for random noise and wow.",
    )


@dataclass(frozen=True)
class Spacing(Settings):
    """What the user says about a recording's distances and times."""

    trace_spacing: float | None = positive(
        "Trace spacing", "Replaces the file's, or gives one where it has none.", False, unit="m"
    )
    mark_spacing: float | None = positive(
        "Mark spacing",
        "For a line triggered by time. It is cut to its marks, and its traces are spaced evenly.",
        False,
        unit="m",
    )
    length: float | None = positive(
        "Length", "For a line triggered by time and walked at a steady pace.", False, unit="m"
    )
    channel: int = whole(
        1, "Channel", "From 1: the channel of a GSSI file, or the line of a .gpz project.", advanced=True
    )
    sample_interval: float | None = positive(
        "Sample interval", "Replaces the file's. SEG-Y is taken to hold picoseconds.", unit="ns"
    )
    topography: str = named(
        "file",
        "Topography or track",
        "A table of distance and elevation, or of easting, northing and elevation, which also places the "
        "line.",
        advanced=True,
    )


def spacing_of_many() -> Spacing:
    """One table of topography cannot serve many lines."""
    return group(Spacing, without=("topography",), advanced=True)


@dataclass(frozen=True)
class RadarFoldOut(Settings):
    """Where these are left empty, a radargram keeps those of its input."""

    offset: float | None = number(None, "Offset from the line", OFFSET_HELP, unit="m", advanced=True)
    exaggeration: float | None = number(
        None,
        "Vertical exaggeration",
        "Stretches the radargram on the map. At 1 its pixels are square.",
        least=0.001,
        advanced=True,
    )


@dataclass(frozen=True)
class RadarSource(Settings):
    """One line, its place, and how it folds out."""

    either = ("input", "radargram")

    input: str = radar_file(required=False)
    radargram: Raster = or_radargram("a file")
    placing: Placing = group(Placing)
    spacing: Spacing = group(Spacing, advanced=True)
    fold_out: RadarFoldOut = group(RadarFoldOut)


@dataclass(frozen=True)
class RadarGrid(Settings):
    """What places many lines."""

    placing: Placing = group(Placing)
    parallel: ParallelLines = group(ParallelLines)
    cross_input: Sequence[str] = files(
        "Crossing lines",
        "With a line spacing: the lines at right angles, from the same corner. Files named like XLINE and "
        "YLINE are told apart without this.",
        advanced=True,
    )


@dataclass(frozen=True)
class Steps(Settings):
    """One switch per step, in the order in which they run, and their settings. None means from the data."""

    dc_removal: bool = switch(True, "Remove each trace's offset", "Centres each trace on zero.")
    dewow: bool = switch(True, "Dewow", "Removes the slow drift that follows the direct wave.")
    band_pass: bool = switch(True, "Band-pass filter", "A Butterworth filter that shifts nothing.")
    time_zero: bool = switch(True, "Start at time zero", "Cuts off the samples before the pulse left.")
    background: bool = switch(True, "Remove the background", "Removes the direct wave and ringing.")
    migration: bool = switch(False, "Migrate", "Moves each echo to its true place.")
    sec_gain: bool = switch(True, "SEC gain", "Makes up for spreading and loss, alike on all traces.")
    agc_gain: bool = switch(False, "AGC gain", "Evens out all amplitudes, which shows weak echoes.")
    mean_filter: bool = switch(False, "Mean filter", "Smooths over neighbouring traces and samples.")
    topographic: bool = switch(False, "Correct for topography", "Shifts each trace by its elevation.")
    frequency: float | None = positive("Dominant frequency", "Empty: from the data's spectrum.", unit="MHz")
    dewow_window: float | None = positive("Dewow window", "Empty: two periods.", unit="ns")
    low_cut: float | None = number(
        None, "Low cut", "Empty: a quarter of the dominant frequency.", unit="MHz", least=0.0, advanced=True
    )
    high_cut: float | None = positive(
        "High cut", "Empty: 2.5 times the dominant frequency or more.", unit="MHz"
    )
    time_zero_ns: float | None = number(
        None,
        "Time zero",
        "After the first sample. Empty: from the direct wave.",
        unit="ns",
        least=0.0,
        advanced=True,
    )
    background_window: float | None = positive("Background window", "Empty: the whole line.", unit="m")
    velocity: float | None = velocity()
    attenuation: float | None = number(
        None,
        "Attenuation for SEC gain",
        "Empty: fitted to the data's decay.",
        unit="dB/ns",
        least=0.0,
        advanced=True,
    )
    agc_window: float | None = positive("AGC window", "Empty: five periods.", unit="ns")
    mean_size: int = whole(3, "Size of the mean filter", "Traces and samples, made odd.", advanced=True)
    migration_method: Migration = choice(
        Migration,
        "Migration method",
        "auto takes kirchhoff for terrain or layers, and else the faster stolt.",
        advanced=True,
    )
    velocities: Sequence[Sequence[float]] | None = None
    """In place of ``velocity``: rows of two-way time in ns and RMS velocity in m/ns."""


@dataclass(frozen=True)
class Decomposition(Settings):
    method: Ensemble = choice(
        Ensemble, "Decomposition", "ceemdan and eemd average over added noise, which keeps the modes apart."
    )
    trials: int = whole(100, "Trials", "How many noisy copies of each trace are averaged.", advanced=True)
    noise: float = number(
        0.1, "Added noise", "Relative to the trace's nearby peak: 0.02 to 0.2.", least=0.0, advanced=True
    )
    seed: int = seed("result")
    stop: StoppingRule = choice(
        StoppingRule,
        "Stopping rule",
        "When sifting ends. sd is several times faster than rilling, and separates less sharply.",
        advanced=True,
    )
    s_number: int = whole(4, "S-number", "For snumber: sifts with unchanged counts, 3 to 8.", advanced=True)
    sd_limit: float = number(
        0.2, "SD limit", "For sd: the relative squared change of a sift.", least=0.0, advanced=True
    )
    sifts: int = whole(10, "Sifts", "For fixed: the sifts of each mode.", advanced=True)
    most_sifts: int = whole(50, "Most sifts", "For the other rules: the limit for one mode.", advanced=True)
    modes: int | None = whole(
        None, "Number of modes", "Empty: one less than log2 of the samples per trace.", advanced=True
    )


@dataclass(frozen=True)
class TimeSlicing(Settings):
    velocity: float | None = velocity()
    window: float | None = positive(
        "Thickness of a slice", "Empty: one period of the pulse.", False, unit="ns"
    )
    migration: bool = switch(
        False,
        "Migrate",
        "Sharpens the slices, if the velocity is right. In 3D where the lines are close enough.",
    )
    level: bool = switch(True, "Level the lines", "Removes stripes from lines that are stronger or weaker.")
    remove: str = modes_to_remove("")
    cell_size: float | None = positive(
        "Cell size", "Empty: a fifth of the line spacing, or the trace spacing.", unit="m"
    )
    decomposition: Decomposition = group(Decomposition, advanced=True)
    time_zero: float | None = time_zero()


@dataclass(frozen=True)
class Search(Settings):
    """How hyperbolas are sought. None means from the data."""

    velocity: float | None = velocity("Empty: estimated from the hyperbolas, and never taken from the file.")
    match: Matching = choice(
        Matching,
        "Match templates with",
        "edges is the published chain of Otsu, hit-or-miss, Canny and dilation. Either way, the score and "
        "the measures come from the amplitudes.",
        advanced=True,
    )
    threshold: float | None = number(
        None,
        "Least score",
        f"The probability, from 0 to 1, from which a hyperbola is a target. Empty: {LIKELY}. Weaker ones "
        "are in CANDIDATES.",
        least=0.0,
        most=1.0,
        advanced=True,
    )
    time_zero: float | None = time_zero()
    antenna_offset: float | None = number(
        None, "Antenna offset", "Empty: the file's, or else 0.", unit="m", least=0.0, advanced=True
    )
    surface_phase: bool = switch(
        True,
        "Allow for the surface's phase",
        "Antennas on the ground see the limbs earlier than rays predict. Off fits plain rays.",
        advanced=True,
    )

    def __post_init__(self) -> None:
        self.check("velocity", "match", "threshold")

    @property
    def least_score(self) -> float:
        return LIKELY if self.threshold is None else self.threshold


RecordKind = Literal["auto", "gathers", "lines"]


@dataclass(frozen=True)
class VelocityAnalysis(Settings):
    kind: RecordKind = choice(
        RecordKind,
        "The files are",
        "auto tells a gather from an ordinary line by its first arrivals.",
        advanced=True,
    )
    first_offset: float | None = number(
        None,
        "Least offset of a gather",
        "Between the antennas where they were closest. Empty: from the waves and the header.",
        unit="m",
        least=0.0,
        advanced=True,
    )
    time_zero: float | None = number(
        None,
        "Time zero",
        "When the pulse's peak left, on the input's time axis. Empty: from the direct waves.",
        unit="ns",
        advanced=True,
    )


@dataclass(frozen=True)
class Acquisition(Settings):
    """How a simulated line is recorded. None means from the frequency and the model."""

    frequency: float = number(
        250.0, "Frequency", "The centre of the pulse, a Ricker wavelet.", unit="MHz", least=1.0
    )
    length: float | None = positive("Length", "Empty: until well past the last polygon.", unit="m")
    trace_spacing: float | None = positive(
        "Trace spacing", "Empty: about an eighth of a wavelength.", unit="m"
    )
    antenna_offset: float | None = number(
        None, "Antenna offset", "Empty: 0.3 wavelengths.", unit="m", least=0.0, advanced=True
    )
    cell_size: float | None = positive(
        "Cell size",
        "Empty: a 32nd of a wavelength, or less for water. Half the size takes eight times as long.",
        unit="m",
    )
    time_window: float | None = positive(
        "Time window", "Empty: long enough for the deepest polygon's limbs.", unit="ns"
    )
    sample_interval: float | None = positive("Sample interval", "Empty: a twentieth of a period.", unit="ns")

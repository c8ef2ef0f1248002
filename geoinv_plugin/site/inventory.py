"""What each file in a folder is, by its content, and where it says that it lies."""

from __future__ import annotations

import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ..common.crs import known_crs
from ..common.placing import Placement
from ..core.arrays import Floats
from ..core.messages import InputError, Log
from ..engine.reads import watching_reads
from ..ert.survey import open_survey
from ..formats import read_picks, read_shots
from ..formats.boreholes import read_boreholes
from ..formats.fixes import read_fixes
from ..formats.gpr import Recording, list_lines
from ..formats.kinds import kind_of
from ..formats.positions import positions_header, read_positions
from ..formats.seismic import read_geometry
from ..formats.text import Text
from ..gpr.survey import IN_BOREHOLE, from_recording
from ..settings import suffixes
from ..settings.ert import ErtInvert
from ..settings.gpr import GprProcess
from ..settings.gpr_groups import Spacing
from ..settings.shared import Placing
from ..settings.site_settings import SKIP, Choices, SiteSettings
from .choices import path_from, with_values
from .folder import FieldFile, checksum, stamp_of

LINE, GRID, RADAR, GATHER = "resistivity", "resistivity grid", "radar", "radar gather"
SHOTS, PICKS, GEOMETRY, SIDE, OTHER = "shot record", "picks", "shot geometry", "side file", "other"
LAYER, FIXES, BOREHOLES, POSITIONS, COPY = "map layer", "GPS fixes", "boreholes", "positions", "copy"
_KINDS = {
    "ert": LINE,
    "gpr": RADAR,
    "shots": SHOTS,
    "picks": PICKS,
    "geometry": GEOMETRY,
    "fixes": FIXES,
    "boreholes": BOREHOLES,
    None: OTHER,
}
SPACING_NAMES = tuple(setting.public for setting in Spacing.declared())
"""The settings of a radar line's distances and times."""
_READING_NAMES = (SKIP, "CRS", "ELECTRODES_FILE", "SPACING_FACTOR", "DISTANCES", *SPACING_NAMES)
"""The settings that change what a file is found to be."""
_MAP_COORDINATES = 1e4  # m. Local grids stay below this.
_TRACK_POINTS = 12  # Enough to tell which lines lie together.
_TABLES = (".top", ".txt", ".csv", ".xyz")
_TRY_AGAIN = "close it in other programs, and run again."


@dataclass
class Track:
    """One line or grid within a file."""

    name: str
    points: list[list[float]] = field(default_factory=list)
    """East and north along it, if it has map coordinates itself."""
    crs: str = ""
    needs_crs: bool = False
    """Whether its coordinates name no CRS themselves."""
    length: float = 0.0
    spacing: float = 0.0
    """Of its electrodes, in m."""
    sensors: list[float] = field(default_factory=list)
    """Each electrode's or geophone's distance from the first, in m and in the order of their numbers."""
    like: str = ""
    """Equal for lines that were recorded alike."""
    turned: bool = False
    topography: str = ""
    """The side file with a radar line's elevations."""
    surveyed: bool = False
    """Whether its electrodes have elevations, which no other line would share."""
    with_ip: bool = False
    arrays: list[int] = field(default_factory=list)
    """A checksum for each shape of its readings."""


@dataclass
class Found(FieldFile):
    """A field file, and what it holds."""

    kind: str = OTHER
    tracks: list[Track] = field(default_factory=list)
    sides: list[str] = field(default_factory=list)
    """The other files that are read with it."""
    shots: list[str] = field(default_factory=list)
    """The records that a table gives positions for."""
    spacing: float = 0.0
    """Of the geophones, in m, if a table gives one for all its shots."""
    choices: Choices = field(default_factory=Choices)

    @property
    def name(self) -> str:
        return self.file.rpartition("/")[2]

    @property
    def folder(self) -> str:
        return self.file.rpartition("/")[0]

    @property
    def skipped(self) -> bool:
        return bool(self.choices.get(SKIP))


def take_inventory(
    files: Sequence[FieldFile],
    root: Path,
    settings: SiteSettings,
    version: str,
    known: dict[str, Any],
    log: Log,
) -> tuple[list[Found], dict[str, Any]]:
    """Examine each folder that is not ``known`` from the last run. Return all files, and what is known."""
    inventory = [Found(**vars(file), choices=settings.for_files([file.file])) for file in files]
    crs = known_crs(settings.site.get("CRS"))
    examined = {}
    n_done = 0
    for _, grouped in groupby(inventory, lambda found: found.folder):
        folder = list(grouped)
        key = checksum(version, crs, [_examined_by(found, root) for found in folder])
        if key in known:
            for found, facts in zip(folder, known[key]):
                vars(found).update(facts, tracks=[Track(**track) for track in facts["tracks"]])
            examined[key] = known[key]
        else:
            _Examination(folder, root, crs).run()
            if not any(found.fault.endswith(_TRY_AGAIN) for found in folder):
                examined[key] = [*map(_facts_of, folder)]
        n_done += len(folder)
        log.progress(n_done / len(inventory))
    _mark_copies(inventory)
    return inventory, examined


def _examined_by(found: Found, root: Path) -> list[Any]:
    """Return all that a file's examination depends on."""
    values = [found.choices.get(name) for name in _READING_NAMES]
    tables = filter(None, map(found.choices.get, ("ELECTRODES_FILE", "TOPOGRAPHY")))
    return [found.file, found.content, values, [stamp_of(path_from(root, table)) for table in tables]]


def _facts_of(found: Found) -> dict[str, Any]:
    facts = {name: getattr(found, name) for name in ("kind", "fault", "sides", "shots", "spacing")}
    return {**facts, "tracks": [asdict(track) for track in found.tracks]}


def _mark_copies(inventory: Sequence[Found]) -> None:
    """An archive that was also unpacked by hand would give every survey twice."""
    in_archives = [found for found in inventory if ".zip/" in found.file.lower()]
    unpacked = {(found.name, found.content) for found in inventory if ".zip/" not in found.file.lower()}
    for found in in_archives:
        if (found.name, found.content) in unpacked:
            vars(found).update(kind=COPY, fault="", tracks=[], sides=[], shots=[])


class _Examination:
    """Finds out what the files of one folder hold. ``crs`` is the site's."""

    def __init__(self, folder: list[Found], root: Path, crs: str) -> None:
        self._by_name = {found.name: found for found in folder}
        self._root = root
        self._crs = crs

    def run(self) -> None:
        def size(found: Found) -> int:
            return int(found.stamp.partition("/")[0] or 0)

        # Data come before their headers, and whatever reading them opens is their side file.
        for found in sorted(self._by_name.values(), key=size, reverse=True):
            if found.kind == SIDE or found.fault or found.skipped:
                continue
            with watching_reads() as opened:
                try:
                    self._examine(found)
                except InputError as error:
                    found.fault = str(error)
                except OSError as error:
                    found.fault = f"{found.name} cannot be read ({error.strerror}); {_TRY_AGAIN}"
                except Exception as error:  # One bad file must cost only itself.
                    found.fault = f"{found.name} met a fault of GeoInv's own ({error!r}); please report it."
            if found.kind != SIDE:
                self._claim_side_files(found, [*map(Path, opened)])

    def _claim_side_files(self, found: Found, opened: list[Path]) -> None:
        names = {path.name for path in opened if path.parent == found.path.parent} - {found.name}
        used = {track.topography for track in found.tracks}
        for name in sorted(names & self._by_name.keys()):
            was_only_tried = found.kind == RADAR and _has_name_of_topography(name, found.path)
            if name in used or found.fault or not was_only_tried:
                found.sides.append(self._by_name[name].file)
                vars(self._by_name[name]).update(kind=SIDE, fault="", tracks=[])

    def _examine(self, found: Found) -> None:
        path = found.path
        if path.is_symlink() and not path.exists():
            raise InputError(f"{found.name} is a link that leads nowhere; connect its drive, or remove it.")
        if not path.is_file():
            return
        if path.suffix.lower() in suffixes.SEGY:
            found.kind = "SEG-Y"  # Its headers may not tell radar from seismics.
        found.kind = _KINDS.get(kind_of(path), LAYER)
        crs = known_crs(found.choices.get("CRS")) or self._crs
        if found.kind == RADAR:
            self._examine_radar(found, crs)
        elif found.kind == SHOTS:
            _examine_shots(found, crs)
        elif found.kind == LINE:
            self._examine_resistivity(found, crs)
        elif found.kind in (PICKS, GEOMETRY):
            self._examine_table(found, crs)
        elif found.kind == FIXES:
            read_fixes(path)
        elif found.kind == BOREHOLES:
            read_boreholes(path)
        elif found.kind == OTHER and path.suffix.lower() in _TABLES and _has_header_of_positions(path):
            found.kind = POSITIONS
            read_positions(Text.read(path), Log())

    def _examine_table(self, found: Found, crs: str) -> None:
        """A table of picks may give its shots' positions too."""
        try:
            table = read_geometry(found.path)
        except InputError:
            if found.kind == GEOMETRY:
                words = set(re.split(r'[\s,;"]+', "\n".join(Text.read(found.path).lines).casefold()))
                found.shots = [name for name in self._by_name if name.casefold() in words]
                raise
        else:
            found.shots = sorted(set(table["file"]))
            if len(spacings := np.unique(table.get("receiver_spacing", []))) == 1:
                found.spacing = float(np.nan_to_num(spacings[0]))
            if "receiver_y" in table and "receiver_x" in table:
                receivers = np.column_stack([table["receiver_x"], table["receiver_y"]])
                found.tracks = [_of_sensors(found.name, receivers, crs)]
        if found.kind == PICKS:
            receivers = read_picks(found.path, Log()).receivers
            found.tracks = [_of_sensors(found.name, receivers, crs, np.unique(receivers, axis=0))]

    def _examine_resistivity(self, found: Found, crs: str) -> None:
        values = {
            name: value for name, value in found.choices.of(ErtInvert).items() if name in _READING_NAMES
        }
        reading = with_values(ErtInvert(), values, self._root).reading
        placed = open_survey(str(found.path), reading, Log())
        survey = placed.survey
        record = placed.file.record if placed.file else None
        y_and_z = record.electrodes[:, 1:] if record and record.elevation_from_y else np.zeros(1)
        farthest = max(np.abs(placed.placement.line.points).max(), np.abs(y_and_z).max())
        needs_crs = bool(farthest > _MAP_COORDINATES) and not placed.placement.crs
        if needs_crs and crs:
            placed = open_survey(str(found.path), replace(reading, placing=Placing(crs=crs)), Log())
        if survey.covers_an_area:
            found.kind = GRID
        electrodes = survey.electrodes[~survey.remote]
        shapes = np.unique(np.where(survey.abmn < 0, 0, survey.abmn - survey.abmn[:, :1]), axis=0)
        track = replace(
            _of_placement(found.name, placed.placement, *placed.extent, needs_crs),
            spacing=float(survey.spacing),
            sensors=(np.unique(electrodes[:, 0]) - placed.extent[0]).tolist(),
            like=checksum(electrodes[np.lexsort(electrodes.T)].round(2).tolist()),
            surveyed=bool(np.ptp(survey.ground[:, 1])),
            with_ip=survey.ip is not None,
            arrays=sorted({zlib.crc32(shape.tobytes()) % 4096 for shape in shapes}),
        )
        found.tracks = [track]

    def _examine_radar(self, found: Found, crs: str) -> None:
        entries = list_lines(found.path)
        if len(entries) == 1 and found.path.suffix.lower() != ".gpz" and entries[0].name != found.name:
            found.kind = SIDE  # A header.
            return
        values = {
            name: value for name, value in found.choices.of(GprProcess).items() if name in SPACING_NAMES
        }
        spacing = with_values(GprProcess(), values, self._root).source.spacing
        topography = self._topography_of(found) if len(entries) == 1 and "TOPOGRAPHY" not in values else ""
        if topography:
            spacing = replace(spacing, topography=str(found.path.with_name(topography)))
        for entry in entries:
            recording = entry.read(Log())
            if recording.in_borehole:
                raise InputError(f"{entry.name} {IN_BOREHOLE}")
            track = Track(entry.name)
            # With no trace spacing, it can be placed only once its line is known.
            with suppress(InputError):
                track, is_gather = _of_recording(recording, spacing, crs)
                if is_gather and len(entries) == 1:
                    found.kind = GATHER
            found.tracks.append(replace(track, name=entry.name, topography=topography))

    def _topography_of(self, radar: Found) -> str:
        """Return the name of a radar line's table of elevations. One that is plainly that must be sound."""
        for table in self._by_name.values():
            if table.skipped or not _has_name_of_topography(table.name, radar.path):
                continue
            try:
                read_positions(Text.read(table.path), Log())
                return table.name
            except InputError:
                could_be_notes = table.path.stem == radar.path.stem and table.path.suffix.lower() != ".top"
                if not could_be_notes or _has_header_of_positions(table.path):
                    raise
        return ""


def _has_header_of_positions(path: Path) -> bool:
    with suppress(InputError):
        return positions_header(Text.read(path)) is not None
    return False


def _has_name_of_topography(name: str, data: Path) -> bool:
    stem = re.escape(data.stem)
    words = r"(topo|topography|elevations?)"
    return bool(re.fullmatch(rf"({words}[ _-]?)?{stem}([ _-]?{words})?\.(top|txt|csv|xyz)", name, re.I))


def _examine_shots(found: Found, crs: str) -> None:
    gathers = read_shots(found.path, Log())
    first = gathers[0]
    like = f"{found.path.suffix.lower()} {first.dt:.4g} {len(first.traces)}"
    if len(gathers) > 1:  # A file of many shots is a survey by itself.
        like += f" {found.name}"
    found.tracks = [replace(_of_sensors(found.name, first.receivers, crs, first.receivers), like=like)]


def _of_recording(recording: Recording, spacing: Spacing, crs: str) -> tuple[Track, bool]:
    """Return a radar line's track, and whether it is a gather."""
    line = from_recording(recording, spacing, Placing(), Log())
    needs_crs = not line.placement.crs and bool(np.abs(line.placement.line.points).max() > _MAP_COORDINATES)
    if needs_crs and crs:
        line = from_recording(recording, spacing, Placing(crs=crs), Log())
    track = _of_placement(recording.name, line.placement, 0.0, float(line.radargram.x[-1]), needs_crs)
    like = f"{recording.antenna_frequency} {line.radargram.dt:.3g}"
    return replace(track, like=like, turned=line.turned), line.gather is not None


def _of_placement(name: str, placement: Placement, first: float, last: float, needs_crs: bool) -> Track:
    points = placement.line.locate(np.linspace(first, last, _TRACK_POINTS))
    on_map = bool(placement.crs) or needs_crs
    return Track(name, points.tolist() if on_map else [], placement.crs, needs_crs, last - first)


def _of_sensors(name: str, places: Floats, crs: str, numbered: Floats | None = None) -> Track:
    """``numbered`` has each geophone's place once, in the order of their numbers."""
    track = Track(name)
    if numbered is not None and len(numbered):
        plan = np.nan_to_num(numbered[:, :2])
        track.sensors = np.linalg.norm(plan - plan[0], axis=1).tolist()
    places = places[np.isfinite(places[:, :2]).all(axis=1), :2]
    if not len(places) or not places[:, 1].any() or np.abs(places).max() < _MAP_COORDINATES:
        return track
    return replace(
        track, points=places[:: -(-len(places) // _TRACK_POINTS)].tolist(), crs=crs, needs_crs=True
    )

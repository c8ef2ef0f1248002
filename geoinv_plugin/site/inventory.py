"""What each file in a folder is, by its content, and where it says that it lies."""

from __future__ import annotations

import json
import os
import re
import zlib
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.placing import Placement
from ..core.arrays import Floats
from ..core.messages import InputError, Log
from ..engine.reads import watching_reads
from ..ert.survey import open_survey
from ..formats import read_picks, read_shots
from ..formats.files import natural_order
from ..formats.gpr import Recording, list_lines
from ..formats.kinds import kind_of
from ..formats.seismic import read_geometry
from ..gpr.survey import IN_BOREHOLE, from_recording
from ..settings import suffixes
from ..settings.ert_groups import ErtReading
from ..settings.gpr_groups import Spacing
from ..settings.shared import Placing
from ..settings.site_record import RECORD

LINE, GRID, RADAR, GATHER = "resistivity", "resistivity grid", "radar", "radar gather"
SHOTS, PICKS, GEOMETRY, SIDE, OTHER = "shot record", "picks", "shot geometry", "side file", "other"
LAYER = "map layer"
_KINDS = {"ert": LINE, "gpr": RADAR, "shots": SHOTS, "picks": PICKS, "geometry": GEOMETRY, None: OTHER}
_MAP_COORDINATES = 1e4  # m. Local grids stay below this.
_SHOWN = 12  # Points of a track.


@dataclass
class Track:
    """One line or grid within a file."""

    name: str
    points: list[list[float]] = field(default_factory=list)
    """East and north along it, if it has map coordinates of its own."""
    crs: str = ""
    needs_crs: bool = False
    """Whether its coordinates name no CRS themselves."""
    length: float = 0.0
    spacing: float = 0.0
    """Of its electrodes, in m."""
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
class Found:
    file: str
    """From the surveyor's folder, with forward slashes."""
    stamp: str
    kind: str = OTHER
    fault: str = ""
    tracks: list[Track] = field(default_factory=list)
    sides: list[str] = field(default_factory=list)
    """The other files that are read with it."""
    shots: list[str] = field(default_factory=list)
    """The records that a table gives positions for."""

    @property
    def name(self) -> str:
        return self.file.rpartition("/")[2]

    @property
    def folder(self) -> str:
        return self.file.rpartition("/")[0]


def checksum(*values: object) -> str:
    text = json.dumps(values, default=vars).encode()
    return f"{zlib.crc32(text):08x}{zlib.adler32(text):08x}"


def stamp_of(path: Path) -> str:
    try:
        return f"{(status := path.stat()).st_size}/{status.st_mtime_ns}"
    except OSError:
        return ""


def take_inventory(
    root: Path, results: Path, version: str, crs: str, known: dict[str, Any], log: Log
) -> tuple[list[Found], dict[str, Any]]:
    """Every file, and the same for the next run. A folder that is as ``known`` from the last is not read."""
    folders, found, kept = _listing(root, results), [], {}
    for done, paths in enumerate(folders):
        own = [Found(path.relative_to(root).as_posix(), stamp_of(path)) for path in paths]
        if (key := checksum(version, crs, own)) in known:
            own = [Found(**{**one, "tracks": [Track(**t) for t in one["tracks"]]}) for one in known[key]]
        else:
            _examine_folder(paths, own, crs)
        found += own
        if not any(one.fault.endswith(_TRY_AGAIN) for one in own):
            kept[key] = [asdict(one) for one in own]
        log.progress((done + 1) / len(folders))
    return found, kept


def _listing(root: Path, results: Path) -> list[list[Path]]:
    """Each folder's files. Hidden ones are left out, and so are folders of results."""
    folders = []
    for folder, inner, names in os.walk(root):
        inner[:] = sorted(
            (
                name
                for name in inner
                if not name.startswith((".", "__MACOSX"))
                and not Path(folder, name, RECORD).exists()
                and Path(folder, name).resolve() != results.resolve()
            ),
            key=natural_order,
        )
        shown = sorted((name for name in names if not name.startswith(".")), key=natural_order)
        folders.append([Path(folder, name) for name in shown])
    return [paths for paths in folders if paths]


_TRY_AGAIN = "close it in other programs, and run again."


def _examine_folder(paths: list[Path], found: list[Found], crs: str) -> None:
    by_name = {one.name: one for one in found}
    # Data come before their headers, and whatever reading them opens is their side file.
    for path in sorted(paths, key=lambda path: -int(by_name[path.name].stamp.partition("/")[0] or 0)):
        if (one := by_name[path.name]).kind == SIDE:
            continue
        with watching_reads() as read:
            try:
                _examine(path, one, crs, paths)
            except InputError as error:
                one.fault = str(error)
            except OSError as error:
                one.fault = f"{path.name} cannot be read ({error.strerror}); {_TRY_AGAIN}"
            except Exception as error:  # One bad file must cost only itself.
                one.fault = f"{path.name} met a fault of GeoInv's own ({error!r}); please report it."
        if one.kind == SIDE:
            continue
        opened = {Path(file).name for file in read if Path(file).parent == path.parent} - {path.name}
        used = {track.topography for track in one.tracks}
        for name in sorted(opened & by_name.keys()):
            if not _is_topography(name, path) or one.kind != RADAR or name in used:
                one.sides.append(by_name[name].file)
                by_name[name].kind, by_name[name].fault, by_name[name].tracks = SIDE, "", []


def _examine(path: Path, found: Found, crs: str, beside: list[Path]) -> None:
    if not path.is_file():
        return
    if path.suffix.lower() in suffixes.SEGY:
        found.kind = "SEG-Y"  # Its headers may not tell radar from seismics.
    kind = kind_of(path)
    found.kind = _KINDS.get(kind, LAYER)
    if kind == "gpr":
        _examine_radar(path, found, crs, beside)
    elif kind == "shots":
        gathers = read_shots(path, Log())
        like = f"{path.suffix.lower()} {gathers[0].dt:.4g} {len(gathers[0].traces)}"
        if len(gathers) > 1:  # A file of many shots is a survey of its own.
            like += f" {path.name}"
        found.tracks = [_of_sensors(path.name, gathers[0].receivers, crs, like)]
    elif kind == "ert":
        _examine_resistivity(path, found, crs)
    elif kind in ("picks", "geometry"):
        _examine_table(path, found, crs)


def _examine_table(path: Path, found: Found, crs: str) -> None:
    """A table of picks may give its shots' positions too."""
    with suppress(InputError):
        table = read_geometry(path)
        found.shots = sorted(set(table["file"]))
        if "receiver_y" in table and "receiver_x" in table:
            receivers = np.column_stack([table["receiver_x"], table["receiver_y"]])
            found.tracks = [_of_sensors(path.name, receivers, crs)]
    if found.kind == PICKS:
        found.tracks = [_of_sensors(path.name, read_picks(path, Log()).receivers, crs)]


def _examine_resistivity(path: Path, found: Found, crs: str) -> None:
    placed = open_survey(str(path), ErtReading(), Log())
    survey, file = placed.survey, placed.file
    near = survey.electrodes[~survey.remote]
    given = file.record.electrodes[:, 1:] if file and file.record.elevation_from_y else np.zeros(1)
    far = max(np.abs(placed.placement.line.points).max(), np.abs(given).max()) > _MAP_COORDINATES
    if (needs_crs := bool(far) and not placed.placement.crs) and crs:
        placed = open_survey(str(path), ErtReading(placing=Placing(crs=crs)), Log())
    if survey.covers_an_area:
        found.kind = GRID
    shapes = np.unique(np.where(survey.abmn < 0, 0, survey.abmn - survey.abmn[:, :1]), axis=0)
    track = replace(
        _of_placement(path.name, placed.placement, *placed.extent, needs_crs),
        spacing=float(survey.spacing),
        like=checksum(near[np.lexsort(near.T)].round(2).tolist()),
        surveyed=bool(np.ptp(survey.ground[:, 1])),
        with_ip=survey.ip is not None,
        arrays=sorted({zlib.crc32(shape.tobytes()) % 4096 for shape in shapes}),
    )
    found.tracks = [track]


def _examine_radar(path: Path, found: Found, crs: str, beside: list[Path]) -> None:
    found.kind = RADAR
    entries = list_lines(path)
    if len(entries) == 1 and path.suffix.lower() != ".gpz" and entries[0].name != path.name:
        found.kind = SIDE  # A header.
        return
    for entry in entries:
        if (recording := entry.read(Log())).in_borehole:
            raise InputError(f"{entry.name} {IN_BOREHOLE}")
        tables = [one for one in beside if _is_topography(one.name, path)] if len(entries) == 1 else []
        track, gather = Track(entry.name), False
        for table in [*map(str, tables), ""]:
            # With no trace spacing, it can be placed only once its line is known.
            with suppress(InputError):
                track, gather = _of_recording(recording, table, crs)
                break
        found.tracks.append(replace(track, name=entry.name))
        found.kind = GATHER if gather and len(entries) == 1 else RADAR


def _is_topography(name: str, data: Path) -> bool:
    stem, words = re.escape(data.stem), r"(topo|topography|elevations?)"
    return bool(re.fullmatch(rf"({words}[ _-]?)?{stem}([ _-]?{words})?\.(top|txt|csv|xyz)", name, re.I))


def _of_recording(recording: Recording, table: str, crs: str) -> tuple[Track, bool]:
    spacing = Spacing(topography=table)
    line = from_recording(recording, spacing, Placing(), Log())
    needs_crs = not line.placement.crs and bool(np.abs(line.placement.line.points).max() > _MAP_COORDINATES)
    if needs_crs and crs:
        line = from_recording(recording, spacing, Placing(crs=crs), Log())
    track = _of_placement(recording.name, line.placement, 0.0, float(line.radargram.x[-1]), needs_crs)
    like = f"{recording.antenna_frequency} {line.radargram.dt:.3g}"
    track = replace(track, like=like, turned=line.turned, topography=Path(table).name)
    return track, line.gather is not None


def _of_placement(name: str, placement: Placement, first: float, last: float, needs_crs: bool) -> Track:
    points = placement.line.locate(np.linspace(first, last, _SHOWN))
    on_map = bool(placement.crs) or needs_crs
    return Track(name, points.tolist() if on_map else [], placement.crs, needs_crs, last - first)


def _of_sensors(name: str, places: Floats, crs: str, like: str = "") -> Track:
    places = places[np.isfinite(places[:, :2]).all(axis=1), :2]
    if not len(places) or np.abs(places[:, 1]).max() == 0 or (np.abs(places).max() < _MAP_COORDINATES):
        return Track(name, like=like)
    return Track(name, places[:: -(-len(places) // _SHOWN)].tolist(), crs, True, like=like)

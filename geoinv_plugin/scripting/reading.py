"""``geoinv.read``: any file that GeoInv knows, with its side files and at its place."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from ..common.maps import read_maps
from ..common.results import File
from ..common.section import read_section
from ..core.messages import InputError, Log, ScriptLog
from ..ert.survey import open_survey
from ..formats.kinds import is_geotiff, kind_of
from ..formats.seismic import is_record
from ..gpr.survey import open_line
from ..seismic.shots import open_shots
from ..seismic.survey import open_picks
from ..settings.declaration import Setting
from ..settings.ert_groups import ErtReading
from ..settings.gpr_groups import RadarSource
from ..settings.seismic import SeismicTomography, ShotFiles
from ..settings.shared import Placing
from .arguments import plain_values

Reader = Literal["ert", "gpr", "shots", "picks", "section"]
_SETTINGS: dict[str, list[Setting]] = {
    "ert": ErtReading.declared(),
    "gpr": [setting for setting in RadarSource.declared() if setting.name not in RadarSource.either],
    "shots": [*ShotFiles.declared()[1:], *Placing.declared()],
    "picks": [
        *Placing.declared(),
        *(setting for setting in SeismicTomography.declared() if setting.name in ("time_shift_ms", "spread")),
    ],
    "section": [],
}
"""What each reader takes beside the path."""


def read(
    path: File | Sequence[File],
    line: Any = None,
    crs: Any = None,
    *,
    kind: Reader | None = None,
    log: Log | None = None,
    **settings: Any,
) -> Any:
    """Open a resistivity survey, a radar line, shot records, picks, or a section or slices of GeoInv's.

    The content tells which, and ``kind`` overrules it. Shot records may be a folder or a list of files. Side
    files are found as the dialogs find them.

    ``line`` places the survey, with its first sensor at the first vertex. It is rows of east, north and
    perhaps elevation, or a shapely line, in ``crs``; or a GeoJSON file or a GeoDataFrame. Without a line,
    ``crs`` is that of the survey's own coordinates. ``settings`` are the import dialog's other parameters,
    such as ``dem``, ``start``, ``line_field``, ``electrodes_file``, ``trace_spacing`` or ``geometry``.

    >>> import geoinv
    >>> survey = geoinv.read("samples/three_prisms.dat", [(500000, 6200000), (500036, 6200000)], "EPSG:32633")
    >>> section = geoinv.ert.perti(survey)
    >>> section.crs, section.line.locate(10).tolist()
    ('EPSG:32633', [[500010.0, 6200000.0]])
    """
    log = log or ScriptLog()
    paths = [Path(path)] if isinstance(path, (str, os.PathLike)) else [*map(Path, path)]
    if missing := [path for path in paths if not path.exists()]:
        raise InputError(f"{missing[0]} is no file; check the path.")
    if kind not in (None, *_SETTINGS):
        raise InputError(f"There is no kind called {kind}; give one of {', '.join(_SETTINGS)}.")
    is_single_file = len(paths) == 1 and paths[0].is_file()
    kind = kind or (reader_for(paths[0]) if is_single_file else _reader_for_many(paths))
    if kind != "shots" and not is_single_file:
        raise InputError(
            "Only shot records are read together; read each file by itself, or give them to geoinv.run."
        )
    placing = {name: value for name, value in (("line", line), ("crs", crs)) if value is not None}
    values = plain_values(_SETTINGS[kind], {**settings, **placing})
    if kind == "shots":
        files = ShotFiles.from_public({**values, "INPUT": [*map(str, paths)]})
        return open_shots(files, log, Placing.from_public(values))
    file = str(paths[0])
    if kind == "ert":
        return open_survey(file, ErtReading.from_public(values), log)
    if kind == "gpr":
        return open_line(RadarSource.from_public({**values, "INPUT": file}), log)
    if kind == "picks":
        request = SeismicTomography.from_public({**values, "INPUT": file})
        return open_picks(file, request.placing, request.time_shift_ms, log, request.spread)
    return read_maps(file) if kind_of(paths[0]) == "slices" else read_section(file)


def reader_for(path: Path) -> Reader:
    """Choose by the file's kind. An unknown file goes to the likeliest reader, which says what is wrong."""
    kind = kind_of(path)
    if kind == "shots" or kind == "picks":
        return kind
    if kind in ("gpr", "radargram"):
        return "gpr"
    return "section" if is_geotiff(path) else "ert"


def _reader_for_many(paths: list[Path]) -> Reader:
    files = [file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    first_record = next(filter(is_record, files), None)
    return "gpr" if first_record is None else reader_for(first_record)

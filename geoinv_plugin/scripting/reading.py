"""``geoinv.read``: any file that GeoInv knows, with its side files and at its place."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from ..common.results import File, Maps, Section, recast
from ..core.messages import InputError, Log, ScriptLog
from ..ert.survey import open_survey
from ..formats import read_section
from ..formats.kinds import kind_of_readings, kind_of_records
from ..formats.section import read_header
from ..formats.seismic import is_record
from ..formats.slices import read_slices
from ..gpr.survey import AMPLITUDE, is_section_file, open_line
from ..library.ert import ReadSurvey
from ..library.gpr import ReadLine
from ..library.seismic import ReadPicks, Shots
from ..seismic.shots import open_shots
from ..seismic.survey import open_picks
from ..settings.declaration import Setting
from ..settings.ert_groups import ErtReading
from ..settings.gpr_groups import RadarSource
from ..settings.seismic import SeismicTomography, ShotFiles
from ..settings.shared import Placing
from .arguments import plain_values

Kind = Literal["ert", "gpr", "shots", "picks", "section"]
_TAKEN: dict[str, list[Setting]] = {
    "ert": ErtReading.declared(),
    "gpr": [one for one in RadarSource.declared() if one.name not in RadarSource.either],
    "shots": [*ShotFiles.declared()[1:], *Placing.declared()],
    "picks": [
        *Placing.declared(),
        *(one for one in SeismicTomography.declared() if one.name in ("time_shift_ms", "spread")),
    ],
    "section": [],
}


def read(
    path: File | Sequence[File],
    line: Any = None,
    crs: Any = None,
    *,
    kind: Kind | None = None,
    log: Log | None = None,
    **settings: Any,
) -> Any:
    """A resistivity survey, a radar line, shot records, picks, or a section or slices that GeoInv saved.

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
    paths, log = (
        [Path(one) for one in ([path] if isinstance(path, (str, os.PathLike)) else path)],
        log or ScriptLog(),
    )
    if missing := [one for one in paths if not one.exists()]:
        raise InputError(f"{missing[0]} is no file; check the path.")
    one_file = len(paths) == 1 and paths[0].is_file()
    if kind not in (None, *_TAKEN):
        raise InputError(f"There is no kind called {kind}; give one of {', '.join(_TAKEN)}.")
    kind = kind or (_kind_of(paths[0]) if one_file else _kind_of_many(paths))
    if kind != "shots" and not one_file:
        raise InputError(
            "Only shot records are read together; read each file by itself, or give them to geoinv.run."
        )
    placing = {name: value for name, value in (("line", line), ("crs", crs)) if value is not None}
    values, name = plain_values(_TAKEN[kind], {**settings, **placing}), str(paths[0]) if paths else ""
    if kind == "ert":
        survey = open_survey(name, ErtReading.from_public(values), log)
        return recast(ReadSurvey, survey.survey, origin=survey)
    if kind == "gpr":
        return ReadLine.of(open_line(RadarSource.from_public({**values, "INPUT": name}), log))
    if kind == "shots":
        files = ShotFiles.from_public({**values, "INPUT": list(map(str, paths))})
        return Shots(open_shots(files, log), Placing.from_public(values))
    if kind == "picks":
        given = SeismicTomography.from_public({**values, "INPUT": name})
        picks = open_picks(name, given.placing, given.time_shift_ms, log, given.spread)
        return recast(ReadPicks, picks.picks, origin=picks)
    maps = read_slices(name)
    return recast(Section, read_section(name)) if maps is None else recast(Maps, maps)


def _kind_of_many(paths: list[Path]) -> Kind:
    files = [file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    first = next(filter(is_record, files), None)
    return "gpr" if first is None else _kind_of(first)


def _kind_of(path: Path) -> Kind:
    if is_section_file(path):
        header = None if read_slices(path) else read_header(path)
        return (
            "gpr"
            if header and header.kind == "radargram" and header.bands[0].name == AMPLITUDE
            else "section"
        )
    # If it is damaged, the likelier reader is to say how.
    likelier: Kind = "picks" if path.suffix.lower() in (".sgt", ".vs") else "ert"
    return kind_of_records(path) or kind_of_readings(path) or likelier

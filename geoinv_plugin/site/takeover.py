"""Opening a folder of results: refusing a stranger's, and taking over the work in one of format 1.

There, drawings lay beside their sections and corrected picks among the results, under their files' names.
A viewer still draws beside a section while the site's record is lost.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import TypeVar

from ..core.messages import InputError
from ..formats.geopackage import read_geopackage, read_hidden_tables
from ..formats.kinds import kind_of
from ..settings.interpretation import SUFFIX
from ..settings.site_record import PROJECT, RECORD, REPORT, SHEETS, SiteRecord
from ..settings.values import Layer
from .chain import radargram_name
from .corrections import PICKS, take_over_picks
from .folder import FieldFile, checksum, folder_name, result_name
from .inventory import RADAR, Found
from .results import Folders
from .work import Ledger, drawings_file, move_drawings, n_known_files

F = TypeVar("F", bound=FieldFile)
_FIXED_NAMES = (PROJECT, REPORT, SHEETS, RECORD, "site.dxf", "surveys")
_USUAL_RESULTS = (REPORT, "site.dxf", "targets.gpkg", "axes.gpkg", "lines.gpkg", "scale.gpkg", "sheets.gpkg")
_RESULTS_OF_SURVEY = re.compile(
    r"(report|picks|layers)(_\d+)?\.html"
    r"|(residuals|targets|bodies|axes|footprints|depths|boundaries|velocities|\w+_contours)(_\d+)?\.gpkg"
)


def claim(
    folders: Folders, source: str, files: Sequence[FieldFile], earlier: SiteRecord, ledger: Ledger
) -> None:
    """Refuse a folder that holds another job, or files that would be replaced. Note which files are ours."""
    place = folders.place
    if ledger.owners:
        is_same_job = ledger.source == source or 2 * n_known_files(files, ledger) > len(ledger.owners)
    else:
        is_same_job = not earlier.files or _is_same_job(earlier, source, files)
    if not is_same_job:
        job = earlier.title or ledger.source
        raise InputError(f"{place} holds the results of another job, {job}; choose a new folder as OUTPUT.")
    folders.ours = earlier.results()
    if not earlier.stamp or ledger.stamp != earlier.stamp:  # The last run was killed, or its record is lost.
        folders.ours.update(ledger.results)
    if earlier.stamp or ledger.owners:
        return
    if _holds_sections(place):
        results = filter(_is_result_of_survey, (place / "surveys").rglob("*.*"))
        folders.ours.update(_USUAL_RESULTS, (path.relative_to(place).as_posix() for path in results))
        return
    for name in _FIXED_NAMES:
        if (place / name).exists():
            raise InputError(
                f"{place} already holds {name}, which would be replaced; choose an empty folder."
            )


def _is_same_job(earlier: SiteRecord, source: str, files: Sequence[FieldFile]) -> bool:
    """Without a ledger, a field file is known by its size together with its name or its time."""
    if source == (earlier.source or ".."):
        return True
    stamps = _earlier_stamps(earlier)
    return 2 * sum(_successor(file, stamp, files) is not None for file, stamp in stamps.items()) > len(stamps)


def _holds_sections(place: Path) -> bool:
    return any(map(_is_result_of_survey, (place / "surveys").rglob("*.tif")))


def _is_result_of_survey(path: Path) -> bool:
    """Tell a result from a file of the user's, where no record says which is which."""
    if path.suffix == ".tif":
        return kind_of(path) != "layer"
    return _RESULTS_OF_SURVEY.fullmatch(path.name) is not None


def _earlier_stamps(earlier: SiteRecord) -> dict[str, str]:
    """Return the size and time of each field file of the last run."""
    if earlier.contents:
        return {file: stamp for file, (stamp, _) in earlier.contents.items()}
    return {found["file"]: found["stamp"] for folder in earlier.inventory.values() for found in folder}


def _successor(file: str, stamp: str, files: Sequence[F]) -> F | None:
    """Return the field file that an earlier one has become."""
    same_size = [other for other in files if other.stamp.partition("/")[0] == stamp.partition("/")[0]]
    for matches in (
        [other for other in same_size if other.file == file],
        [other for other in same_size if other.stamp == stamp],
        [other for other in same_size if PurePosixPath(other.file).name == PurePosixPath(file).name],
    ):
        if len(matches) == 1:
            return matches[0]
    return None


def take_over(folders: Folders, files: Sequence[Found], earlier: SiteRecord) -> None:
    """Move the user's work from among the results to its field files' folders."""
    place = folders.place
    drawings = sorted((place / "surveys").rglob(f"*{SUFFIX}"))
    picks = [path for path in (place / "surveys").rglob(f"{PICKS}.gpkg") if _is_format_1(path)]
    if not drawings and not picks:
        return
    by_path = {file.file: file for file in files}
    for file, stamp in _earlier_stamps(earlier).items():
        if successor := _successor(file, stamp, files):
            by_path[file] = successor
    # Each field file by where its results lay: the folders above it, and its name.
    by_results = {_results_of(path): (PurePosixPath(path).name, file) for path, file in by_path.items()}
    for path in drawings:
        _take_over_drawings(path, place, {key: found for key, (_, found) in by_results.items()})
    for path in picks:
        folder = path.parent.parent.relative_to(place).as_posix()
        owners = {name: file.owner for (above, _), (name, file) in by_results.items() if above == folder}
        _take_over_picks(path, folders, earlier, owners)


def _results_of(file: str) -> tuple[str, str]:
    *folders, name = PurePosixPath(file).parts
    return "/".join(["surveys", *map(folder_name, folders)]), result_name(name)


def _is_format_1(picks: Path) -> bool:
    with suppress(InputError):
        return not read_hidden_tables(picks)
    return False


def _drawn_on(path: Path, place: Path, by_results: dict[tuple[str, str], Found]) -> tuple[Found, str] | None:
    """Return the field file that a file of drawings belongs to, and its section's name among that work."""
    folder = path.parent.parent.relative_to(place).as_posix()
    section = path.name.removesuffix(SUFFIX)
    beside = {name: found for (above, name), found in by_results.items() if above == folder}
    survey = beside.get(path.parent.name.removesuffix("_changes"))
    if survey and survey.kind != RADAR:
        return survey, section
    # A radargram is named after its line.
    if section in beside and len(beside[section].tracks) == 1:
        return beside[section], radargram_name(beside[section], 1)
    for name in sorted(beside, key=lambda name: not path.parent.name.startswith(name)):
        for channel, track in enumerate(beside[name].tracks, 1):
            if result_name(track.name) == section:
                return beside[name], radargram_name(beside[name], channel)
    return None


def _take_over_drawings(path: Path, place: Path, by_results: dict[tuple[str, str], Found]) -> None:
    drawn_on = _drawn_on(path, place, by_results)
    if drawn_on is None:
        return
    found, section = drawn_on
    move_drawings(path, place / drawings_file(place, [found.owner], section))


def _take_over_picks(path: Path, folders: Folders, earlier: SiteRecord, owners: dict[str, str]) -> None:
    file = path.relative_to(folders.place).as_posix()
    layer = next(iter(read_geopackage(path).values()), None)
    if layer is None:
        return
    automatic = next((survey.picks[:1] for survey in earlier.surveys if file in survey.results()), [])
    # The checksum leaves out elevations and errors, so a file that was saved after its record counts too.
    is_untouched = automatic == [_times(layer)] and (
        path.stat().st_mtime_ns <= (folders.place / RECORD).stat().st_mtime_ns
    )
    if not is_untouched and not take_over_picks(folders.place, layer, owners):
        folders.keep_copy(file)
    folders.ours.add(file)


def _times(picks: Layer) -> str:
    """Return the checksum that format 1 recorded of the automatic picks."""
    return checksum(
        [picks.fields.get(name) for name in ("file", "trace", "time_s", "source_x", "receiver_x")]
    )

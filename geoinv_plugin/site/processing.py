"""From a folder of files to a folder of results, doing only what an earlier run has not."""

from __future__ import annotations

import zlib
from functools import cache
from pathlib import Path

from ..core.messages import InputError, Log, Stage
from ..engine.files import remove_folder
from ..settings.site import ProcessSite
from ..settings.site_record import SiteRecord
from ..settings.site_settings import SiteSettings
from .areas import areas_of, gather, share_scales
from .choices import follow_renames, loose_settings, remember
from .corrections import EDITABLE, corrections_file, editable_files, save_corrections
from .deliverables import deliver
from .folder import SurveyFolder, checksum
from .grouping import Planner
from .inventory import take_inventory
from .results import Folders
from .surveying import Surveying
from .table import file_rows
from .takeover import claim, take_over
from .work import Ledger, assign_owners, loose_work, read_drawings, source_from


def process_site(request: ProcessSite, log: Log) -> SiteRecord:
    """Bring a folder of results up to date, and return its record."""
    source = Path(request.input).absolute()
    folders = Folders(Path(request.output.path), Path(request.output.place or request.output.path).absolute())
    place = folders.place
    if place.resolve() == source.resolve():
        raise InputError("The results would lie among the survey's files; give a new folder as OUTPUT.")
    earlier = SiteRecord.read(place)
    ledger = Ledger.read(place)
    record = SiteRecord(source.resolve().name if source.is_dir() else source.stem)
    record.source = source_from(place, source)

    # The field files, and what the user has said of them.
    folder = SurveyFolder(source, place)
    record.contents = folder.read_contents(earlier.contents)
    try:
        claim(folders, record.source, folder.files, earlier, ledger)
        settings = SiteSettings(source, place, folder.root)
    except InputError:
        folder.tidy(refused=True)
        raise
    follow_renames(settings, folder.files, assign_owners(folder.files, ledger, place), log)
    request = remember(request, settings, folder.root, place, log)
    inventory, record.inventory = take_inventory(
        folder.files, folder.root, settings, code_stamp(), earlier.inventory, Stage(log, 0, 0.05)
    )
    planner = Planner(request, folder.root, settings, inventory, log)
    planned = planner.surveys()
    if not (planned or earlier.surveys or any(found.fault or found.skipped for found in inventory)):
        raise InputError(
            f"{source.name} holds no file of resistivity, radar or seismics; choose another folder."
        )

    # The user's work is made safe before any result is touched.
    take_over(folders, inventory, earlier)
    save_corrections(folders, earlier.fingerprints)
    folders.check(earlier, editable_files(place))
    ledger.source = record.source
    ledger.results = (
        sorted({*ledger.results, *folders.ours}) if ledger.stamp != earlier.stamp else ledger.results
    )
    ledger.write(place)
    folder.tidy()
    folders.tidy()

    surveying = Surveying(request, folder.root, folders, inventory, code_stamp())
    record.surveys = surveying.run(planned, earlier, Stage(log, 0.05, 0.95))
    record.areas = areas_of(record.surveys)
    record.loose = loose_work(place, record, ledger, _work_in_use(record, folders))
    record.loose += loose_settings(settings, folder.files, record.surveys)
    record.files = file_rows(inventory, planned, record, planner.lines, settings, folder.root)
    for row in (*record.files, *record.loose):
        if (row.state == "failed" and row.kind != "side file") or row in record.loose:
            Stage(log, 0, 0).warn(row.message)
    record.stamp = _stamp(record, settings, place)
    if record.stamp == earlier.stamp and not folders.damaged and not surveying.n_made:
        log.note("Nothing has changed since the last run.")
        remove_folder(folders.workshop)
        return earlier

    for area in record.areas:
        share_scales(area, record.surveys_of(area), settings.colours)
        record.n_axes += gather(area, record.surveys_of(area), folders, log)
    record.files = file_rows(inventory, planned, record, planner.lines, settings, folder.root)
    deliver(record, settings, folders, log)
    save_corrections(folders, earlier.fingerprints)  # Those that were made during the run, for the next.
    ledger.stamp = record.stamp
    ledger.results = sorted({*folders.ours, *record.results()})
    ledger.write(place)
    folders.hand_over(record, earlier)
    return record


@cache
def code_stamp() -> str:
    """Return a checksum of the code and its weights. An update need not change the version's number."""
    return stamp_of_package(Path(__file__).parents[1])


def stamp_of_package(package: Path) -> str:
    """Return a checksum of all the files that were shipped in a package."""
    total = 0
    for path in sorted(package.rglob("*.*")):
        if path.is_file() and "__pycache__" not in path.parts:
            total = zlib.crc32(path.read_bytes(), total)
    return f"{total:08x}"


def _stamp(record: SiteRecord, settings: SiteSettings, place: Path) -> str:
    """Return a checksum of all that the plans, the report and the sheets depend on."""
    sections = [section for survey in record.surveys for section in survey.of_role("section")]
    return checksum(
        [record.title, record.source, record.loose, settings.report, settings.colours],
        [(row.file, row.kind, row.state) for row in record.files],
        [row.message for row in record.files if row.state != "done"],
        [(survey.stamp, survey.repeats) for survey in record.surveys],
        [(section.work, read_drawings(place, section.work)) for section in sections],
    )


def _work_in_use(record: SiteRecord, folders: Folders) -> set[str]:
    """Return the files in the folder of work that are results, or corrections that are in effect."""
    files = {*folders.ours, *record.results()}
    for survey in record.surveys:
        for layer in survey.of_role(*EDITABLE):
            files.update(corrections_file(owner, layer.role) for owner in survey.owners)
    return files

"""From a folder of files to a folder of results, doing only what an earlier run has not."""

from __future__ import annotations

import shutil
import threading
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from ..core.messages import InputError, Log, Stage
from ..engine.errors import Fault, JobError
from ..formats.geopackage import read_geopackage
from ..settings.site import ProcessSite
from ..settings.site_record import PROJECT, RECORD, REPORT, SHEETS, SiteRecord, SiteSurvey
from ..settings.values import Layer
from .areas import areas_of, gather, share_scales
from .arrange import settle
from .chain import Chain
from .decisions import Folders
from .deliverables import deliver
from .grouping import REPEATS, Planned, plan_surveys
from .inventory import SHOTS, Found, checksum, stamp_of, take_inventory
from .lines import site_lines
from .methods import METHODS
from .parallel import side_by_side
from .table import file_rows

_LAYERS = ["targets", "rejected", "axes", "footprints", "horizons", "outlines", "lines"]
_LAYERS += ["scale", "section_targets", "section_lines", "sheets"]
_OWN_NAMES = (PROJECT, REPORT, SHEETS, "site.dxf", "surveys", *(f"{name}.gpkg" for name in _LAYERS))


def process_site(given: ProcessSite, log: Log) -> SiteRecord:
    """It writes nothing if nothing has changed."""
    root = Path(given.input).absolute()
    folders = Folders(Path(given.output.path), Path(given.output.place or given.output.path))
    if not root.is_dir():
        raise InputError(f"{given.input} is no folder; give the one that holds the survey's files.")
    if folders.place.resolve() == root.resolve():
        raise InputError("The results would lie among the survey's files; give a new folder as OUTPUT.")
    earlier = SiteRecord.read(folders.place)
    for name in (name for name in _OWN_NAMES if not earlier.stamp and (folders.place / name).exists()):
        raise InputError(
            f"{folders.place} already holds {name}, which would be replaced; choose an empty folder."
        )
    found, inventory = take_inventory(
        root, folders.place, _code(), given.placing.crs, earlier.inventory, Stage(log, 0, 0.05)
    )
    lines = site_lines(given.placing, root, found, log)
    planned = plan_surveys(found, lines, given.line_spacing, given.zigzag, log)
    if not planned and not any(one.fault for one in found):
        raise InputError(
            f"{root.name} holds no file of resistivity, radar or seismics; choose another folder."
        )
    surveys = _work_on(given, planned, found, earlier, folders, Stage(log, 0.05, 0.95))
    record = SiteRecord(root.resolve().name, "", file_rows(found, [*zip(planned, surveys)], lines), surveys)
    record.inventory, record.areas = inventory, areas_of(surveys)
    drawn = [folders.drawn_on(layer.file) for one in surveys for layer in one.of_role("section")]
    record.stamp = checksum(record.title, record.files, [(one.stamp, one.picks) for one in surveys], drawn)
    for row in record.files:
        if row.state == "failed" and row.kind != "side file":
            Stage(log, 0, 0).warn(row.message)
    if record.stamp == earlier.stamp and all((folders.place / file).exists() for file in earlier.results()):
        log.note("Nothing has changed since the last run.")
        return earlier
    for area in record.areas:
        share_scales(area, record.surveys_of(area))
        record.n_axes += gather(area, record.surveys_of(area), folders, log)
    deliver(record, folders, log)
    record.write(folders.staged)
    _remove_others(folders.staged, {RECORD, *record.results()})
    return record


@cache
def _code() -> str:
    """Results are made again after any update, which need not change the version's number."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in files)):08x}"


def _remove_others(folder: Path, wanted: set[str]) -> None:
    """What a failed job began, and the folders that are then empty."""
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.is_file() and path.relative_to(folder).as_posix() not in wanted:
            path.unlink()
        elif path.is_dir() and not any(path.iterdir()):
            shutil.rmtree(path)


def _stamp(given: ProcessSite, planned: Planned, found: dict[str, Found]) -> str:
    files = [*planned.files, *filter(None, [planned.geometry])]
    stamps = [(file, found[file].stamp) for one in files for file in (one.file, *one.sides)]
    dem = planned.placed and given.placing.dem and (given.placing.dem, stamp_of(Path(given.placing.dem.path)))
    crs = any(one.track.needs_crs for one in planned.members) and given.placing.crs
    lines = [one.line and (one.line.shapes, one.line.crs) for one in planned.members]
    # The layer of picks names its records by their paths.
    place = planned.method == SHOTS and str(Path(given.input).absolute())
    return checksum(_code(), planned.method, stamps, lines, dem or None, crs, place)


class _Progress(Log):
    """One survey's share of the one bar. Its messages wait for the table of files."""

    def __init__(
        self, shares: list[float], number: int, weight: float, whole: Log, lock: threading.Lock
    ) -> None:
        super().__init__()
        self._shares, self._number, self._weight, self._whole, self._lock = (
            shares,
            number,
            weight,
            whole,
            lock,
        )

    def progress(self, fraction: float) -> None:
        with self._lock:
            self._shares[self._number] = max(self._shares[self._number], self._weight * fraction)
            self._whole.progress(sum(self._shares))


def _work_on(
    given: ProcessSite,
    planned: Sequence[Planned],
    found: Sequence[Found],
    earlier: SiteRecord,
    folders: Folders,
    log: Log,
) -> list[SiteSurvey]:
    by_file, before = {one.file: one for one in found}, {one.folder: one for one in earlier.surveys}
    surveys, waiting = list[SiteSurvey](), []
    later = {one.found.file for plan in planned if plan.method == REPEATS for one in plan.members[1:]}
    for plan in planned:
        survey = SiteSurvey(plan.folder, plan.title, plan.method, _stamp(given, plan, by_file), plan.placed)
        while any(one.folder.casefold() == survey.folder.casefold() for one in surveys):
            survey.folder += "_"
        old = before.get(survey.folder)
        picks = _corrected_picks(old, folders) if old else None
        whole = old and all(
            (folders.place / file).exists() for file in (*old.reports, *(one.file for one in old.layers))
        )
        if (
            old
            and whole
            and old.stamp == survey.stamp
            and old.picks[1:] == ([_times(picks)] if picks is not None else [])
        ):
            survey = old
        else:
            waiting.append((plan, survey, picks))
        survey.repeats = plan.members[0].found.file in later
        surveys.append(survey)
    if len(waiting) < len(surveys):
        log.note(f"Surveys that are as they were, and keep their results: {len(surveys) - len(waiting)}.")
    shares, lock = [0.0] * len(waiting), threading.Lock()
    total = sum(len(plan.members) ** 0.5 for plan, *_ in waiting)
    chains = [
        Chain(
            given,
            plan,
            survey,
            _Progress(shares, at, len(plan.members) ** 0.5 / total, log, lock),
            picks,
        )
        for at, (plan, survey, picks) in enumerate(waiting)
    ]
    for chain in side_by_side(chains, _attempt):
        survey, old = chain.survey, before.get(chain.survey.folder)
        # One that is yet to be done again still holds its old room.
        others = [one if one.layers else before.get(one.folder, one) for one in surveys if one is not survey]
        settle(chain, old, others)
        _note_picks(chain, old, folders)
        chain.made.clear()
        with lock:
            log.note(f"{survey.title}: {survey.summary or 'it failed.'}")
    return surveys


def _attempt(chain: Chain) -> None:
    survey = chain.survey
    try:
        survey.summary = METHODS[survey.method](chain)
    except InputError as error:
        survey.failures[""] = str(error)
    except Fault as error:
        survey.failures[""], survey.stamp = f"{survey.title}: {error}", ""
    except (OSError, ImportError, JobError):  # The disk or the engine, which would fail the others too.
        raise
    except Exception as error:  # One bad file must cost only itself.
        cause = (
            "needs more memory than there is"
            if isinstance(error, MemoryError)
            else f"met a fault of GeoInv's own ({error!r})"
        )
        survey.failures[""], survey.stamp = f"{survey.title} {cause}; run it by itself for the full log.", ""
    # Several jobs read the same line, and some put its name before what they say of it.
    named = {text.partition(": ")[2] for text in chain.log.warnings}
    survey.warnings = [text for text in chain.log.warnings if text not in named]
    chain.log.progress(1)


def _times(picks: Layer) -> str:
    return checksum(
        [picks.fields.get(name) for name in ("file", "trace", "time_s", "source_x", "receiver_x")]
    )


def _corrected_picks(earlier: SiteSurvey, folders: Folders) -> Layer | None:
    """The survey's picks, if the user has changed them."""
    for layer in earlier.of_role("picks"):
        if (path := folders.place / layer.file).exists():
            picks = next(iter(read_geopackage(path).values()))
            return replace(picks, name=layer.name) if _times(picks) != earlier.picks[0] else None
    return None


def _note_picks(chain: Chain, earlier: SiteSurvey | None, folders: Folders) -> None:
    """Corrected picks stay the user's file, whatever else has changed."""
    survey = chain.survey
    if chain.picks is not None and earlier:
        survey.layers[:0], survey.picks = earlier.of_role("picks"), [earlier.picks[0], _times(chain.picks)]
        survey.reports[:0] = [
            one for one in earlier.reports if one.endswith("picks.html") and (folders.place / one).exists()
        ]
        if survey.stamp != earlier.stamp:
            survey.warnings.append(
                "Your corrected picks were kept; delete picks.gpkg to have the shots picked again."
            )
    for one in chain.made:
        survey.picks = [_times(one.layer)] if one.role == "picks" else survey.picks

"""A site's own project and its printed sheets, as files. Either is made again if it is damaged."""

from __future__ import annotations

import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProject

from ...geoinv_plugin.engine import JobError, Staging
from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.site_record import KEPT, PROJECT, RECORD, SHEETS, SiteRecord
from ..quiet import read_quietly
from ..styles.renderers import without_fonts
from .loaded import let_qgis_close_files
from .sheets import lay_out, print_sheets
from .site_project import extent_to_show, show_site

_PDF_TAIL = 32  # Bytes at a PDF's end, which hold its closing mark.


def is_printed(folder: Path) -> bool:
    """Tell whether the project and the sheets are whole, and the sheets as new as it and as the results."""
    with suppress(OSError, EOFError, zipfile.BadZipFile, zlib.error):
        printed = (folder / SHEETS).stat().st_mtime_ns
        if any(printed < (folder / name).stat().st_mtime_ns for name in (RECORD, PROJECT)):
            return False
        with zipfile.ZipFile(folder / PROJECT) as project:
            return project.testzip() is None and _is_whole_pdf(folder / SHEETS)
    return False


def _is_whole_pdf(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(-_PDF_TAIL, os.SEEK_END)
        return start == b"%PDF" and b"%%EOF" in file.read()


def kept_path(folder: Path, file: Path) -> Path:
    """Return a free path for a file of the user's, where no run touches it."""
    path = folder / KEPT / file.name
    path.parent.mkdir(parents=True, exist_ok=True)
    number = 1
    while path.exists():
        number += 1
        path = path.with_name(f"{file.stem}-{number}{file.suffix}")
    return path


def update_project_file(
    folder: Path,
    file: Path,
    warn: Callable[[str], None],
    sheets: Path | None,
    customise: Callable[[QgsProject], None] | None,
) -> None:
    """Bring the project ``file`` up to date with the site in ``folder``. It must run on the main thread."""
    project = QgsProject()
    record = SiteRecord.read(folder)
    try:
        if file.exists() and not read_quietly(project, file):
            project.clear()
            kept = file.replace(kept_path(folder, file))
            warn(tr("{} cannot be read, and was made again. The damaged file is {}.").format(file.name, kept))
        if not file.exists():
            project.setTitle(record.title)
        layers = show_site(project, folder, record)
        lay_out(project, record, layers)
        _set_view(project, record)
        if customise:
            customise(project)
        with Staging(pause=let_qgis_close_files) as staging:
            _write_project(project, file, staging.stage(str(file)))
            staging.commit()
        if sheets and (record.areas or sheets.exists()):
            _print(project, record, sheets, warn)
    finally:
        project.clear()


def _set_view(project: QgsProject, record: SiteRecord) -> None:
    """Look at the site. The user's CRS and view stay for as long as the site's extent does."""
    if not record.areas:
        return
    extent = extent_to_show(record, record.areas[0])
    if project.readEntry("geoinv", "view")[0] != extent.toString():
        project.writeEntry("geoinv", "view", extent.toString())
        project.setCrs(extent.crs())
        project.viewSettings().setDefaultViewExtent(extent)


def _print(project: QgsProject, record: SiteRecord, sheets: Path, warn: Callable[[str], None]) -> None:
    try:
        with Staging(pause=let_qgis_close_files) as staging:
            print_sheets(project, record, staging.stage(str(sheets)))
            staging.commit()
    except Exception as error:  # Whatever a user's layout does, it must cost only the sheets.
        message = tr("{} was not printed, so any earlier one is out of date. All else is done. The cause: {}")
        warn(message.format(sheets.name, error))


def _write_project(project: QgsProject, file: Path, staged: Path) -> None:
    """Write the project to ``staged``, with paths that will be right once it has become ``file``.

    QGIS makes paths relative to where it writes, so it first writes under another name beside ``file``.
    """
    beside = file.with_name(f"{staged.parent.name}.qgs")
    with tempfile.TemporaryDirectory() as scratch:
        try:
            if not project.write(str(beside)):
                raise JobError(
                    tr("{} cannot be written ({}); check the disk.").format(file.name, project.error())
                )
            text = without_fonts(beside.read_text(encoding="utf-8"))
        finally:
            for written in file.parent.glob(f"{beside.stem}[._]*"):
                shutil.move(str(written), scratch)
        if file.suffix == ".qgs":
            staged.write_bytes(text.encode())
            return
        with zipfile.ZipFile(staged, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{file.stem}.qgs", text)
            for auxiliary_storage in Path(scratch).glob("*.qgd"):
                archive.write(auxiliary_storage, f"{file.stem}.qgd")

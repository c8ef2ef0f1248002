"""geoinv:processsite, which follows its job with styles, a project and the printed sheets."""

from __future__ import annotations

import shutil
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject

from ..geoinv_plugin.engine import JobError, Staging
from ..geoinv_plugin.engine.files import any_length
from ..geoinv_plugin.qgis_shared.events import events, on_main_thread
from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.site_record import PROJECT, RECORD, SHEETS, SiteRecord, outdated
from ..geoinv_plugin.settings.values import Layer
from .algorithm import JobAlgorithm, as_processing_errors
from .outputs.destinations import wanted_destinations
from .outputs.loaded import let_qgis_close_files
from .outputs.sheets import lay_out, print_sheets
from .outputs.site_project import show_site, view_of
from .quiet import read_quietly
from .styles.renderers import save_style, without_fonts
from .values import Values


class ProcessingSite(JobAlgorithm):
    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        values = Values(self, parameters, context)
        self._folder = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        results = self.process(self.inputs(values), values, feedback)
        return {**results, "OUTPUT": str(self._folder), "PROJECT": str(self._folder / PROJECT)}

    def process(
        self, inputs: dict[str, Any], values: Values, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Run the job into ``_folder``."""
        folder = Path(any_length(self._folder))
        with as_processing_errors(), Staging(values.input_files, let_qgis_close_files) as staging:
            earlier, wanted = SiteRecord.read(folder), wanted_destinations(values, staging)
            files = [folder / one.file for one in earlier.layers()]
            self.loaded.check([*files, folder / SHEETS, *staging.targets])
            staged = staging.stage_folder(folder)
            job = {**inputs, "OUTPUT": [str(staged), str(folder)], "FILES": True}
            results = self.run_job(job, feedback, "processsite")["results"]
            for one in wanted:
                one.complete(Layer(**results[one.name]))
            styles = {one.file: one.style for one in earlier.layers()}
            gone = outdated(staged, folder)
            changed: dict[Path, dict[str, Any]] = {one.file: {} for one in wanted if one.file}
            for layer in SiteRecord.read(staged).layers():
                if (is_new := (staged / layer.file).exists()) and (folder / layer.file).exists():
                    changed[folder / layer.file] = {}
                if layer.style and (is_new or layer.style != styles.get(layer.file)):
                    (staged / layer.file).parent.mkdir(parents=True, exist_ok=True)
                    save_style((staged / layer.file).with_suffix(".qml"), layer.style)
            staging.discard(gone)
            self.loaded.replace({**changed, **{file: {} for file in gone}}, staging.commit)
        if not _is_printed(self._folder):
            feedback.pushInfo(tr("The project and the sheets are being made."))
            save_project(self._folder, self._folder / PROJECT, self._folder / SHEETS)
        self._destinations = wanted
        feedback.setProgress(100)
        return {"N_AXES": results["N_AXES"], **{one.name: one.destination for one in wanted}}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        super().postProcessAlgorithm(context, feedback)
        events.site_made.emit(str(self._folder))
        return {}


def _is_printed(folder: Path) -> bool:
    """Whether the sheets are as new as the results, and as any change that the user made to the layout."""
    with suppress(OSError):
        printed, *sources = ((folder / name).stat().st_mtime_ns for name in (SHEETS, RECORD, PROJECT))
        return printed >= max(sources)
    return False


def save_project(
    folder: Path, file: Path, sheets: Path | None = None, more: Callable[[QgsProject], None] | None = None
) -> None:
    """Bring the project ``file`` up to date with the site in ``folder``. The user's changes stay."""
    with as_processing_errors():
        on_main_thread(lambda: _save_project(folder, file, sheets, more))


def _save_project(
    folder: Path, file: Path, sheets: Path | None, more: Callable[[QgsProject], None] | None
) -> None:
    project, record = QgsProject(), SiteRecord.read(folder)
    try:
        if not file.exists():
            project.setTitle(record.title)
        elif not read_quietly(project, file):
            raise JobError(
                tr("{} cannot be read ({}); remove it, and run again.").format(file, project.error())
            )
        lay_out(project, record, show_site(project, folder, record))
        if (
            record.areas
            and project.readEntry("geoinv", "view")[0]
            != (view := view_of(record, record.areas[0])).toString()
        ):
            project.writeEntry("geoinv", "view", view.toString())
            project.setCrs(view.crs())
            project.viewSettings().setDefaultViewExtent(view)
        if more:
            more(project)
        with Staging(pause=let_qgis_close_files) as staging:
            _write(project, file, staging.stage(str(file)))
            if sheets and record.areas:
                print_sheets(project, record, staging.stage(str(sheets)))
            staging.commit()
    finally:
        project.clear()


def _write(project: QgsProject, file: Path, staged: Path) -> None:
    """QGIS makes its paths relative to where it writes, so it writes under another name beside ``file``."""
    beside = file.with_name(f"{staged.parent.name}.qgs")
    with tempfile.TemporaryDirectory() as scratch:
        try:
            if not project.write(str(beside)):
                raise JobError(
                    tr("{} cannot be written ({}); check the disk.").format(file.name, project.error())
                )
            text = without_fonts(beside.read_text(encoding="utf-8"))
        finally:
            for one in file.parent.glob(f"{beside.stem}[._]*"):
                shutil.move(str(one), scratch)
        if file.suffix == ".qgs":
            staged.write_bytes(text.encode())
            return
        with zipfile.ZipFile(staged, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{file.stem}.qgs", text)
            for one in Path(scratch).glob("*.qgd"):
                archive.write(one, f"{file.stem}.qgd")


def show_in_open_project(folder: str) -> Any:
    """It gives the extent to look at, if the site is new to the project."""
    project, record = QgsProject.instance(), SiteRecord.read(Path(folder))
    before = project.count()
    lay_out(project, record, show_site(project, Path(folder), record))
    return view_of(record, record.areas[0]) if record.areas and project.count() > before else None

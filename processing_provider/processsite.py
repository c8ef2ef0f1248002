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
from ..geoinv_plugin.engine.files import long_path
from ..geoinv_plugin.qgis_shared.events import events, on_main_thread
from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.site_record import PROJECT, RECORD, SHEETS, SiteRecord, outdated
from ..geoinv_plugin.settings.values import Layer
from .algorithm import JobAlgorithm, as_processing_errors
from .outputs.destinations import requested_destinations
from .outputs.loaded import let_qgis_close_files
from .outputs.sheets import lay_out, print_sheets
from .outputs.site_project import extent_to_show, show_site
from .quiet import read_quietly
from .styles.renderers import save_style, without_fonts
from .values import ParameterValues


class ProcessSiteAlgorithm(JobAlgorithm):
    """Processes a folder of surveys, and saves the project and the sheets among its results."""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        values = ParameterValues(self, parameters, context)
        self._folder = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        results = self.process(self.inputs(values), values, feedback)
        return {**results, "OUTPUT": str(self._folder), "PROJECT": str(self._folder / PROJECT)}

    def process(
        self, inputs: dict[str, Any], values: ParameterValues, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Run the job into ``_folder``, and return its results.

        The layers' styles, the project and the sheets are brought up to date too.
        """
        folder = Path(long_path(self._folder))
        with as_processing_errors(), Staging(values.input_files, let_qgis_close_files) as staging:
            earlier = SiteRecord.read(folder)
            outputs = requested_destinations(values, staging)
            earlier_files = [folder / layer.file for layer in earlier.layers()]
            self.loaded.refuse_in_use([*earlier_files, folder / SHEETS, *staging.targets])
            staged = staging.stage_folder(folder)
            job_values = {**inputs, "OUTPUT": [str(staged), str(folder)], "FILES": True}
            results = self.run_job(job_values, feedback, "processsite")["results"]
            for output in outputs:
                output.complete(Layer(**results[output.name]))
            earlier_styles = {layer.file: layer.style for layer in earlier.layers()}
            removed = outdated(staged, folder)
            replaced = [output.file for output in outputs if output.file]
            for layer in SiteRecord.read(staged).layers():
                is_new = (staged / layer.file).exists()
                if is_new and (folder / layer.file).exists():
                    replaced.append(folder / layer.file)
                if layer.style and (is_new or layer.style != earlier_styles.get(layer.file)):
                    (staged / layer.file).parent.mkdir(parents=True, exist_ok=True)
                    save_style((staged / layer.file).with_suffix(".qml"), layer.style)
            staging.discard(removed)
            self.loaded.replace({file: {} for file in (*replaced, *removed)}, staging.commit)
        if not _is_printed(self._folder):
            feedback.pushInfo(tr("The project and the sheets are being made."))
            save_project(self._folder, self._folder / PROJECT, self._folder / SHEETS)
        self._destinations = outputs
        feedback.setProgress(100)
        return {"N_AXES": results["N_AXES"], **{output.name: output.destination for output in outputs}}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        super().postProcessAlgorithm(context, feedback)
        events.site_made.emit(str(self._folder))
        return {}


def _is_printed(folder: Path) -> bool:
    """Tell whether the sheets are as new as the results, and as the user's last change to the project."""
    with suppress(OSError):
        printed = (folder / SHEETS).stat().st_mtime_ns
        return all(printed >= (folder / name).stat().st_mtime_ns for name in (RECORD, PROJECT))
    return False


def save_project(
    folder: Path,
    file: Path,
    sheets: Path | None = None,
    customise: Callable[[QgsProject], None] | None = None,
) -> None:
    """Bring the project ``file`` up to date with the site in ``folder``. The user's changes stay.

    The layouts are printed to ``sheets``, if that is given. ``customise`` may change the project first.
    """
    with as_processing_errors():
        on_main_thread(lambda: _save_project(folder, file, sheets, customise))


def _save_project(
    folder: Path, file: Path, sheets: Path | None, customise: Callable[[QgsProject], None] | None
) -> None:
    project = QgsProject()
    record = SiteRecord.read(folder)
    try:
        if not file.exists():
            project.setTitle(record.title)
        elif not read_quietly(project, file):
            raise JobError(
                tr("{} cannot be read ({}); remove it, and run again.").format(file, project.error())
            )
        layers = show_site(project, folder, record)
        lay_out(project, record, layers)
        if record.areas:
            extent = extent_to_show(record, record.areas[0])
            # The user's CRS and view stay for as long as the site's extent does.
            if project.readEntry("geoinv", "view")[0] != extent.toString():
                project.writeEntry("geoinv", "view", extent.toString())
                project.setCrs(extent.crs())
                project.viewSettings().setDefaultViewExtent(extent)
        if customise:
            customise(project)
        with Staging(pause=let_qgis_close_files) as staging:
            _write_project(project, file, staging.stage(str(file)))
            if sheets and record.areas:
                print_sheets(project, record, staging.stage(str(sheets)))
            staging.commit()
    finally:
        project.clear()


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


def show_in_open_project(folder: str) -> Any:
    """Add a site to the open project. Return the extent to look at, or None if it gained no layers."""
    project = QgsProject.instance()
    record = SiteRecord.read(Path(folder))
    n_layers_before = project.count()
    layers = show_site(project, Path(folder), record)
    lay_out(project, record, layers)
    if record.areas and project.count() > n_layers_before:
        return extent_to_show(record, record.areas[0])
    return None

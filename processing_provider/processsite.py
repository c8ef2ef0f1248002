"""geoinv:processsite, which follows its job with styles, a project and the printed sheets."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject

from ..geoinv_plugin.engine import Staging
from ..geoinv_plugin.engine.files import long_path
from ..geoinv_plugin.qgis_shared.events import events, on_main_thread
from ..geoinv_plugin.qgis_shared.open_site import OpenSite
from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.site_record import PROJECT, SHEETS, SiteRecord, outdated
from ..geoinv_plugin.settings.values import InputError, Layer
from .algorithm import JobAlgorithm, as_processing_errors
from .outputs.destinations import requested_destinations
from .outputs.loaded import let_qgis_close_files
from .outputs.project_file import is_printed, update_project_file
from .outputs.sheets import lay_out
from .outputs.site_project import extent_to_show, show_site
from .outputs.style_files import outdated_styles, stage_styles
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
            self.loaded.refuse_in_use([*earlier_files, *staging.targets])
            staged = staging.stage_folder(folder)
            job_values = {**inputs, "OUTPUT": [str(staged), str(folder)], "FILES": True}
            results = self.run_job(job_values, feedback, "processsite")["results"]
            for output in outputs:
                output.complete(Layer(**results[output.name]))
            removed = outdated(staged, folder)
            replaced = [output.file for output in outputs if output.file]
            for layer in SiteRecord.read(staged).layers():
                if (staged / layer.file).exists() and (folder / layer.file).exists():
                    replaced.append(folder / layer.file)
            stage_styles(staged, folder, earlier)
            staging.discard([*removed, *outdated_styles(removed)])
            self.loaded.replace({file: {} for file in (*replaced, *removed)}, staging.commit)
        with suppress(InputError):  # The user has changed the settings meanwhile, and the panel says so.
            OpenSite(folder).note_applied()
        if not is_printed(self._folder):
            feedback.pushInfo(tr("The project and the sheets are being made."))
            save_project(self._folder, self._folder / PROJECT, feedback, self._folder / SHEETS)
        self._destinations = outputs
        feedback.setProgress(100)
        return {"N_AXES": results["N_AXES"], **{output.name: output.destination for output in outputs}}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        super().postProcessAlgorithm(context, feedback)
        events.site_made.emit(str(self._folder))
        return {}


def save_project(
    folder: Path,
    file: Path,
    feedback: QgsProcessingFeedback,
    sheets: Path | None = None,
    customise: Callable[[QgsProject], None] | None = None,
) -> None:
    """Bring the project ``file`` up to date with the site in ``folder``. The user's changes stay.

    The layouts are printed to ``sheets``, if that is given. ``customise`` may change the project first.
    """
    warnings: list[str] = []
    with as_processing_errors():
        on_main_thread(lambda: update_project_file(folder, file, warnings.append, sheets, customise))
    for warning in warnings:
        feedback.pushWarning(warning)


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

"""geoinv:samplesite, which gives its simulated files to processsite."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingMultiStepFeedback,
    QgsProject,
    QgsVectorLayer,
)

from ..geoinv_plugin.engine import JobError, Staging
from ..geoinv_plugin.qgis_shared.layer_files import file_of
from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.site import SampleSite
from ..geoinv_plugin.settings.site_record import KEPT, SiteRecord, holds_results
from .algorithm import as_processing_errors
from .outputs.loaded import let_qgis_close_files
from .outputs.project_file import kept_path
from .outputs.style_files import is_users_style
from .processsite import ProcessSiteAlgorithm, save_project
from .styles.renderers import apply_style
from .values import ParameterValues

_FOLDERS = ("radar", "resistivity", "crosshole", "refraction", "map")
_CONTENTS = ("README.txt", "site.qgs", "lines.geojson", "truth.geojson", *_FOLDERS)
_CROSSHOLE = "surveys/crosshole/shot01_sg2"
_SHORT_NAMES = {
    "resistivity.tif": "resistivity/ert1_csv/resistivity.tif",
    "resistive_bodies.gpkg": "resistivity/ert1_csv/targets.gpkg",
    "radargram.tif": "radar/radar1_rd3/radar4_rd3.tif",
    "radar_targets.gpkg": "radar/radar1_rd3/targets.gpkg",
    "picks.gpkg": "crosshole/shot01_sg2/picks.gpkg",
    "velocity.tif": "crosshole/shot01_sg2/velocity.tif",
    "slow_bodies.gpkg": "crosshole/shot01_sg2/targets.gpkg",
}
"""Copies of some results, for the manual's examples and for scripts that expect them."""


class SampleSiteAlgorithm(ProcessSiteAlgorithm):
    """Simulates the sample site's surveys, and processes them into its folder ``map`` if asked to."""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        values = ParameterValues(self, parameters, context)
        steps = QgsProcessingMultiStepFeedback(2, feedback)
        self._site = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        self._folder = self._site / "map"
        self._with_map = SampleSite.from_public(self.inputs(values)).map
        self._simulate_surveys(steps)
        if self._with_map:
            steps.setCurrentStep(1)
            self.process({"INPUT": str(self._site)}, values, steps)
            self._copy_to_short_names()
        project_file = self._site / "site.qgs"
        save_project(self._folder, project_file, feedback, customise=self._add_truth)
        return {"OUTPUT": str(self._site), "PROJECT": str(project_file)}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        return super().postProcessAlgorithm(context, feedback) if self._with_map else {}

    def _simulate_surveys(self, feedback: QgsProcessingFeedback) -> None:
        with as_processing_errors(), Staging(pause=let_qgis_close_files) as staging:
            _refuse_foreign_files(self._site)
            layer_files = [self._site / "lines.geojson", self._site / "truth.geojson"]
            copies = [self._folder / name for name in _SHORT_NAMES]
            unrecorded = self._unrecorded_files()
            self.loaded.refuse_in_use([*layer_files, *copies, *unrecorded])
            self.run_job({"OUTPUT": str(staging.stage_folder(self._site))}, feedback)

            def commit() -> None:
                staging.commit()
                for file in unrecorded:
                    file.replace(kept_path(self._folder, file))

            self.loaded.replace({file: {} for file in (*layer_files, *unrecorded)}, commit)
        if unrecorded:
            message = tr("The earlier map has no record, so its files were moved to {}.")
            feedback.pushWarning(message.format(self._folder / KEPT))

    def _unrecorded_files(self) -> list[Path]:
        """Return the files of a map that was no site, which would pass for a stranger's."""
        if holds_results(self._folder) or (self._folder / "surveys").exists():
            return []
        return [path for path in self._folder.glob("[!.]*") if path.is_file()]

    def _copy_to_short_names(self) -> None:
        sources = {name: f"surveys/{result}" for name, result in _SHORT_NAMES.items()}
        for survey in SiteRecord.read(self._folder).surveys:
            if survey.folder == _CROSSHOLE and survey.of_role("picks"):
                sources["picks.gpkg"] = survey.of_role("picks")[0].file
        with as_processing_errors(), Staging(pause=let_qgis_close_files) as staging:
            for name, result in sources.items():
                source = self._folder / result
                if not source.exists():  # The user has skipped its survey.
                    continue
                staged = staging.stage(str(self._folder / name))
                shutil.copy(source, staged)
                if not is_users_style((self._folder / name).with_suffix(".qml")):
                    shutil.copy(source.with_suffix(".qml"), staged.with_suffix(".qml"))
            self.loaded.replace({file: {} for file in staging.targets}, staging.commit)

    def _add_truth(self, project: QgsProject) -> None:
        """Add the simulated courses to the project, and the survey lines if no map brings them."""
        project.setTitle(tr("GeoInv sample site (simulated)"))
        layers = [("truth", "truth", tr("True courses (simulated)"))]
        if not self._with_map:
            layers.append(("lines", "survey_lines", tr("Survey lines")))
        loaded = {file_of(layer).name for layer in project.mapLayers().values()}
        for file, style, name in layers:
            if f"{file}.geojson" in loaded:
                continue
            layer = project.addMapLayer(QgsVectorLayer(str(self._site / f"{file}.geojson"), name), False)
            apply_style(layer, {"kind": style})
            project.layerTreeRoot().insertLayer(0, layer)
            project.setCrs(layer.crs())


def _refuse_foreign_files(folder: Path) -> None:
    """Refuse to replace anything in a folder that is not an earlier sample site."""
    readme = folder / "README.txt"
    if readme.is_file() and readme.read_bytes().startswith(b"GeoInv sample site"):
        return
    for name in _CONTENTS:
        if (folder / name).exists():
            message = tr("{} already holds {}, which would be replaced; choose an empty folder.")
            raise JobError(message.format(folder, name))

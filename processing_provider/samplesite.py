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
from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.site import SampleSite
from ..geoinv_plugin.settings.site_record import RECORD
from .algorithm import as_processing_errors
from .outputs.loaded import let_qgis_close_files
from .processsite import ProcessingSite, save_project
from .styles.renderers import apply_style
from .values import Values

_FOLDERS = ("radar", "resistivity", "crosshole", "refraction", "map")
_CONTENTS = ("README.txt", "site.qgs", "lines.geojson", "truth.geojson", *_FOLDERS)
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


class MakingSampleSite(ProcessingSite):
    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        values, steps = Values(self, parameters, context), QgsProcessingMultiStepFeedback(2, feedback)
        self._site = site = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        self._folder, self._with_map = site / "map", SampleSite.from_public(self.inputs(values)).map
        with as_processing_errors(), Staging(pause=let_qgis_close_files) as staging:
            _check_free(site)
            files = [
                site / "lines.geojson",
                site / "truth.geojson",
                *(self._folder / name for name in _SHORT_NAMES),
            ]
            # An earlier release's map has no record, and would pass for a stranger's files.
            old = [] if (self._folder / RECORD).exists() else [*self._folder.glob("*.*")]
            self.loaded.check([*files, *old])
            self.run_job({"OUTPUT": str(staging.stage_folder(site))}, steps)
            staging.discard([site / "site.qgs", *old])
            self.loaded.replace({file: {} for file in (*files[:2], *old)}, staging.commit)
        if self._with_map:
            steps.setCurrentStep(1)
            self.process({"INPUT": str(site)}, values, steps)
            with as_processing_errors(), Staging(pause=let_qgis_close_files) as staging:
                for name, result in _SHORT_NAMES.items():
                    source, staged = (
                        self._folder / "surveys" / result,
                        staging.stage(str(self._folder / name)),
                    )
                    shutil.copy(source, staged)
                    shutil.copy(source.with_suffix(".qml"), staged.with_suffix(".qml"))
                self.loaded.replace({file: {} for file in staging.targets}, staging.commit)
        save_project(self._folder, site / "site.qgs", more=self._add_truth)
        return {"OUTPUT": str(site), "PROJECT": str(site / "site.qgs")}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        return super().postProcessAlgorithm(context, feedback) if self._with_map else {}

    def _add_truth(self, project: QgsProject) -> None:
        project.setTitle(tr("GeoInv sample site (simulated)"))
        layers = [("truth", "truth", tr("True courses (simulated)"))]
        layers += [] if self._with_map else [("lines", "survey_lines", tr("Survey lines"))]
        for file, style, name in layers:
            layer = project.addMapLayer(QgsVectorLayer(str(self._site / f"{file}.geojson"), name), False)
            apply_style(layer, {"kind": style})
            project.layerTreeRoot().insertLayer(0, layer)
            project.setCrs(layer.crs())


def _check_free(folder: Path) -> None:
    mark = folder / "README.txt"
    if not (mark.is_file() and mark.read_bytes().startswith(b"GeoInv sample site")):
        for name in _CONTENTS:
            if (folder / name).exists():
                raise JobError(
                    tr("{} already holds {}, which would be replaced; choose an empty folder.").format(
                        folder, name
                    )
                )

"""geoinv:installengine, which runs before there is a worker."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from ..geoinv_plugin.engine.installer import Installer
from ..geoinv_plugin.qgis_shared import options
from ..geoinv_plugin.qgis_shared.proxy import proxy_variables
from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.site import InstallEngine
from .algorithm import JobAlgorithm, as_processing_errors, relay_message
from .values import ParameterValues


class InstallEngineAlgorithm(JobAlgorithm):
    """Installs the engine in the user's profile."""

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._proxy = proxy_variables()  # Only the main thread follows changes to it.
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        values = ParameterValues(self, parameters, context)
        settings = InstallEngine.from_public(self.inputs(values))
        wheels = str(Path(settings.wheels).absolute()) if settings.wheels else ""
        with as_processing_errors():
            installer = Installer(partial(relay_message, feedback), feedback.isCanceled, self._proxy)
            engine = installer.install(options.engine_home(), settings.python, wheels, settings.cluster)
        if os.environ.get("GEOINV_PYTHON") or options.engine_python():
            feedback.pushWarning(
                tr(
                    "GEOINV_PYTHON or GeoInv's Processing setting names another Python; "
                    "clear it to use this one."
                )
            )
        feedback.setProgress(100)
        return {"ENGINE": engine}

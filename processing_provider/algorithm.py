"""What every algorithm does: collect parameters, run one job, return outputs."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
)
from qgis.PyQt.QtGui import QIcon

from ..geoinv_plugin.engine import JobError, Staging, find_interpreter, run_job
from . import settings
from .outputs import Output, wanted_outputs
from .parameters import Parameter, Values, tr

ICON = str(Path(__file__).with_name("icon.svg"))


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives its texts, ``parameters`` and ``arguments``. Its name is also its job's."""

    def __init__(self) -> None:
        super().__init__()
        self._outputs: list[Output] = []

    def parameters(self) -> list[Parameter]:
        raise NotImplementedError

    def arguments(self, values: Values) -> dict[str, Any]:
        """The job's keyword arguments, as plain values."""
        raise NotImplementedError

    def numbers(self) -> dict[str, str]:
        """The names and labels of the numbers that the job gives."""
        return {}

    def createInstance(self) -> Algorithm:
        return type(self)()

    def group(self) -> str:
        return {
            "ert": tr("Resistivity (ERT)"),
            "gpr": tr("Radar (GPR)"),
            "seismic": tr("Seismics"),
            "targets": tr("Targets"),
        }[self.groupId()]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for parameter in self.parameters():
            self.addParameter(parameter)
        for name, label in self.numbers().items():
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        values = Values(self, parameters, context)
        arguments = self.arguments(values)
        try:
            with Staging(values.input_files) as staging:
                outputs = wanted_outputs(values, staging)
                arguments["outputs"] = {output.name: output.job_path for output in outputs}
                interpreter = find_interpreter(settings.engine_python())
                result = run_job(
                    interpreter, self.name(), arguments, partial(_relay, feedback), feedback.isCanceled
                )
                for output in outputs:
                    output.complete(result["layers"].get(output.name))
                staging.commit()
        except JobError as error:
            raise QgsProcessingException(str(error)) from None
        except OSError as error:
            message = tr("An output cannot be written ({}); check the disk and the folder.")
            raise QgsProcessingException(message.format(error.strerror)) from None
        self._outputs = outputs
        feedback.setProgress(100)
        return {**{output.name: output.destination for output in outputs}, **result["numbers"]}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        while self._outputs:
            self._outputs.pop().present(context)
        return {}


def _relay(feedback: QgsProcessingFeedback, kind: str, value: Any) -> None:
    if kind == "progress":
        feedback.setProgress(95 * value)
    else:
        {"note": feedback.pushInfo, "warning": feedback.pushWarning}.get(kind, feedback.pushDebugInfo)(
            str(value)
        )

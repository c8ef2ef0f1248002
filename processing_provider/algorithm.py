"""What every algorithm does: collect parameters, run one job, return outputs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from ..geoinv_plugin.engine import EngineError, JobError, Staging, run_job
from ..geoinv_plugin.qgis_shared import options
from ..geoinv_plugin.qgis_shared.events import events
from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.declaration import GROUPS, Algorithm
from ..geoinv_plugin.settings.values import InputError, Layer
from .outputs.destinations import Destination, requested_destinations
from .outputs.loaded import LoadedLayers, let_qgis_close_files
from .parameters import parameter_of, result_of
from .quiet import without_qt_warnings
from .values import ParameterValues

ICON = str(Path(__file__).with_name("icon.svg"))
_JOB_PERCENT = 95  # The job fills so much of the progress bar, and writing the outputs fills the rest.


class JobAlgorithm(QgsProcessingAlgorithm):
    """The Processing algorithm of a declaration. It runs the declaration's job in a worker."""

    def __init__(self, declaration: type[Algorithm]) -> None:
        super().__init__()
        self._declaration = declaration
        self._about = declaration.about
        self._destinations: list[Destination] = []

    def createInstance(self) -> JobAlgorithm:
        return type(self)(self._declaration)

    def name(self) -> str:
        return self._about.id

    def displayName(self) -> str:
        return tr(self._about.title)

    def groupId(self) -> str:
        return self._about.group

    def group(self) -> str:
        return tr(GROUPS[self.groupId()])

    def tags(self) -> list[str]:
        return tr(self._about.tags).split(",")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        group_icon = Path(ICON).parent / "icons" / f"{self.groupId()}.svg"
        return str(group_icon) if group_icon.exists() else ICON

    def shortHelpString(self) -> str:
        return help_with_example(tr(self._declaration.summary()), self.name(), self._about.example)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for setting in self._declaration.declared():
            if setting.role == "result":
                self.addOutput(result_of(setting))
            else:
                self.addParameter(parameter_of(setting))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Check as QGIS does, but give the allowed range of a number that QGIS would only call incorrect."""
        with without_qt_warnings():
            is_valid, message = super().checkParameterValues(parameters, context)
        if is_valid:
            return is_valid, message
        values = ParameterValues(self, parameters, context)
        try:
            for setting in self._declaration.declared():
                if setting.role == "input" and setting.kind in ("number", "whole"):
                    setting.check(values.plain(setting), setting.public)
        except InputError as error:
            return False, str(error)
        return False, message

    def inputs(self, values: ParameterValues) -> dict[str, Any]:
        """Return the plain inputs by their public names. They are checked here, before any worker starts."""
        settings = [setting for setting in self._declaration.declared() if setting.role == "input"]
        inputs = {setting.public: values.plain(setting) for setting in settings}
        with as_processing_errors():
            self._declaration.from_public(inputs)
        return inputs

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """Start a worker, which loads while the user fills in the dialog. That stays QGIS's usual dialog."""
        options.start_engine()

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self.loaded = LoadedLayers(context)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        values = ParameterValues(self, parameters, context)
        inputs = self.inputs(values)
        with (
            as_processing_errors(),
            _loading_only_on_success(context),
            Staging(values.input_files, let_qgis_close_files) as staging,
        ):
            outputs = requested_destinations(values, staging)
            self.loaded.refuse_in_use(staging.targets)
            # True asks for features, which the job returns and does not write.
            paths = {output.name: output.job_path or True for output in outputs}
            reply = self.run_job({**inputs, **paths}, feedback)
            staging.spare(reply["read"])
            for output in outputs:
                layer = reply["results"][output.name]
                if layer is not None:
                    output.complete(Layer(**layer))
            styles = {output.file: output.style for output in outputs if output.file}
            self.loaded.replace(styles, staging.commit)
        self._destinations = outputs
        feedback.setProgress(100)
        return {**reply["results"], **{output.name: output.destination for output in outputs}}

    def run_job(
        self, values: dict[str, Any], feedback: QgsProcessingFeedback, job: str = ""
    ) -> dict[str, Any]:
        """Run this algorithm's job, or another ``job``, and return its ``results`` and the files ``read``."""
        report = partial(relay_message, feedback)
        return run_job(options.interpreter(), job or self.name(), values, report, feedback.isCanceled)

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        while self._destinations:
            self._destinations.pop().present(context, self.loaded)
        return {}


def help_with_example(summary: str, name: str, example: str) -> str:
    return f"{summary}\n<b>{tr('Example:')}</b> <code>qgis_process run geoinv:{name} -- {example}</code>"


@contextmanager
def _loading_only_on_success(context: QgsProcessingContext) -> Iterator[None]:
    """Keep QGIS from loading the outputs of a run that fails.

    It would add an error about each missing layer, or load an earlier run's as if it were new.
    """
    before = context.layersToLoadOnCompletion()
    try:
        yield
    except Exception:
        context.setLayersToLoadOnCompletion(before)
        raise


@contextmanager
def as_processing_errors() -> Iterator[None]:
    """Turn GeoInv's errors, and those of the disk, into the exception that QGIS shows to the user."""
    try:
        yield
    except (JobError, InputError) as error:
        if isinstance(error, EngineError):
            events.engine_failed.emit(str(error))
        raise QgsProcessingException(str(error)) from None
    except OSError as error:
        message = tr("An output cannot be written ({}); check the disk and the folder.")
        raise QgsProcessingException(message.format(error.strerror)) from None


def relay_message(feedback: QgsProcessingFeedback, kind: str, value: Any) -> None:
    """Pass one of the engine's messages on to QGIS's progress bar or log."""
    if kind == "progress":
        feedback.setProgress(_JOB_PERCENT * value)
    elif kind == "note":
        feedback.pushInfo(str(value))
    elif kind == "warning":
        feedback.pushWarning(str(value))
    else:
        feedback.pushDebugInfo(str(value))

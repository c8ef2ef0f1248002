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
from .outputs.destinations import Destination, wanted_destinations
from .outputs.loaded import LoadedLayers, let_qgis_close_files
from .parameters import parameter_of, result_of
from .quiet import opening_rasters
from .values import Values

ICON = str(Path(__file__).with_name("icon.svg"))


class JobAlgorithm(QgsProcessingAlgorithm):
    """Any declaration, as QGIS's algorithm."""

    def __init__(self, declaration: type[Algorithm]) -> None:
        super().__init__()
        self._declaration, self._about = declaration, declaration.about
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
        own = Path(ICON).parent / "icons" / f"{self.groupId()}.svg"
        return str(own) if own.exists() else ICON

    def shortHelpString(self) -> str:
        return with_example(tr(self._declaration.summary()), self.name(), self._about.example)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for setting in self._declaration.declared():
            if setting.role == "result":
                self.addOutput(result_of(setting))
            else:
                self.addParameter(parameter_of(setting))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """QGIS would call a number incorrect, and not say what is right."""
        with opening_rasters():
            verdict = super().checkParameterValues(parameters, context)
        values = Values(self, parameters, context)
        try:
            for setting in self._declaration.declared():
                if not verdict[0] and setting.role == "input" and setting.kind in ("number", "whole"):
                    setting.check(values.plain(setting), setting.public)
        except InputError as error:
            return False, str(error)
        return verdict

    def inputs(self, values: Values) -> dict[str, Any]:
        """By public name. What the declaration refuses is refused here, before any worker starts."""
        given = {one.public: values.plain(one) for one in self._declaration.declared() if one.role == "input"}
        with as_processing_errors():
            self._declaration.from_public(given)
        return given

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """The usual dialog is about to open. The worker loads while the user fills it in."""
        options.start_engine()

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self.loaded = LoadedLayers(context)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        values = Values(self, parameters, context)
        inputs = self.inputs(values)
        with (
            as_processing_errors(),
            _loading_only_on_success(context),
            Staging(values.input_files, let_qgis_close_files) as staging,
        ):
            wanted = wanted_destinations(values, staging)
            self.loaded.check(staging.targets)
            reply = self.run_job({**inputs, **{one.name: one.job_path or True for one in wanted}}, feedback)
            staging.spare(reply["read"])
            for one in wanted:
                if (layer := reply["results"][one.name]) is not None:
                    one.complete(Layer(**layer))
            self.loaded.replace({one.file: one.style for one in wanted if one.file}, staging.commit)
        self._destinations = wanted
        feedback.setProgress(100)
        return {**reply["results"], **{one.name: one.destination for one in wanted}}

    def run_job(
        self, values: dict[str, Any], feedback: QgsProcessingFeedback, job: str = ""
    ) -> dict[str, Any]:
        return run_job(
            options.interpreter(), job or self.name(), values, partial(relay, feedback), feedback.isCanceled
        )

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        while self._destinations:
            self._destinations.pop().present(context, self.loaded)
        return {}


def with_example(summary: str, name: str, example: str) -> str:
    return f"{summary}\n<b>{tr('Example:')}</b> <code>qgis_process run geoinv:{name} -- {example}</code>"


@contextmanager
def _loading_only_on_success(context: QgsProcessingContext) -> Iterator[None]:
    """Or QGIS would add an error about each missing layer, or load an earlier run's as if it were new."""
    before = context.layersToLoadOnCompletion()
    try:
        yield
    except Exception:
        context.setLayersToLoadOnCompletion(before)
        raise


@contextmanager
def as_processing_errors() -> Iterator[None]:
    try:
        yield
    except (JobError, InputError) as error:
        if isinstance(error, EngineError):
            events.engine_failed.emit(str(error))
        raise QgsProcessingException(str(error)) from None
    except OSError as error:
        message = tr("An output cannot be written ({}); check the disk and the folder.")
        raise QgsProcessingException(message.format(error.strerror)) from None


def relay(feedback: QgsProcessingFeedback, kind: str, value: Any) -> None:
    if kind == "progress":
        feedback.setProgress(95 * value)
    else:
        {"note": feedback.pushInfo, "warning": feedback.pushWarning}.get(kind, feedback.pushDebugInfo)(
            str(value)
        )

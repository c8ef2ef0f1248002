"""The ready-made models, which are the .model3 files beside this one."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingModelAlgorithm,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingProvider,
)

from ...geoinv_plugin.qgis_shared import options
from ...geoinv_plugin.qgis_shared.translation import tr
from ..algorithm import as_processing_errors, help_with_example
from ..outputs.loaded import LoadedLayers

FOLDER = Path(__file__).parent


class ModelTexts(NamedTuple):
    """How the toolbox presents a model."""

    title: str
    tags: str
    summary: str
    example: str


def model_texts() -> dict[str, ModelTexts]:
    """Return each model's translated texts, by its id."""
    lines = "LINE=lines.geojson LINE_FIELD=file"
    return {
        "resistivitymodel": ModelTexts(
            tr("Resistivity file to section and anomalies"),
            tr("model,ert,resistivity,inversion,void"),
            tr(
                "Inverts a resistivity file to a section in ohm-m, and finds the resistive bodies in it, "
                "with their depths in metres."
            ),
            f"INPUT=resistivity/ert1.csv {lines} invert:SECTION=section.tif bodies:TARGETS=bodies.gpkg",
        ),
        "radarmodel": ModelTexts(
            tr("Radar lines to qanat map"),
            tr("model,gpr,radar,qanat,tunnel,pipe,map"),
            tr(
                "Finds the hyperbolas on many radar lines, and traces the courses of pipes and tunnels "
                "through them and between them, with depths in metres. "
                "Place the lines with a layer or a spacing."
            ),
            f"INPUT=radar {lines} link:AXES=axes.gpkg",
        ),
        "seismicmodel": ModelTexts(
            tr("Shot records to velocity section"),
            tr("model,seismic,refraction,crosshole,tomography"),
            tr("Picks the first breaks of a line's shot records, and inverts them to a section in m/s."),
            f"INPUT=crosshole {lines} invert:SECTION=velocity.tif",
        ),
        "tunnelmodel": ModelTexts(
            tr("All three methods to one tunnel map"),
            tr("model,ert,gpr,radar,seismic,qanat,tunnel,map"),
            tr(
                "Links the targets of radar lines, a resistivity line and a seismic line into courses, "
                "with depths in metres. A course is surer where the methods agree. "
                "One layer holds all the lines, each with its file's name; "
                "the seismic line may bear any shot's."
            ),
            f"RADAR=radar RESISTIVITY=resistivity/ert1.csv SHOTS=crosshole {lines} link:AXES=axes.gpkg",
        ),
    }


class ReadyModel(QgsProcessingModelAlgorithm):
    """A model with an id that is not its title."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        self.fromFile(str(FOLDER / f"{name}.model3"))
        self._texts = model_texts()[name]
        for parameter in self.parameterDefinitions():
            parameter.setDescription(tr(parameter.description()))
            parameter.setHelp(tr(parameter.help()))
            # Otherwise qgis_process would insist on a file for every step.
            if parameter.isDestination() and parameter.name() not in self._texts.example:
                parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)

    def createInstance(self) -> ReadyModel:
        model = ReadyModel(self._name)
        model.setProvider(self.provider())
        return model

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return self._texts.title

    def group(self) -> str:
        return tr("Ready-made models")

    def groupId(self) -> str:
        return "models"

    def tags(self) -> list[str]:
        return self._texts.tags.split(",")

    def shortHelpString(self) -> str:
        hint = tr("To change it, right-click it in the Toolbox and open it in the modeler.")
        return help_with_example(f"{self._texts.summary}\n{hint}", self._name, self._texts.example)

    def flags(self) -> Any:
        # QGIS runs any model on its main thread, but every step of these can leave it.
        return QgsProcessingAlgorithm.flags(self)

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        options.start_engine()

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Before the first step, refuse any file that a later step could not replace."""
        files = []
        for definition in self.destinationParameterDefinitions():
            value = parameters.get(definition.name())
            if isinstance(value, QgsProcessingOutputLayerDefinition):
                value = value.sink.staticValue()
            if isinstance(value, str) and value:
                files.append(Path(value))
        with as_processing_errors():
            LoadedLayers(context).refuse_in_use(files)
        return True

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Name each layer by its output's title, where QGIS would take the key."""
        titles = {}
        for definition in self.destinationParameterDefinitions():
            _step, _, key = definition.name().partition(":")
            titles[key] = definition.description()
        for destination in context.layersToLoadOnCompletion():
            details = context.layerToLoadOnCompletionDetails(destination)
            if details.name in titles:
                details.name = titles[details.name]
                details.forceName = True
        return {}


def add_to_toolbox_menu(provider: QgsProcessingProvider) -> None:
    """Add an action that opens a model in the modeler. QGIS offers that only for its own providers."""
    # A standalone script may have QGIS without the Processing plugin.
    with suppress(ImportError):
        from processing.gui.ContextAction import ContextAction
        from processing.gui.ProviderActions import ProviderContextMenuActions

        class OpenInModeler(ContextAction):
            def isEnabled(self) -> bool:
                model_ids = [f"geoinv:{name}" for name in model_texts()]
                return bool(self.itemData) and self.itemData.id() in model_ids

            def execute(self) -> None:
                open_in_modeler(self.itemData.name())

        action = OpenInModeler()
        action.name = tr("Open a Copy in the Modeler…")
        provider.contextMenuActions = [action]
        ProviderContextMenuActions.registerProviderContextMenuActions(provider.contextMenuActions)


def remove_from_toolbox_menu(provider: QgsProcessingProvider) -> None:
    with suppress(ImportError, AttributeError, ValueError):
        from processing.gui.ProviderActions import ProviderContextMenuActions

        ProviderContextMenuActions.deregisterProviderContextMenuActions(provider.contextMenuActions)


def open_in_modeler(name: str) -> Any:
    """Open a copy of a model in the modeler, and return the dialog."""
    from processing.modeler.ModelerDialog import ModelerDialog

    # With no file of its own, Save asks for one and leaves the plugin's alone.
    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(FOLDER / f"{name}.model3"))
    dialog = ModelerDialog.create(model)
    dialog.show()
    return dialog

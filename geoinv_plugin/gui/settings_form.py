"""The form for the settings of a site's surveys: QGIS's own widgets, on a tab for each algorithm."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingParameters,
    QgsProject,
)
from qgis.gui import (
    QgsCollapsibleGroupBoxBasic,
    QgsGui,
    QgsMessageBar,
    QgsProcessingContextGenerator,
    QgsProcessingGui,
    QgsProcessingParameterWidgetContext,
    QgsScrollArea,
)
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QTabWidget, QVBoxLayout, QWidget

from ..qgis_shared.layer_files import file_of, takes_all_features, whole_file_of
from ..qgis_shared.open_site import OpenSite, declarations_of
from ..qgis_shared.translation import tr
from ..settings.declaration import Algorithm, Setting
from ..settings.site_record import SiteSurvey
from ..settings.site_settings import PATH_KINDS, parameters_of
from ..settings.values import InputError
from .site_changes import CHOSEN_BY_SITE, check_value, default_of, meaning_of, set_value, value_in_effect

_READABLE_LAYERS = (".gpkg", ".geojson", ".csv")  # By the engine, which has no OGR.


class _FormContext(QgsProcessingContextGenerator):
    """The context in which the widgets find the project's layers."""

    def __init__(self) -> None:
        super().__init__()
        self._context = QgsProcessingContext()
        self._context.setProject(QgsProject.instance())

    def processingContext(self) -> Any:
        return self._context


class FormField:
    """One parameter's widget and label."""

    def __init__(self, setting: Setting, parameter: Any, contexts: _FormContext) -> None:
        self.setting = setting
        self._parameter = parameter
        self._context = contexts.processingContext()
        self.wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
            parameter, QgsProcessingGui.WidgetType.Standard
        )
        widget_context = QgsProcessingParameterWidgetContext()
        widget_context.setProject(QgsProject.instance())
        self.wrapper.setWidgetContext(widget_context)
        self.wrapper.registerProcessingContextGenerator(contexts)
        self.widget = self.wrapper.createWrappedWidget(self._context)
        self.label = self.wrapper.createWrappedLabel()
        """None for a check box, which has its own text."""
        self.is_mixed = False
        """Whether the surveys have different values, of which it shows the first."""
        self.is_touched = False
        self.is_left_to_site = False
        """Whether the site is to choose the value again, whatever the widget shows."""
        self._first_shown: Any = None

    def show(self, value: Any) -> None:
        self.wrapper.setParameterValue(None if value == "" else value, self._context)

    def start(self) -> None:
        """Take what the widget now shows, perhaps rounded, for the value that needs no saving."""
        self._first_shown = self.shown

    @property
    def shown(self) -> Any:
        value = self.wrapper.parameterValue()
        is_null = value is None or (hasattr(value, "isNull") and value.isNull())
        return None if is_null or value == "" else value

    @property
    def is_changed(self) -> bool:
        if self.is_left_to_site:
            return True
        return self.is_touched and (self.is_mixed or self.shown != self._first_shown)

    def value(self, site: OpenSite) -> Any:
        """Return the value as the settings hold it, or None if it is empty."""
        value = None if self.is_left_to_site else self.shown
        kind = self.setting.kind
        if value is None:
            return "" if kind == "text" else None
        if kind == "crs":
            crs = QgsCoordinateReferenceSystem(value)
            return (crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()) or None
        if kind == "file":
            if not Path(value).is_file():
                raise InputError(tr("There is no file {}; choose another.").format(value))
            return site.written(value)
        if kind in PATH_KINDS:
            return site.written(self._source_of(value))
        return int(value) if kind == "whole" else value

    def _source_of(self, value: Any) -> str:
        """Return the file of the chosen layer. Every later run reads it, with or without QGIS."""
        named = getattr(value, "source", value)  # A definition names its layer as its source.
        layer = QgsProcessingParameters.parameterAsLayer(self._parameter, named, self._context)
        if self.setting.kind == "raster":
            if layer is not None and layer.providerType() == "gdal" and file_of(layer).is_file():
                return str(layer.source())
            raise InputError(
                tr("{} is no raster file; export it as a GeoTIFF first.").format(self.setting.public)
            )
        source = whole_file_of(layer) if takes_all_features(value) else ""
        if not source.partition("|")[0].lower().endswith(_READABLE_LAYERS):
            message = tr(
                "{} must be a whole, saved GeoPackage, GeoJSON or CSV; export it, and choose that file."
            )
            raise InputError(message.format(self.setting.public))
        return source


class SettingsForm(QDialog):
    """Shows the values that are in effect for some surveys. OK saves those that the user changed."""

    def __init__(self, site: OpenSite, surveys: Sequence[SiteSurvey], parent: Any = None) -> None:
        super().__init__(parent)
        self.setObjectName("GeoInvSettings")
        self._site = site
        self._surveys = surveys
        self._contexts = _FormContext()
        self._algorithms: list[Any] = []
        """They own the parameters, which the widgets only borrow."""
        self.fields: dict[tuple[str, str], FormField] = {}
        """Each field by its algorithm's id and its parameter's name."""
        self._is_copying = False
        subject = surveys[0].title if len(surveys) == 1 else tr("{} surveys").format(len(surveys))
        self.setWindowTitle(tr("Settings of {}").format(subject))
        self.messages = QgsMessageBar()
        self.tabs = QTabWidget()
        for declaration in dict.fromkeys(each for survey in surveys for each in declarations_of(survey)):
            self.tabs.addTab(self._new_tab(declaration), tr(declaration.about.title))
        for field in self.fields.values():
            field.start()
            field.wrapper.widgetValueHasChanged.connect(partial(self._copy_to_other_tabs, field))
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel | standard.RestoreDefaults)
        self.buttons.accepted.connect(self._save)
        self.buttons.rejected.connect(self.reject)
        self.buttons.button(standard.RestoreDefaults).clicked.connect(self._restore_defaults)
        layout = QVBoxLayout(self)
        for widget in (self.messages, self.tabs, self.buttons):
            layout.addWidget(widget)
        self.resize(840, 600)

    def _new_tab(self, declaration: type[Algorithm]) -> Any:
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"geoinv:{declaration.about.id}")
        self._algorithms.append(algorithm)
        page = QWidget()
        advanced = QgsCollapsibleGroupBoxBasic(tr("Advanced Parameters"))
        usual_rows = QFormLayout()
        advanced_rows = QFormLayout(advanced)
        fields = []
        for name, setting in parameters_of(declaration).items():
            field = FormField(setting, algorithm.parameterDefinition(name), self._contexts)
            field.wrapper.setParent(self)
            rows = advanced_rows if setting.advanced else usual_rows
            rows.addRow(*filter(None, [field.label]), field.widget)
            self.fields[declaration.about.id, name] = field
            fields.append(field)
        for field in fields:
            field.wrapper.postInitialize([other.wrapper for other in fields])
        set_fields = [field for field in fields if self._fill(field, declaration)]
        layout = QVBoxLayout(page)
        layout.addLayout(usual_rows)
        layout.addWidget(advanced)
        layout.addStretch()
        advanced.setCollapsed(not any(field.setting.advanced for field in set_fields))
        area = QgsScrollArea()
        area.setWidgetResizable(True)
        area.setWidget(page)
        return area

    def _fill(self, field: FormField, declaration: type[Algorithm]) -> bool:
        """Show the value in effect. Tell whether any survey's is not the default, which makes it bold."""
        setting = field.setting
        surveys = [survey for survey in self._surveys if declaration in declarations_of(survey)]
        values = [value_in_effect(self._site, survey, declaration, setting.public) for survey in surveys]
        first = values[0]
        field.show(self._site.absolute(first) if first and setting.kind in PATH_KINDS else first)
        field.is_mixed = any(value != first for value in values)
        caption = field.label or field.widget
        if field.is_mixed:
            caption.setText(tr("{} (differs among the surveys)").format(caption.text()))
        is_set = any(value != default_of(setting) for value in values)
        font = caption.font()
        font.setBold(is_set)
        caption.setFont(font)
        return is_set

    def _copy_to_other_tabs(self, changed: FormField, *_: Any) -> None:
        """Show a new value wherever the same setting stands, since one value serves all the steps."""
        changed.is_touched = True
        changed.is_left_to_site = False
        if self._is_copying:
            return
        self._is_copying = True
        try:
            for field in self.fields.values():
                if field is not changed and meaning_of(field.setting) == meaning_of(changed.setting):
                    field.show(changed.shown)
        finally:
            self._is_copying = False

    def _restore_defaults(self) -> None:
        for parameter, field in self.fields.items():
            if parameter in CHOSEN_BY_SITE:
                field.is_left_to_site = True
            else:
                field.show(default_of(field.setting))
                field.is_touched = True

    def _save(self) -> None:
        changed = {meaning_of(field.setting): field for field in self.fields.values() if field.is_changed}
        try:
            values = [(field.setting, field.value(self._site)) for field in changed.values()]
            for setting, value in values:
                check_value(setting, value)
            for setting, value in values:
                set_value(self._site, self._surveys, setting, value)
        except InputError as error:
            self.messages.clearWidgets()
            self.messages.pushMessage(str(error), Qgis.MessageLevel.Warning, 0)
            return
        self.accept()

"""The site panel: each survey's state, its settings, and the button that brings the site up to date."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDockWidget,
    QFileDialog,
    QHBoxLayout,
    QHeaderView,
    QPlainTextEdit,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..qgis_shared.layer_files import file_of, site_folder_of
from ..qgis_shared.open_site import OpenSite
from ..qgis_shared.translation import tr
from ..settings.site_record import SiteSurvey
from ..settings.values import InputError
from .adoption import Adoption
from .page import CANCEL_TIMEOUT, RunFeedback, new_button, plain_label
from .settings_form import SettingsForm
from .site_changes import set_skipped
from .site_rows import SiteRow, rows_of

_ROW_NUMBER = Qt.ItemDataRole.UserRole


def _delete(form: SettingsForm) -> None:
    if not sip.isdeleted(form):
        sip.delete(form)


class SiteUpdate(QgsProcessingAlgRunnerTask):
    """Processes a site again in the background. The job remembers all else that it was given."""

    def __init__(self, site: OpenSite) -> None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        feedback = RunFeedback()
        algorithm = QgsApplication.processingRegistry().algorithmById("geoinv:processsite")
        super().__init__(
            algorithm, {"INPUT": str(site.source), "OUTPUT": str(site.folder)}, context, feedback
        )
        # QGIS only borrows these two.
        self._context = context
        self.feedback = feedback


class SitePanel(QDockWidget):
    """Lists the surveys of one of the project's sites."""

    def __init__(self, iface: Any) -> None:
        super().__init__(tr("GeoInv Site"))
        self.setObjectName("GeoInvSitePanel")
        self._iface = iface
        self.site: OpenSite | None = None
        self.task: SiteUpdate | None = None
        self.form: SettingsForm | None = None
        self._rows: list[SiteRow] = []
        self._add_widgets()
        project = QgsProject.instance()
        self._connections = [(project.readProject, self._find_sites), (project.cleared, self._find_sites)]
        for signal, slot in self._connections:
            signal.connect(slot)

    def _add_widgets(self) -> None:
        self.sites = QComboBox()
        self.sites.activated.connect(lambda _: self.refresh())
        self.tree = QTreeWidget()
        self.tree.setColumnCount(2)
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(12)
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.tree.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.tree.itemSelectionChanged.connect(self._show_selection)
        self.details = QPlainTextEdit()
        self.details.setReadOnly(True)
        self.details.setPlaceholderText(tr("Select a survey to see what came of it."))
        self.settings = self._new_button(
            tr("Settings…"), tr("Opens the settings of the selected surveys."), self._open_settings
        )
        self.tree.itemDoubleClicked.connect(lambda *_: QTimer.singleShot(0, self.settings.click))
        self.skip = self._new_button(
            tr("Skip"), tr("Leaves the selected surveys out, or uses them again."), self._toggle_skip
        )
        adopt_tip = tr("Takes the settings of the result that is selected in the Layers panel.")
        self.adopt = self._new_button(tr("Adopt"), adopt_tip, self._adopt)
        self.update_site = self._new_button(tr("Update"), tr("Redoes only what has changed."), self._update)
        self.progress = QProgressBar()
        self.cancel = new_button(tr("Cancel"), tr("Finished surveys are kept."), self._cancel)
        self.status = plain_label()
        self.status.setWordWrap(True)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self.sites)
        layout.addWidget(self.tree, 3)
        layout.addWidget(self.details, 1)
        for widgets in (
            (self.settings, self.skip, self.adopt, self.update_site),
            (self.progress, self.cancel),
        ):
            row = QHBoxLayout()
            for widget in widgets:
                row.addWidget(widget)
            layout.addLayout(row)
        layout.addWidget(self.status)

    def _new_button(self, text: str, tip: str, action: Callable[[OpenSite], None]) -> Any:
        return new_button(text, tip, partial(self._act, action))

    def _act(self, action: Callable[[OpenSite], None]) -> None:
        """Do something to the site as it now is, since the user may have edited its settings by hand."""
        self.status.clear()
        self.refresh()
        try:
            if self.site is not None:
                action(self.site)
        except InputError as error:
            self.status.setText(str(error))

    def showEvent(self, event: Any) -> None:
        self._find_sites()

    def show_site(self, folder: Path) -> None:
        """Turn to the site whose results are in this folder."""
        self._list_sites(folder)

    def _find_sites(self, *_: Any) -> None:
        if self.isVisible():
            self._list_sites(None)

    def _list_sites(self, wanted: Path | None) -> None:
        layers = QgsProject.instance().mapLayers().values()
        folders = sorted(set(filter(None, [wanted, *map(site_folder_of, layers)])))
        current = str(wanted or self.sites.currentData())
        self.sites.clear()
        for folder in folders:
            self.sites.addItem(f"{folder.parent.name}/{folder.name}", str(folder))
        self.sites.setCurrentIndex(max(0, self.sites.findData(current)))
        self.status.clear()
        self.refresh()

    def refresh(self) -> None:
        """Read the site's record and its settings anew. The selection stays."""
        selected = {(row.title, *row.files) for row in self._selected_rows()}
        self.site = self._read_site()
        self.tree.clear()
        self._rows = []
        headings = rows_of(self.site) if self.site else {}
        for heading, rows in headings.items():
            if rows:
                self._add_rows(heading, rows, selected)
        self._show_selection()

    def _read_site(self) -> OpenSite | None:
        if not self.sites.currentData():
            self.status.setText(tr("This project has no site. Make one with Process a Folder."))
            return None
        try:
            site = OpenSite(Path(self.sites.currentData()))
        except (InputError, OSError) as error:
            self.status.setText(str(error))
            return None
        if not site.record.stamp:
            self.status.setText(tr("The site's record is missing or damaged. Update makes it again."))
        elif not all(survey.algorithms for survey in site.record.surveys):
            self.status.setText(tr("An earlier GeoInv made this site. Update it once, to use Settings."))
        return site

    def _add_rows(self, heading: str, rows: list[SiteRow], selected: set[tuple[str, ...]]) -> None:
        parent = QTreeWidgetItem(self.tree, [f"{heading} ({len(rows)})"])
        parent.setFlags(Qt.ItemFlag.ItemIsEnabled)
        parent.setFirstColumnSpanned(True)
        parent.setExpanded(True)
        for row in rows:
            item = QTreeWidgetItem(parent, [row.title, row.state])
            item.setIcon(0, QgsApplication.getThemeIcon(f"/{row.icon}"))
            item.setData(0, _ROW_NUMBER, len(self._rows))
            self._rows.append(row)
            item.setSelected((row.title, *row.files) in selected)

    def _selected_rows(self) -> list[SiteRow]:
        numbers = sorted(item.data(0, _ROW_NUMBER) for item in self.tree.selectedItems())
        return [self._rows[number] for number in numbers]

    def _selected_surveys(self) -> list[SiteSurvey]:
        return [row.survey for row in self._selected_rows() if row.survey and row.survey.algorithms]

    def _selected_files(self) -> list[str]:
        return [file for row in self._selected_rows() for file in row.files]

    def _show_selection(self) -> None:
        """Show the selected rows' details, and offer what can be done with them."""
        paragraphs = ["\n".join([row.title, *row.details]) for row in self._selected_rows()]
        self.details.setPlainText("\n\n".join(paragraphs))
        is_idle = self.task is None
        files = self._selected_files()
        self.settings.setEnabled(is_idle and bool(self._selected_surveys()))
        self.skip.setEnabled(is_idle and bool(files))
        self.skip.setText(tr("Use Again") if self.site and self.site.is_skipped(files) else tr("Skip"))
        for widget in (self.sites, self.adopt, self.update_site):
            widget.setEnabled(is_idle and self.sites.count() > 0)
        for widget in (self.progress, self.cancel):
            widget.setVisible(not is_idle)

    def _open_settings(self, site: OpenSite) -> None:
        surveys = self._selected_surveys()
        if surveys:
            self.form = SettingsForm(site, surveys, self)
            self.form.finished.connect(self._close_form)
            self.form.open()

    def _close_form(self) -> None:
        if self.form is not None:
            # With deleteLater, Python could free the form's context while its widgets still use it.
            QTimer.singleShot(0, partial(_delete, self.form))
        self.form = None
        self.refresh()

    def _toggle_skip(self, site: OpenSite) -> None:
        skipped = not site.is_skipped(self._selected_files())
        for row in self._selected_rows():
            set_skipped(site, row.files, skipped)
        self.refresh()

    def _adopt(self, site: OpenSite) -> None:
        layer = self._iface.activeLayer()
        if layer is None or layer.providerType() != "gdal":
            raise InputError(tr("Select a section or slices in the Layers panel, and press Adopt."))
        self._continue_adoption(Adoption(site, file_of(layer), self._selected_surveys()), site)

    def _continue_adoption(self, adoption: Adoption, site: OpenSite) -> None:
        if adoption.write_settings(site):
            self._update(site, partial(self._continue_adoption, adoption))
        else:
            self.status.setText(adoption.outcome(site))

    def _update(self, site: OpenSite, then: Callable[[OpenSite], None] | None = None) -> None:
        """Start an update. If it succeeds, ``then`` is called with the site as it has become."""
        if not site.has_source:
            source = QFileDialog.getExistingDirectory(self, tr("Where is the folder of survey files?"))
            if not source:
                return
            site = OpenSite(site.folder, Path(source))
        self.task = SiteUpdate(site)
        self.task.progressChanged.connect(self._show_progress)
        for signal in (self.task.taskCompleted, self.task.taskTerminated):
            signal.connect(partial(self._end_update, self.task.feedback, then))
        self.progress.setValue(0)
        self.refresh()
        QgsApplication.taskManager().addTask(self.task)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def _end_update(self, feedback: RunFeedback, then: Callable[[OpenSite], None] | None) -> None:
        if sip.isdeleted(self):
            return
        self.task = None
        self.refresh()
        if feedback.isCanceled():
            self.status.setText(tr("Cancelled. The next update goes on from the surveys that were finished."))
        elif feedback.error:
            self.status.setText(feedback.error)
        elif then is not None:
            self._act(then)
        else:
            listed = {text for row in self._rows for text in row.details}
            warnings = [text for text in feedback.warnings if not any(map(text.endswith, listed))]
            self.status.setText(" ".join([tr("The site is up to date."), *warnings[-2:]]))

    def release(self) -> None:
        """Disconnect from QGIS and stop any update, before the panel is deleted."""
        for signal, slot in self._connections:
            signal.disconnect(slot)
        task = self.task
        if task is not None and not sip.isdeleted(task):
            task.cancel()
            task.waitForFinished(CANCEL_TIMEOUT)

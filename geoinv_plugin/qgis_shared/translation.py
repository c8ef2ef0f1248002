"""Translating what the provider and the dock show. It runs inside QGIS."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

FOLDER = Path(__file__).resolve().parents[2] / "i18n"


def tr(text: str) -> str:
    """Return a text in QGIS's language, or unchanged if it has no translation."""
    return QCoreApplication.translate("GeoInv", text)


def install_translator() -> QTranslator | None:
    """Install and return the translator for QGIS's language, if there is a geoinv_LANGUAGE.qm."""
    translator = QTranslator()
    if not translator.load(f"geoinv_{QgsApplication.locale()}", str(FOLDER)):
        return None
    QCoreApplication.installTranslator(translator)
    return translator

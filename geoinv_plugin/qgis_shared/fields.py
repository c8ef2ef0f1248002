"""Making a field, on any version of QGIS."""

from __future__ import annotations

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant

_META_TYPES = {"real": "Double", "integer": "Int", "text": "QString"}
_VARIANT_TYPES = {"real": "Double", "integer": "Int", "text": "String"}


def new_field(name: str, kind: str) -> QgsField:
    """Return a field of the kind ``real``, ``integer`` or ``text``."""
    # Before 3.38, QGIS imports QMetaType but rejects it here.
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, getattr(QMetaType.Type, _META_TYPES[kind]))
    return QgsField(name, getattr(QVariant, _VARIANT_TYPES[kind]))

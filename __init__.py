"""GeoInv: near-surface geophysics, as a QGIS plugin and as a library.

Scripts get the core with ``from geoinv import ert, gpr, seismic``, and the readers as ``formats``.
Both load on first use, because QGIS imports this module and must never import numba.
"""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import Any

from .geoinv_plugin import VERSION

__version__ = VERSION

_LIBRARY = {
    "ert": ".geoinv_plugin.core.ert",
    "gpr": ".geoinv_plugin.core.gpr",
    "seismic": ".geoinv_plugin.core.seismic",
    "geometry": ".geoinv_plugin.core.geometry",
    "anomalies": ".geoinv_plugin.core.anomalies",
    "linking": ".geoinv_plugin.core.linking",
    "formats": ".geoinv_plugin.formats",
}


def __getattr__(name: str) -> ModuleType:
    if name not in _LIBRARY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(_LIBRARY[name], __name__)


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. ``iface`` is None in qgis_process."""
    from .processing_provider.plugin import Plugin

    if iface is None:
        return Plugin()
    from .geoinv_plugin.gui import Desktop

    return Plugin(Desktop(iface))

"""GeoInv: near-surface geophysics, as a QGIS plugin and as a library.

``read`` opens and places a survey, ``ert``, ``gpr`` and ``seismic`` hold the methods, and ``run`` runs any
algorithm of the toolbox. All load on first use, because QGIS imports this module and must never import numba.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .geoinv_plugin import VERSION

__version__ = VERSION

_LIBRARY = {
    "ert": ".geoinv_plugin.ert",
    "gpr": ".geoinv_plugin.gpr",
    "seismic": ".geoinv_plugin.seismic",
    "anomalies": ".geoinv_plugin.core.anomalies",
    "linking": ".geoinv_plugin.core.linking",
    "geometry": ".geoinv_plugin.scripting.geometry",
    "formats": ".geoinv_plugin.scripting.formats",
    "surveys": ".geoinv_plugin.scripting.surveys",
}
_MEMBERS = {
    "read": ".geoinv_plugin.scripting.reading",
    "run": ".geoinv_plugin.scripting.running",
    "Maps": ".geoinv_plugin.common.maps",
    "Section": ".geoinv_plugin.common.section",
    "Table": ".geoinv_plugin.common.table",
    "InputError": ".geoinv_plugin.core.messages",
    "Log": ".geoinv_plugin.core.messages",
}

if TYPE_CHECKING:
    from .geoinv_plugin import ert, gpr, seismic
    from .geoinv_plugin.common.maps import Maps
    from .geoinv_plugin.common.section import Section
    from .geoinv_plugin.common.table import Table
    from .geoinv_plugin.core import anomalies, linking
    from .geoinv_plugin.core.messages import InputError, Log
    from .geoinv_plugin.scripting import formats, geometry, surveys
    from .geoinv_plugin.scripting.reading import read
    from .geoinv_plugin.scripting.running import run

    __all__ = [
        "InputError",
        "Log",
        "Maps",
        "Section",
        "Table",
        "anomalies",
        "ert",
        "formats",
        "geometry",
        "gpr",
        "linking",
        "read",
        "run",
        "seismic",
        "surveys",
    ]
else:

    def __getattr__(name: str) -> Any:
        if name in _MEMBERS:
            return getattr(import_module(_MEMBERS[name], __name__), name)
        if name in _LIBRARY:
            return import_module(_LIBRARY[name], __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*globals(), *_LIBRARY, *_MEMBERS]


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. ``iface`` is None in qgis_process."""
    from .processing_provider.plugin import Plugin

    if iface is None:
        return Plugin()
    from .geoinv_plugin.gui import Desktop

    return Plugin(Desktop(iface))

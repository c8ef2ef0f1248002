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
    "ert": ".geoinv_plugin.library.ert",
    "gpr": ".geoinv_plugin.library.gpr",
    "seismic": ".geoinv_plugin.library.seismic",
    "geometry": ".geoinv_plugin.core.geometry",
    "anomalies": ".geoinv_plugin.core.anomalies",
    "linking": ".geoinv_plugin.core.linking",
    "formats": ".geoinv_plugin.formats",
    "surveys": ".geoinv_plugin.scripting.surveys",
}
_MEMBERS = {
    "read": ".geoinv_plugin.scripting.reading",
    "run": ".geoinv_plugin.scripting.running",
    **dict.fromkeys(("Maps", "Section", "Table"), ".geoinv_plugin.common.results"),
    **dict.fromkeys(("InputError", "Log"), ".geoinv_plugin.core.messages"),
}

if TYPE_CHECKING:
    from .geoinv_plugin import formats
    from .geoinv_plugin.common.results import Maps, Section, Table
    from .geoinv_plugin.core import anomalies, geometry, linking
    from .geoinv_plugin.core.messages import InputError, Log
    from .geoinv_plugin.library import ert, gpr, seismic
    from .geoinv_plugin.scripting import surveys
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

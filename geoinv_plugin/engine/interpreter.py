"""Which Python runs the worker, and in what environment."""

from __future__ import annotations

import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from .errors import JobError

PACKAGES = ("numpy", "scipy", "numba", "rasterio", "shapely", "segyio", "matplotlib")
PRIVATE_ENVIRONMENT = Path(__file__).resolve().parents[2] / ".venv"
# QGIS points these at its own Python, GDAL and PROJ, which the engine's wheels must not pick up.
_QGIS_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")


class Interpreter(NamedTuple):
    path: str
    environment: dict[str, str]


def find_interpreter(setting: str = "") -> Interpreter:
    """The first of ``GEOINV_PYTHON``, the ``setting``, the private environment and QGIS's own Python."""
    clean = {name: value for name, value in os.environ.items() if name.upper() not in _QGIS_VARIABLES}
    for source, chosen in (
        ("GEOINV_PYTHON", os.environ.get("GEOINV_PYTHON", "")),
        ("The Python in GeoInv's Processing settings", setting),
    ):
        if chosen.strip():
            path = Path(chosen.strip()).expanduser()
            found = _python_in(path) if path.is_dir() else shutil.which(str(path))
            if not found:
                raise JobError(f"{source} is {chosen}, which is no program; correct or clear it.")
            return Interpreter(found, clean)
    if found := _python_in(PRIVATE_ENVIRONMENT):
        return Interpreter(found, clean)
    # sys.executable is QGIS itself on some systems, and another Python in qgis_process.
    if all(find_spec(package) for package in PACKAGES) and (found := _python_in(Path(sys.prefix))):
        return Interpreter(found, dict(os.environ))
    raise JobError(
        "GeoInv has no engine yet; run scripts/setup in the plugin's folder, "
        "or set GEOINV_PYTHON or the Python "
        f"in GeoInv's Processing settings to a Python that has {', '.join(PACKAGES)}."
    )


def _python_in(prefix: Path) -> str | None:
    names = ("bin/python3", "Scripts/python.exe", "python.exe")
    return next((str(prefix / name) for name in names if (prefix / name).is_file()), None)

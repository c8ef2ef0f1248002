"""Which Python runs the worker, and in what environment."""

from __future__ import annotations

import os
import re
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from .errors import EngineError, JobError
from .files import retry_while_in_use

REQUIREMENTS = Path(__file__).with_name("requirements.txt")
PACKAGES = dict(line.split(">=") for line in REQUIREMENTS.read_text(encoding="ascii").split())
"""The packages that the engine needs, each with its oldest version that serves."""
PRIVATE_ENVIRONMENT = Path(__file__).resolve().parents[2] / ".venv"
_POINTER_FILE = "engine.txt"  # It holds the path of the engine's Python.
_MINOR_VERSIONS = range(14, 9, -1)  # Python 3.14 down to 3.10, which is the oldest that can hold the engine.
# QGIS points these at its own Python, GDAL, PROJ and Qt, which the engine's wheels must not pick up.
_QGIS_VARIABLES = {
    *("PYTHONHOME", "PYTHONPATH", "PYTHONUSERBASE", "PYTHONEXECUTABLE", "__PYVENV_LAUNCHER__"),
    *("PROJ_LIB", "PROJ_DATA", "PROJ_NETWORK", "GDAL_DATA", "GDAL_DRIVER_PATH", "GEOTIFF_CSV"),
    *("DYLD_LIBRARY_PATH", "DYLD_FRAMEWORK_PATH", "QT_PLUGIN_PATH", "MPLBACKEND"),
}


class Interpreter(NamedTuple):
    """A Python, and the environment variables with which to start it."""

    path: str
    environment: dict[str, str]


def clean_environment(variables: Mapping[str, str] = os.environ) -> dict[str, str]:
    """Return the environment variables without those that QGIS sets for itself.

    PATH stays, because a Python made from OSGeo4W's finds its SSL there.
    """
    clean = {name: value for name, value in variables.items() if name.upper() not in _QGIS_VARIABLES}
    if "FLATPAK_ID" in clean:  # There it names QGIS's libraries.
        clean.pop("LD_LIBRARY_PATH", None)
    return clean


def find_interpreter(setting: str = "", home: Path | None = None) -> Interpreter:
    """Return the first of ``GEOINV_PYTHON``, the ``setting``, the private environment and QGIS's own Python.

    The private environment is the one that is registered in ``home``, or else the checkout's.
    """
    for source, choice in (
        ("GEOINV_PYTHON", os.environ.get("GEOINV_PYTHON", "")),
        ("The Python in GeoInv's Processing settings", setting),
    ):
        if choice.strip():
            python = resolve_python(choice)
            if not python:
                raise JobError(f"{source} is {choice}, which is no program; correct or clear it.")
            return _checked_interpreter(python)
    registered = registered_python(home) if home else None
    if python := registered or python_in(PRIVATE_ENVIRONMENT):
        return _checked_interpreter(python)
    if all(find_spec(package) for package in PACKAGES) and qgis_pythons():
        return Interpreter(qgis_pythons()[0], dict(os.environ))
    raise EngineError(
        "GeoInv has no engine yet; run Install the engine (geoinv:installengine), "
        "or set GEOINV_PYTHON or the Python "
        f"in GeoInv's Processing settings to a Python that has {', '.join(PACKAGES)}."
    )


def _checked_interpreter(python: str) -> Interpreter:
    """Return a Python as an interpreter, unless an upgrade has removed the Python that it was made from."""
    base = python
    intact = Path(python).is_file()
    with suppress(OSError, KeyError, IndexError):
        folder = Path(python).parents[1]
        text = (folder / "pyvenv.cfg").read_text(encoding="utf-8", errors="replace")
        base = dict(re.findall(r"^(\w+) *= *(.*?)\s*$", text, re.MULTILINE))["home"]
        if python.lower().endswith(".exe"):
            # The Microsoft Store's folder may not be looked into.
            intact = intact and ("WindowsApps" in base or Path(base, "python.exe").is_file())
        else:
            # The link may now lead to a newer Python, for which the environment has no packages.
            name = Path(python).resolve().name
            if re.fullmatch(r"python3\.\d+", name):
                intact = intact and (folder / "lib" / name).is_dir()
    if not intact:
        raise EngineError(
            f"GeoInv's engine needs a Python that is no longer in {base}, as happens when QGIS or the system "
            "is upgraded; run Install the engine (geoinv:installengine) again."
        )
    return Interpreter(python, clean_environment())


def outdated_packages() -> str:
    """Describe this Python's packages that are too old. The text is empty if none is."""
    from importlib.metadata import PackageNotFoundError, version

    descriptions = []
    for package, oldest in PACKAGES.items():
        with suppress(PackageNotFoundError):
            installed = version(package)
            if _version_numbers(installed) < _version_numbers(oldest):
                descriptions.append(f"{package} {installed} is older than {oldest}")
    return ", ".join(descriptions)


def _version_numbers(version: str) -> list[int]:
    """Return a version's first three numbers, with 0 for any that it lacks."""
    numbers = [int(digits) for digits in re.findall(r"\d+", version)]
    return [*numbers, 0, 0][:3]


def resolve_python(choice: str) -> str | None:
    """Return the Python that a user means by a name, a path, or an environment's folder."""
    path = Path(choice.strip().strip('"')).expanduser()
    return python_in(path) if path.is_dir() else shutil.which(str(path))


def python_in(prefix: Path) -> str | None:
    """Return the Python in the folder of an environment or an installation, if it has any."""
    for name in ("bin/python3", "Scripts/python.exe", "python.exe"):
        if (prefix / name).is_file():
            return str(prefix / name)
    return None


def qgis_pythons() -> list[str]:
    """Return the programs that start QGIS's own Python.

    sys.executable will not do: it is QGIS itself on Windows and macOS, and any python3 in qgis_process.
    """
    name = "python{}.{}".format(*sys.version_info)
    candidates = [Path(sys.prefix, "bin", name), Path(python_in(Path(sys.prefix)) or "")]
    if sys.platform == "darwin":  # The bundles of QGIS 3 and of QGIS 4.
        bundle = Path(sys.executable).parent
        candidates += [bundle / "bin" / "python3", bundle / "python", bundle / name]
    return [str(path) for path in candidates if path.is_file()]


def find_pythons() -> list[str]:
    """Return each Python on this computer once, with QGIS's own first."""
    by_real_path: dict[str, str] = {}
    for python in (*qgis_pythons(), *_pythons_on_path(), *_pythons_from_installers()):
        by_real_path.setdefault(os.path.normcase(os.path.realpath(python)), python)
    return list(by_real_path.values())


def _pythons_on_path() -> Iterator[str]:
    # A QGIS that was started by its icon has hardly a folder on its PATH.
    folders = os.pathsep.join([os.environ.get("PATH", ""), "/opt/homebrew/bin", "/usr/local/bin"])
    for name in ("python3", "python", "py", *(f"python3.{minor}" for minor in _MINOR_VERSIONS)):
        if python := shutil.which(name, path=folders):
            yield python


def _pythons_from_installers() -> Iterator[str]:
    """Yield the Pythons in the folders that python.org's installers use on Windows and macOS."""
    for root, pattern in (
        (os.environ.get("LOCALAPPDATA"), "Programs/Python/Python3*/python.exe"),
        (os.environ.get("PROGRAMFILES"), "Python3*/python.exe"),
        ("/Library/Frameworks/Python.framework", "Versions/3*/bin/python3"),
    ):
        if root:
            yield from map(str, sorted(Path(root).glob(pattern), reverse=True))


def registered_python(home: Path) -> str | None:
    """Return the Python that is registered in ``home``, if it is still there."""
    with suppress(OSError, ValueError):
        python = (home / _POINTER_FILE).read_text(encoding="utf-8").strip()
        return python if os.path.lexists(python) else None
    return None


def register(home: Path, python: str) -> None:
    """Make a Python the engine of ``home``, in one step, so that a failure leaves the earlier one in use."""
    home.mkdir(parents=True, exist_ok=True)
    new_pointer = home / f"{_POINTER_FILE}.new"
    new_pointer.write_text(python, encoding="utf-8")
    retry_while_in_use(partial(new_pointer.replace, home / _POINTER_FILE))

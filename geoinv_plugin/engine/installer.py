"""Making the private environment. It is built beside the one in use, and takes over only once it has run."""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from .client import MessageHandler, run_job
from .commands import CommandError, run_command
from .errors import Cancelled, JobError
from .files import new_folder, remove_folder
from .interpreter import (
    REQUIREMENTS,
    Interpreter,
    clean_environment,
    find_pythons,
    python_in,
    register,
    resolve_python,
)
from .pool import stop_workers

_OLDEST_PYTHON = [3, 10]
_DOWNLOADED_PYTHON = "3.12"
"""The version that uv downloads. Every package has wheels for it on every system."""
_PROBE = (
    "import importlib.util as u, json, sys; "
    "print(json.dumps([sys.version_info[:2], sys.maxsize > 2**32, bool(u.find_spec('ensurepip')), "
    "bool(u.find_spec('pip'))]))"
)
_PIP_INSTALL = ["install", "--no-user", "--no-input", "--disable-pip-version-check", "--only-binary", ":all:"]
# These would send the packages elsewhere, perhaps among QGIS's own.
_PIP_VARIABLES = ("PIP_TARGET", "PIP_PREFIX", "PIP_USER", "PIP_ROOT", "PIP_PYTHON")
_PIP_LINES = 70  # pip prints about so many lines, so their count serves as its progress.
# pip fills the progress bar between these fractions, and compiling the kernels fills the rest.
_PIP_START = 0.05
_PIP_END = 0.4
_REMEDIES = {
    r"ProxyError|Tunnel connection failed|407 Proxy": "check the proxy under Settings, Options, Network",
    "NewConnectionError|NameResolutionError|ConnectTimeout|ReadTimeout|CERTIFICATE_VERIFY": (
        "check the network and QGIS's proxy, or give a folder of wheels"
    ),
    "No space left|not enough space": "make room for 1 GB on the disk",
}
"""The patterns of failures that any other Python would meet too, and that therefore end the search."""
_LINES_OF_FAILURE = 12  # The cause is near the end. Earlier lines may tell of a retry that succeeded.


class _VirtualEnvironment(NamedTuple):
    """A new environment, as yet without the packages."""

    python: str
    pip: list[str]
    """The command that runs pip for it."""


_EnvironmentMaker = Callable[[Path], _VirtualEnvironment]
"""A function that makes an environment in a folder."""


class _PythonFacts(NamedTuple):
    """What ``_PROBE`` prints."""

    version: list[int]
    is_64_bit: bool
    has_ensurepip: bool
    has_pip: bool


class _UnfitPython(Exception):
    """This Python cannot hold the engine, and another may."""


class Installer:
    """Tries one Python after another, until it has an engine that runs."""

    def __init__(
        self, report: MessageHandler, cancelled: Callable[[], bool], proxy: Mapping[str, str] | None = None
    ) -> None:
        """``proxy`` holds the variables that tell pip of a proxy."""
        self._report = report
        self._cancelled = cancelled
        proxy = proxy or {}
        dropped = {*_PIP_VARIABLES, *proxy}
        kept = {name: value for name, value in clean_environment().items() if name.upper() not in dropped}
        self._variables = {**kept, **proxy}
        self._pythons_with_pip: list[str] = []

    def install(self, home: Path, python: str = "", wheels: str = "", cluster: bool = False) -> str:
        """Install the engine in ``home``, and return the path of its Python.

        ``wheels`` is a folder that replaces the network, and ``cluster`` adds Dask's package.
        """
        if wheels and not any(Path(wheels).glob("*.whl")):
            raise JobError(f"{wheels} holds no .whl file; give the folder that pip download filled.")
        bases = [resolve_python(python) or python] if python else find_pythons()
        makers: dict[str, _EnvironmentMaker] = {
            base: partial(self._environment_from, base, wheels) for base in bases
        }
        if not (python or wheels):
            makers["A downloaded Python"] = self._downloaded_environment
        failures = []
        for name, make_environment in makers.items():
            try:
                return self._build(home, make_environment, wheels, cluster)
            except _UnfitPython as error:
                failures.append(f"{name} {error}")
                self._report("note", f"{name} {error}.")
        remedy = f"install Python {_DOWNLOADED_PYTHON}, and give it as PYTHON"
        if wheels:
            remedy = f"check that the folder has every wheel for this system and Python, or {remedy}"
        raise JobError(
            f"No Python can hold the engine ({'; '.join(failures) or 'none was found'}), and nothing was "
            f"changed; {remedy}."
        )

    def _build(self, home: Path, make_environment: _EnvironmentMaker, wheels: str, cluster: bool) -> str:
        """Build and register an engine, remove the earlier ones, and return the path of its Python."""
        folder = new_folder(home, "engine-")
        try:
            environment = make_environment(folder)
            self._install_packages(environment, wheels, cluster)
            self._compile_kernels(environment.python)
            register(home, environment.python)
        except BaseException:
            stop_workers()
            remove_folder(folder)
            raise
        for earlier in set(home.glob("engine-*")) - {folder}:
            remove_folder(earlier)
        return environment.python

    def _environment_from(self, base: str, wheels: str, folder: Path) -> _VirtualEnvironment:
        """Make an environment from ``base``, which is a Python on this computer."""
        facts = self._probe(base, "does not run")
        if facts.has_pip:
            self._pythons_with_pip.append(base)
        _refuse_unfit(facts, wheels)
        self._report("note", f"Making an environment in {folder}, from {base}.")
        options = [] if facts.has_ensurepip else ["--without-pip"]
        self._run([base, "-m", "venv", *options, str(folder)], "cannot make an environment")
        python = str(python_in(folder))
        # In macOS's bundle, Python starts only through a wrapper, which an environment leaves out.
        self._probe(python, "makes environments that do not start")
        if facts.has_ensurepip:
            return _VirtualEnvironment(python, [python, "-m", "pip"])
        return _VirtualEnvironment(python, [base, "-m", "pip", "--python", python])

    def _downloaded_environment(self, folder: Path) -> _VirtualEnvironment:
        """Have uv download a Python, and make an environment from that."""
        uv = shutil.which("uv") or self._fetch_uv(folder / "uv")
        self._report("note", f"Downloading Python {_DOWNLOADED_PYTHON} into {folder}.")
        variables = {"UV_PYTHON_INSTALL_DIR": str(folder / "python"), "UV_NO_CACHE": "1"}
        options = ["--no-project", "--python-preference", "only-managed", "--python", _DOWNLOADED_PYTHON]
        self._run([uv, "venv", *options, str(folder / "env")], "could not be fetched", variables=variables)
        python = str(python_in(folder / "env"))
        self._run([python, "-m", "ensurepip"], "has no pip")
        remove_folder(folder / "uv")
        return _VirtualEnvironment(python, [python, "-m", "pip"])

    def _fetch_uv(self, folder: Path) -> str:
        """Install uv in ``folder``, and return its path. Any pip can fetch it, however old its Python."""
        for base in self._pythons_with_pip:
            with suppress(_UnfitPython):
                self._run([base, "-m", "pip", *_PIP_INSTALL, "--target", str(folder), "uv"], "")
                if uv := shutil.which("uv", path=str(folder / "bin")):
                    return uv
        raise _UnfitPython("needs uv or pip, and neither could be had")

    def _probe(self, python: str, failure: str) -> _PythonFacts:
        try:
            lines = self._run([python, "-c", _PROBE], failure)
            return _PythonFacts(*json.loads(lines[-1]))
        except (IndexError, TypeError, ValueError):
            raise _UnfitPython(failure) from None

    def _install_packages(self, environment: _VirtualEnvironment, wheels: str, cluster: bool) -> None:
        command = [*environment.pip, *_PIP_INSTALL, "--requirement", str(REQUIREMENTS)]
        if cluster:
            command.append("distributed")
        if wheels:
            command += ["--no-index", "--find-links", wheels]
        self._run(command, "cannot get the packages", self._relay_pip)

    def _relay_pip(self, lines: list[str]) -> None:
        self._report("debug", _without_passwords(lines[-1]))
        fraction = min(len(lines) / _PIP_LINES, 1)
        self._report("progress", _PIP_START + (_PIP_END - _PIP_START) * fraction)

    def _compile_kernels(self, python: str) -> None:
        """Run the new engine's first job, which also shows that it works."""

        def report(kind: str, value: Any) -> None:
            if kind == "progress":
                value = _PIP_END + (1 - _PIP_END) * value
            self._report(kind, value)

        self._report("note", "Compiling the kernels.")
        try:
            run_job(Interpreter(python, clean_environment()), "installengine", {}, report, self._cancelled)
        except Cancelled:
            raise
        except JobError as error:
            # The remedy after the semicolon would be to install the engine.
            cause = str(error).rpartition(";")[0] or str(error)
            raise _UnfitPython(f"gives an engine that fails: {cause}") from None

    def _run(
        self,
        command: list[str],
        failure: str,
        relay: Callable[[list[str]], None] = lambda _: None,
        variables: Mapping[str, str] | None = None,
    ) -> list[str]:
        """Run a program with any further ``variables``, and return the lines that it printed.

        If it fails, ``failure`` follows the Python's name in the message.
        """
        try:
            return run_command(command, {**self._variables, **(variables or {})}, self._cancelled, relay)
        except CommandError as error:
            cause = _without_passwords(str(error))
            last_lines = "\n".join(error.lines[-_LINES_OF_FAILURE:])
            for pattern, remedy in _REMEDIES.items():
                if re.search(pattern, last_lines):
                    raise JobError(
                        f"The packages could not be installed ({cause}), and nothing was changed; {remedy}."
                    ) from None
            raise _UnfitPython(f"{failure}: {cause}") from None


def _refuse_unfit(facts: _PythonFacts, wheels: str) -> None:
    """Refuse a Python that could not install or run the packages."""
    if facts.version < _OLDEST_PYTHON or not facts.is_64_bit:
        raise _UnfitPython("is too old, or for 32 bits")
    if wheels:
        # A wheel's name has its Python's tag in third place, as in numba-0.60.0-cp312-...
        tags = {wheel.name.split("-")[2] for wheel in Path(wheels).glob("numba-*-cp*.whl")}
        if tags and "cp{}{}".format(*facts.version) not in tags:
            raise _UnfitPython("is not the version that the wheels are for")
    if not (facts.has_ensurepip or facts.has_pip):
        raise _UnfitPython("has no pip, which on Debian is in python3-venv")


def _without_passwords(text: str) -> str:
    return re.sub(r"(?<=://)[^/@\s]+@", "", text)

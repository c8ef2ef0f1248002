"""The job of geoinv:installengine."""

from __future__ import annotations

import platform
from importlib import import_module
from importlib.metadata import version

from ...core.messages import Log
from ...engine.interpreter import PACKAGES
from ...settings.site import InstallEngine
from ...warm_up import WARM_UPS


def run(given: InstallEngine, log: Log) -> None:
    """In the new engine: say what it has, and compile the kernels."""
    for package in PACKAGES:
        import_module(package)
    import_module("matplotlib.font_manager")  # Its first import lists the system's fonts.
    versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    log.note(f"The engine has Python {platform.python_version()}, {versions}.")
    for done, step in enumerate(WARM_UPS, 1):
        step()
        log.progress(done / len(WARM_UPS))

"""python -m geoinv install: register the installed library with QGIS."""

from __future__ import annotations

import argparse
import io
import sys
from pathlib import Path

from .geoinv_plugin import VERSION
from .geoinv_plugin.engine import JobError
from .geoinv_plugin.engine.profiles import add_to_profile, usual_profiles


def _profile_folders(profile: str) -> list[Path]:
    """Return the folders that a user means by a profile's name, or by its path."""
    if Path(profile).name == profile:
        return usual_profiles(profile)
    return [Path(profile).absolute()]


def main() -> None:
    parser = argparse.ArgumentParser("python -m geoinv", description="Near-surface geophysics for QGIS.")
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(required=True, dest="command")
    install = commands.add_parser("install", help="add the plugin to QGIS, with this Python as its engine")
    install.add_argument("--profile", default="default", help="the QGIS profile's name, or its folder")
    profile = parser.parse_args().profile
    if isinstance(sys.stdout, io.TextIOWrapper):  # A code page may lack letters of the profile's path.
        sys.stdout.reconfigure(errors="replace")
    try:
        for folder in _profile_folders(profile):
            print(add_to_profile(folder))
    except JobError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(
            f"{error.filename} cannot be written ({error.strerror}); close QGIS, or give another --profile."
        )


if __name__ == "__main__":
    main()

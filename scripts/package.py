"""Build the plugin's zip to the QGIS plugin repository's rules, and the wheel. Usage: package.py FOLDER"""

from __future__ import annotations

import configparser
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from geoinv.geoinv_plugin import VERSION
from geoinv.geoinv_plugin.engine.profiles import ROOT, plugin_files

_REQUIRED_KEYS = (
    "name",
    "description",
    "about",
    "version",
    "author",
    "email",
    "qgisMinimumVersion",
    "homepage",
    "repository",
    "tracker",
)
_MOST_BYTES = 25_000_000  # The plugin repository's limit for a zip.


def check_metadata() -> None:
    """Exit if metadata.txt is incomplete or has another version than the code."""
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    general = metadata["general"]
    if missing := [key for key in _REQUIRED_KEYS if not general.get(key)]:
        sys.exit(f"metadata.txt lacks {', '.join(missing)}.")
    if general["version"] != VERSION:
        sys.exit(f"metadata.txt has version {general['version']}, and the code {VERSION}.")
    if placeholders := [key for key in _REQUIRED_KEYS if "example.org" in general[key]]:
        print(f"Before an upload, give metadata.txt a real {', '.join(placeholders)}.", file=sys.stderr)


def build_zip(zip_file: Path, copy: Path) -> None:
    """Copy the files of a release into the folder ``copy``, and put them in the zip."""
    with zipfile.ZipFile(zip_file, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in [*plugin_files(), Path("README.md"), Path("pyproject.toml")]:
            (copy / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / file, copy / file)
            archive.write(copy / file, Path("geoinv", file))
    if zip_file.stat().st_size > _MOST_BYTES:
        sys.exit("The zip is over 25 MB.")


def run_module(module: str, *arguments: str) -> None:
    """Run a module of this Python, and exit if it fails."""
    if subprocess.run([sys.executable, "-m", module, *arguments], check=False).returncode:
        sys.exit(f"{module} failed.")


def main(out: Path) -> None:
    check_metadata()
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        # A copy holds nothing stale, and the build leaves nothing in the checkout.
        copy = Path(folder, "geoinv")
        zip_file = Path(folder, f"geoinv-{VERSION}.zip")
        build_zip(zip_file, copy)
        run_module("bandit", "--quiet", "--recursive", str(copy))
        run_module("pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", str(out), str(copy))
        shutil.move(zip_file, out / zip_file.name)
    print(out / zip_file.name, *out.glob(f"geoinv-{VERSION}-*.whl"), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())

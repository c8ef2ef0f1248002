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

_REQUIRED = (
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
_MOST_BYTES = 25_000_000


def check_metadata() -> None:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    general = metadata["general"]
    if missing := [key for key in _REQUIRED if not general.get(key)]:
        sys.exit(f"metadata.txt lacks {', '.join(missing)}.")
    if general["version"] != VERSION:
        sys.exit(f"metadata.txt has version {general['version']}, and the code {VERSION}.")
    if placeholders := [key for key in _REQUIRED if "example.org" in general[key]]:
        print(f"Before an upload, give metadata.txt a real {', '.join(placeholders)}.", file=sys.stderr)


def main(out: Path) -> None:
    check_metadata()
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        # A copy holds nothing stale, and the build leaves nothing in the checkout.
        source, built = Path(folder, "geoinv"), Path(folder, f"geoinv-{VERSION}.zip")
        with zipfile.ZipFile(built, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in [*plugin_files(), Path("README.md"), Path("pyproject.toml")]:
                (source / file).parent.mkdir(parents=True, exist_ok=True)
                archive.write(shutil.copy(ROOT / file, source / file), Path("geoinv", file))
        if built.stat().st_size > _MOST_BYTES:
            sys.exit("The zip is over 25 MB.")
        for tool in (
            ["bandit", "--quiet", "--recursive"],
            ["pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", str(out)],
        ):
            if subprocess.run([sys.executable, "-m", *tool, str(source)], check=False).returncode:
                sys.exit(f"{tool[0]} failed.")
        print(shutil.move(built, out / built.name), *out.glob(f"geoinv-{VERSION}-*.whl"), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())

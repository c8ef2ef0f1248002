"""Putting the installed library into a QGIS profile as its plugin, from outside QGIS."""

from __future__ import annotations

import os
import re
import shutil
import sys
from functools import partial
from pathlib import Path

from .errors import JobError
from .files import new_folder, remove_folder, retry_while_in_use
from .interpreter import register

ROOT = Path(__file__).resolve().parents[2]
_PARTS = (
    "__init__.py",
    "__main__.py",
    "metadata.txt",
    "LICENSE",
    "py.typed",
    "geoinv_plugin",
    "processing_provider",
    "i18n",
)
_SUFFIXES = (".py", ".txt", ".svg", ".model3", ".qm", ".npz", ".typed", "")
_FLATPAK = "org.qgis.qgis"


def plugin_files(root: Path = ROOT) -> list[Path]:
    """Return the files that the plugin consists of, relative to its folder."""
    files = []
    for part in _PARTS:
        for path in (root / part, *(root / part).rglob("*")):
            if path.is_file() and path.suffix in _SUFFIXES and not path.name.startswith("."):
                files.append(path.relative_to(root))
    return sorted(files)


def usual_profiles(name: str) -> list[Path]:
    """Return this profile's folder in each QGIS that the user has started, or else where QGIS 3 will look."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [Path(custom, "profiles", name)]
    roots = [
        Path(folder, "QGIS", f"QGIS{major}").expanduser()
        for folder in (_user_data_folder(), f"~/.var/app/{_FLATPAK}/data")
        for major in (3, 4)
    ]
    existing = [root for root in roots if root.is_dir()]
    return [root / "profiles" / name for root in existing or roots[:1]]


def _user_data_folder() -> str:
    by_system = {
        "win32": os.environ.get("APPDATA") or "~/AppData/Roaming",
        "darwin": "~/Library/Application Support",
    }
    return by_system.get(sys.platform, os.environ.get("XDG_DATA_HOME") or "~/.local/share")


def add_to_profile(profile: Path) -> str:
    """Copy the plugin, enable it, and make this Python its engine. Return a line for the user."""
    target = profile / "python" / "plugins" / "geoinv"
    if target.resolve() != ROOT:
        if target.is_symlink() or (target / ".git").exists():
            raise JobError(f"{target} is a link or a checkout, which would be lost; move it away first.")
        _replace_with_copy(target)
    settings_name = "QGIS4.ini" if "QGIS4" in profile.parts else "QGIS3.ini"
    _enable_plugin(profile / "QGIS" / settings_name)
    if _FLATPAK in profile.parts:
        return f"GeoInv is in {target}. Flatpak cannot use this Python, so QGIS will offer another."
    register(profile / "geoinv", sys.executable)
    return f"GeoInv is in {target}, with {sys.executable} as its engine. Restart QGIS if it is open."


def _replace_with_copy(target: Path) -> None:
    """Put a copy of the plugin at ``target``. If that fails, what was there stays."""
    folder = new_folder(target.parent)
    new = folder / "new"
    old = folder / "old"
    try:
        for file in plugin_files():
            (new / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / file, new / file)
        if target.exists():
            retry_while_in_use(partial(target.rename, old))
        retry_while_in_use(partial(new.rename, target))
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        remove_folder(folder)


def _enable_plugin(settings: Path) -> None:
    """Enable GeoInv in QGIS's settings. The text is edited, since configparser would rewrite Qt's lines."""
    text = settings.read_bytes() if settings.exists() else b""
    section = re.search(rb"^\[PythonPlugins\]\r?\n((?:(?!\[).*\n?)*)", text, re.MULTILINE)
    if section is None:
        text += b"\n[PythonPlugins]\ngeoinv=true\n"
    else:
        other_plugins = re.sub(rb"^geoinv=.*\n?", b"", section[1], flags=re.MULTILINE)
        text = text[: section.start(1)] + b"geoinv=true\n" + other_plugins + text[section.end(1) :]
    settings.parent.mkdir(parents=True, exist_ok=True)
    new = settings.with_suffix(".geoinv")
    new.write_bytes(text)
    if settings.exists():
        shutil.copymode(settings, new)
    retry_while_in_use(partial(new.replace, settings))

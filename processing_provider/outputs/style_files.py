"""The .qml beside each of a site's layers. GeoInv's follow their results, and the user's stay."""

from __future__ import annotations

import shutil
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...geoinv_plugin.settings.site_record import RECORD, SiteRecord
from ..styles.renderers import save_style

_START = b"<!DOCTYPE qgis>"  # When QGIS saves a style, its document type names a DTD.
_SEAL = b"<!-- GeoInv "  # A checksum follows, which a change in a text editor breaks.


def is_users_style(path: Path) -> bool:
    """Tell whether there is a .qml here that the user has saved or changed."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return False
    if not content.startswith(_START):
        return bool(content)
    style, is_sealed, _ = content.rpartition(_SEAL)
    return bool(is_sealed) and content != _sealed(style)


def _sealed(style: bytes) -> bytes:
    return style + _SEAL + b"%08x -->\n" % zlib.crc32(style)


def _write(path: Path, style: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    save_style(path, style)
    path.write_bytes(_sealed(path.read_bytes()))


def stage_styles(staged: Path, place: Path, earlier: SiteRecord) -> None:
    """Write to ``staged`` the styles that are new, changed or missing in ``place``."""
    record = SiteRecord.read(staged) if (staged / RECORD).exists() else earlier
    earlier_styles = {layer.file: layer.style for layer in earlier.layers()}
    earlier_files = {layer.key: layer.file for layer in earlier.layers() if layer.key}
    for layer in record.layers():
        file = Path(layer.file).with_suffix(".qml")
        is_current = layer.style == earlier_styles.get(layer.file) and not (staged / layer.file).exists()
        if not layer.style or (is_current and (place / file).exists()) or is_users_style(place / file):
            continue
        _write(staged / file, layer.style)
        # The user's style follows a result that has moved.
        former = (place / earlier_files.get(layer.key, layer.file)).with_suffix(".qml")
        if is_users_style(former):
            shutil.copy(former, staged / file)


def outdated_styles(removed: Iterable[Path]) -> list[Path]:
    """Return GeoInv's styles of the results that are to be removed."""
    styles = [path.with_suffix(".qml") for path in removed if path.suffix in (".tif", ".gpkg")]
    return [style for style in styles if not is_users_style(style)]

"""Names in tables and bands: matching users' file names, keeping them text, and writing plain numbers."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection
from contextlib import suppress
from decimal import Decimal
from pathlib import PureWindowsPath

_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp932",
    "cp936",
    "cp949",
    "mac_roman",
)
# Windows-1256 has only the Arabic forms of Persian's yeh, and some keyboards give its kaf.
_PERSIAN = str.maketrans("\u06cc\u06a9", "\u064a\u0643")


def as_csv_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if text.startswith(_FORMULA) else text


def file_key(name: object) -> str:
    """Alike for every way to write one file's name. macOS stores accents apart from their letters."""
    text = unicodedata.normalize("NFC", str(name).strip()).casefold().translate(_PERSIAN)
    return PureWindowsPath(text[1:] if text[:1] == "'" and text[1:].startswith(_FORMULA) else text).name


def key_among(name: object, keys: Collection[str]) -> str:
    """The key of a name that was read as Latin-1, in whichever code page makes it one of ``keys``."""
    key = file_key(name)
    for page in () if key in keys or key.isascii() else _CODE_PAGES:
        with suppress(UnicodeError):
            if (other := file_key(str(name).encode("latin-1").decode(page))) in keys:
                return other
    return key


def plain(value: float, digits: int = 3) -> str:
    """A rounded number without an exponent."""
    return format(Decimal(f"{value:.{digits}g}"), "f")


def misfit_time(ms: float, digits: int = 3) -> str:
    """With its unit, which is ns for radar between boreholes."""
    return f"{plain(ms, digits)} ms" if ms > 1e-4 else f"{plain(1e6 * ms, digits)} ns"

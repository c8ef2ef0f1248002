"""Names in tables and bands: matching users' file names, keeping them text, and writing plain numbers."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection
from contextlib import suppress
from decimal import Decimal
from pathlib import PureWindowsPath

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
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
_PERSIAN_TO_ARABIC = str.maketrans("\u06cc\u06a9", "\u064a\u0643")
_LONGEST_IN_NS = 1e-4  # ms, or 100 ns. A seismic misfit is far longer, and a radar's is shorter.


def as_csv_text(text: str) -> str:
    """Put an apostrophe before a text that starts like a formula, which a spreadsheet would run."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def file_key(name: object) -> str:
    """Return a key that is the same for every way to write one file's name, with or without its folder."""
    # macOS stores accents apart from their letters.
    text = unicodedata.normalize("NFC", str(name).strip())
    text = text.casefold().translate(_PERSIAN_TO_ARABIC)
    if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS):  # As ``as_csv_text`` writes it.
        text = text[1:]
    return PureWindowsPath(text).name


def key_among(name: object, keys: Collection[str]) -> str:
    """Return the key of a name that was read as Latin-1, in whichever code page makes it one of ``keys``."""
    key = file_key(name)
    if key in keys or key.isascii():
        return key
    for code_page in _CODE_PAGES:
        with suppress(UnicodeError):
            recoded_key = file_key(str(name).encode("latin-1").decode(code_page))
            if recoded_key in keys:
                return recoded_key
    return key


def plain(value: float, digits: int = 3) -> str:
    """Write a number to so many significant digits, without an exponent."""
    return format(Decimal(f"{value:.{digits}g}"), "f")


def misfit_time(ms: float, digits: int = 3) -> str:
    """Write a misfit of traveltimes with its unit: ms, or ns for radar between boreholes."""
    if ms > _LONGEST_IN_NS:
        return f"{plain(ms, digits)} ms"
    return f"{plain(1e6 * ms, digits)} ns"

"""``geoinv.toml``: what the user has said about a site and its surveys. The dialogs and the job use it."""

from __future__ import annotations

import codecs
import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from .declaration import ALGORITHMS, Algorithm, Setting
from .ert import ErtInvert, ErtInvert3d, ErtTimeLapse
from .gpr import GprAxes, GprDecompose, GprHyperbolas, GprProcess, GprTimeSlices, GprVelocity
from .sections import SectionAnomalies
from .seismic import SeismicLayers, SeismicPick, SeismicTomography
from .toml import Document, Entry, Keys
from .values import InputError

SETTINGS = "geoinv.toml"
SKIP = "SKIP"
SITE_ALGORITHMS: tuple[type[Algorithm], ...] = (
    *(ErtInvert, ErtInvert3d, ErtTimeLapse, SectionAnomalies),
    *(GprDecompose, GprProcess, GprHyperbolas, GprAxes, GprTimeSlices, GprVelocity),
    *(SeismicPick, SeismicTomography, SeismicLayers),
)
"""The algorithms that a site runs."""
SUPPLIED = ("INPUT", "CROSS_INPUT", "READINGS", "PICKS", "RADARGRAM", "SECTION", "CHANNEL", "SCHEDULER")
"""The parameters that the site fills in itself. A folder from someone else must not choose a cluster."""
REMEMBERED = ("LINE", "LINE_FIELD", "DEM", "CRS", "LINE_SPACING", "ZIGZAG")
"""The parameters of the site's dialog, which ``[site]`` holds."""
PATH_KINDS = ("file", "raster", "features")
"""The kinds of setting whose value is a file's path from the surveyor's folder."""
REPORT_NAMES = ("title", "client", "company", "job", "date", "revision", "logo")
QUANTITIES = ("resistivity", "chargeability", "phase", "velocity")
"""Those whose sections share a colour scale."""
_COLOUR_NAMES = ("palette", "range", "contours")
_SKIP = Setting("switch", "Skip", public=SKIP)
_WILDCARDS = "[*?]"


class Choice(NamedTuple):
    """A value that the user gave to a parameter."""

    name: str
    value: Any
    pattern: str
    """The file, the folder or the pattern that it is for. Empty for the whole site."""
    algorithm: str
    """The id of the only algorithm that it is for. Empty for all that have the parameter."""
    where: str
    """Its file and line, for messages."""


class Choices(list[Choice]):
    """The choices that apply to some files, from the most general to the closest."""

    def get(self, name: str) -> Any:
        """Return the closest value of a parameter that has one meaning, or None."""
        return next((choice.value for choice in reversed(self) if choice.name == name), None)

    def of(self, declaration: type[Algorithm]) -> dict[str, Any]:
        """Return one algorithm's values by their public names. Paths are as they were written."""
        values = {}
        for choice in self:
            setting = parameters_of(declaration).get(choice.name)
            if setting and choice.algorithm in ("", declaration.about.id):
                with suppress(InputError):  # The name has another meaning in this algorithm.
                    values[choice.name] = _checked(setting, choice.value)
        return values


class SiteSettings:
    """The settings of the surveyor's folder or archive ``source``, whose results are in ``place``.

    A file in ``place`` serves where the surveyor's folder is read-only, and outranks the one there.
    """

    def __init__(self, source: Path, place: Path, root: Path | None = None) -> None:
        """``root`` is where an archive has been unpacked."""
        self._writable = [source / SETTINGS, place / SETTINGS] if source.is_dir() else [place / SETTINGS]
        self._paths = [(root or source) / SETTINGS, place / SETTINGS]
        self._read()

    def _read(self) -> None:
        self.choices: list[Choice] = []
        self.report: dict[str, str] = {}
        self.colours: dict[str, dict[str, Any]] = {}
        for path in filter(Path.is_file, self._paths):
            for entry in _document(path).entries:
                where = f"{SETTINGS}, line {entry.line}"
                try:
                    self._add(entry, where)
                except InputError as error:
                    raise InputError(f"{where}: {error}") from None

    def _add(self, entry: Entry, where: str) -> None:
        *table, name = entry.keys
        heading = table[0] if table else ""
        if table == ["report"]:
            self.report[_known(name.lower(), REPORT_NAMES)] = str(entry.value)
        elif heading == "colours" and len(table) == 2:
            _check_colours(
                _known(table[1].lower(), QUANTITIES), _known(name.lower(), _COLOUR_NAMES), entry.value
            )
            self.colours.setdefault(table[1].lower(), {})[name.lower()] = entry.value
        elif table == ["site"]:
            _check_parameter(_known(name.upper(), REMEMBERED), entry.value, "")
            self.choices.append(Choice(name.upper(), entry.value, "", "", where))
        elif heading == "survey" and len(table) in (2, 3):
            algorithm = table[2] if len(table) == 3 else ""
            _check_parameter(name.upper(), entry.value, algorithm)
            self.choices.append(Choice(name.upper(), entry.value, table[1], algorithm, where))
        else:
            raise InputError(
                f'{name} stands under no known heading; put it under [survey."a file or folder"], [site], '
                "[report] or [colours.resistivity]."
            )

    @property
    def site(self) -> dict[str, Any]:
        """What the site's dialog remembers."""
        return {choice.name: choice.value for choice in self.choices if not choice.pattern}

    def for_files(self, files: Iterable[str]) -> Choices:
        """Return the choices for any of these files, which are paths from the surveyor's folder."""
        files = list(files)
        ranked = []
        for order, choice in enumerate(self.choices):
            ranks = [rank for file in files if (rank := closeness(choice.pattern, file))]
            if choice.pattern and ranks:
                ranked.append((max(ranks), bool(choice.algorithm), order))
        return Choices(self.choices[order] for *_, order in sorted(ranked))

    def save(self, table: Keys, values: Mapping[str, Any]) -> None:
        """Set values under a heading such as ``("survey", "ert/line1.stg")``. None removes a value."""
        candidates = self._writable[-1:] if self._writable[-1].exists() else self._writable
        for path in candidates:
            try:
                _change_file(path, table, values)
                break
            except OSError as error:
                if path == candidates[-1]:
                    raise InputError(
                        f"{path} cannot be written ({error.strerror}); check its folder."
                    ) from None
        self._read()


def closeness(pattern: str, file: str) -> tuple[int, int, int] | None:
    """Return how closely a file, a folder or a pattern matches a file, or None. More is closer.

    A file's path is closest. Otherwise a deeper folder is closer, and then a pattern with more letters.
    """
    pattern, file = _path_key(pattern), _path_key(file)
    path = PurePosixPath(file)
    letters = len(re.sub(_WILDCARDS, "", pattern))
    if pattern == file:
        return 1, pattern.count("/"), letters
    folders = [str(folder) for folder in path.parents]
    if pattern in folders:
        return 0, len(PurePosixPath(pattern).parts), letters
    glob = pattern.replace("[", "[[]")  # Brackets are common in names.
    if letters < len(pattern) and any(fnmatchcase(name, glob) for name in (file, path.name, *folders)):
        return 0, pattern.count("/"), letters
    return None


def parameters_of(declaration: type[Algorithm]) -> dict[str, Setting]:
    """Return the settings of an algorithm that a site's user may choose, by their public names."""
    return _parameters(declaration.about.id)


@cache
def _parameters(algorithm: str) -> dict[str, Setting]:
    inputs = (setting for setting in ALGORITHMS[algorithm].declared() if setting.role == "input")
    return {setting.public: setting for setting in inputs if setting.public not in SUPPLIED}


def _path_key(path: str) -> str:
    return str(PurePosixPath(unicodedata.normalize("NFC", path).casefold().replace("\\", "/")))


def _document(path: Path) -> Document:
    content = path.read_bytes() if path.exists() else b""
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{SETTINGS}, line {line}: a letter cannot be read; save the file as UTF-8."
        ) from None
    return Document(re.sub(r"\r\n?", "\n", text), SETTINGS)


def _change_file(path: Path, table: Keys, values: Mapping[str, Any]) -> None:
    document = _document(path)
    text = document.changed(table, values)
    if text != document.text:
        unfinished = path.with_name(f".{path.name}")
        unfinished.write_text(text, encoding="utf-8")
        try:
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)


def _known(name: str, names: Sequence[str]) -> str:
    if name in names:
        return name
    similar = difflib.get_close_matches(name, names, 1)
    remedy = f"did you mean {similar[0]}?" if similar else f"give one of {', '.join(names)}."
    raise InputError(f"there is no setting {name} here; {remedy}")


def _check_colours(quantity: str, name: str, value: Any) -> None:
    are_numbers = isinstance(value, list) and all(map(_is_number, value))
    if name == "range" and not (are_numbers and len(value) == 2 and value[0] < value[1]):
        raise InputError(f"range is {value!r}; give the lowest and the highest value, such as [10, 1000].")
    if name == "range" and quantity in ("resistivity", "velocity") and value[0] <= 0:
        raise InputError(f"range is {value!r}, but a {quantity} is above 0; raise the first value.")
    if name == "contours" and not are_numbers:
        raise InputError(f"contours is {value!r}; give numbers in brackets, such as [30, 100, 300].")


def _check_parameter(name: str, value: Any, algorithm: str) -> None:
    """Refuse a name that no algorithm has, and a value that none of those that have it takes."""
    if name in SUPPLIED:
        raise InputError(f"{name} is filled in by the site; remove this line.")
    by_id = {declaration.about.id: parameters_of(declaration) for declaration in SITE_ALGORITHMS}
    if algorithm and algorithm not in by_id:
        raise InputError(
            f"{algorithm} is no algorithm of a site; put a file's name in quotes, or give one of "
            f"{', '.join(by_id)}."
        )
    tables = [by_id[algorithm]] if algorithm else [*by_id.values(), {SKIP: _SKIP}]
    _known(name, sorted({key for table in tables for key in table}))
    refusals = []
    for setting in (table[name] for table in tables if name in table):
        try:
            _checked(setting, value)
            return
        except InputError as error:
            refusals.append(error)
    raise refusals[-1]


def _checked(setting: Setting, value: Any) -> Any:
    """Return a value as its setting takes it, or refuse it."""
    name = setting.public
    if setting.kind == "switch":
        if not isinstance(value, bool):
            raise InputError(f"{name} is {value!r}; give true or false.")
    elif setting.kind in ("number", "whole"):
        if not _is_number(value) or (setting.kind == "whole" and value % 1):
            wanted = "a whole number" if setting.kind == "whole" else "a number"
            raise InputError(f"{name} is {value!r}; give {wanted}, without quotes.")
        value = int(value) if setting.kind == "whole" else float(value)
    elif setting.kind == "text" and not isinstance(value, bool):
        value = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    elif not isinstance(value, str):
        raise InputError(f"{name} is {value!r}; give the {setting.label.lower()} in quotes.")
    elif setting.options:
        value = value.lower()
    setting.check(value, name)
    return value


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool)

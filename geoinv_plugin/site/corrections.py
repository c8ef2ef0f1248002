"""Picks and readings that the user has corrected.

The layer that the user edits also holds, out of sight, its rows as they were delivered. What differs from
those is saved with the field file that it concerns, and is applied to every later layer of that file.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from ..core.messages import InputError
from ..formats.geopackage import read_geopackage, read_hidden_tables, write_geopackage
from ..settings.names import file_key
from ..settings.site_record import WORK, leaves_folder
from ..settings.values import Layer
from .folder import stamp_of
from .results import Folders, write_json
from .rows import Row, cells_of, layer_of

PICKS, READINGS = "picks", "readings"
EDITABLE = (PICKS, READINGS)
ROW_NUMBER = {PICKS: "trace", READINGS: "reading"}
"""The field that tells apart the rows of one field file, in each kind of layer."""
Positions = Mapping[tuple[str, str], Row]
"""The source and the receiver of each trace, by its file's name and its number."""
_FORMAT = 1
_TIMES = ("time_s", "error_s", "quality")


@dataclass
class Corrections:
    """What the user has done to the rows of one field file, by their numbers."""

    edited: dict[str, Row] = field(default_factory=dict)
    """The cells that were changed."""
    deleted: list[str] = field(default_factory=list)
    """Readings that were dropped."""
    picks: dict[str, Row] = field(default_factory=dict)
    """All the picks of a corrected record. Its other times were seen and left, so they stand too."""

    @classmethod
    def read(cls, path: Path) -> Corrections | None:
        """Return None if there are none, and refuse a file that is damaged."""
        if not path.exists():
            return None
        try:
            content = json.loads(path.read_bytes())
            if content.pop("geoinv") <= _FORMAT:
                return cls(**content)
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
        raise InputError(
            f"Your corrections in {path} are damaged or of a newer GeoInv; restore that file, or remove it."
        )

    def write(self, path: Path) -> None:
        write_json(path, {"geoinv": _FORMAT, **vars(self)})


def corrections_file(owner: str, kind: str) -> str:
    return f"{WORK}/{owner}/corrected_{kind}.json"


def deliver_editable(path: Path, layer: Layer, owners: Mapping[str, str]) -> None:
    """Write a layer for the user to edit. ``owners`` has the owner of each field file, by its name."""
    fields = {"file": list(owners), "owner": list(owners.values())}
    table = Layer("owners", fields=fields, kinds=dict.fromkeys(fields, "text"))
    write_geopackage(path, layer, {"delivered": layer, "owners": table})


def editable_files(place: Path) -> list[str]:
    """Return the layers in a folder of results that may hold corrections."""
    patterns = (f"{WORK}/*/{PICKS}.gpkg", f"{WORK}/*/{READINGS}.gpkg", f"surveys/**/{PICKS}.gpkg")
    paths = sorted((path for pattern in patterns for path in place.glob(pattern)), key=_last_change)
    return [path.relative_to(place).as_posix() for path in paths]


def _last_change(path: Path) -> int:
    return path.stat().st_mtime_ns


def save_corrections(folders: Folders, fingerprints: Mapping[str, list[str]]) -> None:
    """Save what the user has changed in any layer since it was delivered. Doing so twice changes nothing."""
    for file in editable_files(folders.place):
        path = folders.place / file
        has_journal = path.with_suffix(".gpkg-wal").exists()
        if fingerprints.get(file, [""])[0] == stamp_of(path) and not has_journal:
            continue
        try:
            layer = next(iter(read_geopackage(path).values()), None)
            hidden = read_hidden_tables(path)
        except InputError:
            continue  # The check of the results keeps a copy.
        if layer is None or "delivered" not in hidden:
            continue
        kind = path.stem
        owners = dict(zip(hidden["owners"].fields["file"], hidden["owners"].fields["owner"]))
        delivered, _ = _rows_by_file(hidden["delivered"], kind, owners)
        current, n_strays = _rows_by_file(layer, kind, owners)
        is_saved = not n_strays
        for name, owner in owners.items():
            try:
                _save_changes(folders.place, owner, kind, delivered[name], current[name])
            except InputError:  # Its survey fails with that message.
                is_saved = False
        if not is_saved:
            folders.keep_copy(file)


def _save_changes(place: Path, owner: str, kind: str, delivered: dict[str, Row], now: dict[str, Row]) -> None:
    edited = {}
    for number, row in now.items():
        before = delivered.get(number, {})
        cells = {name: cell for name, cell in row.items() if cell != before.get(name)}
        if cells:
            edited[number] = cells
    deleted = delivered.keys() - now.keys()
    if not (edited or deleted) or leaves_folder(owner):
        return
    path = place / corrections_file(owner, kind)
    corrections = Corrections.read(path) or Corrections()
    for number, cells in edited.items():
        corrections.edited.setdefault(number, {}).update(cells)
    if kind == PICKS:
        corrections.picks = now
    else:
        corrections.deleted = sorted({*corrections.deleted, *deleted}, key=float)
    corrections.write(path)


def take_over_picks(place: Path, layer: Layer, owners: Mapping[str, str]) -> bool:
    """Save a layer of picks of format 1 as corrections, whole. Tell whether every pick found its record."""
    rows, n_strays = _rows_by_file(layer, PICKS, owners)
    for name, owner in owners.items():
        path = place / corrections_file(owner, PICKS)
        if rows[name] and not path.exists():
            Corrections(edited=rows[name], picks=rows[name]).write(path)
    return not n_strays


def _rows_by_file(layer: Layer, kind: str, names: Iterable[str]) -> tuple[dict[str, dict[str, Row]], int]:
    """Return each field file's rows by their numbers, and how many rows belong to none or repeat another."""
    by_key = {PurePosixPath(file_key(name)).stem: name for name in names}
    by_key.update({file_key(name): name for name in names})
    rows: dict[str, dict[str, Row]] = defaultdict(dict)
    n_strays = 0
    for row in cells_of(layer):
        name = by_key.get(file_key(row.pop("file", "")))
        number = row.get(ROW_NUMBER[kind])
        if name is None or not isinstance(number, (int, float)) or f"{number:.0f}" in rows[name]:
            n_strays += 1
        else:
            rows[name][f"{number:.0f}"] = row
    return rows, n_strays


def corrected(layer: Layer, kind: str, corrections: Mapping[str, Corrections], positions: Positions) -> Layer:
    """Return a new layer of picks or readings with the user's corrections, which are by file name."""
    if not corrections:
        return layer
    rows = [{**cells, "shape": shape} for cells, shape in zip(cells_of(layer), layer.shapes)]
    by_file = defaultdict(list)
    for row in rows:
        by_file[row["file"]].append(row)
    for name, changes in corrections.items():
        automatic = {f"{row[ROW_NUMBER[kind]]:.0f}": row for row in by_file[name]}
        if kind == PICKS:
            by_file[name] = list(_corrected_picks(name, automatic, changes, positions, rows))
        else:
            kept = [number for number in automatic if number not in {*changes.deleted}]
            by_file[name] = [{**automatic[number], **changes.edited.get(number, {})} for number in kept]
    rows = [row for file_rows in by_file.values() for row in file_rows]
    return replace(layer_of(layer.name, layer.crs, layer.geometry, rows, layer.kinds), style=layer.style)


def _corrected_picks(
    name: str, automatic: dict[str, Row], changes: Corrections, positions: Positions, survey: list[Row]
) -> Iterator[Row]:
    """The times are the user's. The positions are the record's as it now lies, unless they were edited."""
    shape_at = {row["receiver_x"]: row["shape"] for row in survey}
    for number in sorted(changes.picks, key=float):
        pick = changes.picks[number]
        times = {field: pick.get(field) for field in _TIMES}
        row = {**pick, **automatic.get(number, {}), **positions.get((name, number), {}), **times}
        row.update(changes.edited.get(number, {}), file=name)
        yield {"shape": shape_at.get(row.get("receiver_x")), **row}

"""A layer of picks, changed through QGIS's edit buffer so that its undo and its Save apply."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsVectorLayer

from ..engine import JobError
from ..qgis_shared.fields import new_field
from ..qgis_shared.translation import tr
from ..settings.names import file_key
from .fields import number
from .shots import ShotRecord

_RECEIVER_FIELDS = ("receiver_x", "receiver_y", "receiver_z")
_POSITION_FIELDS = ("source_x", "source_y", "source_z", *_RECEIVER_FIELDS)
_CHECKED = "checked"
_HEADER_TOLERANCE = 1e-3  # m. A pick whose positions are within this of the headers' took them from there.
_SAME_RECEIVER = 1e-6  # m. Two picks at one receiver differ by no more than rounding.


class PickLayer:
    """Finds and changes a shot's picks in a vector layer. A row is a trace's index in its shot."""

    def __init__(self, layer: Any) -> None:
        self._layer = layer
        self._features: dict[tuple[str, float], Any] | None = None

    @staticmethod
    def holds_picks(layer: Any) -> bool:
        if not isinstance(layer, QgsVectorLayer):
            return False
        return all(layer.fields().lookupField(name) >= 0 for name in ("file", "trace", "time_s"))

    def clear_cache(self) -> None:
        """Have the features read anew when they are next needed."""
        self._features = None

    @property
    def features(self) -> dict[tuple[str, float], Any]:
        """Every pick, by the key of its file and the number of its trace."""
        if self._features is None:
            self._features = {
                (file_key(pick["file"]), number(pick, "trace")): pick for pick in self._layer.getFeatures()
            }
        return self._features

    def _picks_by_row(self, shot: ShotRecord) -> list[Any]:
        """Return each trace's feature, or None. A pick may name its file with or without the suffix."""
        features = self.features
        name = file_key(shot.name)
        stem = name.rpartition(".")[0]
        return [features.get((name, trace)) or features.get((stem, trace)) for trace in shot.numbers]

    def _picks_of(self, shot: ShotRecord) -> list[Any]:
        return [pick for pick in self._picks_by_row(shot) if pick is not None]

    def times(self, shot: ShotRecord) -> Any:
        """Return each trace's pick in s, or NaN."""
        picks = self._picks_by_row(shot)
        return np.array([math.nan if pick is None else number(pick, "time_s") for pick in picks])

    def is_checked(self, shot: ShotRecord) -> bool:
        return any(number(pick, _CHECKED) == 1 for pick in self._picks_of(shot))

    def table(self, shots: list[ShotRecord]) -> dict[str, Any]:
        """Return these shots' picks as a job takes them."""
        numeric_fields = ("trace", "time_s", *_POSITION_FIELDS)
        fields: dict[str, list[Any]] = {name: [] for name in ("file", *numeric_fields)}
        for shot in shots:
            for pick in self._picks_of(shot):
                fields["file"].append(shot.name)
                for name in numeric_fields:
                    fields[name].append(number(pick, name))
        return {"name": self._layer.name(), "fields": fields}

    @contextmanager
    def _undo_step(self, title: str) -> Iterator[None]:
        """Gather the changes that are made inside into one step of undo. An error takes them all back."""
        layer = self._layer
        if not (layer.isEditable() or layer.startEditing()):
            raise JobError(tr("This layer cannot be edited; export it as a GeoPackage, and select that."))
        layer.beginEditCommand(title)
        try:
            yield
        except BaseException:
            layer.destroyEditCommand()
            raise
        layer.endEditCommand()

    def edit(self, shot: ShotRecord, times: dict[int, float], checked: bool = True) -> None:
        """Set the times in s of some rows and mark the shot, as one step of undo. NaN deletes a pick."""
        picks = self._picks_by_row(shot)
        usual_error = self._median_error(shot)
        with self._undo_step(tr("Change first breaks") if times else tr("Mark a shot")):
            if self._layer.fields().lookupField(_CHECKED) < 0:
                self._layer.addAttribute(new_field(_CHECKED, "integer"))
            for row, pick in enumerate(picks):
                values: dict[str, Any] = {_CHECKED: int(checked)}
                if row in times:
                    values.update(time_s=times[row], quality=1.0, error_s=usual_error)
                if pick is not None or row in times:
                    self._write_pick(shot, row, picks, values)

    def _median_error(self, shot: ShotRecord) -> float:
        """Return the median error in s of a shot's picks, or NaN if none states one."""
        errors = [number(pick, "error_s") for pick in self._picks_of(shot)]
        stated = [error for error in errors if error > 0]
        return float(np.median(stated)) if stated else math.nan

    def replace(self, shots: list[ShotRecord], new_picks: list[dict[str, Any]]) -> None:
        """Give these shots the new picks, as one step of undo. A trace that has no new one loses its old."""
        new_by_trace = {(pick["file"], pick["trace"]): pick for pick in new_picks}
        old_by_shot = [self._picks_by_row(shot) for shot in shots]
        with self._undo_step(tr("Pick with the trained picker")):
            for shot, old_picks in zip(shots, old_by_shot):
                for row, trace in enumerate(shot.numbers):
                    new_pick = new_by_trace.get((shot.name, trace), {})
                    values = {name: new_pick.get(name, math.nan) for name in ("time_s", "error_s", "quality")}
                    self._write_pick(shot, row, old_picks, values)

    def _write_pick(self, shot: ShotRecord, row: int, picks: list[Any], values: dict[str, Any]) -> None:
        """Delete, change or add one row's pick. ``picks`` holds each row's feature from before the edit."""
        layer = self._layer
        old_pick = picks[row]
        if math.isnan(values.get("time_s", 0)):
            succeeded = old_pick is None or layer.deleteFeature(old_pick.id())
        elif old_pick is not None:
            succeeded = all(
                layer.changeAttributeValue(old_pick.id(), index, value)
                for index, value in self._by_field_index(values).items()
            )
        else:
            succeeded = layer.addFeature(self._new_pick(shot, row, picks, values))
        if not succeeded:
            raise JobError(tr("This layer refused the change; export it as a GeoPackage, and select that."))

    def _by_field_index(self, values: dict[str, Any]) -> dict[int, Any]:
        """Return the values for which the layer has a field, by that field's index, with None for NaN."""
        by_index = {}
        for name, value in values.items():
            index = self._layer.fields().lookupField(name)
            if index >= 0:
                is_nan = value != value
                by_index[index] = None if is_nan else value
        return by_index

    def _new_pick(self, shot: ShotRecord, row: int, picks: list[Any], values: dict[str, Any]) -> Any:
        """Return the feature for a trace that has no pick yet."""
        # Where the picks' positions are not the headers', a new pick's is unknown.
        positions = _header_positions(shot, row) if _positions_match_headers(shot, picks) else {}
        attributes = {"file": shot.name, "trace": shot.numbers[row], **positions, **values}
        feature = QgsFeature(self._layer.fields())
        for index, value in self._by_field_index(attributes).items():
            feature.setAttribute(index, value)
        if positions:
            for other_pick in self.features.values():
                if not _differs(other_pick, positions, _RECEIVER_FIELDS, _SAME_RECEIVER):
                    feature.setGeometry(other_pick.geometry())
                    break
        return feature


def _header_positions(shot: ShotRecord, row: int) -> dict[str, float]:
    """Return a trace's source and receiver as its header gives them, by the names of their fields."""
    return dict(zip(_POSITION_FIELDS, [*shot.sources[row], *shot.receivers[row]]))


def _differs(pick: Any, positions: dict[str, float], names: tuple[str, ...], tolerance: float) -> bool:
    """Return whether any of a pick's named fields is further than the tolerance from these positions."""
    return any(abs(number(pick, name) - positions[name]) > tolerance for name in names)


def _positions_match_headers(shot: ShotRecord, picks: list[Any]) -> bool:
    for row, pick in enumerate(picks):
        if pick is None:
            continue
        if _differs(pick, _header_positions(shot, row), _POSITION_FIELDS, _HEADER_TOLERANCE):
            return False
    return True

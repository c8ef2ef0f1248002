"""The kinds of field in a declaration. Each is typed as its value, so mypy holds the annotation to it.

``details`` are further fields of a ``Setting``, such as ``unit``, ``least``, ``public`` and ``advanced``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field
from typing import Any, TypeVar, get_args

from .declaration import Geometry, Group, S, Setting
from .values import Layer, Output, Raster

Number = TypeVar("Number", float, None)
Whole = TypeVar("Whole", int, None)


def _input(kind: str, default: Any, label: str, help: str, **details: Any) -> Any:
    setting = Setting(kind, label, help, default, **details)
    return field(default=default, metadata={"declared": setting})


def _output(kind: str, label: str, help: str, role: Any = "output", **details: Any) -> Any:
    setting = Setting(kind, label, help, role=role, **details)
    return field(default_factory=Output, metadata={"declared": setting})


def group(settings: type[S], without: tuple[str, ...] = (), advanced: bool = False) -> S:
    """Declare a group, whose settings join the dialog here, apart from those named in ``without``."""
    return field(default_factory=settings, metadata={"declared": Group(settings, without, advanced)})


def number(default: Number, label: str, help: str, **details: Any) -> Number:
    """Declare a real number. With a default of None, it may be left empty."""
    return _input("number", default, label, help, **details)


def whole(default: Whole, label: str, help: str, least: int = 1, **details: Any) -> Whole:
    """Declare a whole number. With a default of None, it may be left empty."""
    return _input("whole", default, label, help, least=least, **details)


def positive(label: str, help: str, advanced: bool = True, **details: Any) -> float | None:
    """Declare a number above 0, which is chosen from the data where it is left empty."""
    return number(None, label, help, positive=True, advanced=advanced, **details)


def switch(default: bool, label: str, help: str, **details: Any) -> bool:
    """Declare a check box."""
    return _input("switch", default, label, help, **details)


def choice(options: object, label: str, help: str, **details: Any) -> Any:
    """Declare a choice among the words in the Literal ``options``. The first is the default."""
    words = get_args(options)
    return _input("choice", words[0], label, help, options=words, **details)


def text(default: str, label: str, help: str, **details: Any) -> str:
    """Declare a line of free text."""
    return _input("text", default, label, help, **details)


def named(kind: str, label: str, help: str, **details: Any) -> str:
    """Declare the name of a ``file``, a ``folder``, a ``crs`` or a layer's ``field``. It may be empty."""
    return _input(kind, "", label, help, **details)


def files(label: str, help: str, **details: Any) -> Sequence[str]:
    """Declare a list of files."""
    return _input("files", (), label, help, **details)


def raster(label: str, help: str, **details: Any) -> Raster:
    """Declare a raster layer that is read from a file."""
    return _input("raster", Raster(), label, help, **details)


def features(geometry: Geometry, label: str, help: str, **details: Any) -> Layer | None:
    """Declare a vector layer or a table, which is None where it is left empty."""
    return _input("features", None, label, help, geometry=geometry, **details)


def required_features(geometry: Geometry, label: str, help: str) -> Layer:
    """Declare a vector layer or a table that must be given."""
    return _input("features", None, label, help, geometry=geometry, required=True)


def layers(geometry: Geometry, label: str, help: str) -> Sequence[Layer]:
    """Declare a list of one or more vector layers."""
    return _input("layers", (), label, help, geometry=geometry, required=True)


def raster_output(label: str, help: str, required: bool = True, **details: Any) -> Output[Layer]:
    """Declare a GeoTIFF that the job writes."""
    return _output("raster", label, help, required=required, **details)


def vector_output(geometry: Geometry, label: str, help: str, **details: Any) -> Output[Layer]:
    """Declare a vector layer or a table that the job returns, for its caller to write."""
    return _output("features", label, help, geometry=geometry, **details)


def file_output(label: str, formats: str, help: str, required: bool = True, **details: Any) -> Output[None]:
    """Declare a file that the job writes. ``formats`` is the filter for QGIS's file dialog."""
    return _output("file", label, help, formats=formats, required=required, **details)


def folder_output(label: str, help: str) -> Output[None]:
    """Declare a folder that the job fills."""
    return _output("folder", label, help, required=True)


def result(label: str, unit: str = "", kind: str = "number") -> Output[Any]:
    """Declare a plain result, of the kind ``number``, ``text`` or ``file``, which is a path."""
    return _output(kind, label, "", "result", unit=unit)

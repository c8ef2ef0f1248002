"""The kinds of field in a declaration. Each is typed as its value, so mypy holds the annotation to it.

``more`` are the further fields of a ``Setting``, such as ``unit``, ``least``, ``public`` and ``advanced``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field
from typing import Any, TypeVar, get_args

from .declaration import Geometry, Group, S, Setting
from .values import Layer, Output, Raster

Number = TypeVar("Number", float, None)
Whole = TypeVar("Whole", int, None)


def _input(kind: str, default: Any, label: str, help: str, **more: Any) -> Any:
    return field(default=default, metadata={"declared": Setting(kind, label, help, default, **more)})


def _output(kind: str, label: str, help: str, role: Any = "output", **more: Any) -> Any:
    return field(default_factory=Output, metadata={"declared": Setting(kind, label, help, role=role, **more)})


def group(settings: type[S], without: tuple[str, ...] = (), advanced: bool = False) -> S:
    """Its settings join the dialog at this place, apart from those named in ``without``."""
    return field(default_factory=settings, metadata={"declared": Group(settings, without, advanced)})


def number(default: Number, label: str, help: str, **more: Any) -> Number:
    return _input("number", default, label, help, **more)


def whole(default: Whole, label: str, help: str, least: int = 1, **more: Any) -> Whole:
    return _input("whole", default, label, help, least=least, **more)


def positive(label: str, help: str, advanced: bool = True, **more: Any) -> float | None:
    """A number above 0, which is chosen from the data where it is left empty."""
    return number(None, label, help, positive=True, advanced=advanced, **more)


def switch(default: bool, label: str, help: str, **more: Any) -> bool:
    return _input("switch", default, label, help, **more)


def choice(options: object, label: str, help: str, **more: Any) -> Any:
    """One of the words in the Literal ``options``. The first is the default."""
    return _input("choice", get_args(options)[0], label, help, options=get_args(options), **more)


def text(default: str, label: str, help: str, **more: Any) -> str:
    return _input("text", default, label, help, **more)


def named(kind: str, label: str, help: str, **more: Any) -> str:
    """The name of a ``file``, a ``folder``, a ``crs`` or a layer's ``field``. Empty if there is none."""
    return _input(kind, "", label, help, **more)


def files(label: str, help: str, **more: Any) -> Sequence[str]:
    return _input("files", (), label, help, **more)


def raster(label: str, help: str, **more: Any) -> Raster:
    return _input("raster", Raster(), label, help, **more)


def features(geometry: Geometry, label: str, help: str, **more: Any) -> Layer | None:
    return _input("features", None, label, help, geometry=geometry, **more)


def required_features(geometry: Geometry, label: str, help: str) -> Layer:
    return _input("features", None, label, help, geometry=geometry, required=True)


def layers(geometry: Geometry, label: str, help: str) -> Sequence[Layer]:
    return _input("layers", (), label, help, geometry=geometry, required=True)


def raster_output(label: str, help: str, required: bool = True, **more: Any) -> Output[Layer]:
    return _output("raster", label, help, required=required, **more)


def vector_output(geometry: Geometry, label: str, help: str, **more: Any) -> Output[Layer]:
    return _output("features", label, help, geometry=geometry, **more)


def file_output(label: str, formats: str, help: str, required: bool = True, **more: Any) -> Output[None]:
    return _output("file", label, help, formats=formats, required=required, **more)


def folder_output(label: str, help: str) -> Output[None]:
    return _output("folder", label, help, required=True)


def result(label: str, unit: str = "", kind: str = "number") -> Output[Any]:
    """A ``number``, or else a ``text`` or a ``file``'s path."""
    return _output(kind, label, "", "result", unit=unit)

"""A declaration: a frozen dataclass whose fields each carry a ``Setting``, or are a group of such."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import PureWindowsPath
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar

from .. import VERSION
from .values import Features, InputError, Output, Raster

Geometry = Literal["table", "point", "line", "polygon", "point or line"]
SHAPES = ("point", "line", "polygon")
"""By their dimension."""
S = TypeVar("S", bound="Settings")

ALGORITHMS: dict[str, type[Algorithm]] = {}
"""By id. A declaration enters itself."""
GROUPS = {
    "site": "A whole site",
    "ert": "Resistivity (ERT)",
    "gpr": "Radar (GPR)",
    "seismic": "Seismics",
    "targets": "Targets",
    "sections": "Sections",
    "start": "Getting started",
}


@dataclass(frozen=True)
class Setting:
    """One parameter or output. The functions in ``kinds`` make these."""

    kind: str
    label: str
    help: str = ""
    default: Any = None
    unit: str = ""
    name: str = ""
    """The field's."""
    public: str = ""
    """In dialogs, models and histories. By default the field's name in capitals."""
    role: Literal["input", "output", "result"] = "input"
    """The user chooses where an output goes. A result is a plain value."""
    advanced: bool = False
    required: bool = False
    least: float | None = None
    most: float | None = None
    positive: bool = False
    rule: Callable[[Any], None] | None = None
    """A further check, which raises InputError."""
    per: float = 1
    """The dialog's value over the field's: 100 for a fraction that the dialog takes in per cent."""
    options: tuple[str, ...] = ()
    geometry: Geometry = "table"
    on_map: bool = True
    """False for a layer that is drawn in distance and elevation, whose CRS is ignored."""
    parent: str = ""
    """The layer that a field belongs to."""
    formats: str = ""
    by_default: bool = True
    """Whether the dialog starts with this output on."""

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def check(self, value: Any, name: str) -> None:
        if value is None:
            return
        if self.options and value not in self.options:
            raise InputError(f"{name} is {value!r}; give one of {', '.join(self.options)}.")
        if self.kind in ("number", "whole"):
            least, most = (-math.inf if self.least is None else self.least), self.most or math.inf
            if not (math.isfinite(value) and least <= value <= most and (value > 0 or not self.positive)):
                bounds = " above 0" * self.positive + f" from {least:g}" * (self.least is not None)
                bounds += f" to {most:g}" * (self.most is not None)
                empty = ", or leave it empty" * (self.default is None)
                raise InputError(f"{name} is {value:g}; give a number{bounds}{empty}.")
        if self.rule:
            self.rule(value)

    def typed(self, value: Any) -> Any:
        """The field's value, from the plain one that JSON can hold. None stands for the default."""
        if self.role != "input" and isinstance(value, list):  # A folder's staged path, and its place.
            return Output(True, value[0], place=value[1])
        if self.role != "input":
            return Output(bool(value) or self.role == "result", value if isinstance(value, str) else "")
        if self.required and not value:
            raise InputError(f"{self.public} is empty; give the {self.label.lower()}.")
        if value is None:
            return self.default
        self.check(value, self.public)
        if self.kind == "layers":
            return tuple(Features(**layer) for layer in value)
        if self.kind in ("features", "raster"):
            return (Features if self.kind == "features" else Raster)(**value)
        return value if self.per == 1 else value / self.per


class Group(NamedTuple):
    settings: type[Settings]
    without: tuple[str, ...]
    advanced: bool


@dataclass(frozen=True)
class Settings:
    """Settings that belong together, such as those of one method."""

    either: ClassVar[tuple[str, ...]] = ()
    """A file and a layer, of which the user must give exactly one."""

    @classmethod
    def declared(cls) -> list[Setting]:
        """Its own and its groups', in the dialog's order."""
        found = []
        for own in fields(cls):
            what = own.metadata.get("declared")
            if isinstance(what, Group):
                members = (one for one in what.settings.declared() if one.name not in what.without)
                found += [replace(one, advanced=one.advanced or what.advanced) for one in members]
            elif what is not None:
                found.append(replace(what, name=own.name, public=what.public or own.name.upper()))
        return found

    @classmethod
    def from_public(cls: type[S], values: Mapping[str, Any]) -> S:
        """Checked and typed, from plain values by their public names. An output's is its path, or True."""
        typed: dict[str, Any] = {}
        for own in fields(cls):
            what = own.metadata.get("declared")
            if isinstance(what, Group):
                typed[own.name] = what.settings.from_public(values)
            elif what is not None:
                public = what.public or own.name.upper()
                typed[own.name] = replace(what, public=public).typed(values.get(public))
        if cls.either and sum(bool(typed[name]) for name in cls.either) != 1:
            file, layer = map(str.upper, cls.either)
            raise InputError(f"Give either a file as {file} or a layer as {layer}, and not both.")
        return cls(**typed)

    def check(self, *names: str) -> None:
        """For settings that a script made: those named, or all. Groups within are left to themselves."""
        for own in fields(self):
            if isinstance(what := own.metadata.get("declared"), Setting) and own.name in (
                names or [own.name]
            ):
                what.check(getattr(self, own.name), own.name)

    def recorded(self) -> dict[str, Any]:
        """For a history or a report: by public name, in the dialog's units, and files without folders."""
        record = {}
        for own in fields(self):
            what, value = own.metadata.get("declared") or Setting("", ""), getattr(self, own.name)
            if isinstance(what, Group):
                record.update(value.recorded())
            elif what.role == "input" and what.kind not in ("features", "layers", "files"):
                if what.kind in ("file", "raster"):
                    value = PureWindowsPath(getattr(value, "path", value)).name
                record[what.public or own.name.upper()] = (
                    value and what.per * value if what.per != 1 else value
                )
        return record


class About(NamedTuple):
    id: str
    title: str
    group: str
    """One of ``GROUPS``, or empty for a job that the toolbox does not show."""
    tags: str = ""
    example: str = ""
    """Parameters for qgis_process, on the sample site's files where it has fitting ones."""


@dataclass(frozen=True)
class Algorithm(Settings):
    """All that one algorithm takes and gives. Its docstring is the help that its dialog shows."""

    about: ClassVar[About]

    def __init_subclass__(cls) -> None:
        ALGORITHMS[cls.about.id] = cls

    @classmethod
    def summary(cls) -> str:
        """One line for each paragraph of the docstring."""
        return "\n".join(
            part.replace("\n", " ") for part in inspect.cleandoc(cls.__doc__ or "").split("\n\n")
        )

    @classmethod
    def step(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        """One entry of a file's history."""
        return {"algorithm": cls.about.id, "parameters": parameters, "version": VERSION}

    def results(self) -> dict[str, Any]:
        """What the job gave for the outputs that were wanted."""
        outputs = ((one, getattr(self, one.name)) for one in self.declared() if one.role != "input")
        return {one.public: output.value for one, output in outputs if output}

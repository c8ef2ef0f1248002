"""A declaration: a frozen dataclass whose fields each carry a ``Setting``, or are a group of such."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import PureWindowsPath
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar

from .. import VERSION
from .values import InputError, Layer, Output, Raster

Geometry = Literal["table", "point", "line", "polygon", "point or line"]
SHAPES = ("point", "line", "polygon")
"""The kinds of geometry, by their dimension."""
S = TypeVar("S", bound="Settings")

ALGORITHMS: dict[str, type[Algorithm]] = {}
"""Every declaration by its id. A declaration enters itself."""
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
    """The name of its field in the declaration."""
    public: str = ""
    """Its name in dialogs, models and histories. By default that is the field's name in capitals."""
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
        """Refuse a value that the setting does not allow. The message calls the setting ``name``."""
        if value is None:
            return
        if self.options and value not in self.options:
            raise InputError(f"{name} is {value!r}; give one of {', '.join(self.options)}.")
        if self.kind in ("number", "whole") and not self._is_in_range(value):
            raise InputError(f"{name} is {value:g}; give a number{self._range_in_words()}.")
        if self.rule:
            self.rule(value)

    def _is_in_range(self, value: float) -> bool:
        if not math.isfinite(value) or (self.positive and value <= 0):
            return False
        return (self.least is None or value >= self.least) and (self.most is None or value <= self.most)

    def _range_in_words(self) -> str:
        words = " above 0" if self.positive else ""
        if self.least is not None:
            words += f" from {self.least:g}"
        if self.most is not None:
            words += f" to {self.most:g}"
        if self.default is None:
            words += ", or leave it empty"
        return words

    def typed(self, value: Any) -> Any:
        """Return the field's value for the plain one that JSON can hold. None stands for the default."""
        if self.role != "input":
            if isinstance(value, list):
                staged_folder, place = value
                return Output(True, staged_folder, place=place)
            return Output(bool(value), value if isinstance(value, str) else "")
        if self.required and not value:
            raise InputError(f"{self.public} is empty; give the {self.label.lower()}.")
        if value is None:
            return self.default
        self.check(value, self.public)
        if self.kind == "layers":
            return tuple(Layer(**layer) for layer in value)
        if self.kind == "features":
            return Layer(**value)
        if self.kind == "raster":
            return Raster(**value)
        return value if self.per == 1 else value / self.per

    def plain(self, value: Any) -> Any:
        """Return the plain value that ``typed`` turns back into the field's."""
        if self.role != "input":
            return [value.path, value.place] if value.place else value.path or value.wanted
        if value is None:
            return None
        if self.kind == "layers":
            return [vars(layer) for layer in value]
        if self.kind in ("features", "raster"):
            return vars(value)
        return value if self.per == 1 else self.per * value


class Group(NamedTuple):
    """Settings that join a declaration, less those named in ``without``."""

    settings: type[Settings]
    without: tuple[str, ...]
    advanced: bool


@dataclass(frozen=True)
class Settings:
    """Settings that belong together, such as those of one method."""

    either: ClassVar[tuple[str, ...]] = ()
    """A file and a layer, of which the user must give exactly one."""

    @classmethod
    def _members(cls) -> Iterator[tuple[str, Setting | Group]]:
        """Yield each declared field's name, with its group or with its named setting."""
        for member in fields(cls):
            declared = member.metadata.get("declared")
            if isinstance(declared, Setting):
                public = declared.public or member.name.upper()
                yield member.name, replace(declared, name=member.name, public=public)
            elif declared is not None:
                yield member.name, declared

    @classmethod
    def declared(cls) -> list[Setting]:
        """Return all the settings, with those of the groups, in the dialog's order."""
        settings = []
        for _, member in cls._members():
            if isinstance(member, Setting):
                settings.append(member)
                continue
            for setting in member.settings.declared():
                if setting.name not in member.without:
                    settings.append(replace(setting, advanced=setting.advanced or member.advanced))
        return settings

    @classmethod
    def from_public(cls: type[S], values: Mapping[str, Any]) -> S:
        """Check and type plain values, given by their public names. An output's is its path, or True."""
        typed: dict[str, Any] = {}
        for name, member in cls._members():
            if isinstance(member, Group):
                typed[name] = member.settings.from_public(values)
            else:
                typed[name] = member.typed(values.get(member.public))
        if cls.either and sum(bool(typed[name]) for name in cls.either) != 1:
            file, layer = map(str.upper, cls.either)
            raise InputError(f"Give either a file as {file} or a layer as {layer}, and not both.")
        return cls(**typed)

    def with_public(self: S, values: Mapping[str, Any]) -> S:
        """Return these settings with some replaced by plain values, which are given by their public names."""
        changed = {}
        for name, member in self._members():
            if isinstance(member, Group):
                changed[name] = getattr(self, name).with_public(values)
            elif member.public in values:
                changed[name] = member.typed(values[member.public])
        return replace(self, **changed)

    def to_public(self) -> dict[str, Any]:
        """Return the plain values from which ``from_public`` makes the same settings in another process."""
        values = {}
        for name, member in self._members():
            if isinstance(member, Group):
                values.update(getattr(self, name).to_public())
            else:
                values[member.public] = member.plain(getattr(self, name))
        return values

    def check(self, *names: str) -> None:
        """Check the settings that a script made: those named, or all. Groups within check themselves."""
        for name, member in self._members():
            if isinstance(member, Setting) and (name in names or not names):
                member.check(getattr(self, name), name)

    def recorded(self) -> dict[str, Any]:
        """Return the inputs for a history: by public name, in the dialog's units, and without folders."""
        members = dict(self._members())
        record = {}
        for name in (member.name for member in fields(self)):
            member = members.get(name)
            value = getattr(self, name)
            if member is None:  # Only a script can set it.
                record[name.upper()] = value
            elif isinstance(member, Group):
                record.update(value.recorded())
            elif member.role != "input" or member.kind in ("features", "layers", "files"):
                continue
            elif member.kind in ("file", "raster"):
                record[member.public] = PureWindowsPath(getattr(value, "path", value)).name
            else:
                record[member.public] = member.plain(value)
        return record


class About(NamedTuple):
    """How the toolbox lists an algorithm."""

    id: str
    title: str
    group: str
    """One of ``GROUPS``, or empty for a job that the toolbox does not show."""
    tags: str = ""
    example: str = ""
    """Parameters for qgis_process, on the sample site's files where it has fitting ones."""


@dataclass(frozen=True)
class Algorithm(Settings):
    """All that one algorithm takes and gives. Its docstring is the help that its dialog shows.

    An instance is a request: the values of one run, and the outputs that its job is to fill.
    """

    about: ClassVar[About]

    def __init_subclass__(cls) -> None:
        ALGORITHMS[cls.about.id] = cls

    @classmethod
    def summary(cls) -> str:
        """Return the help, with one line for each paragraph of the docstring."""
        paragraphs = inspect.cleandoc(cls.__doc__ or "").split("\n\n")
        return "\n".join(paragraph.replace("\n", " ") for paragraph in paragraphs)

    @classmethod
    def step(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        """Return this algorithm's entry for a file's history."""
        return {"algorithm": cls.about.id, "parameters": parameters, "version": VERSION}

    def outputs(self) -> dict[str, Output[Any]]:
        """Return the plain results and the outputs that were asked for, by their public names."""
        return {
            setting.public: getattr(self, setting.name)
            for setting in self.declared()
            if setting.role == "result" or (setting.role == "output" and getattr(self, setting.name))
        }

    def results(self) -> dict[str, Any]:
        """Return what the job put into those outputs."""
        return {name: output.value for name, output in self.outputs().items()}

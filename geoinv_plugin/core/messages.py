"""How the core speaks to the user: errors, warnings, notes and progress."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..settings.values import InputError as InputError


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put a file's name before the errors of code that does not know it. Plain arrays have no name."""
    try:
        yield
    except InputError as error:
        if not name:
            raise
        raise InputError(f"{name}: {error}") from error


class Log:
    """Keeps what a run has to say. A subclass passes it on by overriding ``send`` and ``progress``."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def note(self, text: str) -> None:
        """Tell the user of a choice that was made for them."""
        self.notes.append(text)
        self.send("note", text)

    def warn(self, text: str) -> None:
        """Tell the user of something that may make the result wrong."""
        self.warnings.append(text)
        self.send("warning", text)

    def send(self, level: str, text: str) -> None:
        """Pass on a message, whose level is ``note`` or ``warning``. This class only keeps it."""

    def progress(self, fraction: float) -> None:
        """Report how much of the run is done, from 0 to 1. This class ignores it."""


class Stage(Log):
    """Part of a longer run. Its progress fills ``start`` to ``stop``, and it repeats no message.

    A message that does not hold ``name``, such as a file's among many, gets it in front.
    """

    def __init__(self, whole: Log, start: float, stop: float, notes: bool = True, name: str = "") -> None:
        super().__init__()
        self._whole = whole
        self._start = start
        self._stop = stop
        self._with_notes = notes
        self._name = name

    def send(self, level: str, text: str) -> None:
        if self._name not in text:
            text = f"{self._name}: {text}"
        if level == "warning" and text not in self._whole.warnings:
            self._whole.warn(text)
        elif level == "note" and self._with_notes and text not in self._whole.notes:
            self._whole.note(text)

    def progress(self, fraction: float) -> None:
        self._whole.progress(self._start + fraction * (self._stop - self._start))


class ScriptLog(Log):
    """The default for scripts: warnings become Python warnings."""

    def send(self, level: str, text: str) -> None:
        if level == "warning":
            warnings.warn(text, stacklevel=3)

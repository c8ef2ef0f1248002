"""The part of TOML that a file of settings needs, with each value's line.

QGIS's Python may lack ``tomllib``, which also tells no value's line and cannot change one value while it
keeps a person's comments.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn

from .values import InputError

Keys = tuple[str, ...]
_BARE_KEY = r"[A-Za-z0-9_-]+"
_BASIC_TEXT = r'"(?:[^"\\\n]|\\.)*"'
_LITERAL_TEXT = r"'[^'\n]*'"
_NUMBER = r"[-+]?\d[\d_]*(\.\d[\d_]*)?([eE][-+]?\d+)?"
_DATE = r"\d{4}-\d\d-\d\d"
_BLANKS = r"[ \t]*"
_BLANKS_AND_COMMENTS = r"(\s|#[^\n]*)*"


class Entry(NamedTuple):
    """One value of a file."""

    keys: Keys
    """Those of its table, and then its name."""
    value: Any
    line: int
    span: tuple[int, int]
    """Where its name starts and its value ends in the text."""


class Document:
    """The entries of a text. ``name`` is its file's, for the messages."""

    def __init__(self, text: str, name: str) -> None:
        self.text = text
        self.name = name
        self.entries: list[Entry] = []
        self._table_ends: dict[Keys, int] = {}
        self._at = 0
        self._read()

    def changed(self, table: Keys, values: Mapping[str, Any]) -> str:
        """Return the text with these values in a table. None removes a value, and all else stays."""
        document = self
        for name, value in values.items():
            document = Document(document._with_value(table, name, value), self.name)
        return document.text

    def _with_value(self, table: Keys, name: str, value: Any) -> str:
        text = self.text
        for entry in self.entries:
            if entry.keys[:-1] == table and entry.keys[-1].lower() == name.lower():
                start, end = entry.span
                if value is None:
                    return _without(text, start, end)
                written_name = text[start:end].partition("=")[0]
                return f"{text[:start]}{written_name}= {_written(value)}{text[end:]}"
        if value is None:
            return text
        line = f"{name} = {_written(value)}"
        if table in self._table_ends:
            end = self._table_ends[table]
            return f"{text[:end]}\n{line}{text[end:]}"
        heading = ".".join(key if re.fullmatch(_BARE_KEY, key) else _written(key) for key in table)
        return f"{text.rstrip()}\n\n[{heading}]\n{line}\n".lstrip()

    def _read(self) -> None:
        table: Keys = ()
        self._take(_BLANKS_AND_COMMENTS)
        while self._at < len(self.text):
            if self._take(r"\["):
                table = self._keys()
                if not self._take(r"\]"):
                    self._fail('this is no heading; put a file\'s name in quotes, as in [survey."day 1"]')
            else:
                self._entry(table)
            self._take(r"[ \t]*(#[^\n]*)?")
            if self.text[self._at : self._at + 1] not in ("", "\n"):
                self._fail(
                    "more follows the value; give a number with a point and no unit, or text in quotes"
                )
            self._table_ends[table] = self._at
            self._take(_BLANKS_AND_COMMENTS)

    def _entry(self, table: Keys) -> None:
        start = self._at
        line = self._line()
        keys = (*table, *self._keys())
        if not self._take("=" + _BLANKS):
            self._fail("this is no setting; write it as NAME = value")
        for earlier in self.entries:
            if (*earlier.keys[:-1], earlier.keys[-1].lower()) == (*keys[:-1], keys[-1].lower()):
                self._fail(f"{keys[-1]} is already set in line {earlier.line}; remove one of the two")
        value = self._value()
        self.entries.append(Entry(keys, value, line, (start, self._at)))

    def _keys(self) -> Keys:
        keys: list[str] = []
        while not keys or self._take(r"\."):
            self._take(_BLANKS)
            key = self._take(_BARE_KEY) or self._text()
            if not key:
                self._fail("a name is missing; write NAME = value, or a heading in brackets")
            keys.append(key)
            self._take(_BLANKS)
        return tuple(keys)

    def _value(self) -> Any:
        if (text := self._text()) is not None:
            return text
        if word := self._take(r"(true|false)\b"):
            return word == "true"
        if date := self._take(_DATE):
            return date
        if number := self._take(_NUMBER):
            number = number.replace("_", "")
            return float(number) if re.search("[.eE]", number) else int(number)
        if not self._take(r"\[" + _BLANKS_AND_COMMENTS):
            self._fail("this is no value; give a number, true, false, or text in straight quotes")
        items = []
        while not self._take(r"\]"):
            items.append(self._value())
            self._take(f"{_BLANKS_AND_COMMENTS},?{_BLANKS_AND_COMMENTS}")
        return items

    def _text(self) -> str | None:
        if literal := self._take(_LITERAL_TEXT):
            return literal[1:-1]
        basic = self._take(_BASIC_TEXT)
        try:
            return json.loads(basic, strict=False) if basic else None
        except ValueError:
            self._fail("a backslash has a meaning between double quotes; write paths with /")

    def _take(self, pattern: str) -> str:
        """Move past ``pattern`` if it comes next, and return what it matched."""
        match = re.compile(pattern).match(self.text, self._at)
        if match is None:
            return ""
        self._at = match.end()
        return match.group()

    def _line(self) -> int:
        return self.text.count("\n", 0, self._at) + 1

    def _fail(self, cause_and_remedy: str) -> NoReturn:
        raise InputError(f"{self.name}, line {self._line()}: {cause_and_remedy}.")


def _without(text: str, start: int, end: int) -> str:
    """Cut a value out of the text, and with it a heading that is left with nothing below it."""
    before = text[:start]
    after = re.sub(r"^[ \t]*\n", "", text[end:])
    if after.lstrip()[:1] in ("", "["):
        before = re.sub(r"(?m)^\[.*\][ \t]*\n\Z", "", before)
        after = after.lstrip()
    return before + after


def _written(value: Any) -> str:
    """JSON writes text, numbers, switches and lists as TOML does."""
    return json.dumps(value, ensure_ascii=False)

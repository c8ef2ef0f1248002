"""The one reader of text files: encodings, line ends, separators and decimal commas."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.messages import InputError

MAX_BYTES = 500_000_000
"""The size of the largest text file. As lines and numbers, it takes many times as much memory."""
COPY_AGAIN = "export or copy the file again"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A)")
"""Such as #DIV/0!, which is a missing value and starts no comment."""
_PADDING = ' \t,;"'
_SEPARATOR = re.compile(r'[\s;,"]+')
_SEPARATOR_BESIDE_DECIMAL_COMMAS = re.compile(r'[\s;]+|",|,"|"')
_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_DOT_NUMBER = re.compile(r"[-+]?\d*\.\d+([eE][-+]?\d+)?")

_SAMPLED_LINES = 2000  # About this many, spread through a file, tell its decimal mark. More take longer.
_EXCERPT_LETTERS = 40  # Enough to find the place, while the message stays short.
_SCANNED_LETTERS = 5 * _EXCERPT_LETTERS  # Runs of blanks shrink, so an excerpt is made from more.

# UTF-16 without a mark shows as a zero in every other byte. The shares allow for letters beyond Latin-1.
_SNIFFED_BYTES = 2000
_MOSTLY_ZEROS = 0.7
_HARDLY_ANY_ZEROS = 0.05


def number(word: str, decimal_comma: bool = False) -> float:
    """Return the finite number that ``word`` spells, or NaN."""
    if decimal_comma:
        # Beside decimal commas, 1.234 may mean a thousand and more.
        if re.fullmatch(r"\s*[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?\s*", word):
            word = word.replace(".", "") if "," in word else ""
        word = word.replace(",", ".")
    try:
        value = float(word)
    except ValueError:
        if not re.fullmatch(r"[-+]?[\d.]+[dD][-+]\d+", word):  # Fortran's exponent
            return math.nan
        return number(word.lower().replace("d", "e"))
    return value if math.isfinite(value) and "_" not in word else math.nan


def _is_binary(content: str) -> bool:
    """Return whether there is a zero byte, or more than the stray control character in a hundred letters."""
    return "\0" in content or len(_CONTROL.findall(content)) > len(content) / 100


def _has_decimal_comma(line: str) -> bool:
    if "," not in line:
        return False
    words = _SEPARATOR_BESIDE_DECIMAL_COMMAS.split(line.strip(_PADDING))
    return len(words) > 1 and any(map(_COMMA_NUMBER.fullmatch, words))


def _has_decimal_point(line: str) -> bool:
    return "." in line and any(map(_DOT_NUMBER.fullmatch, _SEPARATOR.split(line)))


class TextRow(NamedTuple):
    """A line of loosely separated values."""

    line: int
    """Its number in the file, from 1."""
    text: str
    values: list[float]
    """Each word's number, or NaN for a word that is none."""

    @property
    def numbers(self) -> list[float]:
        """The numbers that the line starts with."""
        for count, value in enumerate(self.values):
            if math.isnan(value):
                return self.values[:count]
        return self.values

    @property
    def whole(self) -> int | None:
        """The line's one whole number, which a remark may follow."""
        numbers = self.numbers
        return int(numbers[0]) if len(numbers) == 1 and numbers[0].is_integer() else None

    def starts(self, words: str) -> bool:
        """Return whether the line starts with the lower-case ``words``, in any case and spacing."""
        return " ".join(re.split(r"[\s,;]+", self.text.lower())).startswith(words)


class Text:
    """A decoded file, and errors that name it."""

    def __init__(self, name: str, content: str) -> None:
        self.name = name
        content = content.replace("\N{BYTE ORDER MARK}", "")
        content = content.replace("\N{MINUS SIGN}", "-")
        content = content.replace("\N{ARABIC DECIMAL SEPARATOR}", ".")
        content = content.replace("\N{NO-BREAK SPACE}", " ")
        content = content.rstrip("\x1a")  # DOS marks the end of a file so.
        self.lines = re.split(r"\r*\n|\r", content)
        self.ends_with_newline = not self.lines[-1]
        if self.ends_with_newline:
            self.lines.pop()

    @classmethod
    def read(cls, path: Path, beside_data: bool = False) -> Text:
        """Read a text file. An instrument's file ``beside_data`` may be empty, or padded with zeros."""
        content = decode(read_bytes(path))
        if beside_data:
            return cls(path.name, content.replace("\0", ""))
        text = cls(path.name, content)
        if not content.strip():
            raise text.error(1, "the file is empty", COPY_AGAIN)
        control = _CONTROL.search(content)
        if control and _is_binary(content):
            raise text.error(
                content.count("\n", 0, control.start()) + 1,
                "this is binary data, not text",
                "export the survey as text from the instrument's software, or copy the file again",
            )
        return text

    def error(self, line: int, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}; {remedy}.")

    def cut_off(self, expected: str) -> InputError:
        return self.error(len(self.lines), f"the file ends before {expected}, so it is cut off", COPY_AGAIN)

    def too_few(self, count: int, declared: int, what: str, line: int) -> InputError:
        return self.error(
            len(self.lines),
            f"the file ends after {count} of its {declared} {what}, so it is cut off",
            f"{COPY_AGAIN}, or correct the count on line {line} if rows were removed on purpose",
        )

    def find(self, pattern: str, within: int | None = None, start: int = 1) -> int | None:
        """Return the first line number from ``start`` to ``within`` that matches, in any letter case."""
        search = re.compile(pattern, re.IGNORECASE).search
        lines = enumerate(self.lines[start - 1 : within], start)
        return next((line for line, content in lines if search(content)), None)

    @cached_property
    def decimal_comma(self) -> bool:
        """Whether commas are decimal marks. They are only where something else separates the values."""
        lines = self.lines[:: max(1, len(self.lines) // _SAMPLED_LINES)]
        with_commas = sum(map(_has_decimal_comma, lines))
        return with_commas > 0 and with_commas > sum(map(_has_decimal_point, lines))

    def numbers_in(self, line: int) -> list[float]:
        """Return all the numbers on a line, whatever words stand between them."""
        return [value for value in self.row(line).values if not math.isnan(value)]

    def row(self, line: int, comment: str = "") -> TextRow:
        """Return a line split at blanks, tabs, semicolons and commas, without what follows ``comment``."""
        text = self.lines[line - 1]
        if comment:
            text = SPREADSHEET_ERROR.sub("?", text).partition(comment)[0]
        text = text.strip(' \t;"')
        if self.decimal_comma:
            words = [word.rstrip(",") for word in _SEPARATOR_BESIDE_DECIMAL_COMMAS.split(text)]
        else:
            words = _SEPARATOR.split(text)
        values = [number(word, self.decimal_comma) for word in words if word]
        return TextRow(line, text.strip(_PADDING), values)


class Cursor:
    """A place in a text, which steps through its rows and skips the blank ones.

    Each method's ``what`` names the expected content, for the message if it is not there.
    """

    def __init__(self, text: Text, line: int = 1, comment: str = "") -> None:
        self.text = text
        self._line = line
        self._comment = comment
        self._ahead: TextRow | None = None

    def peek(self) -> TextRow | None:
        """Return the next row without taking it, or None at the end."""
        while self._ahead is None and self._line <= len(self.text.lines):
            row = self.text.row(self._line, self._comment)
            self._ahead = row if row.values else None
            self._line += 1
        return self._ahead

    def take(self, what: str) -> TextRow:
        row = self.peek()
        if row is None:
            raise self.text.cut_off(what)
        self._ahead = None
        return row

    def starts(self, words: str) -> bool:
        row = self.peek()
        return row is not None and row.starts(words)

    def numbers(self, what: str, count: int) -> list[float]:
        """Take the next row and return its numbers. It must start with ``count`` numbers."""
        row = self.take(what)
        if len(row.numbers) < count:
            raise self.unexpected(row, what)
        return row.numbers

    def whole(self, what: str, allowed: range | tuple[int, ...] = range(2**31)) -> int:
        """Take the next row and return its one whole number, which must be ``allowed``."""
        row = self.take(what)
        if row.whole is None or row.whole not in allowed:
            raise self.unexpected(row, what)
        return row.whole

    def unexpected(self, row: TextRow, what: str) -> InputError:
        """Return the error for a wrong row, which is a cut if it is the last and has no line end."""
        if self.peek() is None and not self.text.ends_with_newline:
            return self.text.cut_off(f"the end of {what}")
        return self.text.error(row.line, f"expected {what} but found {quoted(row.text)}", "correct that line")


def as_array(rows: Sequence[Sequence[float]], width: int) -> Floats:
    """Return the rows as an array, cut or filled with NaN to one width."""
    return np.array([[*row[:width], *[np.nan] * (width - len(row))] for row in rows]).reshape(-1, width)


def line_numbers(rows: Sequence[TextRow]) -> Ints:
    return np.array([row.line for row in rows], dtype=np.int64)


def quoted(text: str) -> str:
    """Return a short, printable excerpt for a message."""
    text = " ".join(text[:_SCANNED_LETTERS].split())
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    if len(text) > _EXCERPT_LETTERS:
        text = text[:_EXCERPT_LETTERS] + "…"
    return f'"{text}"'


def read_bytes(path: Path, count: int = -1) -> bytes:
    """Return all of a file, or its first ``count`` bytes."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path.name} is over {MAX_BYTES // 10**6} MB; check that it is the right file.")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check the path.") from error


def _share_of_zeros(data: bytes) -> float:
    return data.count(0) / max(1, len(data))


def decode(data: bytes) -> str:
    """Return the text of UTF-8, UTF-16 or UTF-32 bytes. Any others are taken as Latin-1."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    even = _share_of_zeros(data[0:_SNIFFED_BYTES:2])
    odd = _share_of_zeros(data[1:_SNIFFED_BYTES:2])
    if max(even, odd) > _MOSTLY_ZEROS and min(even, odd) < _HARDLY_ANY_ZEROS:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("latin-1")

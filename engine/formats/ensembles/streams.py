"""Reads a text file line by line, whatever its compression and encoding."""

import io
from collections.abc import Iterator
from pathlib import Path

from engine.errors import InputError
from engine.formats.io import limits
from engine.formats.io.text import decode, unicode_encoding

_BLANK = " \t\r\n\0\x1a\ufeff\xa0"
_MOST_BLANK_LINES = 2_000_000  # a spreadsheet can save a million empty rows
_HEAD_BYTES = 4096


def first_bytes(path: Path) -> bytes:
    """Returns the start of the file, after unpacking it."""
    with limits.open_unpacked(path) as (content, _):
        return content.read1(_HEAD_BYTES)


class TextLines:
    """Yields (line number, line with its end) for the lines that are not blank. It can be read again."""

    def __init__(self, path: Path, notes: list[str]) -> None:
        self.path, self.notes = path, notes
        self.cut_short = False
        self.share_read = 0.0

    def __iter__(self) -> Iterator[tuple[int, str]]:
        name = self.path.name
        encoding = unicode_encoding(first_bytes(self.path))
        size = max(1, self.path.stat().st_size)
        number = last_filled = 0
        with limits.open_unpacked(self.path) as (content, file):
            text = io.TextIOWrapper(content, encoding, "surrogateescape" if encoding == "utf-8" else "strict")
            try:
                while line := text.readline(limits.MAX_LINE_BYTES + 1):
                    number += 1
                    self._check_limits(len(line), number, number - last_filled)
                    if line.strip(_BLANK):
                        last_filled, self.share_read = number, file.tell() / size
                        yield number, self._repaired(line).lstrip("\ufeff").rstrip("\0\x1a")
            except limits.TruncatedError:
                self.cut_short = True
            except UnicodeError as error:
                if "truncated" not in str(error):
                    raise InputError(f"{name} is damaged {encoding.upper()} text. Save it again as UTF-8.") from error
                self.cut_short = True

    def _check_limits(self, length: int, number: int, blank_lines: int) -> None:
        if length > limits.MAX_LINE_BYTES:
            fault = f"is longer than the limit of {limits.size_in_words(limits.MAX_LINE_BYTES)}"
        elif blank_lines > _MOST_BLANK_LINES:
            fault = f"follows {_MOST_BLANK_LINES:,} blank lines, which is the limit"
        else:
            return
        raise InputError(f"Line {number:,} of {self.path.name} {fault}. Check that it is the right file.")

    def _repaired(self, line: str) -> str:
        if line.isascii():
            return line
        notes: list[str] = []
        line = decode(line.encode("utf-8", "surrogateescape"), self.path.name, notes)
        note = f"{self.path.name} is not all UTF-8. If its ids or names do not match, save it as UTF-8."
        if notes and note not in self.notes:
            self.notes.append(note)
        return line

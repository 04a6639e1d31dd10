"""A file's bytes, and their decoding as text."""

from __future__ import annotations

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lowtide._model.errors import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """One file, or one member of an archive. `name` is what messages call it."""

    name: str
    data: bytes

    @classmethod
    def read(cls, path: PathLike) -> Source:
        with reading(path):
            return cls(str(path), Path(path).read_bytes())

    @property
    def stem(self) -> str:
        return Path(self.name).stem

    @cached_property
    def encoding(self) -> str:
        """What the file's mark says, or else UTF-8 if it can be, or else Windows-1252."""
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        start = self.data[:200]
        if start and start[1::2].count(0) > len(start) // 3:
            return "utf-16-le"
        if start and start[::2].count(0) > len(start) // 3:
            return "utf-16-be"
        try:
            self.data.decode()
        except UnicodeDecodeError:
            return "cp1252"
        return "utf-8"

    @cached_property
    def text(self) -> str:
        """The content, with every line ending as a newline."""
        try:
            text = self.data.decode(self.encoding)
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            raise self.error("this is not text", "Save it as UTF-8.", line) from None
        if "\0" in text:
            raise self.error("this is not text", "Save it as UTF-8.")
        if not text.strip():
            raise self.error("the file is empty", "Check that it was saved whole.")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def error(self, cause: str, remedy: str = "", line: int | None = None) -> InputError:
        return InputError(cause, remedy, file=self.name, line=line)

    @contextmanager
    def blame(self, line: int | None = None) -> Iterator[None]:
        """Place any input error raised inside at this line of the file."""
        try:
            yield
        except InputError as error:
            raise error.at(self.name, line) from None


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Turn the system's refusal to read a path into an input error."""
    try:
        yield
    except FileNotFoundError:
        raise InputError("no such file", "Check the path.", file=str(path)) from None
    except IsADirectoryError:
        raise InputError("this is a folder", "Name a file.", file=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", file=str(path)) from None

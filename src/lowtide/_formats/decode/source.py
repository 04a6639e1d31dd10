"""A file's bytes, and their decoding as text."""

import codecs
import io
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import Path, PurePath
from typing import IO, Self

import numpy as np

from lowtide._formats.decode import limits
from lowtide._formats.decode.dialect import Dialect
from lowtide._formats.decode.encoding import encoding_of
from lowtide._model.errors import InputError

PathLike = str | os.PathLike[str]

_FENCE = re.compile(r"(?m)^```\w*[ \t]*$")  # left over from copying out of a page


@dataclass(frozen=True)
class Source:
    """One file, one member of an archive, or one `sheet` of a workbook as CSV.

    `name` is what messages call it. Of a very large file `data` is only the start, and the
    `rest` can be read once, through `blocks`. Readers add their `warnings` about it.
    """

    name: str
    data: bytes = field(repr=False)
    dialect: Dialect = field(default_factory=Dialect)
    _: KW_ONLY
    rest: IO[bytes] | None = None
    sheet: str | None = None
    warnings: dict[str, None] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def read(cls, path: PathLike) -> Self:
        """A whole file, such as a plan, to which no option applies."""
        with reading(path), Path(path).open("rb") as file:
            data = read_up_to(file, limits.SAVED_BYTES + 1)
        if len(data) > limits.SAVED_BYTES:
            cause = f"the file is larger than the limit of {limits.SAVED_BYTES // limits.MIB} MiB"
            raise InputError(cause, "Check that it is the right file.", file=str(path))
        source = cls(str(path), data)
        try:
            _ = source.encoding
        except InputError as error:  # its remedy would be --encoding
            raise source.error(error.cause, "Save it as UTF-8.", error.line) from None
        return source

    @property
    def stem(self) -> str:
        return PurePath(self.name.removesuffix(f"[{self.sheet}]")).stem

    @cached_property
    def _encoding(self) -> tuple[str, str | None]:
        with self.errors_at():
            return encoding_of(self.data, self.dialect, whole=self.rest is None)

    @property
    def encoding(self) -> str:
        return self._encoding[0]

    @property
    def notes(self) -> list[str]:
        """What was assumed in decoding."""
        notes = [self._encoding[1]] if self._encoding[1] else []
        if self.sheet and self.dialect.sheet not in (None, self.sheet):
            notes.append(f"{self.stem} has no sheet {self.dialect.sheet!r}, so all of it is read.")
        return notes

    @cached_property
    def start(self) -> str:
        """The first lines of `text`, about a megabyte: enough to tell the format."""
        for block in self.blocks():
            if block.strip():
                return block
        raise self.error("the file is empty", "Check that it was saved whole.")

    @cached_property
    def text(self) -> str:
        """The content, with every line ending as a newline and accents composed."""
        if self.rest is not None:
            cause = f"the file is larger than the limit of {limits.WHOLE_BYTES // limits.MIB} MiB"
            raise self.error(cause, "Split it up. Only plain tables may be larger.")
        return self.start if len(self.data) < limits.MIB else "".join(self.blocks())

    def _chunks(self) -> Iterator[bytes]:
        for offset in range(0, len(self.data), limits.MIB):
            yield self.data[offset : offset + limits.MIB]
        while self.rest is not None and (chunk := self.rest.read(limits.MIB)):
            yield chunk

    def blocks(self) -> Iterator[str]:
        """The text, in pieces of whole lines."""
        decoder = codecs.getincrementaldecoder(self.encoding)()
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        chunks, line, open_line = self._chunks(), 1, list[str]()
        chunk = next(chunks, b"")
        is_table = not chunk.lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith((b"{", b"[", b"<"))
        is_limited = is_table or self.rest is not None
        while chunk:
            following = next(chunks, b"")
            try:
                piece = newlines.decode(decoder.decode(chunk, not following), not following)
            except ValueError as error:
                line += chunk.count(b"\n", 0, getattr(error, "start", 0))
                remedy = "Save it as UTF-8, or name its code page with --encoding."
                raise self.error(f"the text is not all {self.encoding}", remedy, line) from None
            if "\0" in piece:
                line += piece.count("\n", 0, piece.index("\0"))
                raise self.error("this is not text: it holds a NUL", "Save it as UTF-8.", line)
            end = piece.rfind("\n") + 1 if following else len(piece)
            if end or not following:
                yield _tidy("".join([*open_line, piece[:end]]))
                line, open_line = line + count_lines(piece), []
            open_line.append(piece[end:])
            if is_limited and sum(map(len, open_line)) > limits.LINE_CHARACTERS:
                raise self.error("the line is too long", "Check that it is the right file.", line)
            chunk = following

    def error(self, cause: str, remedy: str = "", line: int | None = None) -> InputError:
        return InputError(cause, remedy, file=self.name, line=line)

    @contextmanager
    def errors_at(self, line: int | None = None) -> Iterator[None]:
        """Place any input error raised inside at this line of the file."""
        try:
            yield
        except InputError as error:
            raise error.at(self.name, line) from None


def count_lines(content: str) -> int:
    """As `content.count("\\n")`, and several times as fast on long text."""
    if len(content) < 2**16 or not content.isascii():
        return content.count("\n")
    return int(np.count_nonzero(np.frombuffer(content.encode(), np.uint8) == ord("\n")))


def _tidy(block: str) -> str:
    if not block.isascii():  # joining files leaves marks in the middle
        block = unicodedata.normalize("NFC", block.replace("\ufeff", ""))
    return _FENCE.sub("", block) if "`" in block else block


def read_up_to(stream: IO[bytes], size: int) -> bytes:
    """At most `size` bytes, without setting that much memory aside first."""
    content = io.BytesIO()
    while part := stream.read(min(limits.MIB, size - content.tell())):
        content.write(part)
    return content.getvalue()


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

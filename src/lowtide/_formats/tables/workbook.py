"""The sheets of an xlsx workbook, each as the CSV that it would be saved as."""

import csv
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import IO, Any

from lowtide._formats.decode import limits
from lowtide._formats.decode.csv_file import cell_text
from lowtide._formats.decode.dialect import Dialect
from lowtide._formats.decode.source import Source
from lowtide._model.errors import InputError

_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"')
_INSTEAD = "Save the sheet as CSV, which may be larger."


def sheets(
    name: str, archive: zipfile.ZipFile, stream: IO[bytes], dialect: Dialect
) -> list[Source]:
    """The visible sheets that hold anything, or only the one that the dialect names."""
    if sum(entry.file_size for entry in archive.infolist()) > 2 * limits.WHOLE_BYTES:
        size = 2 * limits.WHOLE_BYTES // limits.MIB
        raise InputError(f"the workbook unpacks to over {size} MiB", _INSTEAD, file=name)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which play no part
            return [
                Source(f"{name}[{title}]", content.encode(), dialect, sheet=title)
                for title, content in _contents(archive, stream, dialect.sheet)
                if content.strip(',"\r\n ')
            ]
    except InputError as error:
        raise error.at(name) from None
    except Exception as error:  # openpyxl lets any kind escape from a damaged workbook
        cause = f"the workbook is damaged ({str(error.__cause__ or error)[:100]})"
        raise InputError(cause, "Save it again, or as CSV.", file=name) from None


def _contents(
    archive: zipfile.ZipFile, stream: IO[bytes], chosen: str | None
) -> Iterator[tuple[str, str]]:
    from openpyxl import load_workbook

    book = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    formulas = None
    parts = [part for part in archive.namelist() if part.startswith("xl/worksheets/")]
    last = max(_last_row(archive.read(part)) for part in parts) if parts else None
    if any(_UNCALCULATED.search(archive.read(part)) for part in parts):
        # A formula with no saved result must not pass for an empty cell.
        formulas = load_workbook(stream, read_only=True, keep_links=False)
    named = [sheet for sheet in book.worksheets if sheet.title == chosen]
    cells = 0
    for sheet in named or [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]:
        content = io.StringIO()
        writer = csv.writer(content)
        written = _rows(formulas[sheet.title], last) if formulas else None
        for row in _rows(sheet, last):
            if written:
                row = [f if v is None else v for v, f in zip(row, next(written), strict=True)]
            cells += len(row) + 1
            writer.writerow(map(_text, row))
            if cells > limits.CELLS or content.tell() > limits.WHOLE_BYTES:
                raise InputError(f"the workbook has over {limits.CELLS:,} cells", _INSTEAD)
        yield sheet.title, content.getvalue()


def _last_row(sheet: bytes) -> float:
    """That of the last value, if the sheet says. Empty rows above it take as long as any."""
    end = max(map(sheet.rfind, (b"</v>", b"</is>", b"</f>")))  # an empty cell may be closed too
    if (last := _CELL.match(sheet, max(0, sheet.rfind(b"<c ", 0, end)))) is None:
        return math.inf if end >= 0 or b":c>" in sheet else 1
    if int(last[2]) - sheet.count(b"</row>") > limits.EMPTY_ROWS:
        cell = (last[1] + last[2]).decode()
        raise InputError(f"a sheet has a value far below the rest, in {cell}", "Delete it.")
    return int(last[2])


def _rows(sheet: Any, last: float | None) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows off
    return iter(sheet.iter_rows(max_row=None if last == math.inf else last, values_only=True))


def _text(value: object) -> str:
    if isinstance(value, datetime):
        timestamp = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        return timestamp.date().isoformat() if timestamp.time() == time() else cell_text(timestamp)
    if isinstance(value, float) and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", repr(value)):
        return f"{value}0"  # so that the point cannot be taken for a thousands separator
    return cell_text(value)

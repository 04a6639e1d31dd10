"""Results as tables: for pandas, and in notebooks."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from html import escape
from importlib import import_module
from itertools import islice
from typing import Any

from lowtide._model.extras import require_extra

_MAX_SHOWN = 30


class Tabular:
    """A result that has rows. Each is a dict, or a dataclass whose inner ones are spread out."""

    def to_dataframe(self) -> Any:
        """Its rows as a pandas DataFrame. That needs the extra `notebook`."""
        require_extra("notebook", "to_dataframe")
        return import_module("pandas").DataFrame(list(map(flat, self._rows())))

    def _rows(self) -> Iterable[Any]:
        raise NotImplementedError

    def _caption(self) -> str:
        return type(self).__name__

    def _repr_html_(self) -> str:
        rows = [flat(row) for row in islice(self._rows(), _MAX_SHOWN + 1)]
        filled = (key for row in rows for key, value in row.items() if _shown(value))
        columns = list(dict.fromkeys(filled))
        lines = [_line("th", columns)]
        lines += [_line("td", (row.get(key) for key in columns)) for row in rows[:_MAX_SHOWN]]
        more = "<p>These are the first rows; to_dataframe() has all.</p>" * (len(rows) > _MAX_SHOWN)
        return f"<p><b>{escape(self._caption())}</b></p><table>{''.join(lines)}</table>{more}"


def flat(row: Any) -> dict[str, Any]:
    if isinstance(row, dict):
        return row
    cells: dict[str, Any] = {}
    for field in (field for field in fields(row) if field.metadata.get("json", True)):
        if is_dataclass(value := getattr(row, field.name)):
            prefix = "" if field.name in ("summary", "request") else f"{field.name}_"
            cells |= {prefix + name: inner for name, inner in flat(value).items()}
        else:
            cells[field.name] = value
    return cells


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_shown, value))
    return "" if value is None else f"{value:,.5g}" if isinstance(value, float) else str(value)


def _line(tag: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(_shown(cell))}</{tag}>" for cell in cells) + "</tr>"

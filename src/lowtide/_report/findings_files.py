"""A study's findings as files: its rows and plotted points as CSV, and its plots as one page."""

from __future__ import annotations

from dataclasses import astuple, fields
from html import escape
from pathlib import Path

from lowtide._formats.csv_file import csv_text
from lowtide._formats.output import write_whole
from lowtide._model.errors import InputError
from lowtide._model.findings import Figure, Findings, Row

_STYLE = "body{font-family:system-ui,sans-serif;max-width:60rem;margin:2rem auto;padding:0 1rem}"


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot be made a folder: {error.strerror}"
        raise InputError(cause, "Choose another place.", file=str(folder)) from None


def write_findings(found: Findings, folder: Path, stem: str) -> list[Path]:
    points = (
        (figure.title, name, *point)
        for figure in found.figures
        for name, series in figure.series.items()
        for point in series
    )
    files = {
        f"{stem}.csv": csv_text([field.name for field in fields(Row)], map(astuple, found.rows)),
        f"{stem}-figures.csv": csv_text(("figure", "series", "x", "y"), points),
        f"{stem}-figures.html": _page(found),
    }
    for name, content in files.items():
        write_whole(folder / name, content)
    return [folder / name for name in files]


def _page(found: Findings) -> str:
    plots = "\n".join(
        f"<h2>{escape(figure.title)}</h2>{_plot(figure, number)}"
        for number, figure in enumerate(found.figures)
    )
    notes = "".join(f"<li>{escape(note)}</li>" for note in found.notes)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(found.title)}</title>'
        f"<style>{_STYLE}</style><h1>{escape(found.title)}</h1><ul>{notes}</ul>{plots}</html>\n"
    )


def _plot(figure: Figure, number: int) -> str:
    """The first plot brings the library along, so that the page works offline."""
    from plotly import graph_objects

    plot = graph_objects.Figure()
    for name, points in figure.series.items():
        shape = graph_objects.Bar if figure.bars else graph_objects.Scatter
        x, y = [x for x, _ in points], [y for _, y in points]
        plot.add_trace(shape(name=escape(name, quote=False), x=x, y=y))
    plot.update_layout(
        template="simple_white",
        xaxis_title=figure.x_label,
        yaxis_title=figure.y_label,
        showlegend=True,
        margin={"t": 20},
    )
    return plot.to_html(
        full_html=False,
        include_plotlyjs=number == 0,
        div_id=f"figure-{number}",
        default_height="24rem",
        config={"displaylogo": False, "toImageButtonOptions": {"format": "svg"}},
    )

"""The look of every Matplotlib figure, and its way into files and notebooks."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

from matplotlib import style
from matplotlib.figure import Figure

from lowtide._report.figures.palette import INK, MUTED, RULE

PAPER_WIDTH = 7.0  # inches: both columns of a journal's page
_DPI = 300
_NO_GLYPH = "Glyph .* missing from"
_STYLE = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a name with dollar signs is no formula
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "lowtide",  # the same figure gives the same file
}


class Canvas(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=110)


@contextmanager
def styled() -> Iterator[None]:
    """Lowtide's look, whatever the user's own settings, which it leaves as they were."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _NO_GLYPH)
        yield


def rendered(figure: Figure, kind: str, dpi: int = _DPI) -> bytes:
    content = BytesIO()
    unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type")) if kind == "svg" else None
    with styled(), warnings.catch_warnings(record=True) as missing:
        if kind == "png":
            warnings.filterwarnings("always", _NO_GLYPH)
        figure.savefig(content, format=kind, dpi=dpi, metadata=unsigned)
    if any("Glyph" in str(warning.message) for warning in missing):
        log = logging.getLogger("lowtide")
        log.warning("A PNG figure's font lacks some letters of the names. Its SVG has them all.")
    return content.getvalue()

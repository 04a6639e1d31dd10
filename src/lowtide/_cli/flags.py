"""Declaring an option, and the kinds of value that several options take."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from lowtide._model.errors import InputError

_MAX_SPARE = 2  # a greater number is far more likely a percentage without its sign


def option(
    help: str,
    value: str | None = None,
    *,
    section: str = "Options",
    name: str | None = None,
    default: str | None = None,
    parser: Callable[[Any], float] | None = None,
    envvar: str | None = None,
) -> Any:
    """An option that takes a `value`, or a switch. `default` is what help says of the default."""
    return typer.Option(
        *(name or "").split(),
        help=f"{help}  [default: {default}]" if default else help,
        metavar=value,
        rich_help_panel=section,
        show_default=value is not None and default is None,
        parser=parser,
        envvar=envvar,
    )


Json = Annotated[bool, option("Print one JSON document, and nothing else.", name="--json")]


def share(written: str | float) -> float:
    """A share, as a fraction or in percent.

    >>> share("0.8"), share("80%")
    (0.8, 0.8)
    """
    text = str(written).strip()
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is no share. Write it like 0.8 or 80%.") from None


def spare(written: str | float) -> float:
    """A share by which traffic is raised."""
    if (value := share(written)) > _MAX_SPARE and "%" not in str(written):
        raise typer.BadParameter(
            f"{value:g} would add {value * 100:g}%. Write it like 0.1 or 10%, "
            "with the percent sign if so much is meant."
        )
    return value


def span(written: str | float, bare: float = 1.0) -> float:
    """Seconds. A number without a unit counts in `bare` seconds.

    >>> span("90"), span("2min")
    (90.0, 120.0)
    """
    from lowtide._formats.decode import units

    try:
        return units.seconds(str(written), "time", bare)
    except InputError as error:
        raise typer.BadParameter(f"{error.cause}. Write it like 40ms, 90s, 5min or 2h.") from None


def delay(written: str | float) -> float:
    """Seconds. A number without a unit is milliseconds."""
    return span(written, bare=1e-3)

"""Declaring options, singly or in dataclasses that commands share, and parsing their values."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import typer

from lowtide._cli.help import option_entries
from lowtide._model.errors import InputError

_MAX_SPARE = 2  # a greater number is far more likely a percentage without its sign


@dataclass(frozen=True)
class Option:
    """An option that takes a `value`, or a switch. `default` is what help says of the default.

    Its help is in the docstring of its command or group: see `help.option_entries`.
    """

    value: str | None = None
    section: str = "Options"
    name: str | None = None
    default: str | None = None
    parser: Callable[[Any], float] | None = None
    envvar: str | None = None
    negatable: bool = False  # the switch also has a --no-... form

    def for_typer(self, parameter: str, help: str) -> Any:
        flag = parameter.replace("_", "-")
        names = self.name or (f"--{flag}/--no-{flag}" if self.negatable else f"--{flag}")
        return typer.Option(
            *names.split(),
            help=f"{help}  [default: {self.default}]" if self.default else help,
            metavar=self.value,
            rich_help_panel=self.section,
            show_default=self.value is not None and self.default is None,
            parser=self.parser,
            envvar=self.envvar,
        )


Switch = Annotated[bool, Option()]
File = Annotated[Path | None, Option("FILE")]
PlanFile = Annotated[Path, Option("FILE", name="--plan")]
Folder = Annotated[Path | None, Option("DIR")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass parameter as its fields, and gather them again for the call."""

    @functools.wraps(command)
    def run(**values: Any) -> None:
        _call(command, values)

    options = list(_options(command))
    run.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
    run.__annotations__ = {option.name: option.annotation for option in options}
    return run


@functools.cache
def _members(group: Callable[..., Any]) -> list[inspect.Parameter]:
    """Its options and inner groups. A field that is neither keeps its default."""
    hints = get_type_hints(group, include_extras=True)
    return [
        parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name])
        for name, parameter in inspect.signature(group).parameters.items()
        if is_dataclass(hints[name]) or get_origin(hints[name]) is Annotated
    ]


def _options(group: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    entries = option_entries(group)
    for member in _members(group):
        if isinstance(member.annotation, type):
            yield from _options(member.annotation)
            continue
        kind, declared = get_args(member.annotation)
        if isinstance(declared, Option):
            declared = declared.for_typer(member.name, entries.get(member.name, ""))
        yield member.replace(annotation=Annotated[kind, declared])


def _call(group: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    arguments = {}
    for member in _members(group):
        name, kind = member.name, member.annotation
        arguments[name] = _call(kind, values) if isinstance(kind, type) else values[name]
    return group(**arguments)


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

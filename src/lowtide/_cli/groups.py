"""Options that several commands share, declared once as dataclasses."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from typing import Annotated, Any, get_origin, get_type_hints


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
    for member in _members(group):
        kind = member.annotation
        yield from _options(kind) if isinstance(kind, type) else [member]


def _call(group: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    arguments = {}
    for member in _members(group):
        name, kind = member.name, member.annotation
        arguments[name] = _call(kind, values) if isinstance(kind, type) else values[name]
    return group(**arguments)

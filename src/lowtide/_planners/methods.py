"""The table of planning methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from lowtide._model.errors import unknown

if TYPE_CHECKING:
    from lowtide._planners.problem import Problem, Solution
    from lowtide._planners.run import Run


@dataclass(frozen=True)
class Method:
    """A way of making plans. It works on `routings`, its default first, or on all if None."""

    name: str
    description: str
    citation: str | None = None
    routings: tuple[str, ...] | None = None


# Each method, and where its function lives under lowtide._planners. That is imported on use, so
# that listing the methods loads no solver.
_TABLE = {
    Method(
        "search", "Lowtide's own: seeded local search with a proved lower bound"
    ): "search.solve:search",
}


def methods() -> tuple[Method, ...]:
    """Every planning method, with its citation if it is a published one.

    >>> methods()[0].name
    'search'
    """
    return tuple(_TABLE)


def find_method(name: str) -> tuple[Method, Callable[[Problem, Run], Solution]]:
    for method, place in _TABLE.items():
        if method.name == name:
            module, function = place.split(":")
            return method, getattr(import_module(f"lowtide._planners.{module}"), function)
    raise unknown("method", name, (method.name for method in _TABLE))

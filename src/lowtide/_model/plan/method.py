"""The description of a planning or admission method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    """A way of making plans. It works on `routings`, its default first, or on all if None."""

    name: str
    description: str
    citation: str | None = None
    routings: tuple[str, ...] | None = None

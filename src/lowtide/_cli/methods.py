"""`lowtide methods`."""

from __future__ import annotations

from lowtide._cli import console
from lowtide._cli.console import Json


def methods(json: Json = False) -> None:
    """List the methods, with their citations."""
    from lowtide._planners.methods import methods as known
    from lowtide._report.screen import table

    if json:
        console.show_json({"methods": known()})
        return
    rows = (
        (
            method.name,
            ", ".join(method.routings or ["any"]),
            f"{method.description}. {method.citation or ''}".strip(),
        )
        for method in known()
    )
    console.show(table(("Method", "Routing", "What it does"), rows))

"""The layout of a command's help."""

import re
from typing import Any

from typer.core import TyperCommand

# The sections that many commands have, in this order after a command's own.
_SHARED = (
    POLICY := "Policy",
    PLANNING := "Planning",
    INPUT := "Input",
    NO_MATRIX := "Without a matrix",
    AMBIGUOUS := "Files that are ambiguous",
    RUNNING := "Running",
)


class Sectioned(TyperCommand):
    """A command whose plain help lists the options under their headings."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = []
        for parameter in self.params:
            if parameter.param_type_name == "argument":
                name = f"{parameter.metavar}{'' if parameter.nargs == 1 else '...'}"
                pieces.append(name if parameter.required else f"[{name}]")
        needed = (p for p in self.params if p.required and p.param_type_name == "option")
        return [*pieces, *(f"{p.opts[0]} {p.metavar}" for p in needed), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                _, help_text = parameter.get_help_record(ctx) or ("", "")
                help_text = re.sub(r"\s*\[required]$", "", help_text)
                sections["Arguments"].append((str(parameter.metavar), help_text))
            elif record := parameter.get_help_record(ctx):
                title = getattr(parameter, "rich_help_panel", None) or "Options"
                sections.setdefault(title, []).append(record)
        for title in [*(title for title in sections if title not in _SHARED), *_SHARED]:
            if records := sections.get(title):
                with formatter.section(title):
                    formatter.write_dl(records, col_max=24)

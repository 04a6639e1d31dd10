"""The list of methods, as the terminal shows it."""

from collections.abc import Mapping, Sequence

from rich.console import Group

from lowtide._model.plan import Method
from lowtide._report.terminal.screen import section, table


def methods_text(by_command: Mapping[str, Sequence[Method]]) -> Group:
    cited = (method.citation for methods in by_command.values() for method in methods)
    marks = {paper: f"[{n}]" for n, paper in enumerate(dict.fromkeys(filter(None, cited)), 1)}

    def row(method: Method) -> tuple[str, str, str]:
        mark = f" {marks[method.citation]}" if method.citation else ""
        return method.name, ", ".join(method.routings or ["any"]), method.description + mark

    header = ("Method", "Routing", "What it does")
    tables = {command: table(header, map(row, methods)) for command, methods in by_command.items()}
    sections = (section(f"For lowtide {command}", grid) for command, grid in tables.items())
    papers = table(None, [(mark, paper) for paper, mark in marks.items()])
    return Group(*sections, section("Papers", papers))

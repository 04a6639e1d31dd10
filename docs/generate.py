"""A MkDocs hook that fills the command and API references from the code."""

import re
from pathlib import Path

import griffe
from typer.main import get_command

import lowtide
from lowtide._cli.app import app

SURFACE = (Path(__file__).parents[1] / "tests/release/surface.txt").read_text()


class FencedExamples(griffe.Extension):
    """Markdown would take the `>>>` of a doctest for a quotation."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = re.sub(
                r"(?ms)^>>>.*", r"```pycon\n\g<0>\n```", obj.docstring.value
            )


def on_page_markdown(markdown, **_):
    for mark, sections in (("<!-- commands -->", commands), ("<!-- api -->", api)):
        if mark in markdown:
            markdown = markdown.replace(mark, "\n".join(sections()))
    return markdown


def commands():
    for name, command in get_command(app).commands.items():
        context = command.context_class(command, info_name=f"lowtide {name}", terminal_width=96)
        yield f"## {name}\n\n```text\n{command.get_help(context)}\n```\n"


def api():
    """Functions first. A class shows only the members that the public surface lists."""
    for name in sorted(lowtide.__all__, key=lambda name: (name[0].isupper(), name)):
        members = re.findall(rf"(?m)^{name}\.(\w+)", SURFACE)
        options = f"members: {members}, merge_init_into_class: true, separate_signature: true"
        yield f"::: lowtide.{name}\n    options: {{{options}}}\n"

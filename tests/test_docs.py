"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
OUTPUT_FLAGS = ("--out", "--report", "--csv", "--intervals", "--figures", "--state", "--log")


def is_runnable(arguments):
    """Whether a command names no input but the examples and what the page has made."""
    inputs = [
        word
        for flag, word in zip(["", *arguments], arguments, strict=False)
        if flag not in OUTPUT_FLAGS and re.search(r"^[^-\d].*[/.]|^[A-Z$]{3,}", word)
    ]
    if arguments[0] == "convert":
        inputs = inputs[:1]
    return "--apply" not in arguments and all(Path(word).exists() for word in inputs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, code in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        for line in re.findall(r"(?m)^lowtide (.*)", code.replace("\\\n", "")):
            if language == "sh" and is_runnable(arguments := shlex.split(line, comments=True)):
                outcome = cli(*arguments)
                assert outcome.code == 0, f"lowtide {line}\n{outcome.err}"


def test_the_readme_shows_what_the_command_prints(cli):
    shown = re.search(r"(?s)```text\n(.*?)```", PAGES[0].read_text())[1]
    outcome = cli("plan", ROOT / "examples/network.csv", ROOT / "examples/traffic.csv")
    assert outcome.out.startswith(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []

"""The manual's examples run, what it names exists, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

import lowtide
from lowtide._cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PROGRAM = get_command(app)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

# Every other line of shell runs. Those of Lowtide's own among these are still parsed.
NOT_RUN = {
    r"^make ": "CI runs these targets, or the same command",
    r"^(pip|python -m (venv|build)|source) ": "tests/release installs in each way",
    r"^dask | --scheduler ": "it needs a cluster, as tests/sweep starts",
    r"^lowtide control ": "it needs devices, as tests/lab starts",
    r"^lowtide reproduce ": "it takes minutes, and tests/studies runs samples",
}


def commands(language, code):
    """Each line of shell, and each of Lowtide's commands in a block of another kind."""
    lines = [line.strip() for line in code.replace("\\\n", "").splitlines()]
    if language == "sh":
        return [line for line in lines if line and not line.startswith("#")]
    return [line for line in lines if line.startswith("lowtide ")]


@each_page
def test_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, code in re.findall(r"(?ms)^```([^\n]*)\n(.*?)^```", page.read_text()):
        if language == "python":  # those with a title are run by test_extending.py
            exec(compile(code, page.name, "exec"), names)
        for line in commands(language, code):
            program, *arguments = shlex.split(line, comments=True)
            if not any(re.search(pattern, line) for pattern in NOT_RUN):
                assert program == "lowtide", f"nothing runs this, and no reason is listed: {line}"
                outcome = cli(*arguments)
                assert outcome.code == 0, f"{line}\n{outcome.err}"
            elif program == "lowtide":
                PROGRAM.commands[arguments[0]].make_context(program, arguments[1:])


def test_the_readme_shows_what_the_command_prints(cli):
    shown = re.search(r"(?s)```text\n(.*?)```", PAGES[0].read_text())[1]
    outcome = cli("plan", ROOT / "examples/network.csv", ROOT / "examples/traffic.csv")
    assert outcome.out.startswith(shown)


@each_page
def test_the_flags_and_names_in_the_text_exist(page):
    options = [p for command in (PROGRAM, *PROGRAM.commands.values()) for p in command.params]
    flags = {flag for option in options for flag in option.opts + option.secondary_opts}
    flags |= {"--help", "--nthreads"}  # the second is Dask's
    quoted = re.findall(r"`((?:--|lowtide )[^`]*)`", text := page.read_text())
    assert set(re.findall(r"--[a-z][a-z0-9-]*", " ".join(quoted))) - flags == set()
    assert set(re.findall(r"`lowtide\.([A-Za-z]\w+)", text)) - set(lowtide.__all__) == set()


@each_page
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in headings]


def test_the_index_lists_every_page():
    listed = re.findall(r"\]\((\S+\.md)\)", (ROOT / "docs/index.md").read_text())
    assert {ROOT / "docs" / name for name in (*listed, "index.md")} == set(PAGES[1:])

"""What the package says of itself."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import lowtide
from lowtide._model.extras import EXTRAS, require_extra

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def names(requirements):
    return {re.match(r"[\w.-]+", line)[0].lower().replace("_", "-") for line in requirements}


def test_the_command_and_the_citation_give_the_packages_version(cli):
    assert cli("--version").out == f"lowtide {lowtide.__version__}\n"
    assert f"\nversion: {lowtide.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_all_is_every_extra_and_each_brings_the_module_that_is_looked_for():
    extras, providers = PROJECT["optional-dependencies"], packages_distributions()
    assert extras.keys() - {"all", "test", "dev"} == EXTRAS.keys()
    assert extras["all"] == [f"lowtide[{','.join(sorted(EXTRAS))}]"]
    for extra, module in EXTRAS.items():
        assert names(providers[module]) <= names(extras[extra])


def test_every_library_that_the_source_imports_is_declared():
    source = "\n".join(file.read_text() for file in (ROOT / "src").rglob("*.py"))
    statement = r"(?m)^ *(?:from (\w+)[\w.]* import \(?\w*|import (\w+)[\w.]*(?: as \w+)?$)"
    imported = {one or other for one, other in re.findall(statement, source)}
    foreign = imported - {*sys.stdlib_module_names, "lowtide", *EXTRAS.values()}
    extras = [each for extra in EXTRAS for each in PROJECT["optional-dependencies"][extra]]
    declared, providers = names([*PROJECT["dependencies"], *extras]), packages_distributions()
    assert "numpy" in foreign
    assert [name for name in foreign if not names(providers.get(name, [name])) & declared] == []


@pytest.mark.parametrize("extra", EXTRAS)
def test_a_missing_extra_is_named_in_one_line(extra, monkeypatch):
    require_extra(extra, "this")
    monkeypatch.setitem(sys.modules, EXTRAS[extra], None)
    with pytest.raises(lowtide.InputError, match=rf'^this needs .* install "\.\[{extra}\]"$'):
        require_extra(extra, "this")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("lowtide rep", {"replay", "reproduce"}), ("lowtide compare --sch", {"--scheduler"})],
)
def test_the_shell_completes_commands_and_options(cli, monkeypatch, typed, offered):
    monkeypatch.setenv("_LOWTIDE_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", typed)
    monkeypatch.setenv("COMP_CWORD", str(typed.count(" ")))
    assert offered <= set(cli().out.split())

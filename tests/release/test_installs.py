"""Each way to install, into a clean environment outside the checkout that is then read-only."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pytest

import lowtide

pytestmark = pytest.mark.installs

ROOT = Path(__file__).parents[2]
# Root ignores permissions, unless it gives up the right to.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
OUTSIDE = {
    key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "NUMBA"))
}


def run(*command, code=0, env=OUTSIDE, cwd=None):
    done = subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True, timeout=900)
    assert done.returncode == code, done.stdout + done.stderr
    return done


@dataclass
class Install:
    folder: Path
    home: Path

    def run(self, program, *arguments, code=0):
        """As a user with an empty home, who may not write to the environment."""
        env = {**OUTSIDE, "HOME": str(self.home), "XDG_CACHE_HOME": str(self.home / ".cache")}
        env["PYTHONPYCACHEPREFIX"] = str(self.folder.with_name("bytecode"))
        prefix = UNPRIVILEGED if os.geteuid() == 0 else []
        command = [*prefix, self.folder / "bin" / program, *arguments]
        return run(*command, code=code, env=env, cwd=self.home)


def installed(requirement, scratch):
    folder, home = scratch / "env", scratch / "home"
    home.mkdir()
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    pip = (sys.executable, "-m", "pip", "--python", folder / "bin/python")
    run(*pip, "install", "--no-compile", requirement, cwd=scratch)
    run("chmod", "-R", "a-w", folder)
    yield Install(folder, home)
    run("chmod", "-R", "u+w", scratch)
    shutil.rmtree(scratch)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The sdist, and the wheel made from it."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return {"wheel": next(folder.glob("*.whl")), "sdist": next(folder.glob("*.tar.gz"))}


@pytest.fixture(scope="module", params=["wheel", "sdist", "git"])
def install(request, built, tmp_path_factory):
    requirement = {**built, "git": f"git+{ROOT.as_uri()}"}[request.param]
    yield from installed(requirement, tmp_path_factory.mktemp(request.param))


@pytest.fixture
def with_all_extras(built, tmp_path):
    yield from installed(f"{built['wheel']}[all]", tmp_path)


def test_the_wheel_holds_every_file_of_the_package_and_no_other(built):
    files = (file for file in (ROOT / "src/lowtide").rglob("*") if file.is_file())
    source = {f.relative_to(ROOT / "src").as_posix() for f in files if "__pycache__" not in f.parts}
    with zipfile.ZipFile(built["wheel"]) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == source
    assert "lowtide/py.typed" in source


def test_it_is_its_own_copy_and_cannot_be_written(install):
    probe = "import lowtide; open(lowtide.__file__ + '.new', 'w')"
    refusal = install.run("python", "-c", probe, code=1).stderr
    assert f"Permission denied: '{install.folder}" in refusal
    assert install.run("lowtide", "--version").stdout == f"lowtide {lowtide.__version__}\n"


def test_the_demo_runs_and_compiles_only_once(install):
    first, again = install.run("lowtide", "demo"), install.run("lowtide", "demo", "--json")
    assert "checker has passed" in first.stdout
    assert json.loads(again.stdout)["summary"]["links_asleep"] > 0
    assert ("Compiling" in first.stderr, "Compiling" in again.stderr) == (True, False)


def test_every_public_name_loads_without_the_extras(install):
    listed = install.run("python", "-c", "from lowtide import *; print(*dir())").stdout.split()
    assert set(lowtide.__all__) <= set(listed)


@pytest.mark.parametrize(
    ("extra", "arguments"),
    [
        ("catalog", ["inspect", "zoo:Abilene"]),
        ("cluster", ["compare", ROOT / "examples/network.csv", "--scheduler", "127.0.0.1:0"]),
    ],
)
def test_a_missing_extra_is_named_in_one_line(install, extra, arguments):
    (line,) = install.run("lowtide", *arguments, code=2).stderr.splitlines()
    assert line.endswith(f'pip install ".[{extra}]"')


def test_all_brings_every_extra(with_all_extras):
    with_all_extras.run("python", "-c", "import distributed, os_ken, topohub")

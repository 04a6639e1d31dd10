import json
import os
import random
import signal
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import pytest
from hypothesis import HealthCheck, settings

from lowtide._cli.app import main
from lowtide._sweep import local

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
local.SECONDS_ALONE = 3600.0  # the tests fill the cores themselves, and patch only this process

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets. Without it a test skips, except in CI."""
    folder = Path(os.environ.get("LOWTIDE_DATA") or ROOT.parent / "shared" / "data").absolute()
    if not folder.is_dir():
        report = pytest.fail if os.environ.get("CI") else pytest.skip
        report(f"the public data sets are not in {folder}; set LOWTIDE_DATA")
    return folder


@pytest.fixture(autouse=True)
def _own_cache(tmp_path_factory, monkeypatch):
    """No test reuses another's tasks, or the user's."""
    monkeypatch.setenv("LOWTIDE_CACHE", str(tmp_path_factory.getbasetemp() / f"tasks-{uuid4()}"))


@pytest.fixture
def write(tmp_path):
    """Writes a file in a scratch folder, and returns its path."""

    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def words(self):
        """Standard output with its line breaks and padding folded."""
        return " ".join(self.out.split())


@pytest.fixture
def cli(capsys):
    """Runs the command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session", autouse=True)
def _heed_ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and tests that send it would hang."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test with many seeds, `make test` runs a fixed third, and `make test-long` the rest."""
    seeded = defaultdict(list)
    for item in items:
        if "seed" in getattr(getattr(item, "callspec", None), "params", ()):
            seeded[item.nodeid.partition("[")[0]].append(item)
    for cases in seeded.values():
        # Shuffled, as seeds often choose a policy by their remainder.
        for item in random.Random(0).sample(cases, len(cases))[max(4, len(cases) // 3) :]:
            item.add_marker(pytest.mark.long)

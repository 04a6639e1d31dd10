"""The walk-throughs of docs/development.md work, on a copy of the package."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lowtide._model.routing import ROUTINGS

ROOT = Path(__file__).parents[1]
GUIDE = (ROOT / "docs/development.md").read_text()


@pytest.mark.parametrize("section", ["Adding a method", "Adding a format"])
def test_two_files_and_a_test_are_enough(section, tmp_path):
    shutil.copytree(ROOT / "src", tmp_path / "src")
    text = re.search(rf"(?s)## {section}\n(.*?)\n## ", GUIDE)[1]
    new, table, test = re.findall(r'(?ms)^```\w+ title="(\S+)"\n(.*?)^```', text)
    (tmp_path / new[0]).write_text(new[1])
    before, after = (
        "".join(line[1:] for line in table[1].splitlines(True) if line[0] in kept)
        for kept in (" -", " +")
    )
    source = (tmp_path / table[0]).read_text()
    assert source.count(before) == 1
    (tmp_path / table[0]).write_text(source.replace(before, after))
    (tmp_path / "test_new.py").write_text(test[1])
    command = [sys.executable, "-m", "pytest", "-q", "-o", "pythonpath=src", "test_new.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_no_code_tells_routings_apart_by_name():
    names = "|".join(ROUTINGS)
    comparison = re.compile(rf'routing(\.name)? (==|!=|(not )?in \(?) ?"({names})"')
    assert [
        file.name for file in ROOT.glob("src/**/*.py") if comparison.search(file.read_text())
    ] == []

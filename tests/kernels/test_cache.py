"""After an upgrade, no kernel runs the old code of a callee in another file."""

import subprocess
import sys

CALLEE = """
from lowtide._kernels.jit import inlined

@inlined
def factor():
    return {}
"""
CALLER = """
from lowtide._kernels.jit import kernel
from sample.callee import factor

@kernel
def times(number):
    return number * factor()
"""
PROBE = "from sample.caller import times; print(times(10), sum(times.stats.cache_hits.values()))"


def test_a_change_in_another_file_compiles_the_caller_again(write, tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def result_and_hits(factor):
        write("sample/callee.py", CALLEE.format(factor))
        command = [sys.executable, "-B", "-c", PROBE]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    write("sample/__init__.py", "")
    write("sample/caller.py", CALLER)
    assert result_and_hits(2) == ["20", "0"]
    assert result_and_hits(2) == ["20", "1"]
    assert result_and_hits(3) == ["30", "0"]
    assert len(list(tmp_path.rglob("*.nbi"))) == 1

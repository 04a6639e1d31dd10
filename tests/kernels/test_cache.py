"""After an upgrade, no kernel runs the old code of a callee in another file."""

import subprocess
import sys

import lowtide
from lowtide._cli import precompile
from lowtide._evaluate.connectivity_kernels import first_break
from lowtide._methods.search.anneal_kernels import accept, answer, next_trial
from lowtide._routing.igp.incremental import apply_change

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


def test_a_kernel_awaits_caching_until_it_has_run(write, tmp_path):
    write("sample/__init__.py", "")
    write("sample/callee.py", CALLEE.format(2))
    write("sample/caller.py", CALLER)
    probe = (
        "from sample.caller import times; from lowtide._kernels.jit import awaits_caching as waits;"
        "print(waits(times), times(1), waits(times))"
    )
    command = [sys.executable, "-B", "-c", probe]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == "True 2 False\n"


def test_what_is_compiled_ahead_is_what_a_search_calls():
    lowtide.plan(*lowtide.example())
    kernels = first_break, apply_change, next_trial, accept, answer
    before = [list(kernel.signatures) for kernel in kernels]
    precompile._compile_search()
    assert all(before)
    assert [kernel.signatures for kernel in kernels] == before

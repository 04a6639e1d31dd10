"""A second process, which compiles the search's kernels while the first run compiles routing."""

import gc
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_PATIENCE = 3.0  # seconds


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Only Numba's cache joins the two. What is not there in time, this process compiles too."""
    from lowtide._evaluate.connectivity_kernels import first_break
    from lowtide._kernels.jit import awaits_caching
    from lowtide._kernels.threads import cores

    other, nothing = None, subprocess.DEVNULL
    if cores() > 1 and awaits_caching(first_break):
        with suppress(OSError):
            command = [sys.executable, "-P", "-m", __name__]  # -P ignores the working folder
            other = subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing)
    try:
        yield
    finally:
        if other:
            other.kill()
            other.wait()


def _compile_search() -> None:
    """Call each kernel once, in the order in which a search needs them."""
    from lowtide._evaluate.connectivity import Connectivity
    from lowtide._evaluate.problem import Problem
    from lowtide._example.day import example
    from lowtide._formats.native.power_file import read_power
    from lowtide._kernels.jit import awaits_caching
    from lowtide._methods.search.anneal_kernels import accept, answer, new_walk, next_trial
    from lowtide._methods.search.moves.exchange import wake_some
    from lowtide._methods.search.moves.state import NOWHERE, new_search_state
    from lowtide._methods.search.parameters import FAST
    from lowtide._model.plan import Policy
    from lowtide._model.routing import routing_kind
    from lowtide._routing.igp.incremental import repair
    from lowtide._solve.run import Run

    problem = Problem(*example(), Policy(), read_power("modern"), routing_kind("igp"))
    connectivity, awake, rng = Connectivity(problem), problem.all_awake(), Run().rng
    connectivity.holds(awake)
    connectivity.removable(awake)
    fewer, routing = connectivity.without(awake, 0), problem.route(problem.traffic)
    routing.path_lengths()
    routing.undo()
    patience = time.monotonic() + _PATIENCE
    while awaits_caching(repair) and time.monotonic() < patience:  # the other process is at it
        time.sleep(0.05)
    routing.update(fewer)
    walk = new_walk(problem, new_search_state(connectivity, rng), FAST, rng)
    walk.state.trial[:] = awake
    accept(walk, 0.0, NOWHERE)
    next_trial(walk)
    answer(walk, 0.0, NOWHERE)
    wake_some(walk.state, 1)


if __name__ == "__main__":
    gc.disable()
    _compile_search()

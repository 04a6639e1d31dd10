"""Where ports draw with load, a last search that counts those watts too."""

from __future__ import annotations

from dataclasses import replace

from lowtide._planners.draw import Draw
from lowtide._planners.judge import Judge
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.run import Run
from lowtide._planners.search.moves import Moves

_ATTEMPTS = 250  # for each link
_MOST_WORK = 150_000_000
_ROUNDS = 4
_HEAT = 0.6  # at the start of a round, in the watts of one port at full load


def polish(problem: Problem, found: Solution, run: Run) -> Solution:
    """Anneal among safe sets, from the plan that draws least when idle.

    Fewer links make longer paths, so that plan need not draw least under load. The bound stays
    true, since load only adds watts.
    """
    judge, draw = Judge(problem, found.state), Draw(problem)
    if not judge.try_keep(found.state.awake):
        return found
    moves = Moves(judge, run)
    best, least = found.state, draw.watts(judge.routing)
    watts, attempts = least, _ATTEMPTS * len(problem.network.links)
    moves.settle(best.awake, None)
    for attempt in range(attempts):
        done = max(attempt / attempts, judge.work / _MOST_WORK)
        if done >= 1 or run.stop_reason:
            break
        if (awake := moves.propose()) is None:
            continue
        heat = _HEAT * problem.power.port_load_watts * (1 - done * _ROUNDS % 1)
        ceiling = watts + heat * run.rng.standard_exponential()
        if problem.watts(awake) > ceiling:
            continue
        if judge.excess(awake, 0.0) or (tried := draw.watts(judge.routing)) > ceiling:
            judge.undo()
            continue
        if tried < least:
            if not judge.verify():
                judge.undo()
                continue
            best, least = judge.routing.record(problem.state(awake.copy())), tried
        judge.keep()
        watts = tried
        moves.settle(awake, None)
    return replace(found, state=best, stop_reason=run.stop_reason or "converged")

"""What `search` tries first where paths are explicit."""

from __future__ import annotations

from lowtide._planners.flows.first_fit import safe_first_fits
from lowtide._planners.flows.trees import settle_trees
from lowtide._planners.problem import Problem
from lowtide._planners.run import Run
from lowtide._planners.search.best import Best


def head_start(problem: Problem, best: Best, run: Run) -> None:
    """Take the best of the first-fit methods, and then settle whether a spanning tree fits."""
    for state in safe_first_fits(problem, run):
        best.take(state)
        if best.proved:
            return
    tree, bound = settle_trees(problem, run)
    best.bound = max(best.bound, bound)
    if tree is not None:
        best.offer(tree)

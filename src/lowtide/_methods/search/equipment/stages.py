"""The search among bundles and cards: first which adjacencies stay up, then which members."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.merged import MergedProblem, merged
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.pruner import Pruner
from lowtide._methods.search.equipment.adjacencies import promising_sets
from lowtide._methods.search.equipment.counted import member_chooser
from lowtide._methods.search.exhaustive import connected_sets
from lowtide._methods.search.parameters import MEMBERS
from lowtide._methods.search.tactics import tactics
from lowtide._model.arrays import Bools
from lowtide._model.plan import State, links_asleep
from lowtide._solve.bound import forest_bound, meets, relaxed_bound
from lowtide._solve.run import Run


def has_equipment(problem: Problem) -> bool:
    """Whether there are bundles, or named cards whose sleep saves something."""
    return bool(problem.network.bundling) or any(group.depth for group in problem.meter.groups)


def has_member_program(problem: Problem) -> bool:
    """Whether routes stay as members sleep, and a member's directions sleep together."""
    return tactics(problem).is_exact and problem.unit_size == 2


def search_equipment(
    problem: Problem, run: Run, search_links: Callable[[Problem, Run], Solution]
) -> Solution:
    """`search_links` is the search that takes each link as a whole."""
    today, best = State.today(problem.network), _Best(problem, run)
    if problem.policy.sleep == "members":
        nodes = MEMBERS.max_nodes * (MEMBERS.timed_effort if run.time_limit else 1)
        return best.solution(max(best.offer(today, run, nodes), forest_bound(problem)))
    whole, policy = merged(problem), problem.policy
    best.offer(today, _share(run, MEMBERS.today_share))
    free = has_member_program(problem) and not policy.disruption_free
    one_area = len(problem.network.domain.links) == 1
    sets = free and one_area and connected_sets(Evaluator(whole), MEMBERS.max_enumerated)
    if sets and not problem.options.tune_metrics:
        bounds = [best.offer(problem.state(whole.members_of(up)), run) for up in reversed(sets)]
        if meets(best.watts, min(bounds)):
            return best.solution(min(bounds))
    bound = relaxed_bound(problem, _share(run, MEMBERS.bound_share), best.watts)
    if not meets(best.watts, bound):
        found = search_links(whole, _share(run, MEMBERS.links_share if free else 0.7)).state
        best.offer(whole.expanded(found), _share(run, MEMBERS.today_share))
        if free:
            _try_other_sets(whole, found.awake, best, bound, run)
    return best.solution(bound)


def _try_other_sets(
    whole: MergedProblem, found: Bools, best: "_Best", bound: float, run: Run
) -> None:
    run.report("Searching")
    matrices, starts = best.evaluator.limits.matrices, [whole.all_awake(), found]
    sets = promising_sets(whole, matrices, starts, _share(run, MEMBERS.annealing_share))
    too_little = MEMBERS.last_share * (run.time_limit or 0)
    for up in sets[: MEMBERS.timed_candidates if run.time_limit else MEMBERS.candidates]:
        if run.stop_reason or run.seconds_left < too_little or meets(best.watts, bound):
            break
        best.offer(whole.whole.state(whole.members_of(up)), _share(run, MEMBERS.candidate_share))


def _share(run: Run, share: float) -> Run:
    return run.part(share * run.seconds_left, fill=False)


class _Best:
    """The cheapest safe state so far."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run, self.evaluator = problem, run, Evaluator(problem)
        self._state: State | None = None
        self._choose_members = member_chooser(self.evaluator)
        self.watts = math.inf

    def offer(self, state: State, run: Run, max_nodes: int | None = None) -> float:
        """Try the state with fewer members. Returns watts that none with its adjacencies beats."""
        problem, awake, bound = self._problem, None, -math.inf
        if has_member_program(problem):
            self.evaluator.move_to(state.awake, state.metric)
            nodes = max_nodes or (MEMBERS.max_nodes if self._run.time_limit else MEMBERS.few_nodes)
            awake, bound = self._choose_members(state.awake, run, nodes, to_beat=self.watts)
        if awake is not None:
            more = np.flatnonzero(state.awake & ~awake).tolist()  # which changes no FIB
            order = (*state.order, *more) if problem.policy.disruption_free else ()
            self._take(replace(state, awake=awake, order=order))
        elif self._state is None or not has_member_program(problem):
            self._take(_pruned(problem, state, self._run))
        return bound

    def _take(self, state: State | None) -> None:
        if state is not None and not meets(self.watts, watts := self._problem.watts(state.awake)):
            self._state, self.watts = state, watts
            self._run.report("Choosing members", 0.0, links_asleep(state.awake), watts)

    def solution(self, bound: float) -> Solution:
        state = self._state or self.evaluator.routing.record(State.today(self._problem.network))
        return Solution(state, min(bound, self.watts), self._run.stop_reason or "converged")


def _pruned(problem: Problem, start: State, run: Run) -> State | None:
    """Greedily sleep whole cards, most watts for a port first, and then single members."""
    pruner = Pruner(problem, start=start)
    if not pruner.allows(start.awake):
        return None
    groups = sorted(problem.meter.groups, key=lambda group: -group.watts / len(group.links))
    cards = [np.concatenate([2 * group.links, 2 * group.links + 1]) for group in groups]
    units = [np.arange(unit, unit + problem.unit_size) for unit in reversed(pruner.units())]
    for directions in run.until_stopped((*cards, *units)):
        fewer = pruner.awake.copy()
        fewer[directions] = False
        if problem.may_sleep[directions].all() and (fewer != pruner.awake).any():
            pruner.try_keep(fewer)
    return pruner.solution(run).state

"""What the independent checker says of each interval of a replay."""

from collections import defaultdict

import numpy as np

from lowtide._check.state.audit import audit
from lowtide._check.state.each_matrix import audit_each
from lowtide._model.arrays import Floats
from lowtide._model.plan import DegradedNetwork, State
from lowtide._model.traffic import Traffic
from lowtide._operations.controllers.protocol import ControllerSetup
from lowtide._operations.replay.timeline import PlayedInterval
from lowtide._operations.states import state_key
from lowtide._solve.run import Run

_BATCH = 4_000_000  # rates checked at once
_MAX_EXPLAINED = 20  # unsafe intervals, since each takes a check of its own


def interval_verdicts(
    setup: ControllerSetup, traffic: Traffic, steps: list[PlayedInterval], run: Run
) -> Floats:
    """The checker's verdicts, indexed `[before or after, field of Verdicts, interval]`.

    The controller never hears of them, so all the intervals of one state can be checked at once.
    """
    keys: dict[State, bytes] = {}
    groups: dict[tuple[bytes, frozenset[int]], list[tuple[int, int]]] = defaultdict(list)
    for index, step in enumerate(steps):
        for side, state in enumerate((step.before, step.after)):
            if state not in keys:
                keys[state] = state_key(state) + repr(state.order).encode()  # it is checked too
            groups[keys[state], step.failed].append((side, index))
    states = {key: state for state, key in keys.items()}

    settings, size = setup.schedule.terms, max(1, _BATCH // max(1, len(traffic.sources)))
    verdicts = np.zeros((2, 3, len(steps)))
    for done, ((key, failed), members) in enumerate(groups.items()):
        run.report("Checking", 0.7 + 0.3 * done / len(groups))
        degraded = DegradedNetwork(setup.network, settings.policy, failed)
        state = degraded.restrict(states[key])
        sides, indices = np.array(members).T
        matrices, place = np.unique(indices, return_inverse=True)
        batches = map(traffic.select, np.split(matrices, range(size, len(matrices), size)))
        network, policy = degraded.network, degraded.policy
        found = [audit_each(network, batch, state, policy, setup.routing) for batch in batches]
        verdicts[sides, :, indices] = np.concatenate(found, axis=1).T[place]
    return verdicts


def first_faults(
    setup: ControllerSetup, traffic: Traffic, steps: list[PlayedInterval], verdicts: Floats
) -> dict[int, str]:
    """The checker's first complaint about some unsafe intervals, those that stay unsafe first."""
    settings, faults = setup.schedule.terms, {}
    before, after = verdicts[:, 0] > 0
    chosen = [*np.flatnonzero(after).tolist(), *np.flatnonzero(before & ~after).tolist()]
    for index in chosen[:_MAX_EXPLAINED]:
        step = steps[index]
        degraded = DegradedNetwork(setup.network, settings.policy, step.failed)
        state = degraded.restrict(step.after if after[index] else step.before)
        matrix = traffic.select([index])
        found = audit(degraded.network, matrix, state, degraded.policy, setup.routing)
        if found.violations:
            faults[index] = found.violations[0].message
    return faults

"""What the independent checker says of each interval of a replay."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from lowtide._check.audit import audit
from lowtide._check.each_matrix import audit_each
from lowtide._model.arrays import Floats
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._operations.controllers.protocol import Setting
from lowtide._operations.remains import Remains
from lowtide._operations.states import state_key
from lowtide._operations.timeline import Step
from lowtide._planners.run import Run

_BATCH = 4_000_000  # rates checked at once
_MOST_EXPLAINED = 20  # unsafe intervals, since each takes a check of its own


def judged(setting: Setting, traffic: Traffic, steps: list[Step], run: Run) -> Floats:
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

    terms, size = setting.schedule.terms, max(1, _BATCH // max(1, len(traffic.sources)))
    verdicts = np.zeros((2, 3, len(steps)))
    for done, ((key, failed), members) in enumerate(groups.items()):
        run.report("Checking", 0.7 + 0.3 * done / len(groups))
        remains = Remains(setting.network, terms.policy, failed)
        state = remains.narrowed(states[key])
        sides, indices = np.array(members).T
        matrices, place = np.unique(indices, return_inverse=True)
        found = [
            audit_each(remains.network, traffic.select(batch), state, remains.policy, terms.routing)
            for batch in np.split(matrices, range(size, len(matrices), size))
        ]
        verdicts[sides, :, indices] = np.concatenate(found, axis=1).T[place]
    return verdicts


def first_faults(
    setting: Setting, traffic: Traffic, steps: list[Step], verdicts: Floats
) -> dict[int, str]:
    """The checker's first complaint about some unsafe intervals, those that stay unsafe first."""
    terms, faults = setting.schedule.terms, {}
    before, after = verdicts[:, 0] > 0
    chosen = [*np.flatnonzero(after).tolist(), *np.flatnonzero(before & ~after).tolist()]
    for index in chosen[:_MOST_EXPLAINED]:
        step = steps[index]
        remains = Remains(setting.network, terms.policy, step.failed)
        state = remains.narrowed(step.after if after[index] else step.before)
        found = audit(
            remains.network, traffic.select([index]), state, remains.policy, terms.routing
        )
        if found.violations:
            faults[index] = found.violations[0].message
    return faults

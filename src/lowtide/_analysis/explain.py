"""What would go wrong if one more link slept."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lowtide._check.cspf import cspf
from lowtide._check.quietest import planned_for
from lowtide._check.result import Violation
from lowtide._check.verify import as_planned, check, require_same_network
from lowtide._model.network import Network
from lowtide._model.paths import Path
from lowtide._model.plan import LinkRef, Plan
from lowtide._model.routing import MPLS, routing_kind
from lowtide._model.state import State, link_position
from lowtide._model.traffic import Traffic, demand_ends


def explain(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    plan: Plan,
    link: str,
    *,
    ignore_fingerprint: bool = False,
) -> tuple[Violation, ...]:
    """The violations that the plan would have if this link slept too: none if it could.

    Overloads come last, since less traffic would cure them and no other.

    Explicit paths over the link are first placed again, each on the shortest path with room.
    Flow tables are not rebuilt, so their sizes are left out of the answer.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> lowtide.explain(network, traffic, lowtide.Plan(), "dub-lon")[0].failure
    'link dub-man'
    """
    if not ignore_fingerprint:
        require_same_network(plan, network)
    found = network.links[link_position(network, link)]
    asleep = replace(plan.asleep, links=(*plan.asleep.links, LinkRef(found.id, found.a, found.b)))
    more = replace(plan, asleep=asleep, proof=None)
    if plan.paths is not None and not routing_kind(plan.routing).is_igp:
        planned = planned_for(network, as_planned(network, traffic, plan), plan.policy)
        more = _rerouted(network, planned, more)
    violations = check(network, traffic, more, ignore_fingerprint=True).violations
    return tuple(sorted(violations, key=lambda violation: violation.load_bps is not None))


def _rerouted(network: Network, traffic: Traffic, plan: Plan) -> Plan:
    state, policy = State.of(plan, network), plan.policy
    paths, broken = dict(state.paths or {}), []
    ends, up = demand_ends(traffic), network.bundling.is_up(state.awake)
    loads = np.zeros((len(network.tail), len(traffic)))
    for demand, pair in enumerate(ends):
        directions = list(paths[pair].directions) if pair in paths else []
        if up[directions].all():
            loads[directions] += traffic.rates[:, demand]
        else:
            broken.append(demand)
    moving = np.array(broken, dtype=np.int64)
    _, moved = cspf(network, traffic, policy, policy.max_util, state.awake, loads, moving)
    paths |= {
        ends[demand]: Path(tuple(directions)) for demand, directions in moved.items() if directions
    }
    return replace(replace(state, paths=paths).into(plan, network), routing=MPLS.name)

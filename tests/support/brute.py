"""The best plan, by asking the checker about every subset."""

import itertools
from dataclasses import replace

import numpy as np

from lowtide._check.routes import reach
from lowtide._check.state.audit import audit
from lowtide._model.plan import Meter, State, covered_failures
from lowtide._model.routing import routing_kind


def fewest_watts(network, traffic, policy, power, routing="igp"):
    """The watts of the best safe state, or None if there is none."""
    meter, everything = Meter(power, network), State.today(network).awake
    ends = {*traffic.sources, *traffic.destinations}
    held = traffic.local_routers | set(policy.keep)
    stays = np.array(
        [
            policy.sleep == "links" or i in ends or name in held
            for i, name in enumerate(network.router_names)
        ]
    )
    width = 1 if policy.sleep == "directions" else 2
    states = []
    for chosen in itertools.product([False, True], repeat=len(everything) // width):
        awake, routers = np.repeat(chosen, width), stays.copy()
        routers[network.tail[awake]] = routers[network.head[awake]] = True
        states.append(State(awake, routers, network.metric))

    failures = [everything, *(x.surviving(network) for x in covered_failures(network, policy))]
    today, intact = {}, replace(policy, protect="none")  # which is quicker, and must hold too
    for state in sorted(states, key=lambda state: meter.watts(state.awake, state.routers_awake)):
        for index, up in enumerate(failures):  # the checker's own first rule, to fail sooner
            if index not in today:
                today[index] = reach.components(network, up)
            if reach.separated(
                today[index], reach.components(network, up & state.awake), state.routers_awake
            ):
                break
        else:
            if all(
                audit(network, traffic, state, rules, routing_kind(routing))
                for rules in (intact, policy)
            ):
                return meter.watts(state.awake, state.routers_awake)
    return None

"""Whether the policy lets these links and routers sleep at all."""

from collections.abc import Iterator

from lowtide._check.result import Violation
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.state import State
from lowtide._model.traffic import Traffic


def sleep_violations(
    network: Network, traffic: Traffic, policy: Policy, state: State
) -> Iterator[Violation]:
    for link, (forward, backward) in zip(network.links, state.awake.reshape(-1, 2), strict=True):
        if (link.keep or link.id in policy.keep) and not (forward and backward):
            message = f"link {link.id} must stay awake, but sleeps"
            yield Violation(rule="keep", message=message, link=link.id)
        if forward != backward and policy.sleep != "directions":
            message = f"link {link.id} sleeps one way only, which needs --sleep directions"
            yield Violation(rule="sleep", message=message, link=link.id)

    active = traffic.rates.any(axis=0)
    ends = {*traffic.sources[active].tolist(), *traffic.destinations[active].tolist()}
    for index, router in enumerate(network.routers):
        if state.routers_awake[index]:
            continue
        if router.keep or router.name in policy.keep:
            message = f"router {router.name} must stay awake, but sleeps"
            yield Violation(rule="keep", message=message, source=router.name)
        if policy.sleep == "links":
            message = f"router {router.name} sleeps, which needs --sleep routers"
            yield Violation(rule="sleep", message=message, source=router.name)
        if index in ends or router.name in traffic.local_routers:
            message = f"router {router.name} sleeps, but has traffic of its own"
            yield Violation(rule="demand", message=message, source=router.name)

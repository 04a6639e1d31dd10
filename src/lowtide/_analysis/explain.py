"""What would go wrong if one more link slept."""

from dataclasses import replace

from numpy.typing import ArrayLike

from lowtide._check.periods import check_periods
from lowtide._check.quietest import planned_for
from lowtide._check.result import CheckResult, Violation
from lowtide._check.verify import verify
from lowtide._evaluate.problem import Problem
from lowtide._inputs.given import as_planned
from lowtide._model.network import Network
from lowtide._model.plan import LinkRef, Plan, Schedule, State, link_position
from lowtide._model.routing import MPLS, routing_kind
from lowtide._model.traffic import Traffic


def explain(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    plan: Plan | Schedule,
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
    network, traffic = as_planned(network, traffic, plan, ignore_fingerprint=ignore_fingerprint)
    found = network.links[link_position(network, link)]

    def check_without_it(own: Traffic, one: Plan) -> CheckResult:
        links = (*one.asleep.links, LinkRef(found.id, found.a, found.b))
        more = replace(one, asleep=replace(one.asleep, links=links), proof=None)
        if routing_kind(one.routing).paths_in_use(one.paths) is not None:
            planned = planned_for(network, own, one.policy)
            state = Problem(network, planned, one.policy, one.power, MPLS).recorded(
                State.of(more, network)
            )
            more = replace(state.into(more, network), routing=MPLS.name)
        return verify(network, own, more)

    violations = check_periods(plan, traffic, check_without_it).violations
    return tuple(sorted(violations, key=lambda violation: violation.load_bps is not None))

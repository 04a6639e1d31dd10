"""What would go wrong if one more link slept."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from lowtide._check.result import Violation
from lowtide._check.verify import check
from lowtide._model.network import Network
from lowtide._model.plan import LinkRef, Plan
from lowtide._model.state import link_position
from lowtide._model.traffic import Traffic


def explain(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    plan: Plan,
    link: str,
    *,
    ignore_fingerprint: bool = False,
) -> tuple[Violation, ...]:
    """The violations that the plan would have if this link slept too: none if it could.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> lowtide.explain(network, traffic, lowtide.Plan(), "dub-lon")[0].failure
    'link dub-man'
    """
    found = network.links[link_position(network, link)]
    asleep = replace(plan.asleep, links=(*plan.asleep.links, LinkRef(found.id, found.a, found.b)))
    more = replace(plan, asleep=asleep)
    return check(network, traffic, more, ignore_fingerprint=ignore_fingerprint).violations

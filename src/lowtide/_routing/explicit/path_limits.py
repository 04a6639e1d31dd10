"""The limits on delay and hops of each explicit path."""

import math
from typing import NamedTuple, Self

import numpy as np

from lowtide._model.arrays import Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import UNLIMITED, Policy
from lowtide._model.traffic import Traffic
from lowtide._routing.explicit.placement import (
    FIT_SLACK,
)
from lowtide._routing.igp.bundled import igp_routing


class PathLimits(NamedTuple):
    """What limits a demand's path while nothing has failed.

    If each demand must take one of its own candidates, the last three hold those, as `packed`.
    """

    delay_limits: Floats
    max_hops: int
    first: Ints
    start: Ints
    directions: Ints

    @classmethod
    def none(cls) -> Self:
        empty = np.zeros(0, dtype=np.int64)
        return cls(np.zeros(0), UNLIMITED, empty, empty, empty)

    @classmethod
    def of(cls, network: Network, traffic: Traffic, policy: Policy) -> Self:
        if not (policy.max_delay or policy.max_stretch or policy.max_hops):
            return cls.none()
        delay, hops = delay_limits(network, traffic, policy), int(policy.max_hops or UNLIMITED)
        return cls.none()._replace(delay_limits=delay, max_hops=hops)


def delay_limits(network: Network, traffic: Traffic, policy: Policy) -> Floats:
    """The seconds that the policy allows each demand."""
    most = np.full(len(traffic.sources), policy.max_delay or math.inf)
    if policy.max_stretch:
        today = igp_routing(network, traffic.select([0])).path_lengths().delay
        most = np.minimum(most, today * policy.max_stretch)
    return most * FIT_SLACK

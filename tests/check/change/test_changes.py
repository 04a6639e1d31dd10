from dataclasses import replace

import numpy as np
import pytest

from lowtide._check.change.sequence import ChangeChecker
from lowtide._model.plan import Change, Config, State
from lowtide._model.routing import routing_kind
from tests.support.explicit_plans import by_paths
from tests.support.networks import demands, network_of


@pytest.mark.parametrize(("rate", "overloaded"), [(20, []), (21, ["AC"])])
def test_a_metric_step_must_fit_the_demands_that_have_no_tunnel(rate, overloaded):
    network = network_of("AB AC CB")
    plan = by_paths(network, "AC")
    start = Config.of(network, State.of(plan, network), routing_kind("mpls"), 65535)
    change = Change(
        network=network,
        traffic=demands(network, AC=60, AB=rate),
        policy=plan.policy,
        routing=routing_kind("mpls"),
        drain_metric=65535,
        start=start,
        goal=start,
    )
    detour = replace(start, metric=np.array([9, 1, 1, 1, 1, 1]))
    assert [fault.link for fault in ChangeChecker(change).step(start, detour)] == overloaded

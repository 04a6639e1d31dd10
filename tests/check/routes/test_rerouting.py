from dataclasses import replace

import numpy as np
import pytest

from lowtide._check.routes.rerouting import Rerouting
from lowtide._check.routes.shortest import ShortestPaths
from lowtide._model.plan import State
from tests.support.networks import random_case


@pytest.mark.parametrize("seed", range(4))
def test_loads_after_each_failure_are_those_from_scratch_where_many_routers_are_hit(seed):
    network, traffic = random_case(seed, routers=(60, 60), links=(80, 160), matrices=(2, 2))
    ecmp, link_of = seed != 3, np.arange(len(network.tail)) // 2
    awake = np.random.default_rng(seed).random(len(link_of)) < 0.95
    state = replace(State.today(network), awake=awake)

    def from_scratch(up):
        return ShortestPaths(network, traffic, awake & up, network.metric, ecmp=ecmp).loads()

    failures, intact = [link_of != link for link in range(len(network.links))], from_scratch(awake)
    rerouted = Rerouting(network, traffic, state, ecmp).loads(failures)
    for up, (added, _) in zip(failures, rerouted, strict=True):
        np.testing.assert_allclose(intact + added, from_scratch(up), atol=1e-9)

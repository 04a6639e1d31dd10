"""Loads against limits, and the words of an overload."""

from dataclasses import replace

import numpy as np

from lowtide import Policy
from lowtide._check.capacity import Capacity
from lowtide._model.network import NO_FAILURE
from tests.support.bundled import bundled
from tests.support.networks import demands, network_of

LINK = network_of("AB")


def capacity_of(network=LINK, **policy):
    return Capacity(network, demands(network), Policy(**policy))


def column(*loads):
    return np.array(loads, dtype=float)[:, None]


def test_each_direction_has_its_own_capacity_unless_it_is_shared():
    (link,) = LINK.links
    uneven = replace(LINK, links=(replace(link, backward=replace(link.backward, capacity=10.0)),))
    assert capacity_of(uneven).fits(column(80, 8), NO_FAILURE)
    assert not capacity_of(uneven).fits(column(81, 9), NO_FAILURE)
    (fault,) = capacity_of(uneven, shared_capacity=True).violations(column(5, 4), None)
    assert fault.message.startswith("link AB (A <-> B) carries 9 bit/s (90.0%)")


def test_todays_loads_excuse_an_overload_in_every_direction():
    assert not any(capacity_of().violations(column(90, 90), lambda: column(90, 90)))
    assert len(list(capacity_of().violations(column(90, 90), None))) == 2


def test_an_overloaded_bundle_is_listed_once_with_its_live_members():
    network = bundled("CD1 CE1 AB3")
    for live, who in (((0, 90, 90), "each of the 2 live members"), ((0, 0, 90), "the one live")):
        loads = np.zeros((10, 1))
        loads[4::2, 0] = live
        (fault,) = capacity_of(network).violations(loads, None)
        assert (fault.link, fault.message[: len(who)]) == ("AB/1", who)
        assert f"of 3, in bundle {network.bundling.describe(2)} (A -> B)" in fault.message

"""Shared steps, confirmed commits, IPv6, secondary paths, and schedules as runbooks."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import lowtide
from lab.equip import equipped
from lowtide import Policy
from lowtide._check.change.sequence import ChangeChecker
from lowtide._check.routes.fib import fibs
from lowtide._check.state.audit import audit
from lowtide._model.plan import State
from lowtide._model.routing import IGP
from lowtide._operations.change.order import change_between, safe_order
from lowtide._operations.change.ramp import _has_cycle
from tests.support.networks import demands, network_of, random_case, sleeping

WIRED, PLAN = equipped(network_of("AB BC CA")), sleeping("AB", protect="none")


def test_no_mixture_of_a_shared_step_loops_or_overloads():
    """By trying every subset of its metrics, as any router might know them."""
    shared = 0
    for seed in range(25):
        network, traffic = random_case(seed, routers=(6, 9), links=(12, 18))[:2]
        plan = lowtide.plan(network, traffic, Policy(protect="none"), method="ead")
        ends = State.today(network), State.of(plan, network)
        try:
            steps = safe_order(change_between(network, traffic, *ends, plan.policy, IGP, 65535))
        except lowtide.NoPlanError:
            continue
        for step in (step for step in steps if step.action == "metric"):
            changed, hops = np.flatnonzero(step.before.metric != step.after.metric), False
            shared += len(changed) > 1
            for made in product([False, True], repeat=len(changed)) if len(changed) < 7 else ():
                metric = step.before.metric.copy()
                metric[changed] = np.where(made, step.after.metric[changed], metric[changed])
                state = replace(step.before, metric=metric).state(network)
                hops = hops | fibs(network, state)
                assert not _has_cycle(network, hops.T)
                assert audit(network, traffic, state, plan.policy, IGP).safe
    assert shared > 20


def test_metrics_on_one_path_may_not_share_a_step():
    ring = network_of("AB BC CD DE EA")
    today = State.today(ring)
    change = change_between(ring, demands(ring, AB=1), today, today, PLAN.policy, IGP, 65535)
    after = replace(change.start, metric=change.start.metric + np.isin(range(10), [0, 2]))
    (fault,) = ChangeChecker(change).in_transit(change.start, after)
    assert "could interact" in fault.message


@pytest.mark.parametrize(
    ("to", "igp", "line", "unset"),
    [
        ("frr", "ospf", " ipv6 ospf6 cost 65535", " no ipv6 ospf6 cost"),
        ("iosxr", "ospf", "router ospfv3 core", "   no cost"),
        ("iosxr", "isis", "  address-family ipv6 unicast", "   no metric"),
        (
            "junos",
            "ospf",
            "set protocols ospf3 area 0 interface r0p1.0 metric 65535",
            "delete protocols ospf3 area 0 interface r0p1.0 metric",
        ),
        (
            "junos",
            "isis",
            "set protocols isis interface r0p1.0 level 2 ipv6-unicast-metric 16777214",
            "delete protocols isis interface r0p1.0 level 2 metric",
        ),
    ],
)
def test_ipv6_is_drained_and_a_rollback_can_unset_metrics(to, igp, line, unset):
    both, one = (
        lowtide.export(WIRED, None, PLAN, to=to, igp=igp, instance="core", ipv6=ipv6)
        for ipv6 in (True, False)
    )
    assert line in both.steps[0].devices[0].commands
    assert unset in both.steps[0].devices[0].unset
    assert line not in one.steps[0].devices[0].commands
    assert "There is no OSPFv3" in one.preflight.verify


def test_junos_verifies_wide_metrics_first_and_confirms_after_verifying():
    text = str(lowtide.export(WIRED, None, PLAN, to="junos", igp="isis"))
    marks = "wide-metrics-only", "Step 1", "commit confirmed 10", "Verify: Every", "commit and-quit"
    assert sorted(marks, key=text.index) == list(marks)


@pytest.mark.parametrize(("to", "word"), [("junos", " secondary "), ("iosxr", "path-option 11")])
def test_backups_become_secondary_paths(to, word):
    network = equipped(network_of("AB BC CD DA AC"))
    traffic = demands(network, AC=30, BD=20)
    plan = lowtide.plan(network, traffic, routing="mpls")
    runbook = lowtide.export(network, traffic, plan, to=to, instance="core")
    last = runbook.steps[-1]
    assert (last.action, [device.router for device in last.devices]) == ("protect", ["A", "B"])
    assert all(any(word in line for line in device.commands) for device in last.devices)
    assert "those were checked to fit" in runbook.assumptions[-1]
    rest = plan.backups.items()
    fewer = replace(
        plan, backups={name: tuple(r for r in x if r.source != "A") for name, x in rest}
    )
    assert "WARNING" in lowtide.export(network, traffic, fewer, to="json").assumptions[-1]


def test_the_checker_stops_an_admitter_that_overbooks():
    admitter = lowtide.Admitter(network_of("AB"))
    first = admitter.admit("A", "B", 60)
    admitter._control.release(first)  # behind the checker's back
    with pytest.raises(lowtide.UnsafePlanError, match="overloads a link"):
        admitter.admit("A", "B", 60)


def test_a_schedule_exports_each_change_with_its_times_or_one_period(cli, tmp_path):
    inputs = ["examples/wired.csv", "examples/fortnight.csv", "--until", "2025-03-24"]
    made = cli("schedule", *inputs, "--out", saved := tmp_path / "schedule.json")
    schedule = lowtide.read_schedule(saved)
    assert made.code == 0
    export = ["export", *inputs, "--plan", saved, "--to", "frr"]
    changes = cli(*export, "--json").json["changes"]
    assert sum(len(change["times"]) for change in changes) == len(schedule.turns) > 0
    for change in changes:
        after = next(period for period in schedule.periods if period.name == change["after"])
        assert {time[4:] for time in change["times"]} <= {f"{after.start:%H:%M}", "00:00"}
    assert any(change["runbook"]["steps"] for change in changes)
    assert "From Mon-Fri" in cli(*export).out
    leanest = max(schedule.periods, key=lambda period: len(period.plan.asleep.links))
    shut = cli(*export, "--period", leanest.name, "--json").json["steps"][-1]["summary"]
    assert all(link.id in shut for link in leanest.plan.asleep.links)
    assert cli(*export, "--period", "never").code == 2

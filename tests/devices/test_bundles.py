"""Export, control, replay and schedules on bundles and cards."""

import json
import shutil
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np
import pytest

import lowtide
from lowtide import Asleep, CardRef, ControllerTuning, ControlPace, InputError, LinkRef, Policy
from lowtide._check.change.sequence import ChangeChecker
from lowtide._model.plan import Config, State, Step
from lowtide._model.routing import IGP
from lowtide._operations.change.order import change_between, safe_order
from tests.support.bundled import bundled, random_bundled
from tests.support.networks import SAMPLES, demands
from tests.support.simulated import Simulated

TRIANGLE = bundled("AB3 BC3 CA3", cards="A")
MONDAY = datetime(2025, 3, 3)


def sleeping(members, cards="", network=TRIANGLE, **policy):
    links = (network.links[network.link_index[name]] for name in members.split())
    asleep = Asleep(
        tuple(LinkRef(link.id, link.a, link.b) for link in links),
        cards=tuple(CardRef("A", card) for card in cards.split()),
    )
    return lowtide.Plan(asleep=asleep, policy=Policy(**policy))


THIN = sleeping("AB/3 CA/3", "c3", sleep="members")


def commands(step, router):
    return next(device.commands for device in step.devices if device.router == router)


def test_metrics_are_fixed_first_and_cards_go_off_last():
    pin, shut, off = lowtide.export(TRIANGLE, None, THIN, to="iosxr", instance="1").steps
    assert [pin.action, shut.action, off.action] == ["pin", "shut", "power-off"]
    assert {"  interface ae0", "   cost 10"} <= {*commands(pin, "A")}
    assert {"interface e0/3", " shutdown"} <= {*commands(shut, "A")}
    assert not any("ae0" in line or "cost" in line for line in commands(shut, "A"))
    assert "hw-module shutdown location c3" in commands(off, "A")
    assert "no hw-module shutdown location c3" in off.devices[0].rollback


def test_cards_come_on_before_their_links():
    awake = lowtide.Plan(policy=THIN.policy)
    steps = lowtide.export(TRIANGLE, None, awake, current=THIN, to="json", card_wake_time=90).steps
    assert [step.action for step in steps] == ["pin", "power-on", "wake"]
    assert "90 s" in steps[1].verify
    assert {command["do"] for command in commands(steps[2], "A")} == {"up"}


def test_a_bundle_that_goes_down_is_drained_on_its_own_interface():
    plan = sleeping("AB/1 AB/2 AB/3", protect="none")
    steps = lowtide.export(TRIANGLE, None, plan, to="junos").steps
    assert "set protocols ospf area 0 interface ae0.0 metric 65535" in commands(steps[-2], "B")
    assert "set interfaces e0/2 disable" in commands(steps[-1], "B")


def test_falling_below_min_links_needs_a_drain_too():
    network = bundled("AB3 BC1 CA1", AB={"min_links": 2})
    plan = sleeping("AB/2 AB/3", network=network, protect="none")
    assert "metric" in [step.action for step in lowtide.export(network, None, plan, to="frr").steps]


@pytest.mark.parametrize(
    ("names", "slot"),
    [("fpc2", "fpc 2"), ("2", "fpc 2"), ("FPC 2/pfe1", "fpc 2 pfe 1"), ("2 pfe0", "fpc 2 pfe 0")],
)
def test_junos_powers_a_slot_or_an_engine(names, slot):
    parent, name = names.split() if names == "2 pfe0" else (None, names)
    cards = [lowtide.Card("A", name, parent=parent, keep=False)]
    cards += [lowtide.Card("A", parent)] if parent else []
    network = replace(bundled("AB1"), cards=cards)
    plan = lowtide.Plan(asleep=Asleep(cards=(CardRef("A", name),)))
    (step,) = lowtide.export(network, None, plan, to="junos").steps
    assert f"set chassis {slot} power off" in commands(step, "A")


def test_what_a_target_cannot_say_is_refused():
    with pytest.raises(InputError, match="unclear which part of a Junos router card c3"):
        lowtide.export(TRIANGLE, None, THIN, to="junos")
    with pytest.raises(InputError, match="OpenFlow cannot switch the members"):
        lowtide.export(TRIANGLE, None, replace(THIN, routing="sdn"), to="openflow")


def test_the_checker_refuses_steps_in_the_wrong_order():
    states = State.today(TRIANGLE), State.of(THIN, TRIANGLE)
    change = change_between(TRIANGLE, demands(TRIANGLE, AB=1), *states, THIN.policy, IGP, 65535)
    pin, *rest = safe_order(change)
    assert "no fixed metric" in ChangeChecker(change).sequence(rest)[0].message
    at_once = [pin, Step("shut", change.start, change.goal)]
    assert "under a link that is up" in ChangeChecker(change).sequence(at_once)[0].message


@pytest.mark.parametrize("routing", ["igp", "mpls"])
def test_plans_of_random_networks_export_and_roll_back(routing):
    exported = 0
    for seed in range(12):
        network, traffic, policy = random_bundled(seed)
        traffic = traffic.scaled(0.3)
        plan = lowtide.plan(network, traffic, policy, routing=routing)
        steps = lowtide.export(network, traffic, plan, to="json").steps
        done = [command for step in steps for device in step.devices for command in device.commands]
        assert {c["link"] for c in done if c["do"] == "down"} == {x.id for x in plan.asleep.links}
        exported += len(plan.asleep.links)
    assert exported > 20


def control(routers, plan, script, state):
    routers.script = iter(script)
    pace, tuning = ControlPace(interval=1e-3, pause=0, timeout=5), ControllerTuning(wake_time=0)
    options = {"apply": True, "pace": pace, "tuning": tuning, "state": state}
    return lowtide.control(TRIANGLE, plan, routers, stop=routers.stop, **options)


def test_control_shuts_members_and_cards_and_never_drains_a_live_bundle(tmp_path):
    routers, state = Simulated(TRIANGLE, demands(TRIANGLE, AB=20)), tmp_path / "state.json"

    def script():
        while not routers.cards_off:
            yield
        yield from [None] * 5
        assert json.loads(state.read_text())["format"] == "lowtide-control/2"

    actions = [event.action for event in control(routers, THIN, script(), state)]
    assert [a for a in actions if a[:2] in ("pi", "sh", "po")] == [
        "pin",
        "shut",
        "power-off",
        "power-on",
    ]
    assert "alarm" not in actions
    assert routers.as_found
    assert all((config.metric == 10).all() for config in routers.history)


def test_after_a_crash_the_cards_come_on_again(tmp_path):
    left = Config.of(TRIANGLE, State.of(THIN, TRIANGLE), IGP, 65535)
    routers = Simulated(TRIANGLE, demands(TRIANGLE, AB=20), left)
    control(routers, THIN, (), shutil.copy(SAMPLES / "control-2.json", tmp_path))
    assert routers.as_found


def hourly(network, rates):
    cube = np.array([demands(network, AB=rate, CA=rate / 2).to_array()[0] for rate in rates])
    times = [MONDAY + timedelta(hours=hour) for hour in range(len(rates))]
    return lowtide.Traffic.from_array(network, cube, times)


def test_a_card_is_woken_ahead_of_its_period_by_its_wake_time():
    periods = (
        lowtide.Period(start=time(0), end=time(2), plan=THIN),
        lowtide.Period(start=time(2), end=time(0), plan=lowtide.Plan(policy=THIN.policy)),
    )
    tuning = ControllerTuning(wake_time=60, card_wake_time=540)
    replay = lowtide.replay(
        TRIANGLE,
        hourly(TRIANGLE, [20, 20, 190, 190]),
        lowtide.Schedule(periods=periods),
        tuning=tuning,
    )
    assert replay.actions[0].time == MONDAY + timedelta(hours=1, minutes=50)
    assert replay.summary.unsafe_intervals == 0


def test_a_failed_member_leaves_its_bundle_up():
    outage = lowtide.Outage("AB/1", MONDAY + timedelta(hours=1))
    for routing in ("igp", "mpls"):
        traffic = hourly(TRIANGLE, [90] * 3)
        plan = lowtide.plan(TRIANGLE, traffic, Policy(sleep="members"), routing=routing)
        replay = lowtide.replay(TRIANGLE, traffic, plan, outages=[outage])
        assert replay.summary.unsafe_intervals_after == 0
        assert replay.intervals[-1].max_utilization_after == pytest.approx(0.45)


@pytest.mark.parametrize("cards", ["", "ABC"])
def test_a_schedule_keeps_the_same_members_asleep(cards):
    network = bundled("AB6 BC6 CA6", cards=cards)
    traffic = hourly(network, [60] * 6 + [150] * 6 + [330] * 6 + [220] * 6)
    calendar = lowtide.Calendar(periods=["00:00", "06:00", "12:00", "18:00"])
    made = lowtide.schedule(network, traffic, Policy(sleep="members"), calendar=calendar)
    asleep = sorted(({link.id for link in p.plan.asleep.links} for p in made.periods), key=len)
    assert asleep[0] < asleep[1] < asleep[2] < asleep[3]


def test_the_map_draws_a_bundle_as_one_line_and_tables_name_the_cards(tmp_path):
    traffic = demands(TRIANGLE, AB=150)
    plan = lowtide.plan(TRIANGLE, traffic, Policy(sleep="members", protect="none"))
    lowtide.report(TRIANGLE, traffic, plan).write(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert (page.count("data-link="), page.count("<text>2 of 3</text>")) == (3, 1)
    assert "Cards that sleep" in page
    assert "2 of 3" in [text.get_text() for text in plan.plot().axes[1].texts]

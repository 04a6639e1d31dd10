"""The controller's decisions and fail-safes, on simulated routers. tests/lab has real ones."""

import json
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

import lowtide
from lab.equip import equipped
from lowtide import ControllerTuning, ControlPace, DeviceError, InputError, Period, Schedule
from lowtide._check.change.transit import igp_faults
from lowtide._devices.live.journal import Journal
from tests.support.explicit_plans import by_paths
from tests.support.networks import SAMPLES, demands, network_of, sleeping
from tests.support.simulated import Simulated, SimulatedSwitches

LINKS = "AB BC CD DA"
RING = network_of(LINKS, **{name: {"metric": 10} for name in LINKS.split()})
PLAN = sleeping("AB", protect="none")
CALM = demands(RING, AB=10, DC=10)
QUICK = ControlPace(interval=1e-3, pause=0, timeout=5)


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr("lowtide._devices.live.executor.time.sleep", lambda seconds: None)


@pytest.fixture
def routers():
    return Simulated(RING, CALM)


@pytest.fixture
def run(routers, tmp_path):
    def run_control(script=(), plan=PLAN, devices=routers, **options):
        devices.script = iter(script)
        options = {"apply": True, "pace": QUICK, "state": tmp_path / "state.json"} | options
        options.setdefault("tuning", ControllerTuning(wake_time=0))
        return lowtide.control(RING, plan, devices, stop=devices.stop, **options)

    return run_control


def until(condition, then=3):
    """Readings until the condition holds, and a few more."""
    while not condition():
        yield
    yield from [None] * then


def reasons(events, action):
    return [event.reason for event in events if event.action == action]


def test_it_sleeps_the_plan_and_wakes_everything_as_it_stops(run, routers, tmp_path):
    events = run(until(lambda: routers.asleep == {"AB"}), log=tmp_path / "log")
    assert routers.as_found
    assert "period Mon-Sun all day" in reasons(events, "shut")[0]
    assert reasons(events, "wake-all") == ["the controller is stopping"]
    logged = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    assert [line["message"] for line in logged] == [event.message for event in events]
    assert json.loads((tmp_path / "state.json").read_text())["held"] == []


def test_a_dry_run_changes_and_writes_nothing(run, routers, tmp_path):
    events = run([None] * 9, apply=False)
    assert events[-1].message == "Would shut link AB"
    assert routers.history == []
    assert list(tmp_path.iterdir()) == []


def test_a_surge_wakes_the_link(run, routers):
    def script():
        yield from until(lambda: routers.asleep)
        routers.traffic = demands(RING, AB=45, DC=45)
        yield from until(lambda: routers.as_found)

    events = run(script())
    assert [event.message for event in events if event.action == "wake"] == ["Wake link AB"]
    assert reasons(events, "wake-all") == []


def test_a_slow_change_does_not_make_the_counters_stale(run, routers):
    routers.on_change = lambda step: setattr(routers, "clock", routers.clock + 100)
    assert reasons(run(until(lambda: routers.asleep, then=10)), "alarm") == []


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("cut", {"CD"}, "link CD is down"),
        ("frozen", True, "are stale"),
        ("silent", {"C"}, "C does not answer"),
        ("metric", np.array([65535, 65535, 10, 10, 99, 10, 10, 10]), "CD was changed by others"),
    ],
)
def test_trouble_wakes_everything_and_nothing_sleeps_soon_after(run, routers, name, value, reason):
    def script():
        yield from until(lambda: routers.asleep)
        sound = getattr(routers, name)
        setattr(routers, name, value.copy() if name == "metric" else value)
        yield from until(lambda: routers.up.all() and (routers.metric[:2] == 10).all())
        assert name != "metric" or routers.metric[4] == 99  # not Lowtide's to put back
        setattr(routers, name, RING.metric.copy() if name == "metric" else sound)
        yield from [None] * 20

    events = run(script())
    assert reason in reasons(events, "alarm")[0]
    assert len(reasons(events, "shut")) == len(reasons(events, "clear")) == 1


def test_it_sleeps_again_once_the_trouble_is_past(run, routers):
    def script():
        for cut, condition in (
            ((), lambda: routers.asleep),
            (["CD"], lambda: routers.as_found),
        ) * 2:
            routers.cut = set(cut)
            yield from until(condition)

    assert len(reasons(run(script(), tuning=ControllerTuning(wake_time=0, dwell=0)), "shut")) == 2


def test_a_silent_router_is_restored_when_it_answers_again(run, routers):
    def script():
        yield from until(lambda: routers.asleep)
        routers.silent = {"A"}
        yield from until(lambda: routers.up[1], then=10)
        assert not routers.up[0]
        routers.silent = set()
        yield from until(lambda: routers.as_found)

    assert set(reasons(run(script()), "error")) == {"link AB could not be restored"}


def test_what_cannot_be_restored_is_an_error_and_stays_in_the_state_file(run, routers, tmp_path):
    def script():
        yield from until(lambda: routers.asleep)
        routers.silent = {"A"}

    with pytest.raises(DeviceError, match="link AB could not be restored"):
        run(script())
    assert json.loads((tmp_path / "state.json").read_text())["held"][0]["metric"] == 10


@pytest.mark.parametrize("refused", range(6))
def test_a_refused_change_is_rolled_back_step_by_step(run, routers, refused):
    calls = []

    def refuse_once(step):
        calls.append(step)
        if len(calls) == refused + 1:
            raise DeviceError("% Unknown command")

    routers.on_change = refuse_once
    events = run(until(lambda: len(calls) > refused and routers.as_found, then=10))
    assert reasons(events, "rolled-back") == ["% Unknown command"]
    assert reasons(events, "wake-all") == []
    assert_no_loops(routers.history)


def assert_no_loops(history):
    links = [replace(c, up=np.repeat(c.up.reshape(-1, 2).all(axis=1), 2)) for c in history]
    for before, after in pairwise(links):
        assert not list(igp_faults(RING, before, after, np.ones(4, dtype=bool)))


def test_a_kill_at_any_moment_is_recovered_from_without_a_loop(run, routers, tmp_path):
    state, moments = tmp_path / "state.json", []
    routers.on_change = lambda step: moments.append((routers.config, state.read_text()))
    run(until(lambda: routers.asleep))
    assert len(moments) == 12
    after_each = [
        (config, saved) for config, (_, saved) in zip(routers.history, moments, strict=False)
    ]
    for config, saved in moments + after_each:
        state.write_text(saved)
        survivors = Simulated(RING, CALM, config)
        run(devices=survivors, duration=0)
        assert survivors.as_found
        assert_no_loops([config, *survivors.history])


def in_half_an_hour(now, then):
    """A schedule that turns from one plan to another half an hour from now."""
    turn = (datetime.now(UTC) + timedelta(minutes=30)).time().replace(second=0, microsecond=0)
    back = (datetime.now(UTC) - timedelta(hours=6)).time().replace(second=0, microsecond=0)
    periods = (Period(start=back, end=turn, plan=now), Period(start=turn, end=back, plan=then))
    return Schedule(periods=periods)


def test_a_schedule_wakes_the_next_periods_links_early_and_does_not_turn_back(run, routers):
    schedule = in_half_an_hour(PLAN, sleeping("CD", protect="none"))
    script = until(lambda: routers.asleep == {"CD"}, then=20)
    events = run(script, schedule, controller="none", tuning=ControllerTuning(wake_time=3600))
    assert [e.message for e in events if e.action == "shut"] == ["Shut link AB", "Shut link CD"]


def test_a_plan_that_the_measured_traffic_would_break_is_not_applied(run, routers):
    routers.traffic = demands(RING, AB=45, DC=45)
    events = run([None] * 10, controller="none")
    (reason,) = reasons(events, "hold")
    assert "found no safe order" in reason
    assert routers.history == []


def test_a_router_with_no_traffic_of_its_own_can_sleep(run, routers):
    routers.traffic = demands(RING, AB=10, BC=5)
    run(
        until(lambda: routers.asleep == {"CD", "DA"}),
        sleeping(routers="D", protect="none", sleep="routers"),
    )
    assert routers.as_found


@pytest.mark.parametrize("controller", ["none", "adaptive"])
def test_a_router_whose_counters_show_traffic_of_its_own_is_not_cut_off(run, routers, controller):
    routers.traffic = demands(RING, AB=10, AD=10)
    run([None] * 30, sleeping(routers="D", protect="none", sleep="routers"), controller=controller)
    assert all(config.up[4:].any() for config in routers.history)


def test_a_router_that_sleeps_in_another_period_has_traffic_in_this_one(run, routers):
    routers.traffic = demands(RING, AD=45, DA=45, DC=45, CD=45)
    terms = {"protect": "none", "sleep": "routers"}
    schedule = in_half_an_hour(sleeping("DA", **terms), sleeping(routers="D", **terms))
    events = run([None] * 10, schedule, controller="none")
    assert "link CD" in reasons(events, "hold")[0]
    assert routers.history == []


def test_s_liwot_applies_its_plan_at_the_start_and_after_trouble(run, routers):
    def script():
        for cut in ((), ["CD"], ()):
            routers.cut = set(cut)
            yield from until(lambda: bool(routers.asleep) != bool(routers.cut))

    events = run(script(), controller="s-liwot", tuning=ControllerTuning(wake_time=0, dwell=0))
    assert len(reasons(events, "shut")) == 2


def test_switches_keep_a_path_in_use_that_the_next_period_lacks(run):
    switches = SimulatedSwitches(RING, demands(RING, AB=10, DC=10))
    schedule = in_half_an_hour(by_paths(RING, "AB DC", asleep="BC"), by_paths(RING, "AB"))
    run([None] * 20, schedule, switches, controller="none", tuning=ControllerTuning(wake_time=3600))
    assert {tunnel.pair for tunnel in switches.steered} == {(0, 1), (3, 2)}


def test_a_link_between_two_silent_switches_is_not_forgotten(run):
    switches = SimulatedSwitches(RING, demands(RING, CD=10))

    def script():
        yield from until(lambda: switches.asleep)
        switches.silent, switches.steered = {"A", "B"}, frozenset()  # so that it has to reroute
        yield from until(lambda: switches.steered)
        switches.silent = set()
        yield from [None] * 20

    run(script(), by_paths(RING, "CD", asleep="AB"), switches)
    assert switches.as_found


def test_a_port_with_another_link_on_it_is_refused_before_any_router_is_asked(tmp_path):
    ab, *rest = equipped(RING).links
    ab = replace(ab, forward=replace(ab.forward, interface="r0p2.5"))
    network, plan = replace(equipped(RING), links=(ab, *rest)), sleeping("DA", protect="none")
    with pytest.raises(InputError, match="would take link 'AB' down with it"):
        lowtide.control(network, plan, lowtide.Frr("false {router}"), state=tmp_path / "state")


def test_a_second_copy_is_kept_out(run, tmp_path):
    with (
        Journal(tmp_path / "state.json", RING).locked(),
        pytest.raises(InputError, match="another"),
    ):
        run()


def test_it_refuses_devices_that_differ_from_the_file(run, routers):
    routers.metric[3] = 11
    with pytest.raises(InputError, match="link 'BC' at router 'C' has metric 11, not 10"):
        run()
    assert routers.history == []


@pytest.mark.parametrize("content", [None, "", '{"format": "lowtide-plan/1"}', "{"])
def test_wake_all_needs_no_state_file_and_spoils_none(routers, tmp_path, content):
    state = tmp_path / "state.json"
    if content is not None:
        state.write_text(content)
    routers.up[[0, 1, 4]], routers.metric[[0, 2, 5]] = False, 65535
    lowtide.wake_all(RING, routers, pace=QUICK, state=state)
    assert routers.history == []
    lowtide.wake_all(RING, routers, apply=True, pace=QUICK, state=state)
    assert routers.as_found
    assert content is None or state.read_text() == content


@pytest.mark.parametrize(
    ("content", "remedy"), [("{", "remove it"), ('{"format": "lowtide-control/3"}', "Upgrade")]
)
def test_a_state_file_that_cannot_be_read_stops_the_start(run, write, content, remedy):
    with pytest.raises(InputError, match=rf"state\.json.*{remedy}"):
        run(state=write("state.json", content))


def test_wake_all_trusts_the_frozen_state_file_over_an_edited_network(routers, tmp_path):
    state = shutil.copy(SAMPLES / "control-1.json", tmp_path)
    routers.up[:2], routers.metric[:2] = False, 65535
    lowtide.wake_all(RING, routers, apply=True, pace=QUICK, state=state)
    assert routers.metric[:2].tolist() == [7, 8]


def test_links_left_changed_in_another_network_are_not_forgotten(tmp_path):
    state, other = shutil.copy(SAMPLES / "control-1.json", tmp_path), network_of("CD DE")
    with pytest.raises(InputError, match="this network lacks: AB"):
        lowtide.wake_all(other, Simulated(other, demands(other)), apply=True, state=state)


@pytest.mark.parametrize(
    ("via", "name", "message"),
    [
        ("true", "A", "names no router"),
        ("true '{router}", "A", "cannot be read"),
        ("true {router}", "-oProxyCommand=x", "cannot be used in a command"),
        ("true {router}", "A;B", "cannot be used in a command"),
    ],
)
def test_a_prefix_or_name_that_is_unfit_runs_nothing(via, name, message, tmp_path):
    direction = lowtide.Direction(1.0)
    routers = (lowtide.Router(name), lowtide.Router("Z"))
    network = equipped(
        lowtide.Network(routers, (lowtide.Link("x", name, "Z", direction, direction),))
    )
    with pytest.raises(InputError, match=message):
        lowtide.wake_all(network, lowtide.Frr(via), state=tmp_path / "state.json")


def test_a_prefix_that_fails_is_reported_with_its_words(tmp_path):
    devices = lowtide.Frr("sh -c 'echo no way to {router} >&2; exit 255'")
    with pytest.raises(DeviceError, match="A does not answer: no way to A"):
        lowtide.control(equipped(RING), PLAN, devices, state=tmp_path / "state.json")
    with pytest.raises(DeviceError, match=r"^A, B, C, D do not answer: .* --via ended with 1$"):
        lowtide.control(equipped(RING), PLAN, lowtide.Frr("false {router}"), state=tmp_path / "s")

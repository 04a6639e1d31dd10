from dataclasses import replace
from datetime import datetime, timedelta

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lowtide
from lowtide import Asleep, DirectionRef, InputError, MethodOptions, Plan, Policy, Traffic
from lowtide._methods.okonor2017 import dfte
from lowtide._methods.okonor2017.milp_ewo import congestion_cost
from lowtide._methods.okonor2017.notvia import Tunnels
from lowtide._model.plan import State, direction_ref
from lowtide._model.routing import IGP
from lowtide._operations.change.order import change_between, safe_order
from lowtide._routing.igp.next_hops import NextHops
from tests.support.domains import remote_changes
from tests.support.networks import EXAMPLES, demands, network_of, random_case, sleeping

QUIET = Policy(protect="none", disruption_free=True)
TUNE = MethodOptions(tune_metrics=True)
FILES = (EXAMPLES / "network.csv", EXAMPLES / "traffic.csv")

# X reaches B over A, but would turn to XB without AB. XB carries nothing.
_METRICS = {"AB": 2, "AC": 2, "CB": 3, "XA": 2, "XB": 5}
KITE = network_of(" ".join(_METRICS), **{link: {"metric": m} for link, m in _METRICS.items()})


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([1, 2]), st.booleans())
def test_a_step_is_disruption_free_exactly_when_tables_from_scratch_say_so(seed, unit_size, ecmp):
    network, rng = random_case(seed)[0], np.random.default_rng(seed)
    hops, state = NextHops(network, unit_size=unit_size, ecmp=ecmp), State.today(network)
    for part in rng.integers(len(network.tail) // unit_size, size=12) * unit_size:
        awake = state.awake.copy()
        awake[part : part + unit_size] ^= True
        quiet = remote_changes(network, state, replace(state, awake=awake), ecmp=ecmp) == 0
        assert quiet or not hops.stubs()[part : part + unit_size].all()
        assert bool(hops.flip([part])) == quiet
        state = replace(state, awake=awake) if quiet else state
    stubs = {
        direction_ref(network, direction)
        for direction in np.flatnonzero(hops.stubs() & state.awake)
    }
    assert stubs == set(lowtide.stub_directions(network, state.into(Plan(), network)))


@pytest.mark.parametrize("seed", range(5))
def test_forwarding_tables_agree_with_networkx(seed):
    network = random_case(seed)[0]
    graph = network.to_networkx()
    far = dict(nx.all_pairs_dijkstra_path_length(graph, weight="metric"))
    for router, table in lowtide.forwarding_tables(network).items():
        assert {target: set(links) for target, links in table.items()} == {
            target: {
                link
                for _, there, link, metric in graph.out_edges(router, "metric", keys=True)
                if metric + far[there][target] == distance
            }
            for target, distance in far[router].items()
            if target != router
        }


def test_table_changes_tell_remote_routers_from_a_links_ends():
    changes = lowtide.table_changes(KITE, sleeping("AB"))
    remote = {(c.router, c.destination, c.before, c.after) for c in changes if c.remote}
    assert ("X", "B", ("XA",), ("XB",)) in remote
    assert {change.router for change in changes if not change.remote} == {"A", "B"}


def test_the_checker_follows_the_order_of_a_plan():
    plan = sleeping("AB XB", protect="none", disruption_free=True)
    first, second = DirectionRef("XB", "X", "B"), DirectionRef("AB", "A", "B")
    assert lowtide.check(KITE, None, replace(plan, order=(first, second))).safe
    (violation,) = lowtide.check(KITE, None, replace(plan, order=(second, first))).violations[:1]
    assert (violation.rule, violation.link) == ("disruption", "AB")
    assert "also changes at X" in violation.message


def test_dfte_tests_each_stub_again_in_its_turn():
    # All start as stubs. Once A -> B sleeps, A sends over C, which makes C -> B transit.
    network = network_of("AB CB AC AD DB DC")
    plan = lowtide.plan(network, None, Policy(protect="none", sleep="directions"), method="dfte")
    assert len(lowtide.stub_directions(network)) == 12
    assert plan.order[0] == DirectionRef("AB", "A", "B")
    assert DirectionRef("CB", "C", "B") not in plan.order
    assert lowtide.check(network, None, plan, policy=replace(plan.policy, disruption_free=True))


@pytest.mark.parametrize("method", ["search", "sle", "emst", "ead", "dfte", "lwo-dfte", "notvia"])
@pytest.mark.parametrize(("seed", "sleep"), [(1, "links"), (2, "directions"), (3, "routers")])
def test_methods_honour_the_policy_and_list_their_order(method, seed, sleep, monkeypatch):
    monkeypatch.setattr(dfte, "_GENERATIONS", 2)
    network, traffic = random_case(seed, links=(10, 11))
    plan = lowtide.plan(network, traffic.scaled(0.3), replace(QUIET, sleep=sleep), method=method)
    assert len(plan.order) == 2 * len(plan.asleep.links) + len(plan.asleep.directions)
    assert plan.order or method == "emst"


def test_a_link_held_by_the_policy_says_so():
    ring = network_of("AB BC CD DE EA")
    plan = lowtide.plan(ring, None, QUIET)
    assert {reason.reason for reason in plan.awake_reasons} == {"disruption"}


def test_tuning_a_ring_costs_one_link_out_and_changes_nothing_else():
    ring = network_of("AB BC CD DE EA")
    plan = lowtide.plan(ring, demands(ring, AB=10), QUIET, options=TUNE)
    assert (plan.summary.links_asleep, len(plan.metrics)) == (1, 2)


def test_one_new_metric_lets_a_link_sleep_that_otherwise_could_not():
    # Without AB, A's traffic takes the thin path over C, unless a metric steers it over D.
    thin, keep = {"capacity": 10.0, "keep": True}, {"metric": 2, "keep": True}
    network = network_of("AB AC CB AD DB", AC=thin, CB=thin, AD=keep, DB=keep)
    traffic, policy = demands(network, AB=50), Policy(protect="none")
    assert lowtide.plan(network, traffic, policy).summary.links_asleep == 0
    plan = lowtide.plan(network, traffic, policy, options=TUNE)
    assert (plan.summary.links_asleep, len(plan.metrics)) == (1, 1)


@pytest.mark.parametrize("quiet", [False, True])
@pytest.mark.parametrize("seed", [3, 5])
def test_tuning_is_never_worse_and_leaves_the_whole_network_no_worse(seed, quiet):
    network, traffic = random_case(seed, routers=(5, 6), links=(9, 10))
    policy = Policy(disruption_free=quiet)
    plain, tuned = (lowtide.plan(network, traffic, policy, options=o) for o in (None, TUNE))
    assert tuned.summary.watts_after <= plain.summary.watts_after
    whole = replace(tuned, asleep=Asleep())
    assert lowtide.check(network, traffic, whole).safe
    peak = (lowtide.loads(network, traffic, whole) / network.capacity).max()
    assert peak <= tuned.summary.max_utilization_before * (1 + 1e-8)


def restless_days(seed):
    """A network, and two days whose busy demands keep changing, after one quiet hour."""
    network, rng = random_case(seed, routers=(5, 6), links=(11, 13))[0], np.random.default_rng(seed)
    size = len(network.routers)
    rates = rng.random((16, size, size)) ** 6 * 45
    rates[0] *= 0.01
    times = [datetime(2025, 1, 1) + timedelta(hours=3 * step) for step in range(16)]
    return network, Traffic.from_array(network, rates, times)


@pytest.mark.parametrize(("method", "controller"), [("dfte", "s-liwot"), ("search", "adaptive")])
def test_sleeping_waking_out_of_order_and_the_reset_change_no_remote_table(method, controller):
    out_of_order = sleeps = 0
    for seed in range(8 if controller == "s-liwot" else 6):
        network, traffic = restless_days(seed)
        sleep = ("links", "directions")[seed % 2]
        policy = replace(QUIET, max_util=0.5, sleep=sleep, plan_for="quietest")
        plan = lowtide.plan(network, traffic, policy, method=method)
        replay = lowtide.replay(network, traffic, plan, controller=controller)
        assert replay.summary.remote_fib_changes == 0
        assert not [i.fault for i in replay.intervals if "forwarding table" in (i.fault or "")]
        assert controller != "adaptive" or replay.summary.unsafe_intervals_after == 0
        wakes = [action.wake for action in replay.actions if action.wake]
        out_of_order += bool(wakes) and plan.order[-1].link not in wakes[0]
        sleeps += sum(bool(action.sleep) for action in replay.actions)
    assert out_of_order >= 2
    assert sleeps >= 2


def test_s_liwot_wakes_a_stub_for_the_largest_flow_and_first_resets_at_midnight():
    network = network_of("AM BM MC AC BC")
    plan = sleeping("AC BC", protect="none", max_util=1.0)
    rates = np.zeros((3, 4, 4))
    rates[1, :2, 2] = 40, 55  # from A and B to C
    times = [datetime(2025, 1, 1, 22) + timedelta(hours=hour) for hour in range(3)]
    replay = lowtide.replay(
        network, Traffic.from_array(network, rates, times), plan, controller="s-liwot"
    )
    assert [(a.time.hour, a.wake, a.sleep) for a in replay.actions] == [
        (23, ("BC",), ()),
        (0, (), ("BC",)),
    ]


@pytest.mark.parametrize("step", [1, 2])
def test_s_liwot_resets_when_the_off_peak_period_begins(step):
    network = network_of("AM BM MC AC BC")
    times = [datetime(2025, 1, 1) + timedelta(hours=hour) for hour in range(0, 96, step)]
    rates = np.zeros((len(times), 4, 4))
    rates[[not 4 <= time.hour < 12 for time in times], :2, 2] = 40, 55
    plan = sleeping("AC BC", protect="none", max_util=1.0)
    traffic = Traffic.from_array(network, rates, times)
    actions = lowtide.replay(network, traffic, plan, controller="s-liwot").actions
    later = [(a.time.day, a.time.hour) for a in actions if a.sleep and a.time.day > 2]
    assert later == [(3, 4), (4, 4)]


def test_a_plan_for_the_quietest_matrix_says_so_and_is_checked_on_it():
    network = network_of("AB BC AC")
    traffic = demands(network, AB=1, BC=1, AC=1).to_array() * np.array([70, 0, 5])[:, None, None]
    plan = lowtide.plan(network, traffic, Policy(protect="none", plan_for="quietest"))
    assert any("quietest of 3 matrices counts: matrix 3" in line for line in plan.assumptions)
    assert lowtide.check(network, traffic, plan).matrices == 1
    assert not lowtide.check(network, traffic, plan, policy=Policy(protect="none")).safe


def test_a_tunnel_carries_a_sleeping_directions_load_round_it():
    network = network_of("AB BC AC")
    today, awake = np.arange(1.0, 7)[:, None], np.arange(6) > 0
    assert Tunnels(network).loads(today, awake).ravel().tolist() == [0, 2, 3, 5, 6, 6]
    assert Tunnels(network).loads(today, awake & (np.arange(6) != 4)) is None


def test_the_congestion_cost_at_full_load_is_that_of_fortz_and_thorup():
    assert congestion_cost(np.array([[1.0]]), np.array([1.0])) == pytest.approx(32 / 3)


def test_the_commands_show_metrics_order_roles_and_table_changes(cli, tmp_path):
    saved = tmp_path / "plan.json"
    outcome = cli("plan", *FILES, "--method", "invcap-dfte", "--disruption-free", "--out", saved)
    assert "one-off reconvergence" in outcome.words
    assert lowtide.read_plan(saved).order
    assert cli("check", *FILES, "--plan", saved).code == 0
    found = cli("inspect", *FILES, "--plan", saved, "--tables", "--json").json
    roles = [direction["role"] for direction in found["directions"]]
    assert roles.count("stub") == found["summary"]["stub_directions"] > 0
    for change in found["table_changes"]:
        assert (
            found["forwarding_tables"][change["router"]][change["destination"]] == change["after"]
        )
    assert found["table_changes"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"policy": QUIET, "routing": "mpls"},
        {"options": TUNE, "routing": "damote"},
        {"options": TUNE, "method": "sle"},
    ],
)
def test_the_flags_are_refused_where_they_mean_nothing(arguments):
    with pytest.raises(InputError):
        lowtide.plan(KITE, None, **arguments)


def test_a_change_on_devices_drains_links_in_the_plans_order():
    order = (DirectionRef("XB", "X", "B"), DirectionRef("AB", "A", "B"))
    goal = State.of(replace(sleeping("AB XB"), order=order), KITE)
    today, idle = State.today(KITE), demands(KITE)
    for start, end in ((today, goal), (goal, today)):
        steps = safe_order(change_between(KITE, idle, start, end, QUIET, IGP, 65535))
        states = [(step.before.state(KITE), step.after.state(KITE)) for step in steps]
        assert [remote_changes(KITE, *pair) for pair in states] == [0] * len(steps)

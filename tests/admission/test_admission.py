import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import lowtide
from lowtide import Admitter, InputError, MethodOptions, Policy, Request
from lowtide._admission.control import AdmissionControl
from lowtide._admission.ruiz2015.heuristics import RULES, score
from lowtide._admission.table import METHODS
from lowtide._check.admission import admission_faults
from lowtide._routing.explicit.k_shortest import KShortestPaths
from lowtide._solve.run import Run
from tests.support.networks import EXAMPLES, network_of, random_case

FIGURE_1 = network_of("12 13 23 24 34")
TABLE_1 = [Request("3", "1", 14), Request("4", "2", 41), Request("2", "4", 40)]
PAPER = Policy(max_util=1, protect="none", sleep="directions")


def test_the_candidates_are_those_of_table_1():
    control = AdmissionControl(FIGURE_1, PAPER, "online-mo", None, None, Run())
    found = [
        [
            request.source + "".join(FIGURE_1.router_names[r] for r in FIGURE_1.head[path])
            for path in control.candidates(request)
        ]
        for request in TABLE_1
    ]
    assert found == [["31", "321", "3421"], ["42", "432", "4312"], ["24", "234", "2134"]]


@pytest.mark.parametrize(
    ("method", "scores", "paths"),
    [
        pytest.param("offline-mo", [[1, 2, 4]], ["3421"], id="table 2"),
        # Table 3 prints 0 for 4-3-2, though request 1 has a path over 3-2. The choice is the same.
        pytest.param("offline-r", [[1, 1, 4 / 3], [1, 1 / 2, 1 / 3]], ["3421", "42"], id="table 3"),
        pytest.param("online-mo", [[0, 0, 0], [0, 0, 1]], ["31", "4312"], id="table 4"),
        pytest.param("online-r", [[0, 0, 0], [0, 0, 0.5]], ["31", "4312"], id="table 5"),
    ],
)
def test_the_worked_examples_of_the_paper(method, scores, paths):
    control = AdmissionControl(FIGURE_1, PAPER, method, None, None, Run())
    control.announce(TABLE_1)
    for request, expected in zip(TABLE_1, scores, strict=False):
        choices = control._choices_for(control._lsp(request))
        found = [
            score(control.reserved, choices, RULES.index(method), 0, path) for path in range(3)
        ]
        assert found == pytest.approx(expected)
        control.decide(request)
    made = lowtide.admit(FIGURE_1, TABLE_1, method=method, preset="ruiz2015")
    assert ["".join(d.routers) for d in made.decisions[: len(paths)]] == paths


@pytest.mark.parametrize("seed", range(5))
def test_the_k_shortest_paths_are_as_long_as_all_simple_paths_say(seed):
    network, _ = random_case(seed)
    graph, candidates = network.to_networkx(), KShortestPaths(network, network.metric, 4)
    for (i, a), (j, b) in itertools.permutations(enumerate(network.router_names), 2):
        paths = nx.all_simple_edge_paths(graph, a, b)
        lengths = sorted(sum(graph.edges[edge]["metric"] for edge in path) for path in paths)
        assert [network.metric[list(p)].sum() for p in candidates.between(i, j)] == lengths[:4]


def test_online_random_picks_evenly_among_the_paths_with_room():
    made = lowtide.admit(FIGURE_1, [Request("3", "1", 0.1)] * 600, PAPER, method="online-random")
    counts = np.unique([len(d.links) for d in made.decisions], return_counts=True)[1]
    assert counts == pytest.approx([200] * 3, abs=35)


def test_green_detours_to_spare_a_link_only_while_room_is_plentiful():
    def third_path(rate):
        stream = Admitter(network_of("AB BC AC"), PAPER)
        stream.admit("A", "B", 1), stream.admit("B", "C", 1)
        return "".join(stream.admit("A", "C", rate).routers)

    assert (third_path(1), third_path(40)) == ("ABC", "AC")


def test_a_link_goes_back_to_sleep_when_its_last_path_is_released():
    stream = Admitter(network_of("AB BC"))
    long, short = stream.admit("A", "C", 30), stream.admit("B", "A", 30)
    assert (long.woken, short.woken, stream.asleep.links) == (("AB", "BC"), (), ())
    assert not stream.admit("A", "B", 51).accepted
    assert stream.release(long) == ("BC",)
    assert [link.id for link in stream.asleep.links] == ["BC"]
    assert stream.utilization.tolist() == [0, 0.3, 0, 0]
    with pytest.raises(InputError, match="holds no path"):
        stream.release(long)


@pytest.mark.parametrize("method", METHODS)
def test_each_rejection_gives_its_reason(method):
    asked = [Request("A", "B", 90), Request("A", "X", 1), Request("A", "D", 1)]
    policy = Policy(protect="none", max_hops=2)
    made = lowtide.admit(network_of("AB BC CD XY"), asked, policy, method=method)
    assert [d.reason for d in made.decisions] == ["capacity", "no-path", "path-limit"]
    assert "link AB (A -> B) has 80 bit/s free" in made.decisions[0].message


def test_with_times_room_is_used_again_and_sleep_is_a_mean_over_time():
    asked = [Request("A", "B", 90, start=3, end=4), Request("A", "B", 90, start=0, end=3)]
    asked.append(Request("B", "C", 5, start=3, end=4))
    summary = lowtide.admit(network_of("AB BC"), asked, PAPER).summary
    assert (summary.accepted, summary.max_utilization) == (3, 0.9)
    assert summary.directions_asleep_percent == summary.rho == (3 * 75 + 50) / 4


def random_admission(seed, count):
    rng = np.random.default_rng(seed)
    network, _ = random_case(seed, routers=(4, 5), links=(5, 7))
    policy = Policy(
        protect="none",
        sleep=("directions", "links", "routers")[seed % 3],
        shared_capacity=seed % 4 == 1,
        max_stretch=1.6 if seed % 5 == 2 else None,
        keep=("l1",) if seed % 4 == 2 else (),
    )
    requests = []
    for _ in range(count):
        ends = rng.choice(network.router_names, 2, replace=False).tolist()
        start = float(rng.integers(3))
        times = {"start": start, "end": start + rng.integers(1, 3)} if seed % 2 else {}
        requests.append(Request(*ends, float(rng.integers(5, 70)), **times))
    return network, requests, policy


@pytest.mark.parametrize("seed", range(12))
def test_exact_equals_brute_force(seed):
    network, requests, policy = random_admission(seed, 5)
    graph, options = network.to_networkx(), MethodOptions(k_paths=2)
    control = AdmissionControl(
        network, replace(policy, max_stretch=None), "exact", options, None, Run()
    )

    def choices(request):
        yield lowtide.AdmissionDecision(request, False)
        for path in control.candidates(request):
            routers = (request.source, *(network.router_names[r] for r in network.head[path]))
            links = tuple(network.links[direction // 2].id for direction in path)
            yield lowtide.AdmissionDecision(request, True, routers, links)

    def rank(decisions):
        directions = {hop for d in decisions for hop in zip(d.routers, d.routers[1:], d.links)}  # noqa: B905
        directions |= {edge for edge in graph.edges if edge[2] in policy.keep}
        directions |= {(b, a, link) for a, b, link in directions if policy.sleep != "directions"}
        routers = (
            graph
            if policy.sleep == "links"
            else {end for direction in directions for end in direction[:2]}
        )
        return -sum(d.accepted for d in decisions), len(directions) + len(routers)

    everything = sorted(itertools.product(*map(choices, requests)), key=rank)
    best = next(d for d in everything if not any(admission_faults(network, d, policy)))
    made = lowtide.admit(network, requests, policy, method="exact", options=options)
    assert rank(made.decisions) == rank(best)
    summary = made.summary
    assert summary.proved_optimal
    assert (-summary.accepted_upper_bound, summary.awake_lower_bound) == rank(best)


@pytest.mark.parametrize("method", ["green", *RULES])
def test_every_method_fills_links_to_the_limit_and_no_further(method):
    for seed in range(6):
        network, requests, policy = random_admission(seed, 60)
        summary = lowtide.admit(network, requests, policy, method=method).summary
        assert 0.6 < summary.max_utilization <= 0.8 + 1e-9
        assert 0 < summary.accepted < 60


def test_exact_rejects_all_where_no_request_has_a_path():
    made = lowtide.admit(network_of("AB XY"), [Request("A", "X", 1)], method="exact").summary
    assert (made.accepted, made.proved_optimal) == (0, True)


def test_exact_out_of_time_still_answers_with_an_honest_bound():
    network, requests, policy = random_admission(0, 300)
    made = lowtide.admit(network, requests, policy, method="exact", time_limit=1e-3).summary
    simple = lowtide.admit(network, requests, policy, method="online-minh").summary
    assert (made.proved_optimal, made.stop_reason) == (False, "time-limit")
    assert simple.accepted <= made.accepted < made.accepted_upper_bound


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Admitter(FIGURE_1, method="offline-r"), "all requests in advance"),
        (lambda: Admitter(FIGURE_1, Policy()), "cannot give link protection"),
        (lambda: Admitter(FIGURE_1, options=MethodOptions(k_paths=2)), "among all paths"),
        (lambda: Admitter(FIGURE_1, replace(PAPER, rules=3)), "--rules means nothing"),
        (lambda: Admitter(FIGURE_1, options=MethodOptions(alpha=0)), "--alpha means nothing"),
        (lambda: Admitter(FIGURE_1).admit("1", "9", 1), "unknown router '9'"),
        (lambda: Admitter(FIGURE_1).admit("1", "2", float("nan")), "nan bit/s"),
    ],
)
def test_what_cannot_be_done_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_command_answers_each_row_and_its_csv_reads_back(cli, tmp_path):
    network, saved = EXAMPLES / "network.csv", tmp_path / "decisions.csv"
    first = cli("admit", network, EXAMPLES / "requests.csv", "--json", "--csv", saved).json
    assert [d["accepted"] for d in first["decisions"]] == [True] * 4 + [False, True]
    assert first["summary"]["accepted_percent"] == pytest.approx(500 / 6)
    assert cli("admit", network, saved, "--json").json == first
    assert "5 of 6 requests accepted" in cli("admit", network, saved).words


def test_random_requests_follow_the_seed(cli):
    def drawn(seed):
        flags = ("--random", 200, "--max-rate", "3M", "--seed", seed, "--json")
        made = cli("admit", EXAMPLES / "network.csv", *flags).json
        return [decision["request"] for decision in made["decisions"]]

    assert drawn(1) == drawn(1) != drawn(2)
    assert {request["rate_bps"] for request in drawn(1)} == {1e6, 2e6, 3e6}


def test_dates_durations_and_units_are_read(write):
    table = "from;to;bw (Gbps);start;duration (min)\n1;2;2,5;1970-01-02 00:00;2\n"
    (request,) = lowtide.read_requests(write("r.csv", table), FIGURE_1)
    assert request == Request("1", "2", 2.5e9, start=86400, end=86520)


def test_what_a_file_leaves_open_is_settled_by_the_flag_that_the_error_names(cli, write):
    path = write("r.csv", "source;destination;rate;start\nParis;London;1,250;02/01/1970 00:00\n")
    command = ("admit", EXAMPLES / "network.csv", path, "--json")
    assert "--decimal comma" in cli(*command).err
    assert "--date-order dmy" in cli(*command, "--decimal", "comma").err
    (made,) = cli(*command, "--decimal", "comma", "--date-order", "dmy").json["decisions"]
    assert (made["request"]["rate_bps"], made["request"]["start"]) == (1.25e6, 86400)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,9,5,0,", "unknown router '9'"),
        ("1,1,5,0,", "to itself"),
        ("1,2,5,4,4", "must end after it starts"),
        ("1,2,5,,", "mixed kinds"),
        ("1,2,lots,0,", "not a number"),
    ],
)
def test_a_bad_row_is_named_with_its_line(row, message, write):
    path = write("r.csv", f"source,destination,rate,start,end\n1,2,5,0,1\n{row}\n")
    with pytest.raises(InputError, match=f"r.csv, line 3: .*{message}"):
        lowtide.read_requests(path, FIGURE_1)

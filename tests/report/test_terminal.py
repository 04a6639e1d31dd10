"""What the terminal says where a plain "safe" would mislead."""

from dataclasses import replace

import pytest
from rich.console import Console

import lowtide
from lowtide._report.terminal.plan import plan_text
from tests.support.networks import EXAMPLES

# A triangle, with D on a spur.
NETWORK = "id,a,b,capacity\nAB,A,B,100M\nBC,B,C,100M\nCA,C,A,100M\nspur,C,D,100M\n"


@pytest.fixture
def run(cli, write, tmp_path):
    """Plans, and gives the words of `plan` and of `check` for some demands in Mbit/s."""

    def plan_and_check(demands, *flags):
        inputs = [write("network.csv", NETWORK)]
        if demands:
            inputs.append(write("traffic.csv", f"source,destination,rate,time\n{demands}"))
        plan = tmp_path / "plan.json"
        planned = cli("plan", *inputs, "--out", plan, *flags)
        return planned.words, cli("check", *inputs, "--plan", plan).words

    return plan_and_check


def test_weaknesses_of_today_are_named(run):
    planned, checked = run("C,D,90M,2025-03-01 00:00\n")
    top = planned.partition("Power, under")[0]
    assert "at 90.0%, above the limit of 80%" in top
    assert "the failure of link spur cuts routers off" in top
    assert "above the limits, but no higher than today" in checked
    for words in (planned, checked):
        assert "as connected as today" in words
        assert "none raises the peak" in words


def test_a_failure_that_raises_the_peak_is_named(run):
    for words in run("A,B,30M,2025-03-01 00:00\nA,C,20M,2025-03-01 00:00\n"):
        assert "if link AB fails, CA (A -> C)" in words
        assert "above the limit" not in words


def test_the_first_lines_say_what_traffic_was_checked(run):
    for words in run(""):
        assert "for connectivity alone" in words
    two = "A,B,30M,2025-03-01 00:00\nA,B,40M,2025-03-01 01:00\n"
    for words in run(two, "--plan-for", "quietest"):
        assert "for the quietest matrix only" in words


def test_the_gravest_violation_comes_first(cli, write):
    network = write("network.csv", NETWORK)
    traffic = write("traffic.csv", "source,destination,rate\nA,B,50M\nA,C,40M\nC,B,45M\n")
    asleep = '{"links": [{"id": "AB", "a": "A", "b": "B"}]}'
    plan = write("plan.json", f'{{"format": "lowtide-plan/1", "asleep": {asleep}}}')
    words = cli("check", network, traffic, "--plan", plan).words
    assert words.index("no longer reach") < words.index("95.0%") < words.index("90.0%")


def test_a_comparison_opens_with_its_answer_and_lists_the_best_first(cli):
    inputs = EXAMPLES / "network.csv", EXAMPLES / "traffic.csv"
    words = cli("compare", *inputs, "--methods", "emst,search").words
    headline, _, table = words.partition("Method ")
    assert "the method search saves most" in headline
    assert table.index("search") < table.index("emst")


def test_a_link_that_was_not_examined_says_why(tmp_path):
    network, traffic = lowtide.example()
    plan = lowtide.plan(network, traffic, method="ead")
    reason = replace(plan.awake_reasons[0], reason="untried", overloaded_link=None)
    plan = replace(plan, awake_reasons=(reason,))
    console = Console(width=200, record=True)
    console.print(plan_text(plan, network))
    lowtide.report(network, traffic, plan).write(tmp_path / "report.html")
    for words in (console.export_text(), (tmp_path / "report.html").read_text("utf-8")):
        assert "Not examined: the time limit was reached" in words
        assert "1 not examined" in words
        assert "not tried" not in words

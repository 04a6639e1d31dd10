"""What pages say, against figures worked out by hand or by the checker's own routing."""

from dataclasses import replace

import numpy as np
import pytest

import lowtide
from lowtide import Policy
from lowtide._check.routes.shortest import ShortestPaths
from lowtide._model.network import NO_FAILURE
from lowtide._model.plan import covered_failures
from lowtide._report.figures.chart import Chart
from lowtide._report.figures.network_map import ASLEEP, DOTTED, NetworkMap
from lowtide._report.pages.content import Grid
from lowtide._report.pages.usage import Usage
from tests.support.networks import EXAMPLES, demands, network_of, random_case, sleeping
from tests.support.pages import square, two_days


def page_of(network, traffic, result):
    return lowtide.report(network, traffic, result)._page


def rows(page, title):
    grid = next(b for b in page.blocks if isinstance(b, Grid) and b.title.startswith(title))
    return [{name: getattr(c, "text", c) for name, c in row.items()} for row in grid.rows]


def by_link(page, title):
    return {row["Link"]: row for row in rows(page, title)}


def series(page, name):
    panels = (panel for b in page.blocks if isinstance(b, Chart) for panel in b.panels)
    return next(one.values for panel in panels for one in panel.series if one.name == name)


@pytest.mark.parametrize("seed", range(8))
def test_each_links_worst_failure_is_the_checkers(seed):
    network, traffic = random_case(seed)[:2]
    policy = Policy(protect="node")
    usage = Usage.of(network, traffic, lowtide.Plan(policy=policy))
    cases = {
        x.name or "": x.surviving(network) for x in (NO_FAILURE, *covered_failures(network, policy))
    }
    used = {
        name: ShortestPaths(network, traffic, up, network.metric).loads()
        / network.capacity[:, None]
        for name, up in cases.items()
    }
    for link, worst in enumerate(usage.extremes.by_link):
        directions = slice(2 * link, 2 * link + 2)
        assert worst.utilization == pytest.approx(
            max(case[directions].max() for case in used.values())
        )
        matrix = traffic.labels.index(worst.matrix) if worst.failure else slice(None)
        assert used[worst.failure][directions, matrix].max() == pytest.approx(worst.utilization)


def test_a_plans_tables():
    network, traffic = square()
    page = page_of(network, traffic, lowtide.plan(network, traffic))
    asleep = [(r["Link"], r["Peak today"], r["Ports draw"]) for r in rows(page, "Links that sleep")]
    assert asleep == [("AB2", "0.0%", "9.0 W"), ("AC", "30.0%", "2.1 W")]
    assert [row["Reason"] for row in rows(page, "Why each link")] == ["to stay connected"] * 4
    [longer] = rows(page, "The demands")
    assert list(longer.values()) == ["A", "C", "30 bit/s", "1.0 ms", "2.0 ms", "1.0 ms", "2.00"]
    assert series(page, "Share of traffic") == pytest.approx([40, 0, 0, 0, 60, 0])
    assert page.warnings == []


@pytest.mark.parametrize(
    ("change", "policy", "warning"),
    [
        (lambda t: replace(t, estimated=True), {}, "estimated, not measured"),
        (lambda t: t.scaled(0.5), {}, "scaled by 0.5"),
        (lambda t: None, {}, "only connectivity is proved"),
        (lambda t: t, {"protect": "none"}, "no protection"),
        (lambda t: t, {"max_util": 0.25}, "at 30.0%, above the limit of 25%"),
        (
            lambda t: t,
            {"protect": "connectivity", "max_util_failure": 0.4},
            "to 50% (today 50%). The policy does not limit",
        ),
    ],
)
def test_what_a_reader_must_not_miss_stands_at_the_top(change, policy, warning):
    network, traffic = square()
    traffic = change(traffic)
    page = page_of(network, traffic, lowtide.plan(network, traffic, Policy(**policy)))
    assert any(warning in line for line in page.warnings), page.warnings


@pytest.mark.parametrize("protect", ["none", "connectivity", "link", "node"])
def test_only_what_the_policy_covers_is_called_proved(protect):
    network, traffic = square()
    plan = lowtide.plan(network, traffic, Policy(protect=protect))
    proved = " ".join(page_of(network, traffic, plan).claims["What was proved"])
    failures = lowtide.check(network, traffic, plan).failures
    assert (f"({failures} cases)" in proved) == (protect != "none")
    assert ("within 100%" in proved) == (protect in ("link", "node"))
    assert ("or router fails" in proved) == (protect == "node")


def test_a_plan_short_of_its_bound_says_by_how_much():
    network, traffic = lowtide.example()
    plan = lowtide.plan(network, traffic.select([0]), method="ead")
    more = plan.summary.watts_after - plan.summary.watts_lower_bound
    said = page_of(network, traffic.select([0]), plan).claims["Could more be saved?"]
    assert said[0].startswith(f"At most {more:,.0f} W more")


@pytest.mark.parametrize("routing", ["igp-single", "mpls", "damote", "sdn"])
def test_the_map_agrees_with_the_plan_under_every_routing(routing):
    network = network_of("AB BC CD DA AC CE EA")
    traffic = demands(network, AB=30, BC=20, CA=40)
    policy = Policy(protect="none", sleep="links" if routing == "sdn" else "directions")
    plan = lowtide.plan(network, traffic, policy, routing=routing)
    page, summary = page_of(network, traffic, plan), plan.summary
    view = next(block for block in page.blocks if isinstance(block, NetworkMap)).views[1]
    assert view.strokes.count(ASLEEP) == summary.links_asleep > 0
    assert sum(stroke.dashes == DOTTED for stroke in view.strokes) == summary.directions_asleep
    assert len(view.routers_asleep) == summary.routers_asleep
    peak = max(float(row["Peak in plan"].strip("%")) for row in rows(page, "Each awake link"))
    assert peak == pytest.approx(100 * summary.max_utilization)


def test_timelines_of_a_schedule_and_of_its_replay():
    network, traffic = square()
    traffic = two_days(network, traffic)
    calendar = lowtide.Calendar(periods=["08:00", "20:00"])
    schedule = lowtide.schedule(network, traffic, calendar=calendar, headroom=0)
    day, night = (period.plan.summary for period in schedule.periods)
    page = page_of(network, traffic, schedule)
    assert series(page, "Power, schedule")[7:9] == [night.watts_after, day.watts_after]
    saved = series(
        page, f"Saved, of {day.watts_before:,.0f} W under the power model {day.power_model}"
    )
    assert saved[7] == pytest.approx(11.1)
    assert series(page, "Peak, schedule")[7:9] == pytest.approx([50, 60])
    assert np.flatnonzero(series(page, "Wake-ups")).tolist() == [8, 32]
    diagonal = by_link(page, "Links that sleep")["AC"]
    assert (diagonal["Hours asleep a week"], diagonal["When"]) == ("84", "Mon-Sun 20:00-08:00")
    assert by_link(page, "Why each link")["AC"]["When"] == "Mon-Sun 08:00-20:00"
    [longer] = rows(page, "The demands")
    assert (longer["Today"], longer["Schedule"]) == ("1.0 ms", "2.0 ms")

    replay = lowtide.replay(network, traffic, schedule.periods[1].plan, controller="none")
    page = page_of(network, traffic, replay)
    assert page.warnings[0].startswith("24 of 48 intervals (50.0%) broke the policy, and 24 once")
    assert series(page, "Unsafe interval")[7:9] == [None, pytest.approx(100)]
    assert [row["Time asleep"] for row in rows(page, "Links that slept")] == ["100.0%"] * 2
    assert list(by_link(page, "Why each link")) == ["AB", "BC", "CD", "DA"]
    assert "the plan was proved optimal" in page.claims["Could more be saved?"][1]


@pytest.mark.parametrize("routing", ["igp", "mpls"])
@pytest.mark.parametrize("outage", [False, True])
def test_a_replays_loads_are_the_checkers_whatever_wakes_or_fails(routing, outage):
    network, traffic = square()
    plan = lowtide.plan(network, traffic.scaled(0.5), routing=routing)
    traffic = two_days(network, traffic).scaled(1.1)
    outages = [lowtide.Outage("BC", *traffic.times[8:11:2])] * outage
    replay = lowtide.replay(network, traffic, plan, outages=outages)
    assert replay.actions
    page = page_of(network, traffic, replay)
    for column, field in (
        ("Peak in replay", "max_utilization"),
        ("After failure, replay", "max_failure_utilization"),
    ):
        shown = max(float(row[column].strip("%")) for row in rows(page, "Each awake link"))
        checked = max(getattr(interval, field) for interval in replay.intervals)
        assert shown == pytest.approx(100 * checked, abs=0.051)
    assert any("takes 1 link down: BC" in line for line in page.warnings) == outage


def test_a_replay_is_reported_at_its_plans_scale_and_on_no_other_traffic():
    network, traffic = square()
    plan = lowtide.plan(network, traffic.scaled(0.5))
    traffic = two_days(network, traffic)
    replay = lowtide.replay(network, traffic, plan)
    assert max(series(page_of(network, traffic, replay), "Peak, all awake")) == pytest.approx(30)
    with pytest.raises(lowtide.InputError, match="not for this network and traffic"):
        page_of(network, replace(traffic, rates=2 * traffic.rates), replay)


def test_every_kind_of_page_has_the_same_sections():
    network, traffic = square()
    traffic = two_days(network, traffic)
    plan = lowtide.plan(network, traffic)
    for result in (
        plan,
        lowtide.compare(network, traffic, methods=["search"]),
        lowtide.schedule(network, traffic, method="ead"),
        lowtide.replay(network, traffic, plan),
    ):
        page = page_of(network, traffic, result)
        titles = {section.title.split(":")[0] for section in page.sections if section.blocks}
        assert titles >= {"Map", "Failures", "Why not more", "Delay", "Over time"}
        assert "Could more be saved?" in page.claims


def test_a_schedule_says_if_any_period_was_cut_short():
    network, traffic = square()
    traffic = two_days(network, traffic)
    made = lowtide.schedule(network, traffic, calendar=lowtide.Calendar(periods=["08:00", "20:00"]))
    first, last = made.periods
    summary = replace(last.plan.summary, stop_reason="time-limit", watts_lower_bound=0.0)
    made = replace(made, periods=(first, replace(last, plan=replace(last.plan, summary=summary))))
    assert "cut short" in " ".join(page_of(network, traffic, made).claims["Could more be saved?"])


def test_without_traffic_no_load_is_shown():
    network, _ = square()
    page = page_of(network, None, lowtide.plan(network, None))
    view = next(block for block in page.blocks if isinstance(block, NetworkMap)).views[1]
    assert list(view.key) == ["awake", "asleep"]
    assert "%" not in str([view.details, rows(page, "Links that sleep")])


def test_a_limit_is_not_rounded():
    network, traffic = square()
    page = page_of(network, traffic, lowtide.plan(network, traffic, Policy(max_util_failure=0.996)))
    assert "within 99.6%" in dict(page.settings)["Protection"]


def test_an_unsafe_method_is_listed_apart_and_never_drawn():
    def reckless(trial):
        return ["AB", "AB2", "BC"]

    network, traffic = square()
    page = page_of(
        network, traffic, lowtide.compare(network, traffic, methods=[reckless, "search"])
    )
    assert page.headline == "The method search saves most: 11.1 W"
    assert [row["Method"] for row in rows(page, "Runs with no safe plan")] == ["reckless"]
    atlas = next(block for block in page.blocks if isinstance(block, NetworkMap))
    assert [view.name for view in atlas.views] == ["Today", "search", "search, after a failure"]
    assert len(rows(page, "Why each link")) == 4
    alone = page_of(network, traffic, lowtide.compare(network, traffic, methods=[reckless]))
    assert alone.headline == "No method found a safe plan"


def test_a_comparison_over_scales_answers_for_the_highest():
    network, traffic = square()
    found = lowtide.compare(network, traffic, methods=["search"], scales=[2.5, 1])
    page = page_of(network, traffic, found)
    heavy, light = (r.summary.watts_before - r.summary.watts_after for r in found.results)
    assert series(page, "search") == pytest.approx([light, heavy])
    assert heavy < light
    assert page.headline.endswith(f"{heavy:.1f} W")
    assert "Traffic is scaled by 2.5." in page.warnings


def test_there_is_no_report_on_an_unsafe_plan_or_on_other_traffic():
    network, traffic = square()
    plan = lowtide.plan(network, traffic)
    with pytest.raises(lowtide.UnsafePlanError, match="no longer reach"):
        lowtide.report(network, traffic, replace(plan, asleep=sleeping("AB AB2 BC").asleep))
    with pytest.raises(lowtide.InputError, match="not for this network and traffic"):
        lowtide.report(network, demands(network, AC=5), plan)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--report", "missing/report.html"), "its folder does not exist"),
        (("--report", "network.csv"), "this is an input too"),
        (("--report", "same", "--out", "same"), "two outputs have this name"),
        (("--figures", "network.csv"), "cannot be made a folder"),
    ],
)
def test_a_bad_place_is_refused_before_planning(cli, write, monkeypatch, options, cause):
    content = (EXAMPLES / "network.csv").read_text()
    network = write("network.csv", content)
    monkeypatch.chdir(network.parent)
    outcome = cli("plan", network, *options)
    assert (outcome.code, outcome.out, network.read_text()) == (2, "", content)
    assert cause in outcome.err

"""Reports in headless Chromium. The `visit` fixture refuses requests and console messages."""

from dataclasses import replace
from datetime import datetime

import pytest

import lowtide
from lowtide._report.figures.palette import UTILIZATION
from lowtide._report.pages import plan_page
from tests.support.networks import EXAMPLES
from tests.support.pages import square, two_days

SCRIPT, IMAGE = "<script>", "</script><img src=missing.png onerror=alert(1)>"


@pytest.fixture(scope="module")
def square_page(tmp_path_factory):
    network, traffic = square()
    path = tmp_path_factory.mktemp("report") / "square.html"
    lowtide.report(network, traffic, lowtide.plan(network, traffic)).write(path)
    return path


def column(table, number):
    return table.locator(f"tbody tr:visible td:nth-child({number})").all_inner_texts()


def test_the_fixture_notices_requests_and_errors(visit, write):
    seen = visit(write("bad.html", "<img src=missing.png><script>nothing()</script>"))
    assert any("missing.png" in fault for fault in seen.faults)
    assert any("nothing" in fault for fault in seen.faults)
    seen.page.close()
    seen.faults.clear()


def test_the_answer_is_on_the_first_screen(visit, square_page):
    page = visit(square_page).page
    assert page.locator("h1").inner_text() == "2 of 6 links can sleep, saving 11.1 W"
    header = page.locator("header")
    assert header.bounding_box()["height"] < 800
    for words in ("Power model modern", "It is proved that no plan", "fails (6 cases)"):
        assert words in header.inner_text()


def test_views_change_the_map_and_what_hovering_tells(visit, square_page):
    seen = visit(square_page)
    page = seen.page
    links = [page.locator(f"[data-link='{link}']") for link in range(6)]

    def dashed():
        dashes = "line => getComputedStyle(line).strokeDasharray != 'none'"
        return [i for i, link in enumerate(links) if link.locator(".line").evaluate(dashes)]

    assert dashed() == [1, 5]
    assert links[2].get_attribute("stroke") == UTILIZATION.colour(0.5)
    assert seen.tip(links[2])[:3] == [
        "Link BC",
        "B to C, 100 bit/s",
        "B → C: 50.0% (today 20.0%)",
    ]
    assert seen.tip(links[0])[0] == "Link AB"
    assert seen.tip(links[1])[::2] == ["Link AB2", "A → B: asleep (today 0.0%)"]
    assert seen.tip(page.locator(".router").first) == ["A", "4 links"]

    page.get_by_role("button", name="Today", exact=True).first.click()
    assert dashed() == []
    assert links[2].get_attribute("stroke") == UTILIZATION.colour(0.2)
    assert "asleep" not in page.locator(".key:visible").inner_text()
    assert seen.tip(links[5])[2] == "A → C: 30.0%"

    page.get_by_role("button", name="Plan, after a failure").click()
    assert seen.tip(links[3])[2] == "50.0% if link BC fails, in matrix 1."


def test_toggles_and_zoom(visit, square_page):
    page = visit(square_page).page
    for box, shapes, left in (("Names", ".name", 0), ("Sleeping links", ".link", 4)):
        shown = "all => all.filter(shape => getComputedStyle(shape).display != 'none').length"
        assert page.locator(shapes).evaluate_all(shown) > left
        page.get_by_label(box).uncheck()
        assert page.locator(shapes).evaluate_all(shown) == left
    link, router = page.locator(".line").nth(5), page.locator(".router circle").first
    size = "shape => (box => Math.hypot(box.width, box.height))(shape.getBoundingClientRect())"
    before = link.evaluate(size), router.evaluate(size)
    page.get_by_label("Zoom in").click()
    assert link.evaluate(size) == pytest.approx(2 * before[0], rel=0.05)
    assert router.evaluate(size) == pytest.approx(before[1], rel=0.05)


def test_tables_sort_by_value_unfold_and_filter(visit, cli, tmp_path):
    outcome = cli("demo", "--method", "ead", "--report", tmp_path / "demo.html")
    assert str(tmp_path / "demo.html") in outcome.err.splitlines()[-1]
    grid = visit(tmp_path / "demo.html").page.locator("#failures .grid")
    assert len(column(grid, 1)) == 10
    grid.get_by_text("Show all").click()
    names = column(grid, 1)
    for descending in (True, False):
        grid.get_by_role("button", name="Peak today").click()
        peaks = [float(cell.strip("%")) for cell in column(grid, 3)]
        assert min(peaks) < 10 < max(peaks)  # so that sorting as text would differ
        assert peaks == sorted(peaks, reverse=descending)
    grid.get_by_role("button", name="Link").click()
    assert column(grid, 1) == sorted(names)
    grid.get_by_label("Filter the rows").fill("madrid")
    assert column(grid, 1) == sorted(name for name in names if name.startswith("mad-")) != []


def test_names_stay_text_on_every_page(visit, tmp_path):
    network, traffic = square()
    names = {"A": SCRIPT, "B": IMAGE, "C": "$\\frac$ {{ 7 * 7 }} &amp;", "D": "東京\x07"}
    network = lowtide.Network(
        [lowtide.Router(name) for name in names.values()],
        [replace(k, id=f"{k.id}{SCRIPT}$x_$", a=names[k.a], b=names[k.b]) for k in network.links],
        name=f"</title>{IMAGE}",
    )
    traffic = two_days(network, traffic)
    plan = lowtide.plan(network, traffic.select([0]))
    outage = lowtide.Outage(network.links[2].id, datetime(2025, 3, 4, 9))
    for number, (given, result) in enumerate(
        [
            (traffic.select([0]), plan),
            (traffic, lowtide.compare(network, traffic, methods=["ead"])),
            (traffic, lowtide.schedule(network, traffic, method="ead")),
            (traffic, lowtide.replay(network, traffic, plan, outages=[outage])),
        ]
    ):
        lowtide.report(network, given, result).write(tmp_path / f"{number}.html")
        seen = visit(tmp_path / f"{number}.html")
        page = seen.page
        assert page.locator("script:not([type='application/json'])").count() == 1
        assert page.title().startswith(network.name)
        assert page.locator(".name").all_text_contents()[::3] == [SCRIPT, "東京\\x07"]
        assert seen.tip(page.locator(".router").nth(1))[0] == IMAGE
        assert seen.tip(page.locator("[data-link='0']"))[0] == f"Link AB{SCRIPT}$x_$"
        assert f"{SCRIPT} \N{EN DASH} {names['C']}" in page.locator("td").all_text_contents()
        assert page.locator("img").count() == 0
        if result is plan:
            assert f"BC{SCRIPT}$x_$" in page.locator(".chart text").all_text_contents()


def test_compare_schedule_and_replay_write_pages_whose_charts_answer(visit, cli, tmp_path):
    inputs = (EXAMPLES / "network.csv", EXAMPLES / "fortnight.csv", "--until", "2025-03-20")
    saved, report = tmp_path / "schedule.json", tmp_path / "report.html"

    def run(command, *options):
        outcome = cli(command, *inputs, *options, "--json", "--report", report)
        seen = visit(report)
        return outcome.json, seen.tip(seen.page.locator(".plot").first), seen.page

    found, tip, page = run("compare", "--methods", "search")
    summary = found["results"][0]["summary"]
    assert tip == ["search", f"Saved: {summary['watts_before'] - summary['watts_after']:.1f} W"]
    assert page.locator(".link.asleep").count() == summary["links_asleep"] > 0

    found, tip, page = run("schedule", "--periods", "06:00,22:00", "--out", saved)
    assert page.locator(".views button").count() == 2 + len(found["periods"])
    assert f"Power, all awake: {found['summary']['watts_before']:,.0f} W" in tip

    found, tip, page = run("replay", "--plan", saved)
    moment = datetime.fromisoformat(tip[0].split(" ", 1)[1]).isoformat()
    interval = next(one for one in found["intervals"] if one["time"] == moment)
    assert f"Peak, replayed: {interval['max_utilization']:.1%}" in tip
    assert interval not in (found["intervals"][0], found["intervals"][-1])


def test_a_manager_sees_the_saving_the_proof_and_the_room_at_once(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(plan_page, "_WAKE_TABLE_SECONDS", 0.1)
    network, traffic = lowtide.example(bundled=True)
    traffic, policy = traffic.select([19]), lowtide.Policy(sleep="members")
    plan = lowtide.plan(network, traffic, policy, tariff=lowtide.Tariff(0.2, 300, "EUR"))
    lowtide.report(network, traffic, plan).write(tmp_path / "report.html")
    page = visit(tmp_path / "report.html").page
    for width, height in ((1366, 768), (390, 844)):
        page.set_viewport_size({"width": width, "height": height})
        for words in (
            "Power saved",
            "Money a year",
            "CO₂ a year",
            "Room for growth",
            "single failures",
        ):
            box = page.locator("header").get_by_text(words).first.locator("..").bounding_box()
            assert box["y"] + (box["height"] if "failures" not in words else 0) < height
        assert page.locator(".claims li").first.bounding_box()["y"] < height
        assert page.evaluate("document.documentElement.scrollWidth") <= width

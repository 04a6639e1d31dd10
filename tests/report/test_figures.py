"""Layouts, colours, and figures as files and in notebooks."""

import pickle
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.image import imread
from scipy.spatial.distance import pdist

import lowtide
from lowtide._model.results import Figure, StudyFindings, StudyRow, Table
from lowtide._report.figures.geometry import geometry_of
from lowtide._report.figures.layout import layout
from lowtide._report.figures.palette import MUTED, PALE, UTILIZATION
from lowtide._report.findings_files import write_findings
from lowtide._report.pages.findings_page import findings_page
from lowtide._report.report import Report
from tests.support.networks import EXAMPLES, network_of
from tests.support.pages import square

# Machado, Oliveira and Fernandes, "A Physiologically-based Model for Simulation of Color Vision
# Deficiency", 2009: full severity, on linear RGB.
SIGHT = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def located(links, **places):
    network = network_of(links)
    routers = [
        replace(router, longitude=places[router.name][0], latitude=places[router.name][1])
        if router.name in places
        else router
        for router in network.routers
    ]
    return replace(network, routers=routers)


@pytest.mark.parametrize("sight", SIGHT)
def test_the_scale_stays_apart_for_the_colour_blind(sight):
    def least_distance(colours):
        linear = np.array([to_rgb(colour) for colour in colours]) ** 2.2
        return pdist((linear @ np.transpose(SIGHT[sight])).clip(0, 1) ** (1 / 2.2)).min()

    assert least_distance([*UTILIZATION.colours, "white"]) > 0.25
    if sight == "deuteranopia":
        assert least_distance(["tab:red", "tab:green"]) < 0.25


def test_north_is_up_and_the_date_line_is_no_edge():
    pacific = located("AB BC CD", A=(140, 36), B=(175, -37), C=(-158, 21), D=(-122, 38))
    x, y = layout(pacific).points.T
    assert np.argsort(x).tolist() == [0, 1, 2, 3]
    assert np.argsort(y).tolist() == [3, 0, 2, 1]


@pytest.mark.parametrize("unknown", [{}, {"B": (0, 0)}])
def test_a_router_without_coordinates_stands_between_its_neighbours(unknown):
    found = layout(located("AB BC CD", A=(0, 50), C=(10, 50), D=(10, 45), **unknown))
    assert found.points[1] == pytest.approx(found.points[[0, 2]].mean(axis=0), abs=1)
    assert "without coordinates" in found.note


@pytest.mark.parametrize(
    "network",
    [
        network_of("AB"),
        network_of("AB BC CD"),
        network_of("AB BC CA DE"),
        located("AB BC CD", A=(0, 0), B=(0, 0), C=(0, 0), D=(0, 0)),
        located("AB BC CD", A=(5, 50), B=(5, 50), C=(5, 50), D=(5, 51)),
        located("AB BC CA", A=(10, 700), B=(500, 20), C=(900, 400)),
        lowtide.from_networkx(nx.star_graph(40), capacity=1),
    ],
    ids=["pair", "line", "islands", "all zero", "one city", "pixels", "star"],
)
def test_routers_stand_apart_and_inside_the_map(network):
    shapes = geometry_of(network)
    assert pdist(shapes.points).min() > 4 * shapes.radius
    assert ((shapes.points > 0) & (shapes.points < (shapes.width, shapes.height))).all()


@pytest.mark.parametrize("side", [8, 33])
def test_without_coordinates_a_grid_looks_like_one(side):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), label_attribute="at")
    places = [place for _, place in graph.nodes(data="at")]
    points = layout(lowtide.from_networkx(graph, capacity=1)).points
    assert np.corrcoef(pdist(points), pdist(places))[0, 1] > 0.9


def test_parallel_links_do_not_hide_each_other():
    shapes = geometry_of(network_of("AB BA AB3 AB4 BC"))
    middles = np.array([0.25, 0.5, 0.25]) @ shapes.curves
    for one, other in combinations(middles, 2):
        assert np.hypot(*(one - other)) > shapes.thickness.max() + 2


def test_a_link_does_not_run_through_another_router():
    shapes = geometry_of(located("AB BC AC", A=(1, 50), B=(5, 50), C=(9, 50)))
    middles = np.array([0.25, 0.5, 0.25]) @ shapes.curves
    assert np.hypot(*(middles[2] - shapes.points[1])) > 2 * shapes.radius
    assert middles[0] == pytest.approx(shapes.points[:2].mean(axis=0))


def test_a_studys_plots_are_saved_as_files_and_on_its_page(tmp_path):
    plots = [
        Figure("Figure 1: A&B", "Load", "Saved", {"_mine": [(1, 2.0), (2, None), (4, 1.0)]}),
        Figure("Bars", "Method", "Rho", {"a": [("x", 1.5)], "b": [("y", None)]}, bars=True),
    ]
    write_findings(StudyFindings("A paper", [], plots), tmp_path, "study")
    folder = tmp_path / "study-figures"
    assert {path.name for path in folder.iterdir()} == {
        f"{name}.{kind}" for name in ("01-figure-1-a-b", "02-bars") for kind in ("svg", "png")
    }
    assert "_mine" in ElementTree.parse(folder / "01-figure-1-a-b.svg").getroot().itertext()
    assert "Figure 1: A&amp;B" in (tmp_path / "study.html").read_text()


def test_a_studys_page_puts_published_beside_measured_and_counts_in_whole_numbers():
    rows = [StudyRow("N", "m", "a", 2, 1.234, "Why."), StudyRow("N", "k", "b", None, None)]
    plot = Figure("Counts", "Hour", "Routers", {"m": [(0, 0), (2, 1), (4, 3)]})
    page = findings_page(StudyFindings("A paper", [Table("T", rows, {"a": "A"})], [plot]), "study")
    _, grid, footnote, _ = page.blocks
    assert [(row["A"].text, row["b"].text) for row in grid.rows] == [
        ("1.2 (2) [1]", ""),
        ("", "none"),
    ]
    assert footnote == "[1] Why."
    [axes] = Report(page).figures["01-counts"].axes
    assert axes.get_xticks().tolist() == [0, 2, 4]
    assert all(tick.is_integer() for tick in axes.get_yticks())


def test_figures_are_saved_as_svg_and_png(cli, tmp_path):
    outcome = cli("plan", EXAMPLES / "network.csv", EXAMPLES / "traffic.csv", "--figures", tmp_path)
    assert outcome.code == 0
    names = {path.stem for path in tmp_path.glob("*.png")}
    assert names == {path.stem for path in tmp_path.glob("*.svg")} >= {"map", "failures"}
    words = set(ElementTree.parse(tmp_path / "map.svg").getroot().itertext())
    assert {"Today", "Plan", *lowtide.read_network(EXAMPLES / "network.csv").router_names} <= words
    assert "stroke-dasharray" in (tmp_path / "map-plan.svg").read_text()
    assert "stroke-dasharray" not in (tmp_path / "map-today.svg").read_text()
    picture = imread(tmp_path / "failures.png")
    assert picture.shape[1] == 7 * 300
    assert (picture[..., :3] < 0.9).any(axis=2).mean() > 0.05


def test_the_same_result_gives_the_same_page(tmp_path):
    network, traffic = square()
    plan = lowtide.plan(network, traffic)
    for name in "ab":
        lowtide.report(network, traffic, plan).write(tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_a_plan_plots_itself_and_a_saved_one_asks_for_its_input(tmp_path):
    def colours(figure):
        return [to_hex(colour) for colour in figure.axes[1].collections[0].get_edgecolor()]

    network, traffic = square()
    plan = lowtide.plan(network, traffic)
    figure = plan.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert colours(figure) == [*[PALE] * 2, *[MUTED] * 2, *[UTILIZATION.colour(0.5)] * 2]
    lowtide.write_plan(plan, tmp_path / "plan.json")
    for copy in (lowtide.read_plan(tmp_path / "plan.json"), pickle.loads(pickle.dumps(plan))):
        assert copy == plan
        with pytest.raises(lowtide.InputError, match=r"plot\(network, traffic\)"):
            copy.plot()
    assert colours(copy.plot(network, traffic)) == colours(figure)

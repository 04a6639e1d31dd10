import networkx as nx
import pytest

from lowtide import InputError, read_network
from tests.support.networks import SAMPLES


@pytest.mark.parametrize("kind", ["gml", "graphml"])
def test_repeated_labels_and_parallel_links_are_kept_apart(kind):
    network = read_network(SAMPLES / f"triangle.{kind}")
    assert network.router_names == ("Zürich", "Bern#1", "Bern#2")
    assert [link.id for link in network.links][:2] == ["e0", "Zürich-Bern#1"]
    assert network.capacity[::2].tolist() == [10e9, 10e9, 2.5e9, 1e9]
    assert network.delay[0] == pytest.approx(0.5e-3, rel=0.05)


def test_every_zoo_network_is_read_as_networkx_reads_it(data):
    files = sorted((data / "topology-zoo" / "graphml").glob("*.graphml"))
    assert files
    for path in files:
        graph = nx.read_graphml(path, force_multigraph=True)
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        for file in (path, path.parents[1] / "gml" / f"{path.stem}.gml"):
            read = read_network(file, capacity="1G").to_networkx()
            assert [n for _, n in read.out_degree] == [n for _, n in graph.degree], file


def test_a_link_without_a_speed_is_named_with_the_flag_that_settles_it(data):
    with pytest.raises(InputError, match=r"line \d+: link .* has no capacity.*--capacity"):
        read_network(data / "topology-zoo" / "gml" / "Geant2012.gml")


@pytest.mark.parametrize("save", [nx.write_gml, nx.write_graphml])
def test_a_directed_graph_from_networkx_keeps_each_direction(save, tmp_path):
    graph = nx.DiGraph()
    graph.add_edge("A", "B", capacity=100, weight=3, srlg="duct")
    graph.add_edge("B", "A", capacity=40, weight=5)
    save(graph, tmp_path / "net")
    network = read_network(tmp_path / "net")
    assert (network.capacity.tolist(), network.metric.tolist()) == ([100e6, 40e6], [3, 5])
    assert "Mbit/s" in network.notes[0]
    assert "not used: srlg" in network.notes[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("target 2 Link", "target 9 Link", "line 9: an edge ends at unknown node '9'"),
        ("id 2 label", "id 1 label", "line 6: node id '1' appears twice"),
        ('"1G" ]\n]', '"1G" ]', "line 2: this . is never closed"),
        ('"1G"', '"1G', "line 10: the GML is broken"),
        ("2500000000.0", "fast", "line 9: the LinkSpeedRaw 'fast' is not a number"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message, write):
    content = (SAMPLES / "triangle.gml").read_text().replace(old, new)
    with pytest.raises(InputError, match=message):
        read_network(write("net.gml", content))

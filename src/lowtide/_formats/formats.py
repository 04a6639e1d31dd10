"""The table of file formats, but for plain tables, which are tried after all of these."""

from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple

from lowtide._formats.decode.source import Source
from lowtide._formats.external import (
    containerlab,
    node_link,
    pmacct,
    pyntm,
    repetita,
    sndlib,
    totem,
    wae,
    zhang,
    zoo,
)
from lowtide._formats.external.lsdb import outputs as lsdb
from lowtide._formats.native import graphml_file, network_file
from lowtide._formats.network.builder import NetworkBuilder
from lowtide._formats.traffic.builder import TrafficBuilder

_Recognises = Callable[[Source], bool]


class Format(NamedTuple):
    """How to recognise and read a `network` or `traffic`. The first format that recognises wins.

    `has_traffic` tells a network's file that holds demands too.
    """

    name: str
    network: tuple[_Recognises, Callable[[Source], NetworkBuilder]] | None = None
    traffic: tuple[_Recognises, Callable[[Source, TrafficBuilder], None]] | None = None
    has_traffic: _Recognises | None = None


def _of_both(name: str, module: ModuleType) -> Format:
    """A format of networks and traffic, whose module has functions of the usual names."""
    network = module.is_network, module.read_network
    traffic = module.is_traffic, module.read_traffic
    return Format(name, network, traffic, getattr(module, "has_traffic", None))


FORMATS = (
    Format("Lowtide's JSON", (network_file.is_network, network_file.read_network)),
    Format("link-state databases", (lsdb.is_network, lsdb.read_network)),
    Format("containerlab", (containerlab.is_network, containerlab.read_network)),
    Format("pmacct", traffic=(pmacct.is_traffic, pmacct.read_traffic)),
    _of_both("WAE", wae),
    _of_both("node-link JSON", node_link),
    _of_both("TOTEM", totem),
    _of_both("SNDlib", sndlib),
    Format("GraphML", (graphml_file.is_network, graphml_file.read_network)),
    Format("GraphML", (zoo.is_graphml, zoo.read_graphml)),
    Format("GML", (zoo.is_gml, zoo.read_gml)),
    _of_both("REPETITA", repetita),
    _of_both("pyNTM", pyntm),
    _of_both("Zhang's Abilene", zhang),
)


def format_names(content: str) -> str:
    """The formats that can hold a `network`, or `traffic`, for messages."""
    return ", ".join(dict.fromkeys(each.name for each in FORMATS if getattr(each, content)))

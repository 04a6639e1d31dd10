"""The table of file formats, but for plain tables, which are tried after all of these."""

from collections.abc import Callable
from typing import NamedTuple

from lowtide._formats.decode.schema import is_json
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


FORMATS = (
    Format("Lowtide's JSON", (network_file.is_network, network_file.read_network)),
    Format("link-state databases", (lsdb.is_network, lsdb.read_network)),
    Format("containerlab", (containerlab.is_network, containerlab.read_network)),
    Format("pmacct", traffic=(pmacct.is_traffic, pmacct.read_traffic)),
    Format(
        "WAE", (wae.is_plan, wae.read_network), (wae.is_plan, wae.read_traffic), wae.has_traffic
    ),
    Format(
        "node-link JSON",
        (is_json, node_link.read_network),
        (node_link.has_traffic, node_link.read_traffic),
        node_link.has_traffic,
    ),
    Format("TOTEM", (totem.is_network, totem.read_network), (totem.is_traffic, totem.read_traffic)),
    Format(
        "SNDlib",
        (sndlib.is_sndlib, sndlib.read_network),
        (sndlib.is_sndlib, sndlib.read_traffic),
        sndlib.has_traffic,
    ),
    Format("GraphML", (graphml_file.is_network, graphml_file.read_network)),
    Format("GraphML", (zoo.is_graphml, zoo.read_graphml)),
    Format("GML", (zoo.is_gml, zoo.read_gml)),
    Format(
        "REPETITA",
        (repetita.is_network, repetita.read_network),
        (repetita.is_traffic, repetita.read_traffic),
    ),
    Format(
        "pyNTM",
        (pyntm.is_model, pyntm.read_network),
        (pyntm.is_model, pyntm.read_traffic),
        pyntm.has_traffic,
    ),
    Format(
        "Zhang's Abilene",
        (zhang.is_network, zhang.read_network),
        (zhang.is_traffic, zhang.read_traffic),
    ),
)


def format_names(content: str) -> str:
    """The formats that can hold a `network`, or `traffic`, for messages."""
    return ", ".join(dict.fromkeys(each.name for each in FORMATS if getattr(each, content)))

"""Equipment that is out, by name, and the network that this leaves."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from lowtide._model import text
from lowtide._model.errors import InputError, suggest
from lowtide._model.network import Network, Scenario, elements
from lowtide._model.plan.degraded import DegradedNetwork
from lowtide._model.plan.policy import Policy


def taken_out(network: Network, fail: str | Iterable[str]) -> Network:
    """What is left of a network. What has failed is kept awake, so it adds nothing to a saving."""
    failed = (outage := named_outage(network, fail)).failed
    dead = {element.name for element in failed if element.kind == "router"}
    cards = {(element.router, element.name) for element in failed if element.kind == "card"}
    names = tuple(map(str, failed))
    return replace(
        DegradedNetwork(network, Policy(), outage.links).network,
        routers=tuple(replace(x, keep=x.keep or x.name in dead) for x in network.routers),
        cards=tuple(
            replace(x, keep=x.keep or x.router in dead or (x.router, x.name) in cards)
            for x in network.cards
        ),
        notes=(*network.notes, *[f"Taken out first: {text.some(names, 20)}."] * bool(names)),
        _read_with={**network._read_with, "fail": [*network._read_with.get("fail", ()), *names]},
    )


def named_outage(network: Network, fail: str | Iterable[str]) -> Scenario:
    """The scenario in which all that `--fail` names is out."""
    everything = {str(element): element for element in elements(network)}
    known = defaultdict(list, {name: [element] for name, element in everything.items()})
    for element in everything.values():
        known[f"{element.router}:{element.name}" if element.router else element.name] += [element]
    found = []
    for entry in [fail] if isinstance(fail, str) else fail:
        for name in [entry] if entry in known else filter(None, map(str.strip, entry.split(","))):
            if name not in known:
                raise InputError(
                    f"--fail names {name!r}, which is no link, bundle, group, card or router",
                    f"{suggest(name, known)}Write a card as ROUTER:CARD.",
                )
            if name not in everything and len({frozenset(x.links) for x in known[name]}) > 1:
                choices = " or ".join(repr(str(element)) for element in known[name])
                raise InputError(f"--fail {name!r} could mean several things", f"Write {choices}.")
            found.append(known[name][0])
    return Scenario(tuple(dict.fromkeys(found)))


def link_outage(network: Network, name: str) -> Scenario:
    """As `named_outage`, where a link's id always means that link."""
    return named_outage(network, f"link {name}" if name in network.link_index else name)

"""The metrics, ports, tunnels and tables that one step of a change alters."""

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Bools
from lowtide._model.network import Network, card_name
from lowtide._model.plan import Step, Tunnel, direction_ref
from lowtide._operations.states import link_ids


class Delta:
    """`ports` are by direction, `metrics` by that of an adjacency, and `cards` say which go on.

    `switched` marks the directions in `ports`, `rising` those whose adjacency comes up, and
    `touched` all that must be put back. `turns` pairs a demand's old tunnel with its new.
    """

    def __init__(self, step: Step, network: Network) -> None:
        before, after = step.before, step.after
        self.step, self._network, bundling = step, network, network.bundling
        self.switched = switched = before.up != after.up
        # A link is drained anew as it wakes, whatever was done to it while it slept.
        self.rising = bundling.is_up(after.up) & ~bundling.is_up(before.up)
        retuned = (before.metric != after.metric) | self.rising
        self.touched = switched | retuned
        hops = [*step.pinned, *np.flatnonzero(retuned & bundling.is_hop).tolist()]
        self.metrics = {hop: int(after.metric[hop]) for hop in hops}
        self.cards = {c: c in before.cards_off for c in sorted(before.cards_off ^ after.cards_off)}
        self.ports = {int(d): bool(after.up[d]) for d in np.flatnonzero(switched)}
        self.made = sorted(after.tunnels - before.tunnels)
        self.broken = sorted(before.tunnels - after.tunnels)
        old = {tunnel.pair: tunnel for tunnel in before.steered - after.steered}
        new = {tunnel.pair: tunnel for tunnel in after.steered - before.steered}
        self.turns: list[tuple[Tunnel | None, Tunnel | None]] = [
            (old.get(pair), new.get(pair)) for pair in sorted({*old, *new})
        ]
        routers = sorted({*before.tables, *after.tables})
        self.tables = [r for r in routers if before.tables.get(r, ()) != after.tables.get(r, ())]

    def _name(self, direction: int) -> str:
        network = self._network
        return network.bundling.describe(direction // 2) or network.links[direction // 2].id

    @property
    def summary(self) -> str:
        network, action = self._network, self.step.action
        match action:
            case "pin":
                return f"Fix the metrics of {text.count(len(self.metrics) // 2, 'bundle')}"
            case "power-on" | "power-off":
                names = [card_name(network.cards[c]).removeprefix("card ") for c in self.cards]
                what = "card" if len(names) == 1 else "cards"
                return f"Power {action.removeprefix('power-')} {what} {text.some(names, 10)}"
            case "wake" | "shut":
                return f"{action.title()} {links(network, self.switched)}"
            case "metric" if len(self.metrics) > 1:
                listed = text.some(list(dict.fromkeys(map(self._name, self.metrics))), 10)
                return f"Change {len(self.metrics)} metrics that cannot interact, of {listed}"
            case "metric":
                ((direction, metric),) = self.metrics.items()
                old, ref = self.step.before.metric[direction], direction_ref(network, direction)
                verb = "Raise" if metric > old else "Lower"
                name = f"{self._name(direction)} ({ref.source} -> {ref.target})"
                return f"{verb} the metric of {name} from {old} to {metric}"
            case "make":
                return f"Set up {text.count(len(self.made), 'tunnel')}"
            case "move":
                return f"Move {text.count(len(self.turns), 'demand')}"
            case "break":
                return f"Remove {text.count(len(self.broken), 'idle tunnel')}"
            case "rules":
                names = [network.router_names[router] for router in self.tables]
                return f"Replace the flow table of {text.some(names)}"


def links(network: Network, directions: Bools) -> str:
    """The links of these directions, for messages."""
    ids = link_ids(network, directions)
    return f"{'link' if len(ids) == 1 else 'links'} {text.some(ids, 10)}"

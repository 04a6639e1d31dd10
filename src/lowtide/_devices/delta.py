"""The metrics, ports, tunnels and tables that one step of a change alters."""

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Bools
from lowtide._model.change import Step, Tunnel
from lowtide._model.network import Network
from lowtide._model.state import direction_ref
from lowtide._operations.states import link_ids


class Delta:
    """`metrics` and `ports` are by direction. `turns` pairs a demand's old tunnel with its new.

    `switched` marks the directions in `ports`, and `touched` those in either.
    """

    def __init__(self, step: Step) -> None:
        before, after = step.before, step.after
        self.step = step
        self.switched = switched = before.up != after.up
        # A link is drained anew as it wakes, whatever was done to it while it slept.
        retuned = (before.metric != after.metric) | (switched & after.up)
        self.touched = switched | retuned
        self.metrics = {int(d): int(after.metric[d]) for d in np.flatnonzero(retuned)}
        self.ports = {int(d): bool(after.up[d]) for d in np.flatnonzero(switched)}
        self.made = sorted(after.tunnels - before.tunnels)
        self.broken = sorted(before.tunnels - after.tunnels)
        old = {tunnel.pair: tunnel for tunnel in before.steered - after.steered}
        new = {tunnel.pair: tunnel for tunnel in after.steered - before.steered}
        self.turns: list[tuple[Tunnel | None, Tunnel | None]] = [
            (old.get(pair), new.get(pair)) for pair in sorted({*old, *new})
        ]
        self.tables = [
            router
            for router in sorted({*before.tables, *after.tables})
            if before.tables.get(router, ()) != after.tables.get(router, ())
        ]

    def summary(self, network: Network) -> str:
        match self.step.action:
            case "wake":
                return f"Wake {links(network, self.switched)}"
            case "shut":
                return f"Shut {links(network, self.switched)}"
            case "metric":
                ((direction, metric),) = self.metrics.items()
                old, ref = self.step.before.metric[direction], direction_ref(network, direction)
                return (
                    f"{'Raise' if metric > old else 'Lower'} the metric of {ref.link} "
                    f"({ref.source} -> {ref.target}) from {old} to {metric}"
                )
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

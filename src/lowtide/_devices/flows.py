"""A config as OpenFlow entries, and back."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from ipaddress import IPv4Network
from typing import NamedTuple

from lowtide._devices.wiring import Wiring
from lowtide._model.errors import InputError
from lowtide._model.plan import ANY, Config, Rule, Tables, Tunnel

TABLE = 1  # table 0 is the operator's: it delivers local traffic, and passes the rest on

_PRIORITIES = 2**16 - 1


class Flow(NamedTuple):
    """Matches the label `label`, or else IPv4 by prefixes, and sends to a port.

    `push` is a label to add, and `pop` removes one. A tunnel's entries hold its label in `cookie`.
    """

    priority: int
    port: int
    source: IPv4Network | None = None
    destination: IPv4Network | None = None
    label: int | None = None
    push: int | None = None
    pop: bool = False
    cookie: int = 0


def flows_of(wiring: Wiring, config: Config) -> defaultdict[int, list[Flow]]:
    """Each switch's entries. The last switch but one pops a label, so the last sees plain IP."""
    flows: defaultdict[int, list[Flow]] = defaultdict(list)
    for router, rules in config.tables.items():
        if len(rules) > _PRIORITIES:
            raise InputError(f"a table has {len(rules):,} rules, more than OpenFlow can rank")
        for rank, rule in enumerate(rules):
            direction = 2 * rule.link + (wiring.owner(2 * rule.link) != router)
            if wiring.owner(direction) != router:
                name, link = wiring.network.router_names[router], wiring.network.links[rule.link]
                raise InputError(f"router {name!r} has a rule for link {link.id!r}, which it lacks")
            source, target = (None if end == ANY else wiring.prefix(end) for end in rule[:2])
            flows[router].append(Flow(len(rules) - rank, wiring.port(direction), source, target))
    for tunnel in sorted(config.tunnels):
        label, (first, *rest) = wiring.label(tunnel), tunnel.directions
        if tunnel in config.steered:
            source, target = map(wiring.prefix, tunnel.pair)
            push = label if rest else None
            entry = Flow(1, wiring.port(first), source, target, push=push, cookie=label)
            flows[tunnel.source].append(entry)
        for direction in rest:
            last = direction == rest[-1]
            entry = Flow(1, wiring.port(direction), label=label, pop=last, cookie=label)
            flows[wiring.owner(direction)].append(entry)
    return flows


def routing_in(
    wiring: Wiring, flows: Mapping[int, Sequence[Flow]]
) -> tuple[Tables, frozenset[Tunnel]]:
    """The tables, and the whole tunnels in use, that entries implement.

    Raises `KeyError` for a prefix or port that the network does not have.
    """
    network = wiring.network
    direction_at = {(wiring.owner(d), wiring.port(d)): d for d in range(len(network.tail))}
    behind: dict[IPv4Network | None, int] = {p: router for router, p in wiring.prefixes.items()}
    behind[None] = ANY
    onward = {(at, f.label): f for at, entries in flows.items() for f in entries if f.label}
    tables: defaultdict[int, tuple[Rule, ...]] = defaultdict(tuple)
    tunnels = set()
    for router, entries in flows.items():
        for flow in sorted((f for f in entries if not f.label), key=lambda f: -f.priority):
            pair = (behind[flow.source], behind[flow.destination])
            directions = [direction_at[router, flow.port]]
            if not flow.cookie:
                tables[router] += (Rule(*pair, directions[0] // 2),)
                continue
            while (at := int(network.head[directions[-1]])) != pair[1]:
                if (at, flow.cookie) not in onward or len(directions) >= len(direction_at):
                    break
                directions.append(direction_at[at, onward[at, flow.cookie].port])
            if at == pair[1]:
                tunnels.add(Tunnel(*pair, tuple(directions), spare=bool(flow.cookie % 2)))
    return dict(tables), frozenset(tunnels)

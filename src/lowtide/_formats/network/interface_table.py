"""The plain table of interfaces: `router,interface,address,capacity,bundle,card`."""

import ipaddress
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from lowtide._formats.decode import units
from lowtide._formats.decode.hostnames import Hostnames
from lowtide._formats.decode.interface_names import Interfaces, bundle_number, canonical, is_bundle
from lowtide._formats.decode.source import Source
from lowtide._formats.network import bundle_rows, card_table, netbox
from lowtide._formats.network.builder import DirectionRecord, LinkRecord, NetworkBuilder, PortRecord
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.status import STATUS, Statuses
from lowtide._formats.tables.table import Table, lacking, table_with
from lowtide._model import text
from lowtide._model.errors import InputError, suggest

COLUMNS = {
    "router": card_table.COLUMNS["router"],
    "interface": ("interface", "interfacename", "ifname", "intf", "port", "name"),
    "address": ("address", "ipaddress", "ipaddresses", "ip", "ipv4", "ipv6"),
    "capacity": ("capacity", "speed", "bandwidth", "bw", "ifhighspeed"),
    "bundle": ("bundle", "lag", "portchannel", "bundleid", "lagid", "channelgroup", "memberof"),
    "card": ("modulebay", *card_table.COLUMNS["card"]),
    "status": STATUS,
    "management": ("mgmtonly", "managementonly", "management"),
    "type": ("type",),
}
Ports = dict[str, list[PortRecord]]


def find(source: Source) -> Table | None:
    return table_with(source, COLUMNS, "router", "interface")


def read_interfaces(source: Source) -> Ports:
    """The ports of each router."""
    if (table := find(source)) is None:
        remedy = "It needs a header such as router,interface,address,capacity,bundle,card."
        error = lacking(source, COLUMNS, "router", "interface")
        raise error or source.error("this is no table of interfaces", remedy, 1)
    return _ports_in(table)


def _ports_in(table: Table) -> Ports:
    source, columns = table.source, table.columns(COLUMNS)
    if missing := {"router", "interface"} - columns.keys():
        raise source.error(f"the rows have no {min(missing)}", "Add it.")
    decimals = Decimals(table, [columns["capacity"].index] if "capacity" in columns else [])
    ports: Ports = defaultdict(list)
    seen, of_netbox = set(), netbox.is_of_interfaces(table)
    bare = source.dialect.capacity_unit or (1e3 if of_netbox else units.MBPS)
    statuses = Statuses(table.header, columns.get("status"))
    for line, cells in table.rows():
        row = defaultdict(str, {name: cells[column.index] for name, column in columns.items()})
        with source.errors_at(line):
            router, name = place = row["router"], row["interface"]
            if not (router and name):
                raise InputError("a row lacks its router or its interface", "Name both.")
            if place in seen:
                raise InputError(f"{name} of router {router!r} appears twice", "Remove one row.")
            seen.add(place)
            capacity = units.line_rate(row["type"])
            if row["capacity"]:
                unit = columns["capacity"].unit
                size = units.rate_unit(unit) if unit else bare
                capacity = units.rate(decimals.plain(row["capacity"]), "capacity", size)
                # A million is more likely kbit/s than a port of 1 Tbit/s.
                bare_port = row["capacity"][-1].isdecimal() and not (of_netbox or is_bundle(name))
                most = 1e12 if bare_port else 1e13
                if capacity >= most and not (unit or source.dialect.capacity_unit):
                    cause = f"the speed {row['capacity']} is read as {text.rate(capacity)}"
                    raise InputError(cause, "Name its unit in the header, or with --capacity-unit.")
            listed = re.split(r"[,;\s]+", row["address"])  # a database names the one of IPv4
            first = next((x for x in listed if re.fullmatch(r"[\d./]+", x)), listed[0])
            address = units.address(first, "address") if first else None
            bundle = bundle_rows.bundle_name(row["bundle"])
            card = card_table.card_or_none(row["card"])
            status = "down" if statuses.say_down(cells) else None
            port = PortRecord(name, address, capacity, bundle, card, status, source.name, line)
            management = units.truth(row["management"] or "no", "management only")
            ports[router].append(port._replace(management=management))
    if not seen:
        raise source.error("there are no rows under the header", "Add interfaces.", table.line)
    return {router: _with_own_bundles(listed) for router, listed in ports.items()}


def _with_own_bundles(ports: list[PortRecord]) -> list[PortRecord]:
    """Members spell their bundle in one way, as its own row does, and are down if it is."""
    names = [*(x.interface for x in ports if is_bundle(x.interface)), *(x.bundle for x in ports)]
    spelt = {bundle_number(name): name for name in reversed(names) if name}
    down = {x.interface for x in ports if x.status}
    named = (x._replace(bundle=x.bundle and spelt[bundle_number(x.bundle)]) for x in ports)
    return [x._replace(status="down") if x.bundle in down else x for x in named]


def rows_of(ports: Ports) -> list[dict[str, Any]]:
    """The table as a plan saves it."""
    return [
        {"router": router} | {k: v for k, v in port._asdict().items() if k in COLUMNS and v}
        for router, listed in ports.items()
        for port in listed
    ]


def of_rows(rows: Iterable[Mapping[str, Any]]) -> Ports:
    records = [
        (0, {"capacity_bps" if name == "capacity" else name: value for name, value in row.items()})
        for row in rows
    ]
    return _ports_in(Table.of_records(Source("interfaces", b""), records))


def join(builder: NetworkBuilder) -> None:
    """Give each end of a link what its port has, and list the members of any that is a bundle."""
    if not builder.ports:
        return
    spellings = {name.casefold(): name for name in builder.routers}
    merged: Ports = defaultdict(list)
    for name, listed in builder.ports.items():
        known = name in builder.routers
        merged[name if known else spellings.setdefault(name.casefold(), name)] += listed
    builder.ports = Hostnames(builder.routers).rekeyed(merged)
    _find_routers_by_address(builder)
    if not builder.ports.keys() & builder.routers.keys():
        router, (port, *_) = next(iter(builder.ports.items()))
        remedy = f"{suggest(router, builder.routers)}Use the names that the network has."
        cause = f"{router!r} is no router of the network"
        raise InputError(cause, remedy, file=port.file, line=port.line)
    strangers = sorted(builder.ports.keys() - builder.routers.keys())
    portless = [x for x, y in builder.routers.items() if not (y.segment or x in builder.ports)]
    if strangers and portless:
        builder.warnings.append(
            f"The table of interfaces has none of {text.some(portless)}, and names routers that "
            f"the network lacks: {text.some(strangers)}."
        )
    _leave_out_what_is_down(builder)
    adjacencies: defaultdict[object, list[LinkRecord]] = defaultdict(list)
    for edge in builder.edges:
        adjacencies[edge.bundle_key if edge.bundle else edge].append(edge)
    replaced: dict[LinkRecord, list[LinkRecord]] = {}
    in_order, unequal, raised = [], dict[str, None](), dict[str, None]()
    for edges in adjacencies.values():
        first = edges[0]
        with builder.source.errors_at(first.line):
            beneath = {at: _members(builder.ports.get(at, []), edges, at) for at in first.routers}
            if (count := max(map(len, beneath.values()))) and not first.bundle:
                _name_bundle(first, *(ports[0] if ports else None for ports in beneath.values()))
            if count > 1 and len(edges) == 1 and not first.members:
                for end in first.directions:
                    end.capacity = end.capacity and end.capacity / count
                edges = replaced[first] = bundle_rows.members_of(first, count)
            stated = [[end.capacity for end in edge.directions] for edge in edges]
            speeds = [_join_end(builder.ports, ports, edges, at) for at, ports in beneath.items()]
        for edge, before in zip(edges, stated, strict=True):
            slowest = min((of[edge] for of in speeds if edge in of), default=math.inf)
            for end, given in zip(edge.directions, before, strict=True):
                if (end.capacity or 0) > slowest:
                    end.capacity, unequal[str(edge.id)] = slowest, None
                if given and given < (end.capacity or 0) and not builder.capacity_optional:
                    raised[str(edge.id)] = None
        in_order += [str(first.bundle)] if all(len(ports) > 1 for ports in beneath.values()) else []
    builder.edges = [member for edge in builder.edges for member in replaced.get(edge, [edge])]
    builder.warn_of(unequal, "The two ends of these links differ in speed, so the lower is taken")
    finding = "These links get their ports' speed, though the network gives them less"
    builder.warn_of(raised, finding)
    unknown = "The table of interfaces does not say which ports are cabled together"
    finding = f"{unknown}, so those of a bundle are paired in the order listed"
    builder.warn_of(in_order, finding, "Check that before you shut a member.")


def _find_routers_by_address(builder: NetworkBuilder) -> None:
    """OSPF knows routers by their ids, and an inventory by their hostnames."""
    owners: defaultdict[str, set[str]] = defaultdict(set)
    for edge in builder.edges:
        for at in edge.routers:
            owners[(edge.end(at).address or "").partition("/")[0]].add(at)
    found = {}
    for name in [name for name in builder.ports if name not in builder.routers]:
        addresses = {x.address.partition("/")[0] for x in builder.ports[name] if x.address}
        fitting = {at for x in addresses for at in owners[x]} | (addresses & builder.routers.keys())
        if len(fitting) == 1 and min(fitting) not in builder.ports:
            found[name] = min(fitting)
    uses = Counter(found.values())
    found = {name: router for name, router in found.items() if uses[router] == 1}
    if found:
        builder.ports = {found.get(name, name): ports for name, ports in builder.ports.items()}
        card_table.rename_routers(builder, found)
        pairs = text.some([f"{name} is {router}" for name, router in found.items()])
        builder.notes.append(f"By the addresses of its interfaces, {pairs}.")


def _leave_out_what_is_down(builder: NetworkBuilder) -> None:
    """Ports, and their links. A router's database knows better than an inventory what is up."""
    named = {at: Interfaces((x.interface, x) for x in ports) for at, ports in builder.ports.items()}
    for what, reason in (("status", "is down"), ("management", "is for management only")):
        idle = {
            edge: str(edge.id)
            for edge in builder.edges
            for at in named.keys() & edge.routers
            if (port := named[at].find(edge.end(at).interface or "")) and getattr(port, what)
        }
        if idle and not builder.capacity_optional:
            builder.warn_of(idle.values(), f"Left out, since a port of theirs {reason}")
            builder.remove_edges(idle)
            if what == "management":  # and so are the switches that only such links reach
                gone = {at for edge in idle for at in edge.routers}
                gone -= {at for edge in builder.edges for at in edge.routers}
                builder.routers = {x: y for x, y in builder.routers.items() if x not in gone}
    builder.ports = {at: [x for x in ports if not x.status] for at, ports in builder.ports.items()}


def _port(ports: list[PortRecord], end: DirectionRecord) -> PortRecord | None:
    """The port of one end, by its name, or else its address, or else its name without a unit."""
    named = Interfaces((port.interface, port) for port in ports)
    if found := named.find(end.interface or ""):
        return found
    if end.address:
        address = ipaddress.ip_interface(end.address).ip
        for port in ports:
            if port.address and ipaddress.ip_interface(port.address).ip == address:
                return port
    return named.find((end.interface or "").rpartition(".")[0])


def _members(ports: list[PortRecord], edges: list[LinkRecord], router: str) -> list[PortRecord]:
    """The ports beneath one end of an adjacency, where that end is a bundle's own interface."""
    end, port = edges[0].end(router), _port(ports, edges[0].end(router))
    if port and port.bundle and _is_named(port, end):
        return []  # a member itself
    names = [port and (port.bundle or port.interface), end.interface]
    names += [end.interface.rpartition(".")[0]] if end.interface else [edges[0].bundle_at(router)]
    numbers = (bundle_number(name) for name in names if name)
    found = ([x for x in ports if x.bundle and bundle_number(x.bundle) == n] for n in numbers)
    return next(filter(None, found), [])


def _is_named(port: PortRecord, end: DirectionRecord) -> bool:
    return canonical(port.interface) == canonical(end.interface or "")


def _name_bundle(edge: LinkRecord, *members: PortRecord | None) -> None:
    """The name is the interface that carries the metric, which may be a unit of the bundle."""
    near, far = (
        end.interface or (member and member.bundle) or None
        for end, member in zip(edge.directions, members, strict=True)
    )
    edge.bundle, edge.bundle_b = near or far, far


def _join_end(
    table: Ports, members: list[PortRecord], edges: list[LinkRecord], router: str
) -> dict[LinkRecord, float]:
    """Returns the speed of each link's port, where the table has it."""
    ports, speeds = table.get(router, []), {}
    if members and len(members) != len(edges):
        live = text.count(len(members), "live port")
        cause = f"bundle {members[0].bundle} has {live} at {router}, and {len(edges)} members"
        raise InputError(cause, "Correct the table of interfaces.")
    for place, edge in enumerate(edges):
        end = edge.end(router)
        if (port := members[place] if members else _port(ports, end)) is None:
            continue
        if end.card and port.card and end.card != port.card:
            cause = f"link {edge.id} is on card {end.card} of {router}"
            raise InputError(f"{cause}, but {port.interface} is on {port.card}", "Correct one.")
        if len(edges) > 1 and not members and not _is_named(port, end):
            continue  # only the bundle's own row is there
        end.interface = port.interface if members else end.interface or port.interface
        end.address, end.card = end.address or port.address, end.card or port.card
        if port.capacity:
            end.capacity = speeds[edge] = port.capacity
        if port.bundle and not members:
            far = edge.bundle_at(edge.b) if router == edge.a else port.bundle
            edge.bundle = port.bundle if router == edge.a else edge.bundle or port.bundle
            edge.bundle_b = far
        for other in edge.directions:
            other.capacity = other.capacity or end.capacity
    return speeds

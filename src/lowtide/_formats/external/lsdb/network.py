"""The network that a database describes, and all that is missing from it or not modelled."""

from collections import Counter, defaultdict
from typing import Any

from lowtide._formats.decode import units
from lowtide._formats.decode.dialect import Dialect
from lowtide._formats.external.lsdb.circuits import Circuits
from lowtide._formats.external.lsdb.database import Advertisement, Database, Instance
from lowtide._formats.external.lsdb.isis_systems import choose_adjacencies, join_fragments
from lowtide._formats.external.lsdb.links import add_links, drop_idle_scopes, tied_on_segments
from lowtide._formats.external.lsdb.unmodelled import Levels, in_ospf, of_narrow_metrics, own_prefix
from lowtide._formats.network.builder import NetworkBuilder
from lowtide._formats.network.igp_rows import ONLY_A_PART, refuse_or_warn
from lowtide._formats.tables.header import key
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.network import IgpProcess, Router, isis_level, ospf_area

_WANTED = (
    "Give the output of `show isis database detail` (IOS XR: verbose; Junos: extensive), of `show "
    "ip ospf database router` and `network`, or of Junos's `show ospf database extensive`."
)


def fill(builder: NetworkBuilder, database: Database) -> None:
    instance = _chosen_instance(database, builder.source.dialect.instance)
    if instance.lsps:
        join_fragments(instance, database.hostnames)
    everything = _advertisements(instance, builder)
    found = _chosen_part(instance, everything, builder.source.dialect)
    dual_stack = any(link.topology == "ipv6" for each in found for link in each.adjacencies)
    narrow = choose_adjacencies(found)
    _join_engineered(instance, found)
    circuits = Circuits(instance, found)
    unmodelled = [x for each in (*found, *instance.engineered.values()) for x in each.unmodelled]
    facts: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    if instance.protocol == "OSPF":
        unmodelled += in_ospf(instance, found)
        for each in filter(own_prefix, found):
            facts[each.router] |= {"loopback": each.router, "area": each.scope}
    else:
        levels = Levels(found, circuits.all)
        unmodelled += [*levels.unmodelled(), *of_narrow_metrics(found)]
        for name, area in levels.area_names().items():
            facts[name]["area"] = area
        for name in levels.silent():
            facts[name]["advertises_level1"] = False
    add_links(builder, circuits.all, instance.protocol, database)
    if instance.protocol == "OSPF" and (tied := tied_on_segments(builder.edges, builder.routers)):
        builder.warnings.append(
            "Routers differ on a tie between a segment's port and another way to that segment, so "
            f"plans hold for any one next hop at {text.some(tied)}."
        )
        for name in tied:
            facts[name]["max_paths"] = 1
    # The database of traffic engineering does not show the level.
    in_use = {edge.level for edge in builder.edges if instance.advertisements}
    builder.igp = IgpProcess(
        key(instance.protocol),
        instance=instance.name or None,
        level=in_use.pop() if len(in_use) == 1 else None,
        topologies=("ipv4", "ipv6") if dual_stack else ("ipv4",),
    )
    placed = not drop_idle_scopes(builder)
    for each in found:
        facts[each.router] |= {"loopback": each.loopback} if each.loopback else {}
        facts[each.router] |= {"transit": False} if each.overloaded else {}
    for name, given in sorted(facts.items()):
        given |= {"wide_metrics": name not in narrow} | ({} if placed else {"area": None})
        given["loopback"] = given.get("loopback") and units.address(given["loopback"], "router id")
        builder.add_router(Router(name, **given))
    builder.routers = dict(sorted(builder.routers.items(), key=lambda item: item[1].segment))
    if len(found) < len(everything):
        builder.warnings.append(ONLY_A_PART)
        _keep_links_of_the_other_level(builder, found, everything)
    gaps = [*instance.gaps, *(gap for each in found for gap in each.gaps), *circuits.gaps]
    if not builder.edges:
        cause = f"the database is incomplete: {text.some(gaps)}" if gaps else "there are no links"
        raise InputError(cause, "Save the output whole." if gaps else _WANTED)
    _warn(builder, [*gaps, *_beyond(instance, everything)], circuits, found)
    refuse_or_warn(builder, list(dict.fromkeys(unmodelled)))


def _keep_links_of_the_other_level(
    builder: NetworkBuilder, found: list[Advertisement], everything: list[Advertisement]
) -> None:
    """A drain in the level that was read would leave them carrying the other level's traffic."""
    unread = (
        {x.scope for x in everything} - {x.scope for x in found}
        if builder.source.dialect.level
        else ()
    )
    ends = {(x.router, y.neighbour) for x in everything if x.scope in unread for y in x.adjacencies}
    for edge in (kept := [edge for edge in builder.edges if (edge.a, edge.b) in ends]):
        edge.keep = True
    builder.warn_of(
        [f"{x.a}-{x.b}" for x in kept], "Kept awake, as they are in the other level too"
    )


def _chosen_instance(database: Database, asked: str | None) -> Instance:
    """Outputs that name no instance, such as those of traffic engineering, belong to any."""
    every = list(database.instances.values())
    main = [x for x in every if x.advertisements or x.lsps] or [x for x in every if x.engineered]
    if not main:
        refusal = next(filter(None, (x.refusal for x in every)), None)
        raise refusal or InputError("this output holds no links that Lowtide reads", _WANTED)
    named = {x.name or "default": x for x in main}
    if len(named) < len(main):
        named = {f"{key(x.protocol)}/{x.name or 'default'}": x for x in main}
    choices = f"Choose one with --instance: {', '.join(named)}."
    if asked is None and len(main) > 1:
        joined = "Name several, with commas, if routers call one process differently."
        raise InputError(f"the file has {len(main)} instances of the IGP", f"{choices} {joined}")
    chosen = []
    for name in asked.split(",") if asked else named:
        fitting = [x for label, x in named.items() if name.strip() in label.split("/")]
        if name.strip() not in named and len(fitting) != 1:
            raise InputError(f"the file has no single instance {name!r}", choices)
        chosen.append(named.get(name.strip()) or fitting[0])
    first, *others = chosen
    for other in others:
        if other.protocol != first.protocol:
            raise InputError("OSPF and IS-IS cannot be read as one instance", choices)
        for each in other.advertisements.values():
            first.add(each)
        first.name = ""  # routers call the process differently
        first.segments |= other.segments
        first.summaries |= other.summaries
        first.lsps, first.gaps = first.lsps + other.lsps, first.gaps + other.gaps
    for other in (*others, database.instance(first.protocol)):
        first.engineered = other.engineered | first.engineered
    return first


def _advertisements(instance: Instance, builder: NetworkBuilder) -> list[Advertisement]:
    if found := [each for each in instance.advertisements.values() if not each.withdrawn]:
        if instance.protocol == "IS-IS" and any(each.is_border is None for each in found):
            builder.warnings.append("This output does not show overload bits. Use `extensive`.")
        return found
    if instance.refusal:
        raise instance.refusal
    if not instance.engineered:
        raise InputError("the database shows no links", _WANTED)
    builder.warnings.append(
        "This is the database of traffic engineering. It lacks links without that, areas, levels "
        f"and overload bits, and its metrics may not be the IGP's. {_WANTED}"
    )
    return list(instance.engineered.values())


def _chosen_part(
    instance: Instance, found: list[Advertisement], asked: Dialect
) -> list[Advertisement]:
    scopes = ", ".join(sorted({each.scope for each in found}))
    if instance.protocol == "OSPF":
        if asked.level:
            raise InputError("OSPF has no levels", "Use --area.")
        part = [x for x in found if not asked.area or x.scope == ospf_area(asked.area)]
        choices = f"Its areas are {scopes}."
    else:
        part = [x for x in found if not asked.level or x.scope in isis_level(asked.level)]
        outside = {x.router for x in found if asked.area and asked.area not in x.areas}
        part = [x for x in part if x.router not in outside]
        for each in part:
            each.adjacencies = [x for x in each.adjacencies if x.neighbour not in outside]
        areas = ", ".join(sorted({area for each in found for area in each.areas}))
        choices = f"Its levels are {scopes}, and its areas {areas}."
    if not part:
        raise InputError("the database has no such part", choices)
    return part


def _join_engineered(instance: Instance, found: list[Advertisement]) -> None:
    """Give each direction what traffic engineering says of the interface with its address."""
    engineered = {
        (owner.router, link.address or link.neighbour): link
        for owner in instance.engineered.values()
        for link in owner.adjacencies
    }
    for each in found:
        for link in each.adjacencies:
            if other := engineered.get((each.router, link.address or link.neighbour)):
                link.capacity = link.capacity or other.capacity
                link.far_address = link.far_address or other.far_address
                link.srlgs = link.srlgs or other.srlgs


def _beyond(instance: Instance, found: list[Advertisement]) -> list[str]:
    """A border router shows that there is more than its one area or level."""
    scopes = Counter(each.router for each in found)
    borders = sorted({x.router for x in found if x.is_border and scopes[x.router] == 1})
    if instance.protocol == "OSPF":
        return [f"other areas lie behind {text.some(borders)}"] if borders else []
    first = [x.router for x in found if x.scope == "1" and x.router in borders]
    return [f"level 2 lies behind {text.some(first)}"] if first else []


def _warn(
    builder: NetworkBuilder, gaps: list[str], circuits: Circuits, found: list[Advertisement]
) -> None:
    overloaded = sorted({each.router for each in found if each.overloaded})
    for names, warning in (
        (gaps, "The database is incomplete, so this may not be the whole network"),
        (circuits.one_way, "Advertised one way only, so the IGP does not use them"),
        (circuits.guessed, "Parallel links have no addresses, so their ends are paired by metric"),
        (overloaded, "No traffic passes through these, since they set the overload bit"),
    ):
        builder.warn_of(dict.fromkeys(names), warning)

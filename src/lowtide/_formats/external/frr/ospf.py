"""OSPF's router LSAs as JSON, and its traffic-engineering LSAs as text."""

import re
from collections import defaultdict
from typing import Any

from lowtide._formats import units
from lowtide._formats.external.frr.database import Adjacency, Database
from lowtide._model.errors import InputError

ADD_LSAS = "Put the output of `show ip ospf database router json` in the same file."

_MAX_AGE = 3600  # an advertisement this old is being withdrawn


def read_router_lsas(document: dict[str, Any], database: Database) -> None:
    areas = {name: lsas for name, lsas in document["routerLinkStates"]["areas"].items() if lsas}
    if len(areas) > 1:
        raise InputError(
            f"the database has {len(areas)} areas, between which paths need not be shortest",
            "Plan one area at a time, from the database of a router inside it.",
        )
    segments: defaultdict[str, list[Adjacency]] = defaultdict(list)
    for lsa in (lsa for lsas in areas.values() for lsa in lsas if lsa["lsaAge"] < _MAX_AGE):
        router = units.address(lsa["advertisingRouter"], "router id")
        database.loopbacks.setdefault(router, None)
        for link in lsa.get("routerLinks", {}).values():
            kind = link["linkType"].lower()
            if "stub" in kind:
                if link["networkAddress"] == router:
                    database.loopbacks[router] = router
                continue
            metric = units.number(str(link["tos0Metric"]), "metric")
            address = link.get("routerInterfaceAddress")
            if "transit" in kind:
                segments[link["designatedRouterAddress"]] += [
                    Adjacency(router, "", metric, address)
                ]
            elif "point-to-point" in kind:
                neighbour = link["neighborRouterId"]
                database.adjacencies.append(Adjacency(router, neighbour, metric, address))
    database.add_segments(segments)


def read_opaque_lsas(content: str, database: Database) -> None:
    line = 1
    for lsa in re.split(r"(?m)^(?= *LS age:)", content):
        first, line = line, line + lsa.count("\n")
        fields = dict(re.findall(r"(?m)^ *([A-Z][\w -]+): +(\S+)", lsa))
        if "Link-ID" not in fields or int(fields["LS age"]) >= _MAX_AGE:
            continue
        router, metric = fields["Advertising Router"], fields.get("Traffic Engineering Metric")
        if metric is None or fields["Link-Type"] != "Point-to-point":
            cause = "this advertisement lacks the link's cost or its far end"
            database.refusal = InputError(cause, ADD_LSAS, line=first)
        address = re.search(r"Local Interface IP Address.*\n\s*#0: (\S+)", lsa)
        database.loopbacks.setdefault(router, fields.get("Router-Address"))
        database.engineered.append(
            Adjacency(
                router,
                fields["Link-ID"],
                units.number(metric or "1", "metric"),
                address[1] if address else None,
                8 * units.number(fields.get("Maximum Bandwidth", "0"), "bandwidth") or None,
                first,
            )
        )
        database.doubt = f"Metrics are those of traffic engineering, not OSPF's costs. {ADD_LSAS}"

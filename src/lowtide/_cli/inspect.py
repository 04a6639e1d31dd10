"""`lowtide inspect`."""

from dataclasses import replace
from typing import Any

import lowtide
from lowtide._cli import console
from lowtide._cli.flags import File, Switch
from lowtide._cli.inputs import OutageOptions
from lowtide._cli.planning import PowerName
from lowtide._cli.policy import Imbalance, RoutingName
from lowtide._cli.saved_plan import read_for_plan, read_one_plan
from lowtide._model.errors import InputError


def inspect(
    inputs: OutageOptions,
    routing: RoutingName = None,
    power: PowerName = None,
    imbalance: Imbalance = None,
    links: Switch = False,
    tables: Switch = False,
    plan: File = None,
    json: Switch = False,
) -> None:
    """Summarise the input, and the network's present load and power.

    It shows what was read and assumed, and the utilisation, power and worst single failure with
    every link awake.

    links: List every link with its capacity, metric and utilisation.
    tables: Print every router's IGP forwarding table, as it is under --plan if that is given.
    plan: Show which forwarding table entries the plan in this file would change.
    """
    from lowtide._report.terminal.inspection import changes_text, inspection_text, tables_text

    if plan:
        if inputs.fail:
            raise InputError("--plan and --fail exclude each other", "Use `lowtide check --fail`.")
        planned = read_one_plan(plan)
        network, traffic = read_for_plan(planned, plan, inputs.model())
    else:
        planned = lowtide.Plan(routing=routing or "igp")
        if not (inputs.traffic or inputs.link_loads or inputs.gravity or tables):
            inputs = replace(inputs, accept_unmodelled=True)  # nothing is routed: only name it
        network, traffic = inputs.model().read(routing)
    routing = routing or planned.routing
    found = lowtide.inspect(
        network,
        traffic,
        routing=routing,
        power=power or "modern",
        imbalance=planned.policy.imbalance if imbalance is None else imbalance,
    )
    document: dict[str, Any] = dict(vars(found))
    parts = [inspection_text(network.name, found, traffic, all_links=links)]
    if plan:
        document["table_changes"] = lowtide.table_changes(network, planned)
        parts.append(changes_text(document["table_changes"]))
    if tables:
        document["forwarding_tables"] = lowtide.forwarding_tables(network, planned)
        when = "under the plan" if plan else "today"
        parts.append(tables_text(document["forwarding_tables"], when))
    if json:
        console.show_json(document)
    else:
        for part in parts:
            console.show(part)

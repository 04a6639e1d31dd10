"""The text and layout of a command's help."""

import inspect
import re
from typing import Any

from typer.core import TyperCommand

# The headings of a command's help, in their order.
_SECTIONS = (
    "Arguments",
    "Options",
    PERIODS := "Periods of the schedule",
    DEVICES := "Routers and switches",
    CONTROLLER := "Controller that sleeps and wakes links",
    TIMING := "Polling and timing",
    POLICY := "Safety policy and routing",
    PLANNING := "Planning method and power model",
    COST := "Energy cost and carbon",
    INPUT := "Network and traffic input",
    IGP := "IGP (OSPF or IS-IS)",
    NO_MATRIX := "If you have no traffic matrix",
    AMBIGUOUS := "Units and formats of input files",
    RUNNING := "Parallel runs and caching",
)
# The help of options that several commands declare. An entry in a docstring replaces it.
_COMMON = """
card_wake_time: Time that a line card needs from power-on until its ports are available.
counter_error: Assume that each interface counter may read too low by this share, such as 5%.
headroom: Leave room for growth: plan for traffic that is higher by this share, such as 10%.
ignore_fingerprint: Accept the plan even if the topology, capacities or metrics have changed since
    it was made.
igp: IGP that the routers run, ospf or isis, if the topology file does not say.
imbalance: Allow for uneven LAG hashing: assume that the busiest member carries this much more than
    its fair share, such as 10%.
json: Print the result as one JSON document instead of as text.
method: Planning algorithm to use. Run `lowtide methods` for the list.
network_instance: For NETCONF, the OpenConfig network instance (VRF) in which the IGP runs.
objective: What to minimise when choosing the times at which links sleep and wake. For money or
    carbon, also give --price or --carbon as a table by time.
plan_file: The plan or schedule file, as saved by `lowtide plan` or `lowtide schedule`.
power: Power model that gives the watts of ports, line cards and routers: modern, modular,
    carrier-ethernet, mahadevan, cisco-12000, or your own TOML or JSON file.
preset: Use the policy and settings of a published paper: ruiz2015, okonor2017, maaloul2018 or
    sabahi2018. Options that you give override the preset.
routing: How traffic is routed: igp (OSPF or IS-IS with ECMP), igp-single (no ECMP), mpls (one CSPF
    path per demand), damote (load-balancing explicit paths) or sdn (OpenFlow rules). A planning
    method may have its own default.
seed: Random seed. The same input and seed give the same result, unless time runs out.
traffic_unit: Unit to assume for traffic rates that are written without one, such as kbit/s.
"""
_ENTRY = re.compile(r"^([a-z]\w*): (.*(?:\n +.*)*)", re.MULTILINE)


def description(command: object) -> str:
    """A command's docstring, without the entries of its options."""
    return _ENTRY.sub("", inspect.getdoc(command) or "").strip()


def option_entries(group: object) -> dict[str, str]:
    """Each option's help, from the `parameter: text` entries of a docstring. Groups inherit it."""
    owners = reversed(getattr(group, "__mro__", [group]))
    entries = "\n\n".join([_COMMON, *(inspect.getdoc(owner) or "" for owner in owners)])
    return {name: " ".join(text.split()) for name, text in _ENTRY.findall(entries)}


class Sectioned(TyperCommand):
    """A command whose plain help lists the options under their headings."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = []
        for parameter in self.params:
            if parameter.param_type_name == "argument":
                name = f"{parameter.metavar}{'' if parameter.nargs == 1 else '...'}"
                pieces.append(name if parameter.required else f"[{name}]")
        needed = (p for p in self.params if p.required and p.param_type_name == "option")
        return [*pieces, *(f"{p.opts[0]} {p.metavar}" for p in needed), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in _SECTIONS}
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                _, help_text = parameter.get_help_record(ctx) or ("", "")
                help_text = re.sub(r"\s*\[required]$", "", help_text)
                sections["Arguments"].append((str(parameter.metavar), help_text))
            elif record := parameter.get_help_record(ctx):
                title = getattr(parameter, "rich_help_panel", None) or "Options"
                sections[title].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=24)

"""The plan file, `lowtide-plan/1`, as docs/plan-file.md describes it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from lowtide._formats.output import write_whole
from lowtide._formats.schema import line_at, parse_json, plain, to_json, validated
from lowtide._formats.source import PathLike, Source
from lowtide._model.errors import InputError, suggest
from lowtide._model.network import Network
from lowtide._model.plan import Asleep, Plan
from lowtide._model.policy import Policy
from lowtide._model.state import direction_position
from lowtide._model.summary import Summary
from lowtide._model.traffic import router_position

FORMAT = "lowtide-plan/1"


def plan_document(plan: Plan) -> dict[str, Any]:
    return {"format": FORMAT, **plain(plan)}


def write_plan(plan: Plan, path: PathLike) -> None:
    """Save a plan as JSON. If that fails, any file already there is left as it was."""
    write_whole(path, to_json(plan_document(plan)))


def read_plan(path: PathLike) -> Plan:
    """Read a plan saved by any release, or written by hand."""
    source = Source.read(path)
    return plan_from(parse_json(source), source)


def plan_from(document: dict[str, Any], source: Source) -> Plan:
    if (found := document.get("format")) != FORMAT:
        newer = str(found).startswith("lowtide-plan/")
        raise source.error(
            f"the format is {found!r}, not {FORMAT!r}" if found else "this is not a Lowtide plan",
            "Upgrade Lowtide to read it." if newer else "Make one with `lowtide plan --out FILE`.",
            line_at(source, ["format"]),
        )
    if "asleep" not in document:
        raise source.error("the plan has no field 'asleep'", "Add it, empty if need be.", 1)
    for name, kind in (("asleep", Asleep), ("policy", Policy)):
        known = [field.name for field in fields(kind)]
        for key in document[name] if isinstance(document.get(name), dict) else ():
            if key not in known:  # passing over a misspelt one would check the wrong thing
                remedy = f"{suggest(key, known)}Correct it, or upgrade Lowtide."
                line = line_at(source, [name, key])
                raise source.error(f"{name} has an unknown field {key!r}", remedy, line)
    plan = validated(
        Plan, {key: item for key, item in document.items() if key != "summary"}, source
    )
    with suppress(InputError):  # nothing rests on the summary, so a spoilt one is dropped
        plan = replace(plan, summary=validated(Summary, document.get("summary", {}), source))
    return plan


def locate_names(plan: Plan, network: Network, path: PathLike) -> None:
    """Raise an error at the line of the first link or router that the network lacks."""
    entries: list[tuple[list[Any], tuple[str, ...]]] = [
        *((["asleep", "links", i], (x.id, x.a, x.b)) for i, x in enumerate(plan.asleep.links)),
        *(
            (["asleep", "directions", i], (x.link, x.source, x.target))
            for i, x in enumerate(plan.asleep.directions)
        ),
        *((["asleep", "routers", i], (name,)) for i, name in enumerate(plan.asleep.routers)),
        *((["metrics", i], (x.link, x.source, x.target)) for i, x in enumerate(plan.metrics)),
    ]
    for place, names in entries:
        try:
            if len(names) == 1:
                router_position(network, *names)
            else:
                direction_position(network, *names)
        except InputError as error:
            raise error.at(str(path), line_at(Source.read(path), place)) from None

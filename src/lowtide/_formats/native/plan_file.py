"""The plan file, `lowtide-plan`, as docs/reference/files.md describes it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from typing import Any

from lowtide._formats.decode import schema
from lowtide._formats.decode.output import write_whole
from lowtide._formats.decode.schema import Place
from lowtide._formats.decode.source import PathLike, Source
from lowtide._model import plan as model
from lowtide._model.errors import InputError, suggest
from lowtide._model.network import Network
from lowtide._model.plan import Asleep, Plan, PlanSummary, Policy, paths_of, tables_of
from lowtide._model.traffic import router_position

FORMAT = "lowtide-plan/2"


def plan_document(plan: Plan) -> dict[str, Any]:
    absent = [x for x in ("paths", "backups", "tables", "proof") if getattr(plan, x) is None]
    content = {name: item for name, item in schema.plain(plan).items() if name not in absent}
    equipment = plan.summary.extended or plan.asleep.cards or plan.policy.sleep == "members"
    needs_version_2 = equipment or plan.policy.imbalance or plan.policy.max_delay_failure
    if not needs_version_2:  # a reader of version 1 refuses these fields
        del content["asleep"]["cards"], content["policy"]["imbalance"]
        del content["policy"]["max_delay_failure"]
    return {"format": schema.oldest_fit(FORMAT, needs_version_2), **content}


def write_plan(plan: Plan, path: PathLike) -> None:
    """Save a plan as JSON. If that fails, any file already there is left as it was."""
    write_whole(path, schema.to_json(plan_document(plan)))


def read_plan(path: PathLike) -> Plan:
    """Read a plan saved by any release, or written by hand."""
    source = Source.read(path)
    return plan_from(schema.parse_json(source), source)


def plan_from(document: dict[str, Any], source: Source, within: Place = ()) -> Plan:
    """The plan that stands at the place `within` of a file."""
    remedy = "Make one with `lowtide plan --out FILE`."
    schema.require_format(document, FORMAT, source, remedy, within)
    # Other fields may stand beside a plan's own, unless one looks like a slip for one it lacks.
    absent = [name for name in _fields(Plan) if name not in document]
    others = document.keys() - {"format", *_fields(Plan)}
    slips = sorted(key for key in others if suggest(key, absent))
    schema.require_known(slips, absent, source, within)
    if "asleep" in absent:
        remedy = "Add it, empty if need be."
        raise source.error("the plan has no field 'asleep'", remedy, schema.line_at(source, within))
    for name, kind in (("asleep", Asleep), ("policy", Policy)):
        if isinstance(document.get(name), dict):
            schema.require_known(document[name], _fields(kind), source, [*within, name])
    plan = schema.validated(Plan, document | {"summary": {}}, source, within)
    with suppress(InputError):  # nothing rests on the summary, so a spoilt one is dropped
        summary = schema.validated(PlanSummary, document.get("summary", {}), source)
        plan = replace(plan, summary=summary)
    return plan


def _fields(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)]


def locate_names(plan: Plan, network: Network, path: PathLike, within: Place = ()) -> None:
    """Raise an error at the line of the first link or router that the network lacks."""
    for place, look_up in _look_ups(plan, network):
        try:
            look_up()
        except InputError as error:
            line = schema.line_at(Source.read(path), [*within, *place])
            raise error.at(str(path), line) from None


def _look_ups(plan: Plan, network: Network) -> Iterator[tuple[Place, Callable[[], object]]]:
    """Each place in the file that holds names, and the call that finds them in the network."""
    direction = partial(model.direction_position, network)
    for i, link in enumerate(plan.asleep.links):
        yield ["asleep", "links", i], partial(direction, link.id, link.a, link.b)
    for i, ref in enumerate(plan.asleep.directions):
        yield ["asleep", "directions", i], partial(direction, ref.link, ref.source, ref.target)
    for i, name in enumerate(plan.asleep.routers):
        yield ["asleep", "routers", i], partial(router_position, network, name)
    for i, card in enumerate(plan.asleep.cards):
        yield ["asleep", "cards", i], partial(model.card_position, network, card)
    for i, ref in enumerate(plan.order):
        yield ["order", i], partial(direction, ref.link, ref.source, ref.target)
    for i, change in enumerate(plan.metrics):
        yield ["metrics", i], partial(direction, change.link, change.source, change.target)
    for i, route in enumerate(plan.paths or ()):
        yield ["paths", i], partial(paths_of, [route], network)
    yield ["paths"], partial(paths_of, plan.paths or (), network)
    for failure, routes in (plan.backups or {}).items():
        yield ["backups", failure], partial(paths_of, routes, network)
    for router, rules in (plan.tables or {}).items():
        yield ["tables", router], partial(tables_of, {router: ()}, network)
        for i, rule in enumerate(rules):
            yield ["tables", router, i], partial(tables_of, {router: [rule]}, network)

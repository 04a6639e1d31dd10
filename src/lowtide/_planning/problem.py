"""From a caller's arguments to a method and the `Problem` that it solves."""

import logging
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from lowtide._admission.table import METHODS as ADMISSION_METHODS
from lowtide._check.quietest import planned_for
from lowtide._evaluate.problem import Problem
from lowtide._formats.decode.source import PathLike
from lowtide._formats.native.power_file import read_power
from lowtide._inputs.given import given_traffic
from lowtide._methods.custom import CustomMethod, run_custom
from lowtide._methods.table import Solver, load_method, merges_bundles, methods
from lowtide._model.errors import InputError
from lowtide._model.network import Network, require_flat, require_free_metrics
from lowtide._model.plan import Method, MethodOptions, Policy, PowerModel, find_preset, rule_count
from lowtide._model.routing import IGP, IGPS, ROUTINGS, RoutingKind, routing_kind
from lowtide._model.traffic import Traffic

_log = logging.getLogger("lowtide")
_SET_METRICS = ("invcap-dfte", "lwo-dfte", "milp-ewo")


def find_method(name: str | CustomMethod) -> tuple[Method, Solver]:
    """A method by its name, or a researcher's own function as one."""
    if callable(name):
        label = getattr(getattr(name, "func", name), "__name__", type(name).__name__)
        return Method(label, "Your own"), partial(run_custom, name)
    if not isinstance(name, str):
        raise InputError(f"{name!r} is not a method", "Give a name or a function.")
    if name in ADMISSION_METHODS and name not in (method.name for method in methods()):
        raise InputError(f"the method {name} admits requests, and makes no plan", "Use `admit`.")
    return load_method(name)


def build_problem(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    policy: Policy | None,
    method: Method,
    routing: str | None = None,
    power: PowerModel | PathLike | None = None,
    options: MethodOptions | None = None,
    preset: str | None = None,
) -> Problem:
    """The question for a method, with whatever is not given taken from the preset."""
    base = find_preset(preset)
    policy, settings = policy or base.policy, (options or MethodOptions()).over(base.options)
    kind = _routing_for(method, routing or base.routing)
    traffic = given_traffic(network, traffic, kind)
    _require_meaningful(kind, policy, options or MethodOptions())
    if settings.tune_metrics and method.name != "search":
        raise InputError(f"{method.name} does not tune metrics", "Use --method search.")
    if method.routings and {*method.routings} <= IGPS.keys():
        require_flat(network, f"the method {method.name}")
    if settings.tune_metrics or method.name in _SET_METRICS:
        what = "--tune-metrics" if settings.tune_metrics else f"the method {method.name}"
        require_free_metrics(network, what)
    if policy.sleep == "members" and (merges_bundles(method.name) or settings.tune_metrics):
        why = f"{method.name} takes a bundle as one link"
        why = "--tune-metrics changes routes" if settings.tune_metrics else why
        raise InputError(f"{why}, so it cannot --sleep members", "Use --method search alone.")
    policy = replace(policy, rules=rule_count(policy, traffic))
    planned, model = planned_for(network, traffic, policy), read_power(power or base.power)
    history = None if planned is traffic else traffic
    return Problem(network, planned, policy, model, kind, settings, history)


def _routing_for(method: Method, routing: str | None) -> RoutingKind:
    kind = routing_kind(routing or (method.routings or (IGP.name,))[0])
    if method.routings is not None and kind.name not in method.routings:
        raise InputError(
            f"the method {method.name} does not work on {kind.name} routing",
            f"Choose from: {', '.join(method.routings)}.",
        )
    if routing is None and kind is not IGP:
        why = f"{method.name} does not work on igp routing, so this is for {kind.name}."
        _log.warning("%s --routing chooses from: %s.", why, ", ".join(method.routings or ()))
    return kind


def _require_meaningful(kind: RoutingKind, policy: Policy, options: MethodOptions) -> None:
    """Refuse a setting that belongs to another kind of routing."""
    given = vars(policy) | vars(options)
    for other in ROUTINGS.values():
        for name in other.settings:
            if name not in kind.settings and given[name] is not None and given[name] is not False:
                raise InputError(
                    f"--{name.replace('_', '-')} means nothing under {kind.name} routing",
                    f"Add --routing {other.name}.",
                )

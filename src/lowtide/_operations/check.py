"""`check`: from what a user holds to the checker's verdict."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from lowtide._check.periods import check_periods
from lowtide._check.result import CheckResult
from lowtide._check.verify import verify
from lowtide._inputs.given import as_planned
from lowtide._model.network import Network
from lowtide._model.plan import Plan, Policy, Schedule, with_plans
from lowtide._model.traffic import Traffic
from lowtide._operations.outage.what_if import check_without


def check(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    plan: Plan | Schedule,
    *,
    policy: Policy | None = None,
    routing: str | None = None,
    ignore_fingerprint: bool = False,
    fail: str | Iterable[str] = (),
    exhaustive: bool = False,
) -> CheckResult:
    """Verify a plan from scratch, for every matrix and every failure that its policy covers.

    The plan's own policy and routing apply unless others are given. So does what it remembers of
    its inputs, such as its scale and counter error, unless the network or traffic says otherwise.
    A plan made for another network raises `InputError`, unless `ignore_fingerprint` is set. With a
    schedule, each matrix is checked against the plan in force at its time. Equipment in `fail`,
    named as for `without`, is taken out first.

    Takes one all-pairs shortest-path computation and, under `link` or `node` protection, one
    more for each failure that hits enough traffic to matter. With `exhaustive` it takes no
    shortcut, and routes every failure. The verdict is the same.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> lowtide.check(network, traffic, lowtide.Plan()).safe
    True
    """

    def overridden(one: Plan) -> Plan:
        proof = one.proof if routing in (None, one.routing) else None
        return replace(
            one, policy=policy or one.policy, routing=routing or one.routing, proof=proof
        )

    plan = with_plans(plan, overridden)
    network, traffic = as_planned(network, traffic, plan, ignore_fingerprint=ignore_fingerprint)
    if fail:
        return check_without(network, traffic, plan, fail, exhaustive)
    return check_periods(plan, traffic, partial(verify, network, exhaustive=exhaustive))

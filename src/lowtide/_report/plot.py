"""`Plan.plot`."""

from numpy.typing import ArrayLike

from lowtide._inputs.given import as_planned
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.plan import Plan
from lowtide._model.traffic import Traffic
from lowtide._report.figures.canvas import Canvas
from lowtide._report.figures.draw_map import draw_map
from lowtide._report.figures.network_map import NetworkMap
from lowtide._report.pages.usage import Usage
from lowtide._report.pages.views import load_view


def plot_plan(plan: Plan, network: Network | None, traffic: Traffic | ArrayLike | None) -> Canvas:
    if network is None:
        remedy = "Call plan.plot(network, traffic) instead."
        raise InputError("this plan does not hold its network", remedy)
    network, traffic = as_planned(network, traffic, plan, ignore_fingerprint=True)
    today = Usage.today(network, traffic, plan.routing, plan.policy)
    views = [load_view("Today", today), load_view("Plan", Usage.of(network, traffic, plan))]
    network_map = NetworkMap(network, views)
    return draw_map(network_map.geometry, network_map.drawn)

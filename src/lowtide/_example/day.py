"""The example network, and the rule that makes its traffic."""

import csv
from dataclasses import replace
from datetime import datetime
from importlib.resources import files

import numpy as np

from lowtide._formats.decode.source import Source
from lowtide._formats.network import card_table, link_table
from lowtide._formats.network.completion import complete
from lowtide._model.network import Network, Router
from lowtide._model.traffic import Traffic

_PEAK_BPS, _BUNDLED_PEAK_BPS = 1.2e12, 3.5e12


def example(*, bundled: bool = False) -> tuple[Network, Traffic]:
    """An invented European backbone, and 24 hourly matrices of synthetic traffic.

    It has 25 routers, 100G and 400G links, and shared-risk groups. With `bundled`, it is the
    network of `lowtide demo` instead: 12 routers, with bundles of 400G members on cards of four
    ports. Demands follow a gravity model with fixed noise, and peak in each sender's evening.

    >>> network, traffic = example()
    >>> traffic
    <Traffic: 24 matrices of 600 demands, 2025-03-05 00:00 to 2025-03-05 23:00>
    """
    folder = files("lowtide._example")
    links = folder / ("bundled.csv" if bundled else "backbone.csv")
    builder = link_table.read_network(Source("example", links.read_bytes()))
    cities = list(csv.DictReader((folder / "cities.csv").read_text("utf-8").splitlines()))
    cities = [city for city in cities if city["name"] in builder.routers]
    if bundled:
        builder.cards = card_table.read_cards(Source("cards", (folder / "cards.csv").read_bytes()))
    builder.routers = {
        city["name"]: Router(
            city["name"], latitude=float(city["latitude"]), longitude=float(city["longitude"])
        )
        for city in cities
    }
    network = complete(builder)

    weight = np.array([float(city["weight"]) for city in cities])
    noise = np.random.RandomState(1).uniform(0.6, 1.4, (len(cities), len(cities)))
    gravity = np.outer(weight, weight) * noise * ~np.eye(len(cities), dtype=bool)
    local_hour = np.arange(24)[:, None] + np.array([float(c["longitude"]) for c in cities]) / 15
    activity = 0.65 + 0.35 * np.cos((local_hour - 19) * np.pi / 12)
    rates = (
        activity[:, :, None]
        * gravity
        * (_BUNDLED_PEAK_BPS if bundled else _PEAK_BPS)
        / gravity.sum()
    )
    traffic = Traffic.from_array(network, rates, [datetime(2025, 3, 5, hour) for hour in range(24)])
    return network, replace(traffic, notes=("The network is invented, and its traffic synthetic.",))

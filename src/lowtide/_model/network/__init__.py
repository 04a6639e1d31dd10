"""Routers, links, bundles, cards and the IGP's areas, and the scenarios in which they fail."""

from lowtide._model.network.bundles import Bundle, Bundling, bundle_key
from lowtide._model.network.cards import card_name
from lowtide._model.network.domain import BACKBONE, vendor_choices
from lowtide._model.network.equipment import (
    IGP_SWITCHES,
    MAX_METRIC,
    MAX_NARROW_METRIC,
    MAX_OSPF_METRIC,
    Card,
    Direction,
    IgpProcess,
    Link,
    Router,
    isis_level,
    ospf_area,
    router_fields,
)
from lowtide._model.network.network import (
    MAX_LINKS,
    Network,
    counts,
    fingerprints,
    is_plain,
    not_flat,
    require_flat,
    require_free_metrics,
    require_room,
)
from lowtide._model.network.scenario import NO_FAILURE, Scenario, elements, single_failures

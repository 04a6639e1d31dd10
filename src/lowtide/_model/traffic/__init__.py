"""Traffic: matrices, link counters, and series of them."""

from lowtide._model.traffic.assumptions import input_assumptions, routing_assumptions
from lowtide._model.traffic.counters import (
    LINK_LOCAL_RATE,
    LINK_LOCAL_SHARE,
    NOTABLE,
    Certificate,
    CounterBounds,
    Demand,
    Proof,
    Readings,
    demands_in_words,
    require_provable,
)
from lowtide._model.traffic.link_loads import LinkLoads
from lowtide._model.traffic.series import GAP_FACTOR, in_utc
from lowtide._model.traffic.traffic import (
    Traffic,
    as_estimate,
    concatenated,
    continues,
    demand_ends,
    held_awake,
    proved_for,
    raised,
    require_headroom,
    require_size,
    router_position,
    time_label,
    traffic_on,
)

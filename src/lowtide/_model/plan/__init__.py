"""Plans and schedules, the policy and power model that they are made under, and their states."""

from lowtide._model.plan.change import DRAIN_METRICS, Action, Change, Config, Pair, Step, Tunnel
from lowtide._model.plan.degraded import DegradedNetwork
from lowtide._model.plan.meter import Meter
from lowtide._model.plan.method import Method
from lowtide._model.plan.options import MethodOptions
from lowtide._model.plan.outage import link_outage, named_outage, taken_out
from lowtide._model.plan.paths import (
    ANY,
    WILDCARD,
    Path,
    Paths,
    Rule,
    Tables,
    link_position,
    named_tables,
    paths_of,
    tables_of,
)
from lowtide._model.plan.plan import (
    Asleep,
    AwakeReason,
    CardRef,
    DirectionRef,
    FlowRule,
    LinkRef,
    MetricChange,
    Plan,
    Route,
    remembering,
)
from lowtide._model.plan.policy import (
    UNLIMITED,
    Policy,
    covered_failures,
    fitted,
    limits_failure_loads,
    routers_may_sleep,
    rule_count,
    table_sizes,
    with_members,
)
from lowtide._model.plan.power import (
    CISCO_12000,
    HOURS_A_YEAR,
    MAHADEVAN,
    MODERN,
    POWER_MODELS,
    PowerModel,
)
from lowtide._model.plan.presets import PRESETS, find_preset
from lowtide._model.plan.schedule import (
    DAYS,
    MINUTES_A_DAY,
    MINUTES_A_WEEK,
    Period,
    Schedule,
    ScheduleSummary,
    clock_notes,
    coverage_notes,
    minute_of_week,
    with_plans,
    zone,
)
from lowtide._model.plan.state import (
    State,
    all_awake,
    card_position,
    direction_position,
    direction_ref,
    links_asleep,
    renumbered,
)
from lowtide._model.plan.summary import Peak, PlanSummary, with_bound
from lowtide._model.plan.tariff import (
    Tariff,
    TariffSeries,
    hourly_weights,
    week_of,
    worth,
    worth_if_always,
)

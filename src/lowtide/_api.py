"""Every public name. `lowtide` hands these out, and nothing else is supported."""

from lowtide._admission.admit import admit
from lowtide._admission.admitter import Admitter
from lowtide._admission.random_requests import random_requests
from lowtide._analysis.explain import explain
from lowtide._analysis.forwarding import (
    TableChange,
    forwarding_tables,
    stub_directions,
    table_changes,
)
from lowtide._analysis.inspection import (
    DirectionLoad,
    Inspection,
    InspectionSummary,
    inspect,
    loads,
)
from lowtide._check.result import CheckResult, Violation
from lowtide._devices.export import export
from lowtide._devices.live.control import control, wake_all
from lowtide._devices.live.driver import DeviceError
from lowtide._devices.live.events import ControlEvent
from lowtide._devices.live.executor import ControlPace
from lowtide._devices.live.frr import Frr
from lowtide._devices.live.netconf import Netconf
from lowtide._devices.live.openflow import OpenFlow
from lowtide._devices.runbook import DeviceStep, Runbook, RunbookStep
from lowtide._devices.timetable import TimedChange, Timetable, export_schedule
from lowtide._estimation.counters import from_counters
from lowtide._estimation.gravity import gravity
from lowtide._estimation.tomogravity import estimate_traffic
from lowtide._example.day import example
from lowtide._formats.native.plan_file import read_plan, write_plan
from lowtide._formats.native.power_file import read_power
from lowtide._formats.native.schedule_file import read_schedule, write_schedule
from lowtide._formats.network.graph import from_networkx
from lowtide._formats.network_reading import read_network
from lowtide._formats.reading import read_link_loads, read_traffic
from lowtide._formats.request_file import read_requests
from lowtide._formats.tariff_file import read_tariff_series
from lowtide._formats.writing import write_network, write_traffic
from lowtide._inputs.given import without
from lowtide._inputs.inputs import Inputs
from lowtide._methods.custom import Trial
from lowtide._methods.table import methods
from lowtide._model.errors import InputError, LowtideError, NoPlanError, UnsafePlanError
from lowtide._model.network import Bundle, Card, Direction, IgpProcess, Link, Network, Router
from lowtide._model.plan import (
    Asleep,
    AwakeReason,
    CardRef,
    DirectionRef,
    FlowRule,
    LinkRef,
    Method,
    MethodOptions,
    MetricChange,
    Peak,
    Period,
    Plan,
    PlanSummary,
    Policy,
    PowerModel,
    Route,
    Schedule,
    ScheduleSummary,
    Tariff,
    TariffSeries,
)
from lowtide._model.results import (
    Admission,
    AdmissionDecision,
    AdmissionSummary,
    Comparison,
    MethodResult,
    Outage,
    Replay,
    ReplayAction,
    ReplayInterval,
    ReplaySummary,
    Request,
    StudyFindings,
    StudyRow,
    Tradeoff,
    TradeoffPoint,
    WakeTable,
    WhatIf,
)
from lowtide._model.traffic import Certificate, Demand, LinkLoads, Proof, Traffic
from lowtide._operations.check import check
from lowtide._operations.controllers.protocol import ControllerTuning
from lowtide._operations.outage.what_if import double_failures, wake_table, what_if
from lowtide._operations.replay.replay import replay
from lowtide._operations.scheduling.calendar import Calendar
from lowtide._operations.scheduling.make import schedule
from lowtide._planning.compare import compare
from lowtide._planning.plan import plan
from lowtide._planning.tradeoff import tradeoff
from lowtide._report.report import Report, report
from lowtide._solve.run import Progress
from lowtide._studies.reproduce import reproduce
from lowtide._sweep.run import Sweep

__all__ = [
    "Admission",
    "AdmissionDecision",
    "AdmissionSummary",
    "Admitter",
    "Asleep",
    "AwakeReason",
    "Bundle",
    "Calendar",
    "Card",
    "CardRef",
    "Certificate",
    "CheckResult",
    "Comparison",
    "ControlEvent",
    "ControlPace",
    "ControllerTuning",
    "Demand",
    "DeviceError",
    "DeviceStep",
    "Direction",
    "DirectionLoad",
    "DirectionRef",
    "FlowRule",
    "Frr",
    "IgpProcess",
    "InputError",
    "Inputs",
    "Inspection",
    "InspectionSummary",
    "Link",
    "LinkLoads",
    "LinkRef",
    "LowtideError",
    "Method",
    "MethodOptions",
    "MethodResult",
    "MetricChange",
    "Netconf",
    "Network",
    "NoPlanError",
    "OpenFlow",
    "Outage",
    "Peak",
    "Period",
    "Plan",
    "PlanSummary",
    "Policy",
    "PowerModel",
    "Progress",
    "Proof",
    "Replay",
    "ReplayAction",
    "ReplayInterval",
    "ReplaySummary",
    "Report",
    "Request",
    "Route",
    "Router",
    "Runbook",
    "RunbookStep",
    "Schedule",
    "ScheduleSummary",
    "StudyFindings",
    "StudyRow",
    "Sweep",
    "TableChange",
    "Tariff",
    "TariffSeries",
    "TimedChange",
    "Timetable",
    "Tradeoff",
    "TradeoffPoint",
    "Traffic",
    "Trial",
    "UnsafePlanError",
    "Violation",
    "WakeTable",
    "WhatIf",
    "admit",
    "check",
    "compare",
    "control",
    "double_failures",
    "estimate_traffic",
    "example",
    "explain",
    "export",
    "export_schedule",
    "forwarding_tables",
    "from_counters",
    "from_networkx",
    "gravity",
    "inspect",
    "loads",
    "methods",
    "plan",
    "random_requests",
    "read_link_loads",
    "read_network",
    "read_plan",
    "read_power",
    "read_requests",
    "read_schedule",
    "read_tariff_series",
    "read_traffic",
    "replay",
    "report",
    "reproduce",
    "schedule",
    "stub_directions",
    "table_changes",
    "tradeoff",
    "wake_all",
    "wake_table",
    "what_if",
    "without",
    "write_network",
    "write_plan",
    "write_schedule",
    "write_traffic",
]

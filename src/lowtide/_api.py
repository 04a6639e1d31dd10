"""Every public name. `lowtide` hands these out, and nothing else is supported."""

from lowtide._check.explain import explain
from lowtide._check.result import CheckResult, Violation
from lowtide._check.verify import check
from lowtide._devices.export import export
from lowtide._devices.live.control import control, wake_all
from lowtide._devices.live.crew import ControlPace
from lowtide._devices.live.driver import DeviceError
from lowtide._devices.live.events import ControlEvent
from lowtide._devices.live.frr import Frr
from lowtide._devices.live.openflow import OpenFlow
from lowtide._devices.runbook import DeviceStep, Runbook, RunbookStep
from lowtide._example.day import example
from lowtide._formats.graph import from_networkx
from lowtide._formats.plan_file import read_plan, write_plan
from lowtide._formats.power_file import read_power
from lowtide._formats.reading import read_link_loads, read_network, read_traffic
from lowtide._formats.request_file import read_requests
from lowtide._formats.schedule_file import read_schedule, write_schedule
from lowtide._formats.writing import write_network, write_traffic
from lowtide._model.errors import InputError, LowtideError, NoPlanError, UnsafePlanError
from lowtide._model.findings import StudyFindings, StudyRow
from lowtide._model.link_loads import LinkLoads
from lowtide._model.network import Direction, Link, Network, Router
from lowtide._model.options import MethodOptions
from lowtide._model.plan import (
    Asleep,
    AwakeReason,
    DirectionRef,
    FlowRule,
    LinkRef,
    MetricChange,
    Plan,
    Route,
)
from lowtide._model.policy import Policy
from lowtide._model.power import PowerModel
from lowtide._model.replay import Outage, Replay, ReplayAction, ReplayInterval, ReplaySummary
from lowtide._model.requests import Admission, AdmissionDecision, AdmissionSummary, Request
from lowtide._model.schedule import Period, Schedule, ScheduleSummary
from lowtide._model.summary import Peak, PlanSummary
from lowtide._model.traffic import Traffic
from lowtide._operations.controllers.protocol import ControllerTuning
from lowtide._operations.replay import replay
from lowtide._operations.scheduling.calendar import Calendar
from lowtide._operations.scheduling.make import schedule
from lowtide._planners.admission.admitting import admit
from lowtide._planners.admission.drawing import random_requests
from lowtide._planners.admission.stream import Admitter
from lowtide._planners.comparison import Comparison, MethodResult, compare
from lowtide._planners.forwarding import (
    TableChange,
    forwarding_tables,
    stub_directions,
    table_changes,
)
from lowtide._planners.inspection import (
    DirectionLoad,
    Inspection,
    InspectionSummary,
    inspect,
    loads,
)
from lowtide._planners.methods import Method, methods
from lowtide._planners.planning import plan
from lowtide._planners.run import Progress
from lowtide._planners.summarise import Tariff
from lowtide._planners.trial import Trial
from lowtide._report.report import Report, report
from lowtide._routing.gravity import gravity
from lowtide._routing.tomogravity import estimate_traffic
from lowtide._studies.frame import reproduce
from lowtide._sweep.mapping import Sweep

__all__ = [
    "Admission",
    "AdmissionDecision",
    "AdmissionSummary",
    "Admitter",
    "Asleep",
    "AwakeReason",
    "Calendar",
    "CheckResult",
    "Comparison",
    "ControlEvent",
    "ControlPace",
    "ControllerTuning",
    "DeviceError",
    "DeviceStep",
    "Direction",
    "DirectionLoad",
    "DirectionRef",
    "FlowRule",
    "Frr",
    "InputError",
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
    "Traffic",
    "Trial",
    "UnsafePlanError",
    "Violation",
    "admit",
    "check",
    "compare",
    "control",
    "estimate_traffic",
    "example",
    "explain",
    "export",
    "forwarding_tables",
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
    "read_traffic",
    "replay",
    "report",
    "reproduce",
    "schedule",
    "stub_directions",
    "table_changes",
    "wake_all",
    "write_network",
    "write_plan",
    "write_schedule",
    "write_traffic",
]

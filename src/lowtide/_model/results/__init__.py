"""The results of comparisons, replays, admissions, studies and what-ifs."""

from lowtide._model.results.comparison import Comparison, MethodResult, by_scale
from lowtide._model.results.findings import Figure, StudyFindings, StudyRow, Table
from lowtide._model.results.replay import (
    Outage,
    Replay,
    ReplayAction,
    ReplayInterval,
    ReplaySummary,
)
from lowtide._model.results.requests import (
    Admission,
    AdmissionDecision,
    AdmissionSummary,
    Request,
    events,
    rho,
)
from lowtide._model.results.what_if import Tradeoff, TradeoffPoint, WakeTable, WhatIf

"""An admission, as the terminal shows it."""

from rich.console import Group

from lowtide._model import text
from lowtide._model.results import Admission, AdmissionDecision, AdmissionSummary
from lowtide._report.terminal.screen import listing, literal, section, table, terms
from lowtide._report.wording import CUT_SHORT

_MAX_ROWS = 12


def admission_text(admission: Admission, network_name: str) -> Group:
    summary, numbered = admission.summary, list(enumerate(admission.decisions, 1))
    timed = any(decision.request.end is not None for decision in admission.decisions)
    accepted = f"{summary.accepted:,} of {text.count(summary.requests, 'request')} accepted"
    asleep = f"{summary.directions_asleep_percent:.1f}% of directions asleep"
    asleep += " on average over time" if timed else ""
    headline = f"{network_name}: {accepted} ({summary.accepted_percent:.1f}%), with {asleep}."
    figures = [
        ("Method", admission.method),
        ("Accepted in all", text.rate(summary.accepted_bps)),
        ("Peak utilisation", f"{summary.max_utilization:.1%}"),
        ("Rho", f"{summary.rho:.3g} (percent asleep for each percent rejected)"),
        *([] if summary.gap_percent is None else [("Bound", _bound(summary))]),
    ]
    return Group(
        literal(headline, "bold"),
        _listed("Accepted", "Path", [item for item in numbered if item[1].accepted]),
        _listed("Rejected", "Reason", [item for item in numbered if not item[1].accepted]),
        section("Result", table(None, figures)),
        terms(admission.policy, "mpls", admission.assumptions),
    )


def _listed(title: str, last: str, decisions: list[tuple[int, AdmissionDecision]]) -> Group:
    rows = []
    for number, made in decisions:
        asked, outcome = made.request, made.message or " > ".join(made.routers)
        name, rate = asked.id or str(number), text.rate(asked.rate_bps)
        rows.append((name, asked.source, asked.target, rate, outcome))
    header = ("Request", "From", "To", "Rate", last)
    return section(title, *listing(header, rows, _MAX_ROWS, "--csv and --json list", right=[3]))


def _bound(summary: AdmissionSummary) -> str:
    if summary.proved_optimal:
        return "proved optimal among each request's k shortest paths"
    return (
        f"at most {summary.accepted_upper_bound:,} requests fit; as many as are accepted need at "
        f"least {summary.awake_lower_bound:,} directions and routers awake (gap "
        f"{summary.gap_percent:.1f}%). {CUT_SHORT.get(summary.stop_reason, '')}"
    )

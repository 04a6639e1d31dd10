"""An admission, as the terminal shows it."""

from rich.console import Group, RenderableType

from lowtide._model import text
from lowtide._model.results import Admission, AdmissionDecision, AdmissionSummary
from lowtide._report.terminal.screen import assumptions, literal, section, table
from lowtide._report.wording import CUT_SHORT, policy_rows

_MAX_ROWS = 12


def admission_text(admission: Admission, network_name: str) -> Group:
    summary, numbered = admission.summary, list(enumerate(admission.decisions, 1))
    timed = any(decision.request.end is not None for decision in admission.decisions)
    headline = (
        f"{network_name}: {summary.accepted:,} of {text.count(summary.requests, 'request')} "
        f"accepted ({summary.accepted_percent:.1f}%), with "
        f"{summary.directions_asleep_percent:.1f}% of directions asleep"
        f"{' on average over time' if timed else ''}."
    )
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
        section("Policy", table(None, policy_rows(admission.policy, "mpls"))),
        assumptions(admission.assumptions),
    )


def _listed(title: str, last: str, decisions: list[tuple[int, AdmissionDecision]]) -> Group:
    rows = [
        (
            made.request.id or str(number),
            made.request.source,
            made.request.target,
            text.rate(made.request.rate_bps),
            made.message or " > ".join(made.routers),
        )
        for number, made in decisions[:_MAX_ROWS]
    ]
    parts: list[RenderableType] = [table(("Request", "From", "To", "Rate", last), rows, right=[3])]
    if (more := len(decisions) - len(rows)) > 0:
        parts.append(literal(f"and {more:,} more; --csv and --json list them all"))
    return section(title, *parts) if rows else Group()


def _bound(summary: AdmissionSummary) -> str:
    if summary.proved_optimal:
        return "proved optimal among each request's k shortest paths"
    return (
        f"at most {summary.accepted_upper_bound:,} requests fit; as many as are accepted need at "
        f"least {summary.awake_lower_bound:,} directions and routers awake (gap "
        f"{summary.gap_percent:.1f}%). {CUT_SHORT.get(summary.stop_reason, '')}"
    )

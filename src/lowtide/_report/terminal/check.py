"""The checker's verdict, as the terminal shows it."""

import math

from rich.console import Group, RenderableType

from lowtide._check.result import CheckResult, Violation
from lowtide._model import text
from lowtide._report import wording
from lowtide._report.risk_wording import load
from lowtide._report.terminal.screen import bullets, cautions, literal, section, table, terms
from lowtide._report.wording import ROUNDING

_MAX_VIOLATIONS = 25


def check_text(result: CheckResult, routing: str, kind: str = "plan") -> Group:
    policy, peak, worst = result.policy, result.peak, result.worst_failure
    highest = peak.utilization if peak else 0.0
    counted, loaded = result.proved_for == "counters", highest > 0 or not result.safe
    cases = wording.matrices_checked(result.matrices, policy, loaded=loaded)
    cases = wording.every_matrix(result.matrices) if counted else cases
    cases += f" and {text.count(result.failures, 'failure')}" if result.failures else ""
    parts: list[RenderableType] = []
    if result.safe:
        parts.append(literal(f"Safe: the {kind} meets its policy for {cases}.", "bold green"))
        failed = worst.utilization if worst else 0.0
        verb = "could be" if counted else "are"
        if highest > policy.max_util + ROUNDING or failed > policy.max_util_failure + ROUNDING:
            caution = f"Some loads {verb} above the limits, but no higher than today."
            parts.append(cautions([caution]))
    else:
        found = text.count(len(result.violations), "violation")
        parts.append(literal(f"Not safe: {found}, over {cases}.", "bold red"))
        parts.append(_listed(result.violations))
    peaks = [("Peak", f"{highest:.1%}", wording.place(peak))] if peak and highest else []
    if worst and worst.utilization:
        peaks.append(("Worst failure", load(worst), wording.failure_place(worst, highest)))
    if peaks:
        title = "Utilisation, at most" if counted else "Utilisation"
        parts.append(section(title, table(None, peaks, right=[1])))
    return Group(*parts, terms(policy, routing, result.assumptions))


def explanation_text(link: str, asleep: bool, added: tuple[Violation, ...]) -> Group:
    if asleep:
        return section(f"Link {link}", literal("It sleeps in this plan."))
    if not added:
        return section(f"Link {link}", literal("It could sleep too: the plan would be safe."))
    return section(f"If link {link} slept too", _listed(added))


def _severity(violation: Violation) -> float:
    """How far a load is over its limit. Any other fault, such as a router cut off, ranks higher."""
    carried, limit = violation.load_bps, violation.limit_bps
    return carried / limit if carried and limit else math.inf


def _listed(violations: tuple[Violation, ...]) -> RenderableType:
    lines = [
        v.message + (f" (over it in {v.matrices:,} matrices)" if (v.matrices or 0) > 1 else "")
        for v in sorted(violations, key=_severity, reverse=True)[:_MAX_VIOLATIONS]
    ]
    if len(violations) > _MAX_VIOLATIONS:
        lines.append(f"and {len(violations) - _MAX_VIOLATIONS:,} more; --json lists them all")
    return bullets(lines)

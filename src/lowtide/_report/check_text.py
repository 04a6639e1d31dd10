"""The checker's verdict, as the terminal shows it."""

from __future__ import annotations

from rich.console import Group, RenderableType

from lowtide._check.result import CheckResult, Violation
from lowtide._model import text
from lowtide._report.screen import assumptions, bullets, literal, section, table
from lowtide._report.wording import place, policy_rows

_MOST_VIOLATIONS = 25


def check_text(result: CheckResult, routing: str, kind: str = "plan") -> Group:
    cases = text.count(result.matrices, "matrix", "matrices")
    cases += f" and {text.count(result.failures, 'failure')}" if result.failures else ""
    parts: list[RenderableType] = []
    if result.safe:
        parts.append(literal(f"Safe: the {kind} meets its policy for {cases}.", "bold green"))
    else:
        found = text.count(len(result.violations), "violation")
        parts += [
            literal(f"Not safe: {found}, over {cases}.", "bold red"),
            _listed(result.violations),
        ]
    peaks = [
        (title, f"{peak.utilization:.1%}", place(peak))
        for title, peak in (("Peak", result.peak), ("Worst failure", result.worst_failure))
        if peak and peak.utilization
    ]
    if peaks:
        parts.append(section("Utilisation", table(None, peaks, right=[1])))
    parts.append(section("Policy", table(None, policy_rows(result.policy, routing))))
    return Group(*parts, assumptions(result.assumptions))


def explanation_text(link: str, asleep: bool, added: tuple[Violation, ...]) -> Group:
    if asleep:
        return section(f"Link {link}", literal("It sleeps in this plan."))
    if not added:
        return section(f"Link {link}", literal("It could sleep too: the plan would be safe."))
    return section(f"If link {link} slept too", _listed(added))


def _listed(violations: tuple[Violation, ...]) -> RenderableType:
    lines = [
        violation.message
        + (
            f" (over it in {violation.matrices:,} matrices)"
            if (violation.matrices or 0) > 1
            else ""
        )
        for violation in violations[:_MOST_VIOLATIONS]
    ]
    if len(violations) > _MOST_VIOLATIONS:
        lines.append(f"and {len(violations) - _MOST_VIOLATIONS:,} more; --json lists them all")
    return bullets(lines)

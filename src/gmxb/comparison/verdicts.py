"""Compare each computed number with the published one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from gmxb.comparison.published import Discrepancy, PublishedCell
from gmxb.estimate import Estimate
from gmxb.support.results import Results, estimate_in

VERDICTS = ("reproduced", "explained", "failed")
COLUMNS = (
    "id",
    "computed",
    "error",
    "verdict",
    "reason",
    "relation",
    "published",
    "tolerance",
    "unit",
    "deviation_over_tolerance",
    "second_method",
    "second_error",
    "problem",
    "mortality",
    "cause",
    "rebuilt",
)


@dataclass(frozen=True)
class Verdict:
    """A published number, our numbers for it, and whether they reproduce it."""

    cell: PublishedCell
    numbers: Mapping[str, float]
    verdict: Literal["reproduced", "explained", "failed"]
    reason: str = ""
    problem: str = ""
    cause: Literal["", "shown", "unknown"] = ""

    @property
    def computed(self) -> Estimate:
        return estimate_in(self.numbers, "computed") if "computed" in self.numbers else Estimate(math.nan)

    def as_row(self, mortality: str) -> list[str | float]:
        cell, computed, numbers = self.cell, self.computed, self.numbers
        miss = cell.miss(computed.value)
        deviation = miss / cell.tolerance if cell.tolerance else miss and math.copysign(math.inf, miss)
        ours, second = ("none" if value == math.inf else value for value in (computed.value, numbers.get("second", "")))
        return [
            cell.id,
            ours,
            computed.error,
            self.verdict,
            self.reason,
            cell.relation,
            cell.printed,
            cell.tolerance,
            cell.unit,
            deviation,
            second,
            numbers.get("second_error", ""),
            self.problem,
            mortality,
            self.cause,
            numbers.get("rebuilt", ""),
        ]


def _unconfirmed(entry: Discrepancy, numbers: Mapping[str, float], results: Results) -> str:
    """Say why the second method does not bear the entry out, or nothing if it does."""
    rows = [numbers] if "second" in numbers or entry.driver is None else []
    if entry.driver is not None:
        if entry.driver not in results:
            return f"its driver {entry.driver} is not computed"
        rows += results[entry.driver].rows.values()
    if not rows or not all("second" in row for row in rows):
        return "no second method confirms it"
    for row in rows:
        gap, limit = abs(row["second"] - row["computed"]), entry.absolute + entry.relative * abs(row["computed"])
        if not gap <= limit:
            return f"the second method differs by {gap:.4g}, and may by {limit:.4g}"
    return ""


def judge(
    cell: PublishedCell, results: Results, discrepancies: Mapping[str, Discrepancy], *, with_evidence: bool = True
) -> Verdict:
    """Compare one computed number with the published one.

    Without evidence, a miss counts as explained if the register names it. That only serves to mark a table.
    """
    series = results.get(cell.table)
    numbers = series.rows.get(cell.at(series.keys), {}) if series else {}
    if math.isnan(numbers.get("computed", math.nan)):
        return Verdict(cell, numbers, "failed", problem="not computed with this config")
    computed = estimate_in(numbers, "computed")
    if not computed.error <= (cell.tolerance / 3 if cell.relation == "=" else math.inf):
        problem = f"its error of {computed.error:.3g} is over a third of the tolerance of {cell.tolerance:g}"
        return Verdict(cell, numbers, "failed", problem=problem)
    if "second" in numbers and numbers["second"] != computed.value:
        second = estimate_in(numbers, "second")
        allowed = (
            cell.tolerance + 4 * (computed.error + second.error) + 1e-3 * min(abs(computed.value), abs(second.value))
        )
        if not abs(second.value - computed.value) <= allowed:
            problem = f"its two methods give {computed.value:.5g} and {second.value:.5g}"
            return Verdict(cell, numbers, "failed", problem=problem)
    miss = cell.miss(computed.value)
    if cell.is_met_by(computed.value):
        return Verdict(cell, numbers, "reproduced")
    found = "no fair fee" if computed.value == math.inf else f"{computed.value:.5g}"
    problem = f"computed {found} against the published {cell.as_printed}"
    problem += f": off by {miss:+.4g}, with a tolerance of {cell.tolerance:g}"
    for key, entry in discrepancies.items():
        if cell.id in entry.cells:
            if with_evidence and (reason := _unconfirmed(entry, numbers, results)):
                return Verdict(cell, numbers, "failed", problem=f"{problem}; {reason}")
            shown = entry.rebuild and cell.is_met_by(numbers.get("rebuilt", math.nan))
            return Verdict(cell, numbers, "explained", key, problem, "shown" if shown else "unknown")
    return Verdict(cell, numbers, "failed", problem=problem)


def signed_misses(verdicts: list[Verdict], *, in_tolerances: bool = False) -> list[float]:
    """List computed less published, where the paper prints a number and not a bound."""
    return [
        verdict.cell.miss(verdict.computed.value) / (verdict.cell.tolerance if in_tolerances else 1)
        for verdict in verdicts
        if verdict.cell.relation == "=" and verdict.cell.tolerance and math.isfinite(verdict.computed.value)
    ]

"""Compare a paper's numbers with its baseline, and list those that changed, appeared or vanished."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gmxb.comparison.baseline import METHODS, holds, read_baseline, tolerance
from gmxb.comparison.published import PublishedCell, read_published
from gmxb.support.files import csv_text
from gmxb.support.results import ERROR, Results, Scope

COLUMNS = ("id", "baseline", "computed", "change", "tolerance", "direction")
TOWARD, AWAY = "toward the paper", "away from the paper"


@dataclass(frozen=True)
class Movement:
    """A number that differs from the baseline. `old` is None if it appeared, and `new` if it vanished."""

    id: str
    series: str
    old: float | None
    new: float | None
    allowed: float = math.nan
    error: float = 0.0
    cell: PublishedCell | None = None

    @property
    def change(self) -> float:
        return math.nan if self.old is None or self.new is None else self.new - self.old

    @property
    def direction(self) -> str:
        if self.old is None or self.new is None:
            return "new" if self.old is None else "gone"
        if self.cell is None:
            return "not published"
        before, after = abs(self.cell.miss(self.old)), abs(self.cell.miss(self.new))
        if after == before:
            return "within the printed bound"
        return TOWARD if after < before else AWAY

    @property
    def left_its_tolerance(self) -> bool:
        """Whether it met the published number before, and no longer does."""
        if self.cell is None or self.old is None:
            return False
        return self.cell.is_met_by(self.old) and not (self.new is not None and self.cell.is_met_by(self.new))

    def as_row(self) -> list[object]:
        sizes = ("", "") if self.old is None or self.new is None else (self.change, self.allowed)
        return [self.id, *("" if value is None else value for value in (self.old, self.new)), *sizes, self.direction]


def changed_settings(accepted: Any, current: Any, key: str = "") -> list[str]:
    """List the dotted keys at which two nested dicts differ."""
    if isinstance(accepted, dict) and isinstance(current, dict):
        names = accepted | current
        return [
            path for name in names for path in changed_settings(accepted.get(name), current.get(name), f"{key}.{name}")
        ]
    return [] if accepted == current else [key.lstrip(".")]


def _allowance_across_releases(old: Mapping[str, float], new: Mapping[str, float]) -> float:
    return tolerance(old, "computed") + 4 * (old.get("computed" + ERROR, 0.0) + new.get("computed" + ERROR, 0.0))


def _movements(
    paper: str, baseline: Results, current: Results, config: Path, strict: bool, left_out: Sequence[Scope]
) -> Iterator[Movement]:
    cells = read_published(config, paper)
    for name, series in (baseline | current).items():
        old_rows, new_rows = (side[name].rows if name in side else {} for side in (baseline, current))
        published = {cell.at(series.keys): cell for cell in cells if cell.table == name}
        scopes = [scope for scope in left_out if scope.reaches(name, {})]
        for at in old_rows | new_rows:
            old, new = old_rows.get(at, {}), new_rows.get(at, {})
            where = dict(zip(series.keys, at, strict=False))
            moved = [column for column in old | new if not holds(old, new, column)]
            for column in moved:
                cell = published.get(at) if column == "computed" else None
                goes_with_its_value = column.endswith(ERROR) and column.removesuffix(ERROR) in moved
                is_left_out = column not in new and any(scope.includes(name, where, column) for scope in scopes)
                if goes_with_its_value or is_left_out or not (strict or cell):
                    continue
                full_name = cell.id if cell else "/".join([paper, name, *map("=".join, where.items()), column])
                if column not in old or column not in new:
                    yield Movement(full_name, name, old.get(column), new.get(column), cell=cell)
                    continue
                allowed = tolerance(old, column) if strict else _allowance_across_releases(old, new)
                if not abs(new[column] - old[column]) <= allowed:
                    error = max(row.get(column.removesuffix(ERROR) + ERROR, 0.0) for row in (old, new))
                    yield Movement(full_name, name, old[column], new[column], allowed, error, cell)


def count_numbers(results: Results) -> dict[str, int]:
    """Count the numbers of each series, without their errors."""
    return {
        name: sum(not column.endswith(ERROR) for row in series.rows.values() for column in row)
        for name, series in results.without_intermediates().items()
    }


def compare(
    current: Results, paper: str, settings: dict[str, Any], config: Path, left_out: Sequence[Scope] = ()
) -> tuple[list[Movement], dict[str, Any]]:
    """Give the numbers that moved, and the paper's status. Those `left_out` were not asked for, and so not lost."""
    manifest, baseline = read_baseline(config / "baseline" / paper)
    earlier_methods = manifest.get("methods", METHODS) < METHODS
    current = current.without_intermediates()
    moved = list(_movements(paper, baseline, current, config, not earlier_methods, left_out))
    status = {
        "numbers": sum(count_numbers(current).values()),
        "moved": len(moved),
        "changed_settings": changed_settings(manifest["settings"], settings) if baseline else [],
        "earlier_methods": earlier_methods,
    }
    return moved, status


def as_csv(moved: list[Movement]) -> str:
    return csv_text([COLUMNS, *(movement.as_row() for movement in moved)])


def check_baseline(earlier: Results, paper: str, settings: dict[str, Any], config: str) -> dict[str, str]:
    """Compare all of a paper's numbers, results and evidence, with the baseline."""
    moved, status = compare(earlier, paper, settings, Path(config))
    return {f"{paper}/regression.csv": as_csv(moved), f"{paper}/regression.json": json.dumps(status)}

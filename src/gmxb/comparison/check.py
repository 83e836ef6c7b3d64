"""Run the target `check`: compare only the results with the baseline, and say table by table what changed."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from gmxb.comparison.moved_numbers import AWAY, TOWARD, Movement, as_csv, compare, count_numbers
from gmxb.support.columns import aligned
from gmxb.support.results import Results, Scope

MOST_CELLS_LISTED = 12


class TableChange(NamedTuple):
    """What moved in one table or figure. The largest moves are 0 where no number has an error or is published."""

    name: str
    numbers: int
    moved: int
    appeared: int
    vanished: int
    in_errors: float
    in_tolerances: float
    toward: int
    away: int
    left_tolerance: list[str]

    @property
    def severity(self) -> tuple[float, ...]:
        count = self.moved + self.appeared + self.vanished
        return len(self.left_tolerance), self.in_tolerances, self.in_errors, count


def _largest(moves: Iterable[tuple[Movement, float]]) -> float:
    """Give the largest move, each in its own unit. One to or from "no fair fee" or NaN is infinite."""
    sizes = [abs(move.change) / unit for move, unit in moves if unit and move.old is not None and move.new is not None]
    return max((math.inf if math.isnan(size) else size for size in sizes), default=0.0)


def _number(value: float | None) -> str:
    return "nothing" if value is None else "none" if value == math.inf else f"{value:.5g}"


def _table_change(name: str, numbers: int, moved: list[Movement]) -> TableChange:
    directions = Counter(move.direction for move in moved)
    left = [
        f"{move.id}: {_number(move.old)} to {_number(move.new)}, published {move.cell.as_printed}"
        f" with a tolerance of {move.cell.tolerance:g}"
        for move in moved
        if move.cell and move.left_its_tolerance
    ]
    return TableChange(
        name,
        numbers,
        moved=len(moved) - directions["new"] - directions["gone"],
        appeared=directions["new"],
        vanished=directions["gone"],
        in_errors=_largest((move, move.error) for move in moved),
        in_tolerances=_largest((move, move.cell.tolerance) for move in moved if move.cell),
        toward=directions[TOWARD],
        away=directions[AWAY],
        left_tolerance=left,
    )


def check_paper(
    earlier: Results, paper: str, settings: dict[str, Any], config: str, evidence: list[Scope]
) -> dict[str, str]:
    """Compare one paper's results with the baseline, and skip the baseline's `evidence`."""
    moved, status = compare(earlier, paper, settings, Path(config), evidence)
    by_series, numbers = defaultdict(list), count_numbers(earlier)
    for move in moved:
        by_series[move.series].append(move)
    tables = [_table_change(f"{paper} {name}", numbers.get(name, 0), moves) for name, moves in by_series.items()]
    return {f"check/{paper}.csv": as_csv(moved), f"check/{paper}.json": json.dumps(status | {"tables": tables})}


def _size(size: float) -> str:
    return "-" if not size else f"{size:.2g}" if size < 10 else f"{size:,.0f}"


def _table_lines(tables: list[TableChange]) -> list[str]:
    rows = [
        ["", "", "", "", "Largest", "Largest in", "Toward", "Away", "Left their"],
        ["Table", "Moved", "New", "Gone", "in errors", "tolerances", "the paper", "from it", "tolerance"],
    ]
    for table in tables:
        counts = (f"{table.moved} of {table.numbers}", table.appeared, table.vanished)
        sizes = (_size(table.in_errors), _size(table.in_tolerances))
        directions = (table.toward, table.away, len(table.left_tolerance))
        rows.append([table.name, *map(str, (*counts, *sizes, *directions))])
    return aligned(rows)


def _notes(statuses: dict[str, dict[str, Any]]) -> list[str]:
    notes = []
    for paper, status in statuses.items():
        if status["changed_settings"]:
            notes.append(
                f"{paper}: these settings differ from the baseline's: {', '.join(status['changed_settings'])}."
            )
        if status["earlier_methods"]:
            notes.append(
                f"{paper}: the baseline comes from an earlier gmxb, so only published numbers were held to it, within"
                " four errors; `accept_baseline` restores the full check."
            )
    return notes


def outcome(results: Path, papers: list[str]) -> str:
    """Format the summary that the check prints at its end."""
    statuses = {paper: json.loads((results / f"check/{paper}.json").read_bytes()) for paper in papers}
    numbers, moved = (sum(status[count] for status in statuses.values()) for count in ("numbers", "moved"))
    if not moved:
        verdict = f"Check passed: none of {numbers:,} numbers moved in {', '.join(papers) or 'no paper'}."
        return "\n".join([*_notes(statuses), verdict])
    tables = [TableChange(*table) for status in statuses.values() for table in status["tables"]]
    tables.sort(key=lambda table: table.severity, reverse=True)
    lines = _table_lines(tables)
    if left := [cell for table in tables for cell in table.left_tolerance]:
        lines += ["Published cells that left their tolerance:", *(f"  {cell}" for cell in left[:MOST_CELLS_LISTED])]
        lines += [f"  ... and {len(left) - MOST_CELLS_LISTED} more"] if left[MOST_CELLS_LISTED:] else []
    lines += _notes(statuses)
    lines.append(f"Check failed: {moved:,} numbers moved, appeared or vanished. {results / 'check'} lists them all.")
    lines.append("If the change is intended, run `snakemake --cores 2 accept_baseline` and review the diff.")
    return "\n".join(lines)

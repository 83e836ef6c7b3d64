"""One table of a paper: beside the published numbers, or in a what-if beside the reference run's."""

import math
from dataclasses import replace
from pathlib import Path

from gmxb.estimate import Estimate
from gmxb.papers.outline import Inputs, Table
from gmxb.replication.layout import Layout, computed_values, inputs_grid, place_in, whole_values, with_units
from gmxb.replication.published import read_discrepancies, read_published
from gmxb.replication.verdicts import Verdict, judge
from gmxb.report.document import Cell, Grid, number_text
from gmxb.report.latex import latex_table, warn_of_scripts
from gmxb.report.text import text_table
from gmxb.support.files import csv_text
from gmxb.support.results import Results, estimate_in

_NOT_COMPUTED = Estimate(math.nan, math.nan)


def _files(grid: Grid, wide: list[list[object]], long: list[list[object]], last_lines: list[str]) -> dict[str, str]:
    text = "\n".join([text_table(grid).rstrip(), *last_lines])
    by_kind = {"csv": csv_text(wide), "tex": latex_table(grid), "long.csv": csv_text(long), "txt": f"{text}\n"}
    return {f"{grid.file}.{kind}": content for kind, content in by_kind.items()}


def _cell_by_cell(verdicts: list[Verdict]) -> list[list[object]]:
    """The long form of a table: a row for each published number."""
    keys = list(verdicts[0].cell.coordinates)
    rows: list[list[object]] = [
        ["id", *keys, "computed", "error", "relation", "published", "tolerance", "unit", "within_tolerance"]
    ]
    for verdict in verdicts:
        cell, computed = verdict.cell, verdict.computed
        ours = ("none" if computed.value == math.inf else computed.value, computed.error)
        theirs = (cell.relation, cell.printed, cell.tolerance, cell.unit)
        rows.append([cell.id, *cell.coordinates.values(), *ours, *theirs, cell.is_met_by(computed.value)])
    return rows


def _misses(verdicts: list[Verdict]) -> str:
    within = sum(verdict.cell.is_met_by(verdict.computed.value) for verdict in verdicts)
    failed = [verdict for verdict in verdicts if verdict.verdict == "failed"]
    first = f" {len(failed)} failed; the first: {failed[0].problem}." if failed else ""
    return f"{within} of {len(verdicts)} cells are within their tolerance.{first}"


def write_table(
    earlier: Results, paper: str, table: Table, labels: dict[str, str], mortality: str, config: str
) -> dict[str, str]:
    discrepancies = read_discrepancies(Path(config), paper)
    published = read_published(Path(config), paper, table.name)
    verdicts = [judge(cell, earlier, discrepancies, with_evidence=False) for cell in published]
    grid = Layout(paper, labels, mortality).published(table, verdicts, earlier)
    warn_of_scripts(grid)
    data = whole_values(table, earlier[table.name]) if table.whole else computed_values(table, verdicts)
    return _files(grid, data, _cell_by_cell(verdicts), [_misses(verdicts)])


def _input_rows(inputs: Inputs) -> list[list[object]]:
    return [["name", "value", "unit"], *([name, float(f"{value:.10g}"), unit] for name, value, unit in inputs.rows)]


def write_inputs(paper: str, inputs: Inputs) -> dict[str, str]:
    return _files(inputs_grid(paper, inputs), _input_rows(inputs), _input_rows(inputs), [])


def write_what_if_inputs(paper: str, inputs: Inputs, reference: Inputs, change: str, stem: str) -> dict[str, str]:
    grid = inputs_grid(paper, inputs, reference)
    note = (
        "The change moves no number of this table."
        if inputs == reference
        else "The reference's values are in brackets."
    )
    grid = replace(grid, caption=f"{grid.caption} What if {change}.", note=note)
    print(text_table(grid))
    return {f"{stem}.csv": csv_text(_input_rows(inputs)), f"{stem}.tex": latex_table(grid)}


def _computed(results: Path, stage_files: list[str], table: Table) -> dict[tuple[str, ...], Estimate]:
    """By the table's row and column coordinates."""
    series = Results.read(results / file for file in stage_files)[table.name]
    order = [series.keys.index(key) for key in (*table.rows, *table.columns)]
    return {
        tuple(at[index] for index in order): estimate_in(row, "computed")
        for at, row in series.rows.items()
        if "computed" in row
    }


def _in_csv(number: float) -> float | str:
    return "" if math.isnan(number) else "none" if number == math.inf else number


def write_what_if_table(
    results: Path,
    paper: str,
    table: Table,
    labels: dict[str, str],
    mortality: str,
    config: str,
    change: str,
    reference: list[str],
    changed: list[str],
    stem: str,
) -> dict[str, str]:
    """The paper printed nothing for these assumptions, so no cell gets a verdict."""
    before, after = (_computed(results, stage_files, table) for stage_files in (reference, changed))
    keys = (*table.rows, *table.columns)
    data: list[list[object]] = [
        [*keys, "what_if", "what_if_error", "reference", "reference_error", "difference", "change"]
    ]
    entries = {}
    # A change may also move a table's coordinates, and then some cells are in one of the runs only.
    for at in after | before:
        old, new = before.get(at, _NOT_COMPUTED), after.get(at, _NOT_COMPUTED)
        difference = new.value - old.value if math.isfinite(new.value - old.value) else math.nan
        data.append([*at, *map(_in_csv, (new.value, new.error, old.value, old.error, difference)), change])
        cell = Cell(number_text(new.value, table.digits), f"({number_text(old.value, table.digits)})")
        entries[place_in(table, dict(zip(keys, at, strict=True)))] = cell

    published = read_published(Path(config), paper, table.name)
    # A paper of sweeps has its labels in lower case, and the published file has them as printed.
    printed = [text for cell in published if cell.any_spelling for text in cell.coordinates.values()]
    labels = {text.lower(): text for text in printed if text != text.lower()} | labels
    largest_error = max(estimate.error for estimate in (*before.values(), *after.values()))
    note = f"The reference run's values are in brackets. Largest error estimate: {largest_error:.2g}."
    if after == before:
        note += " The change moves no number of this table."
    caption = f"{with_units(table.caption, published)} What if {change}."
    grid = Layout(paper, labels, mortality).crossed(table, entries, caption, note)
    print(text_table(grid))
    return {f"{stem}.csv": csv_text(data), f"{stem}.tex": latex_table(grid)}

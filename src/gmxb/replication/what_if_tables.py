"""One table of a what-if, beside the reference run's numbers."""

import math
from dataclasses import replace
from pathlib import Path

from gmxb.estimate import Estimate
from gmxb.papers.outline import Inputs, Table
from gmxb.replication.layout import Layout, inputs_grid, place_in, with_units
from gmxb.replication.published import read_published
from gmxb.replication.tables import input_rows
from gmxb.report.document import Cell, number_text
from gmxb.report.latex import latex_table
from gmxb.report.text import text_table
from gmxb.support.files import csv_text
from gmxb.support.results import Results, estimate_in

_NOT_COMPUTED = Estimate(math.nan, math.nan)


def write_what_if_inputs(paper: str, inputs: Inputs, reference: Inputs, change: str, stem: str) -> dict[str, str]:
    grid = inputs_grid(paper, inputs, reference)
    note = (
        "The change moves no number of this table."
        if inputs == reference
        else "The reference's values are in brackets."
    )
    grid = replace(grid, caption=f"{grid.caption} What if {change}.", note=note)
    print(text_table(grid))
    return {f"{stem}.csv": csv_text(input_rows(inputs)), f"{stem}.tex": latex_table(grid)}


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

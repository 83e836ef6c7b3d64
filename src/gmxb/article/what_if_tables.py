"""Writes one table of a what-if, beside the reference run's numbers."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from gmxb.article.formats.document import Cell, TableBlock, cells, number_text
from gmxb.article.formats.latex import latex_table
from gmxb.article.formats.text import text_table
from gmxb.article.table_layout import Layout, inputs_grid, place_in, with_units
from gmxb.article.tables import input_rows
from gmxb.comparison.published import read_published
from gmxb.estimate import Estimate
from gmxb.papers.outline import Inputs, Table
from gmxb.support.files import csv_text
from gmxb.support.results import Results, estimate_in

# By the table's row and column coordinates.
Numbers = dict[tuple[str, ...], Estimate]

_NOT_COMPUTED = Estimate(math.nan, math.nan)


def _unmoved(reference: object, changed: Mapping[str, object]) -> str:
    same = [heading for heading, numbers in changed.items() if numbers == reference]
    if len(same) == len(changed):
        return "The change moves no number of this table."
    return f"No number moves with {' or '.join(same)}." if same else ""


def _printed(grid: TableBlock, data: list[list[object]], stem: str) -> dict[str, str]:
    print(text_table(grid))
    return {f"{stem}.csv": csv_text(data), f"{stem}.tex": latex_table(grid)}


def write_what_if_inputs(
    paper: str, reference: Inputs, changed: dict[str, Inputs], change: str, stem: str
) -> dict[str, str]:
    """Write a table of changed assumptions.

    `changed` has each value of a list by its heading, or a single change headed "".
    """
    note = _unmoved(reference, changed)
    if "" in changed:
        grid, data = inputs_grid(paper, changed[""], reference), input_rows(changed[""])
        note = note or "The reference's values are in brackets."
    else:
        runs = {"reference": reference} | changed
        units = {name: unit for inputs in runs.values() for name, _, unit in inputs.rows}
        texts = [{name: f"{value:.10g}" for name, value, _ in inputs.rows} for inputs in runs.values()]
        rows = [[name, *(of_a_run.get(name, "") for of_a_run in texts), unit] for name, unit in units.items()]
        body = [cells([name, *(text.replace("-", "−") or "n/a" for text in row), unit]) for name, *row, unit in rows]
        header = [cells([reference.heading, *runs, "Unit"])]
        grid = replace(inputs_grid(paper, reference), header=header, rows=body, words=[0, len(runs) + 1])
        data = [[*row] for row in (["name", *runs, "unit"], *rows)]
    return _printed(replace(grid, caption=f"{grid.caption} What if {change}.", note=note), data, stem)


def _computed(results: Path, stage_files: list[str], table: Table) -> Numbers:
    series = Results.read(results / file for file in stage_files)[table.name]
    order = [series.keys.index(key) for key in (*table.rows, *table.columns)]
    return {
        tuple(at[index] for index in order): estimate_in(row, "computed")
        for at, row in series.rows.items()
        if "computed" in row
    }


def _in_csv(number: float) -> float | str:
    return "" if math.isnan(number) else "none" if number == math.inf else number


def _difference(new: Estimate, old: Estimate) -> float:
    return new.value - old.value if math.isfinite(new.value - old.value) else math.nan


def _csv_rows(
    table: Table, rows: dict[tuple[str, ...], list[Estimate]], headings: list[str], change: str
) -> list[list[object]]:
    columns = ["what_if", "what_if_error", "reference", "reference_error", "difference"]
    if headings != [""]:
        endings = ("", "_error", "_difference")
        columns = ["reference", "reference_error", *(heading + ending for heading in headings for ending in endings)]
    data: list[list[object]] = [[*table.keys, *columns, "change"]]
    for at, (old, *changed) in rows.items():
        numbers = [old.value, old.error]
        if headings == [""]:
            numbers = [changed[0].value, changed[0].error, *numbers, _difference(changed[0], old)]
        else:
            numbers += [number for new in changed for number in (new.value, new.error, _difference(new, old))]
        data.append([*at, *map(_in_csv, numbers), change])
    return data


def write_what_if_table(
    results: Path,
    paper: str,
    table: Table,
    labels: dict[str, str],
    mortality: str,
    config: str,
    change: str,
    reference: list[str],
    changed: dict[str, list[str]],
    stem: str,
) -> dict[str, str]:
    """Print and write a changed table.

    The paper printed nothing for these assumptions, so no cell gets a verdict.

    `changed` has the stages' files for each value of a list by its heading, or for a single change headed "".
    """
    before = _computed(results, reference, table)
    after = {heading: _computed(results, stage_files, table) for heading, stage_files in changed.items()}
    # A change may also move a table's coordinates, and then some cells are not in every run.
    places = dict.fromkeys(at for numbers in (*after.values(), before) for at in numbers)
    rows = {at: [numbers.get(at, _NOT_COMPUTED) for numbers in (before, *after.values())] for at in places}
    texts = {at: [number_text(estimate.value, table.digits) for estimate in row] for at, row in rows.items()}

    published = read_published(Path(config), paper, table.name)
    # A paper of sweeps has its labels in lower case, and the published file has them as printed.
    printed = [text for cell in published if cell.any_spelling for text in cell.coordinates.values()]
    layout = Layout(paper, {text.lower(): text for text in printed if text != text.lower()} | labels, mortality)
    largest_error = max(estimate.error for numbers in (before, *after.values()) for estimate in numbers.values())
    note = f"Largest error estimate: {largest_error:.2g}. {_unmoved(before, after)}".strip()
    caption = f"{with_units(table.caption, published)} What if {change}."
    if "" in changed:
        entries = {
            place_in(table, dict(zip(table.keys, at, strict=True))): Cell(new, f"({old})")
            for at, (old, new) in texts.items()
        }
        grid = layout.crossed(table, entries, caption, f"The reference run's values are in brackets. {note}")
    else:  # a row for each of the paper's cells, and a column for each run
        entries = {(at, (str(run),)): Cell(text) for at, row in texts.items() for run, text in enumerate(row)}
        grid = layout.crossed(replace(table, rows=tuple(table.keys), columns=("run",)), entries, caption, note)
        grid = replace(grid, header=[cells([*map(layout.words, table.keys), "reference", *changed])])
    return _printed(grid, _csv_rows(table, rows, list(changed), change), stem)

"""Lays out verdicts and series as tables."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from statistics import fmean

from gmxb.papers.outline import Evidence, Table
from gmxb.replication.published import PublishedCell
from gmxb.replication.verdicts import Verdict, signed_misses
from gmxb.report.document import Cell, Grid, cells, estimate_text, number_text, spanning
from gmxb.report.latex import latex_table
from gmxb.support.files import csv_text
from gmxb.support.results import Results, estimate_in

# A cell's coordinates along a table's rows and along its columns.
Place = tuple[tuple[str, ...], tuple[str, ...]]

MARKS = {"reproduced": "", "explained": "†", "failed": "‡"}
_ACRONYMS = re.compile(r"\b(gm[a-z]b|mcv|scr)\b")


def numbered(name: str, caption: str) -> str:
    """The paper's own exhibits keep their numbers."""
    match = re.fullmatch(r"(table|figure)(\d+)", name)
    return f"{match[1].capitalize()} {match[2]}. {caption}" if match else caption


def short_name(table: str) -> str:
    """Empty for the claims in a paper's prose."""
    return "" if table == "claims" else numbered(table, "").rstrip(". ") or table


def with_units(caption: str, published: Iterable[PublishedCell]) -> str:
    units = " and ".join(dict.fromkeys(cell.unit for cell in published if cell.unit))
    return f"{caption} ({units})." if units else f"{caption}."


def _legend(verdicts: list[Verdict]) -> str:
    meanings = {"explained": "outside the tolerance and explained in the findings", "failed": "failed"}
    return "".join(
        f" {MARKS[kind]} {text}." for kind, text in meanings.items() if any(v.verdict == kind for v in verdicts)
    )


def _printed(verdict: Verdict) -> str:
    return verdict.cell.as_printed.replace("-", "−")


def place_in(table: Table, coordinates: Mapping[str, str]) -> Place:
    return tuple(coordinates[key] for key in table.rows), tuple(coordinates[key] for key in table.columns)


def _rows_and_columns(places: Collection[Place]) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
    """In order of appearance, with columns under the same outer heading together."""
    rows, columns = (list(dict.fromkeys(place[side] for place in places)) for side in (0, 1))
    outer = list(dict.fromkeys(column[:1] for column in columns))
    return rows, sorted(columns, key=lambda column: outer.index(column[:1]))


def computed_values(table: Table, verdicts: list[Verdict]) -> list[list[object]]:
    """The rows of a table's CSV file."""
    found = {place_in(table, verdict.cell.coordinates): verdict.computed.value for verdict in verdicts}
    rows, columns = _rows_and_columns(found)
    heads = ["/".join(map("=".join, zip(table.columns, column, strict=True))) or "computed" for column in columns]
    data: list[list[object]] = [[*table.rows, *heads]]
    for row in rows:
        values = [found.get((row, column), "") for column in columns]
        data.append([*row, *("none" if value == math.inf else value for value in values)])
    return data


@dataclass(frozen=True)
class Layout:
    """Makes one paper's tables, and collects the CSV and LaTeX files of its evidence in `files`."""

    paper: str
    labels: Mapping[str, str]
    mortality: str
    files: dict[str, str] = field(default_factory=dict)

    def words(self, name: str) -> str:
        plain = re.sub(r"(?<=[a-z])(?=\d)", " ", name.replace("_", " ")).replace("-", "−")
        return self.labels.get(name) or _ACRONYMS.sub(lambda match: match[0].upper(), plain)

    def cell_name(self, cell: PublishedCell) -> str:
        place = [f"{self.words(key).removesuffix(' (%)')} {self.words(text)}" for key, text in cell.coordinates.items()]
        return ": ".join(filter(None, [short_name(cell.table), ", ".join(place).removeprefix("claim ")]))

    def _keep(self, grid: Grid, data: list[list[object]]) -> Grid:
        self.files[f"{grid.file}.csv"], self.files[f"{grid.file}.tex"] = csv_text(data), latex_table(grid)
        return grid

    def _basis(self, table: Table | None = None) -> str:
        bases = "; ".join(dict.fromkeys(table.bases.values())) if table and table.bases else self.mortality
        return f" Mortality: {bases}." * (bases != "none")

    def crossed(self, table: Table, entries: Mapping[Place, Cell], caption: str, note: str) -> Grid:
        """Any entries in the paper's layout."""
        rows, columns = _rows_and_columns(entries)
        names = [[self.words(value) for value in column] for column in columns]
        stubs = [self.words(key) for key in table.rows]
        header = [cells([""] * len(stubs)) + spanning(names, level) for level in range(len(table.columns))]
        header = header or [cells([*stubs, "value"])]
        if len(header) == 1 and len(columns) > 1:
            header.insert(0, [*cells([""] * len(stubs)), Cell(self.words(table.columns[0]), span=len(columns))])
        header[-1][: len(stubs)] = cells(stubs)
        body = [
            cells(map(self.words, row)) + [entries.get((row, column), Cell("")) for column in columns] for row in rows
        ]
        if len(table.columns) > 1:
            note = f"Columns: {', then '.join(map(self.words, table.columns))}. {note}"
        words, file = list(range(len(stubs))), f"{self.paper}/{table.name}"
        return Grid(numbered(table.name, caption), header, body, words, note + self._basis(table), file)

    def published(self, table: Table, verdicts: list[Verdict]) -> Grid:
        if not table.columns:
            return self._listed(table, verdicts)
        entries = {
            place_in(table, verdict.cell.coordinates): Cell(
                number_text(verdict.computed.value, table.digits), f"({_printed(verdict)})", MARKS[verdict.verdict]
            )
            for verdict in verdicts
        }
        largest_error = max(verdict.computed.error for verdict in verdicts)
        note = f"Computed above, published in brackets. Largest error estimate: {largest_error:.2g}."
        if misses := signed_misses(verdicts):
            note += f" Mean of computed less published: {fmean(misses):+.2g}.".replace("-", "−")
        note += _legend(verdicts)
        return self.crossed(table, entries, with_units(table.caption, (verdict.cell for verdict in verdicts)), note)

    def _listed(self, table: Table, verdicts: list[Verdict]) -> Grid:
        header = cells([*map(self.words, table.rows), "Published", "Computed", "Tolerance", "Unit", "Note"])
        body = [
            [
                *cells([*(self.words(verdict.cell.coordinates[key]) for key in table.rows), _printed(verdict)]),
                Cell(estimate_text(verdict.computed, table.digits), mark=MARKS[verdict.verdict]),
                *cells([f"{verdict.cell.tolerance:g}", verdict.cell.unit, verdict.cell.note]),
            ]
            for verdict in verdicts
        ]
        note = (_legend(verdicts) + self._basis(table)).strip()
        stubs = len(table.rows)
        words, file = [*range(stubs), stubs + 3, stubs + 4], f"{self.paper}/{table.name}"
        return Grid(numbered(table.name, f"{table.caption}."), [header], body, words, note, file)

    def evidence(self, evidence: Evidence, results: Results, verdicts: list[Verdict]) -> Grid:
        name = evidence.series or evidence.name
        series = results[name].where(evidence.where)
        printed = {verdict.cell.at(series.keys): verdict for verdict in verdicts if verdict.cell.table == name}
        keys = [index for index, key in enumerate(series.keys) if key not in evidence.where]
        own = [column for column in evidence.columns if column != "published"]
        stored = [column for column in series.columns if column.removesuffix("_error") in own]
        data: list[list[object]] = [[*series.keys, *stored]]
        body = []
        for at, row in series.rows.items():
            if own[0] in row:
                texts = {
                    column: estimate_text(estimate_in(row, column), evidence.digits) for column in own if column in row
                }
                texts["published"] = _printed(printed[at]) if at in printed else ""
                body.append(cells([*(self.words(at[i]) for i in keys), *(texts.get(c, "") for c in evidence.columns)]))
                data.append([*at, *(row.get(column, "") for column in stored)])
        header = cells([*(self.words(series.keys[index]) for index in keys), *evidence.columns.values()])
        grid = Grid(
            f"{evidence.caption}.",
            [header],
            body,
            list(range(len(keys))),
            note=self._basis().strip(),
            file=f"{self.paper}/{evidence.name}",
        )
        return self._keep(grid, data)

    def discrepancy(self, key: str, verdicts: list[Verdict], digits: int) -> Grid:
        """The cells of one entry: printed value, both methods, and the three grids behind the first."""
        possible = {
            "computed": "Computed",
            "second": "Second method",
            "rebuilt": "The paper's procedure",
            "coarse": "Coarse grid",
            "medium": "Medium",
            "fine": "Fine",
        }
        shown = {
            column: head for column, head in possible.items() if any(column in verdict.numbers for verdict in verdicts)
        }
        body: list[list[Cell]] = []
        data: list[list[object]] = [["id", "published", *shown, "cause"]]
        for verdict in verdicts:
            cell, numbers = verdict.cell, verdict.numbers
            values = [
                estimate_text(estimate_in(numbers, column), digits) if column in numbers else "" for column in shown
            ]
            body.append(cells([self.cell_name(cell), _printed(verdict), *values, verdict.cause]))
            data.append([cell.id, cell.printed, *(numbers.get(column, "") for column in shown), verdict.cause])
        caption = f"The cells concerned ({' and '.join(dict.fromkeys(verdict.cell.unit for verdict in verdicts))})."
        return self._keep(
            Grid(caption, [cells(["Cell", "Printed", *shown.values(), "Cause"])], body, file=f"{self.paper}/{key}"),
            data,
        )

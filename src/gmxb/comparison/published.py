"""Read the published numbers, and the register of known discrepancies: those that the papers' models do not give."""

import difflib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated

from gmxb.errors import InputError
from gmxb.papers.outline import Table
from gmxb.papers.registry import PAPERS, paper_config_path
from gmxb.papers.sweeps.names import plain_label
from gmxb.readers.text_files import read_records
from gmxb.readers.yaml_files import read_yaml
from gmxb.support.numbers import decimal_marks, number_in
from gmxb.support.results import label
from gmxb.support.schema import FormatVersion, Parameters, brief, number, suggest
from gmxb.support.validation import validate

_ROUNDING = 1e-9
_FIELDS = ("relation", "published", "tolerance", "unit", "note")
# How a published unit starts, with the scale and the table's unit that fit it.
_SCALED_UNITS = {r"%|per ?cent": (100, "percent"), r"bps?\b|basis point": (10_000, "bp")}


@dataclass(frozen=True)
class PublishedCell:
    """One number that a paper prints, with its tolerance.

    With `any_spelling`, the coordinates match a series whatever their letter case, and with or without a unit.
    """

    paper: str
    table: str
    coordinates: dict[str, str]
    relation: str
    printed: str
    tolerance: float
    unit: str
    note: str
    any_spelling: bool = False

    @property
    def id(self) -> str:
        return "/".join([self.paper, self.table, *(f"{key}={value}" for key, value in self.coordinates.items())])

    @property
    def value(self) -> float:
        return math.inf if self.relation == "none" else float(self.printed)

    @property
    def as_printed(self) -> str:
        return {"=": self.printed, "none": "none"}.get(self.relation, f"{self.relation} {self.printed}")

    def at(self, keys: list[str]) -> tuple[str, ...]:
        """Return the cell's row in a series with these keys."""
        spelt = plain_label if self.any_spelling else label
        return tuple(spelt(self.coordinates.get(key, "")) for key in keys)

    def is_met_by(self, computed: float) -> bool:
        return abs(self.miss(computed)) <= self.tolerance + _ROUNDING

    def miss(self, computed: float) -> float:
        """Measure how far a number is from the printed value, or on the wrong side of a printed bound."""
        if self.relation == "none":
            return 0.0 if computed == math.inf else math.inf
        gap = computed - self.value
        if math.isnan(gap):
            return gap
        return {"=": gap, "<": max(gap, 0.0), ">": min(gap, 0.0)}[self.relation]


def published_files(config: Path, paper: str, table: str = "[!.]*") -> list[Path]:
    return sorted((config / "published" / paper).glob(f"{table}.csv"), key=lambda path: (len(path.stem), path.stem))


def _decimal_marks(rows: Iterable[dict[str, str]]) -> set[str]:
    """Collect the decimal marks that a file's numbers show."""
    return decimal_marks(number_in(text) for row in rows for key, text in row.items() if key != "note")


def _with_point(text: str, marks: set[str], separator: str) -> str:
    """Spell a number as Python reads it, with the digits that were printed. Any other text stays as it is."""
    number = number_in(text)
    if number is None:
        return text
    if separator == "," and number.mark == "." and not marks:  # between commas, a point is the usual decimal mark
        marks = {"."}
    return number.settled(marks).digits + number.unit


def _is_a_plain_number(text: str) -> bool:
    number = number_in(text)
    return number is not None and not number.unit


def _cell(paper: str, table: str, row: dict[str, str], marks: set[str], separator: str) -> PublishedCell:
    if missing := [key for key in _FIELDS if key not in row and key != "note"]:
        raise ValueError(f"the header has no column {missing[0]}; add it")
    # A spreadsheet takes a lone = for a formula, so people leave it out or put an apostrophe before it.
    relation = row["relation"].lower().lstrip("'") or "="
    printed, tolerance = (_with_point(row[key], marks, separator) for key in ("published", "tolerance"))
    if printed.lower() == "none" and relation in ("=", "none"):
        relation, printed = "none", ""
    if relation not in ("=", "<", ">", "none"):
        raise ValueError(f"relation: {brief(relation)} is not known; use =, <, > or none")
    if relation == "none":
        tolerance = tolerance or "0"
    elif not _is_a_plain_number(printed):
        raise ValueError(f"published: {brief(printed)} is not a number; write one like 4.25, without a unit, or none")
    if not _is_a_plain_number(tolerance) or float(tolerance) < 0:
        raise ValueError(f"tolerance: {brief(tolerance)} will not do; write a number from 0 up, without a unit")
    if _is_a_plain_number(row["unit"]):
        raise ValueError(f"unit: {row['unit']} is a number, probably after a decimal comma; write decimal points")
    coordinates = {key: _with_point(text, marks, separator) for key, text in row.items() if key not in _FIELDS}
    described = (row["unit"], row.get("note", ""))
    return PublishedCell(
        paper, table, coordinates, relation, printed, float(tolerance), *described, any_spelling=paper not in PAPERS
    )


def _read_file(path: Path, paper: str) -> dict[int, PublishedCell]:
    """Read one table's published numbers, by line."""
    separator, rows = read_records(path, "published")
    marks = _decimal_marks(rows.values())
    cells: dict[int, PublishedCell] = {}
    first_lines: dict[tuple[str, ...], int] = {}
    spellings: dict[tuple[str, str], str] = {}
    for line, row in rows.items():
        try:
            cell = cells[line] = _cell(paper, path.stem, row, marks, separator)
        except ValueError as error:
            raise InputError(f"{path}: line {line}: {error}") from None
        if cell.any_spelling:
            keys = list(cell.coordinates)
            at = cell.at(keys)
            if first_lines.setdefault(at, line) != line:
                raise InputError(f"{path}: line {line}: is the same cell as line {first_lines[at]}; keep one")
            # The first spelling of a label holds, or I and i would make two rows of the table.
            for key, plain in zip(keys, at, strict=True):
                cell.coordinates[key] = spellings.setdefault((key, plain), cell.coordinates[key])
    return cells


def read_published(config: Path, paper: str, table: str = "[!.]*") -> list[PublishedCell]:
    cells = [cell for path in published_files(config, paper, table) for cell in _read_file(path, paper).values()]
    if not cells:
        raise InputError(f"{config / 'published' / paper}: holds no published numbers; restore its files")
    return cells


def _check_cell_is_swept(cell: PublishedCell, table: Table) -> None:
    if set(cell.coordinates) != set(table.keys):
        given = ", ".join(cell.coordinates) or "none"
        raise ValueError(f"its coordinates are {given}, and the table's {', '.join(table.keys)}; make them the same")
    place = "/".join(cell.at(table.keys))
    if place not in table.bases:
        nearest = difflib.get_close_matches(place, table.bases, n=1, cutoff=0)[0]
        raise ValueError(
            f"no case has {'/'.join(table.keys)} = {brief(place)}; write labels like '{nearest}', or sweep this one too"
        )
    for pattern, (scale, unit) in _SCALED_UNITS.items():
        if re.match(pattern, cell.unit, re.IGNORECASE) and scale != table.scale:
            raise ValueError(f"its unit is {cell.unit}, unlike the table's; correct it, or give the table unit: {unit}")


def check_swept(config: Path, paper: str, tables: list[Table]) -> None:
    """Check that in a paper of sweeps each table has published numbers, and each published number a case."""
    source, names = paper_config_path(paper), [table.name for table in tables]
    for path in published_files(config, paper):
        if path.stem not in names:
            raise InputError(
                f"{path}: {source} has no such table; add it or rename the file: {suggest(path.stem, names)}"
            )
    register = read_discrepancies(config, paper)
    for table in tables:
        path = config / "published" / paper / f"{table.name}.csv"
        cells = _read_file(path, paper) if path.is_file() else {}
        if not cells:
            header = ",".join([*table.keys, *_FIELDS])
            raise InputError(f"{source}: tables.{table.name}: has no published numbers; write {path} as {header}")
        if table.name in register:  # both would be written to <paper>/<name>.csv
            raise InputError(f"{register_path(config)}: discrepancies.{table.name}: is a table's name too; rename it")
        for line, cell in cells.items():
            try:
                _check_cell_is_swept(cell, table)
            except ValueError as error:
                raise InputError(f"{path}: line {line}, for tables.{table.name} in {source}: {error}") from None


class Discrepancy(Parameters):
    """Cells that miss the paper although a second method confirms them, to within `absolute` + `relative` * value.

    That method repeats each cell itself. A `driver` is a series, the quantity behind the cells, whose rows must agree
    too. `rebuild` describes the paper's own procedure as the run repeats it, and `fitted` what that had to choose.
    """

    title: str
    known: str
    unknown: str
    method: str
    absolute: Annotated[float, number(0, 1e6)] = 0.0
    relative: Annotated[float, number(0, 0.1, percentage=True)] = 0.0
    driver: str | None = None
    rebuild: str = ""
    fitted: str = ""
    evidence: tuple[str, ...] = ()
    cells: tuple[str, ...]


class _Register(Parameters):
    format: FormatVersion = 1
    discrepancies: dict[str, Discrepancy]


@cache
def _read_register(path: Path) -> _Register:
    return validate(_Register, read_yaml(path), str(path))


def register_path(config: Path) -> Path:
    return config / "discrepancies.yaml"


def read_discrepancies(config: Path, paper: str) -> dict[str, Discrepancy]:
    entries = _read_register(register_path(config)).discrepancies
    return {key: entry for key, entry in entries.items() if any(cell.startswith(f"{paper}/") for cell in entry.cells)}


def check_register(config: Path, paper: str, evidence: list[str]) -> None:
    """Check that a paper's entries in the register name only its cells and its `evidence` tables."""
    ids = {cell.id for cell in read_published(config, paper)}
    for key, entry in read_discrepancies(config, paper).items():
        for field, known in (("cells", ids), ("evidence", set(evidence))):
            if strangers := [name for name in getattr(entry, field) if name not in known]:
                place = f"{register_path(config)}: discrepancies.{key}.{field}"
                raise InputError(f"{place}: {paper} has no {strangers[0]}; correct or remove it")

"""Read rows and numbers from CSV files and workbooks, whatever their encoding, separator and decimal mark."""

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gmxb.errors import InputError
from gmxb.readers.text_files import text_lines
from gmxb.readers.workbooks.formulas import UnsavedFormula, unsaved_formulas_in
from gmxb.support.arrays import Array
from gmxb.support.files import MAX_FILE_BYTES, opened
from gmxb.support.numbers import AmbiguousNumber, Number, decimal_marks, looks_numeric, number_in
from gmxb.support.schema import brief

if TYPE_CHECKING:
    from gmxb.readers.workbooks.values import Workbook

MAX_ROWS = 10_000
MAX_COLUMNS = 200
_SEPARATORS = "\t;|,"
_SAMPLE = 2000  # lines that show the separator, or whether a sheet has numbers


class Row(NamedTuple):
    """A row's cells as text, and its line in the file."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def text_of(row: Row) -> str:
    return " ".join(filter(None, row.cells))


def _is_within_notes(mark: str, lines: list[str]) -> bool:
    """Tell whether a mark first appears behind cells that commas separate, below a header that does without it."""
    first = next((at for at, line in enumerate(lines) if mark in line), 0)
    return mark != "," and first > 0 and lines[first].partition(mark)[0].count(",") >= 2 and "," in lines[first - 1]


def _separator(sample: list[str]) -> str:
    """Find the separator. Commas come last: where another mark runs through the file, they are decimal marks."""
    lines = [re.sub(r'"[^"]*"', "", line.strip(" ")) for line in sample if line.strip()]
    counts = {mark: sum(mark in line for line in lines) for mark in _SEPARATORS if not _is_within_notes(mark, lines)}
    usual = next((mark for mark, count in counts.items() if count > len(lines) / 2), None)
    # Titles can outnumber the rows of a short table. Its last lines then tell.
    at_the_end = (mark for mark in _SEPARATORS if len(lines) > 1 and all(mark in line for line in lines[-2:]))
    return usual or next(at_the_end, " ")


def _csv_cells(path: Path, max_bytes: int, spaces_separate: bool) -> Iterator[tuple[int, list[str]]]:
    lines = text_lines(path, max_bytes)
    sample = list(islice(lines, _SAMPLE))
    separator = _separator(sample)
    separator = "," if separator == " " and not spaces_separate else separator
    trimmed = (re.sub(r'" +(?=[,;\t|\n]|$)', '"', line) if '" ' in line else line for line in chain(sample, lines))
    # Strict, or a quotation mark left open would swallow all later rows.
    reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {line}: not readable as CSV ({error}); check its quotation marks") from None


def _chosen_sheet(path: Path, book: "Workbook", sheet: str | None) -> str:
    """Find the sheet with this name in any letter case, or else the only one with numbers."""
    if sheet in book.names or (sheet is None and len(book.names) == 1):
        return sheet or book.names[0]
    samples = {name: list(islice(book.rows(name), _SAMPLE // 10)) for name in book.names}
    pages = {name: rows for name, rows in samples.items() if any(rows)}
    chosen = [name for name in pages if sheet is None or name.casefold() == sheet.casefold()]
    if len(chosen) > 1:  # a sheet of notes beside the table does not count
        chosen = [name for name in chosen if _has_numbers(pages[name])]
    if len(chosen) != 1:
        raise InputError(f"{path}: set `sheet` to one of its sheets with content: {', '.join(pages) or 'none found'}")
    return chosen[0]


def _has_numbers(rows: list[list[str]]) -> bool:
    """Tell whether a row has two numbers, or several rows have a number beside a formula that may be one."""
    counts = [(sum(cell[:1].isdigit() for cell in row), any(map(is_unsaved, row))) for row in rows]
    return any(numbers > 1 for numbers, _ in counts) or counts.count((1, True)) > 2


def is_unsaved(cell: str) -> bool:
    """Tell whether a cell is a workbook's formula whose saved value is missing or stale."""
    return isinstance(cell, UnsavedFormula)


def _headings_over(index: int, above: list[Row]) -> list[str]:
    cells = (row.cell(index) for row in above)
    return [cell for cell in cells if cell and not is_unsaved(cell) and not looks_numeric(cell)]


def unsaved_column(source: Path | str, row: Row, index: int, above: list[Row]) -> InputError:
    """Build the error for a formula without a value to go by. The rows `above` it give its column's heading."""
    headings = _headings_over(index, above)
    column = f"the column {brief(headings[-1])}" if headings else f"column {index + 1}"
    return InputError(f"{source}: line {row.line}: {unsaved_formulas_in(column)}")


def _with_saved_values(path: Path, rows: Iterable[Row], needs: Callable[[list[str]], bool]) -> Iterator[Row]:
    """Pass the rows on, and refuse a formula without a value to go by in a column that is needed."""
    top: list[Row] = []
    unneeded: set[int] = set()
    for row in rows:
        unsaved = [index for index, cell in enumerate(row.cells) if isinstance(cell, UnsavedFormula)]
        # Like "Printed on" and =TODAY(). It stays in the row as text, which no reader takes for a number.
        is_a_note = len(unsaved) == 1 and not any(cell.lstrip("-")[:1].isdigit() for cell in row.cells)
        for index in () if is_a_note else (index for index in unsaved if index not in unneeded):
            if needs(_headings_over(index, top)):
                raise unsaved_column(path, row, index, top)
            unneeded.add(index)
        if len(top) < _SAMPLE // 10:
            top.append(row)
        yield row


def _workbook_rows(path: Path, sheet: str | None, max_bytes: int) -> Iterator[Row]:
    from gmxb.readers.workbooks.values import opened_workbook  # which few cases need

    with opened_workbook(path, max_bytes) as book:
        rows = enumerate(book.rows(_chosen_sheet(path, book, sheet)), 1)
        yield from (Row(line, cells) for line, cells in rows if cells)


def sheet_names(path: Path, max_bytes: int) -> list[str]:
    from gmxb.readers.workbooks.values import opened_workbook

    with opened_workbook(path, max_bytes) as book:
        return book.names


def separator_of(path: Path, max_bytes: int) -> str:
    return _separator(list(islice(text_lines(path, max_bytes), _SAMPLE)))


def is_a_workbook(path: Path) -> bool:
    with opened(path) as file:
        return file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def stream_rows(
    path: Path,
    sheet: str | None = None,
    max_bytes: int = MAX_FILE_BYTES,
    *,
    spaces_separate: bool = True,
    needs: Callable[[list[str]], bool] = lambda headings: True,
) -> Iterator[Row]:
    """Yield the rows that are not blank, with trimmed cells, one at a time.

    A workbook is refused if formulas have no saved values, or stale ones, in a column that the caller `needs` by its
    headings. In other columns such cells are left for the caller to tell by `is_unsaved`.
    """
    if is_a_workbook(path):
        yield from _with_saved_values(path, _workbook_rows(path, sheet, max_bytes), needs)
        return
    for line, cells in _csv_cells(path, max_bytes, spaces_separate):
        trimmed = [cell.strip() for cell in cells]
        if any(trimmed):
            yield Row(line, trimmed)


def read_rows(
    path: Path, sheet: str | None = None, needs: Callable[[list[str]], bool] = lambda headings: True
) -> list[Row]:
    """Read all rows of a small file, as `stream_rows` does."""
    rows = []
    for line, cells in stream_rows(path, sheet, needs=needs):
        if line > MAX_ROWS:
            raise InputError(f"{path}: longer than the limit of {MAX_ROWS:,} rows; is it the right file?")
        rows.append(Row(line, cells[:MAX_COLUMNS]))
    return rows


def number_at(source: Path | str, row: Row, index: int) -> Number:
    """Parse a cell that must hold a number."""
    cell = row.cell(index)
    if number := number_in(cell):
        return number
    if is_unsaved(cell):
        raise unsaved_column(source, row, index, [])
    found = brief(cell) if cell else "an empty cell"
    raise InputError(f"{source}: line {row.line}, column {index + 1}: {found} is not a number; correct it")


def value_at(source: Path | str, row: Row, index: int, marks: Collection[str]) -> float:
    """Read a cell's number in a file that shows these decimal marks. A unit in the cell is applied."""
    try:
        return number_at(source, row, index).value(marks)
    except AmbiguousNumber as error:
        raise InputError(f"{source}: line {row.line}, column {index + 1}: {error}") from None


def values_at(path: Path, cells: list[tuple[Row, int]], largest: float) -> Iterator[float]:
    """Read these cells as numbers of one kind. A number like 4,000 has decimals if 4000 would be above `largest`."""
    numbers = [number_at(path, row, index) for row, index in cells]
    for at, number in enumerate(numbers):
        if number.is_ambiguous and 1000 * abs(number.value({number.mark})) > largest:
            numbers[at] = number.settled({number.mark})
    marks = decimal_marks(numbers)
    for (row, index), number in zip(cells, numbers, strict=True):
        yield value_at(path, row, index, marks) if number.is_ambiguous else number.value()


def column_numbers(path: Path, rows: list[Row], index: int, largest: float) -> Array:
    """Read one column by `values_at`."""
    return np.array(list(values_at(path, [(row, index) for row in rows], largest)))

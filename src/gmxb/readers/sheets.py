"""Read rows and numbers from CSV and xlsx files, whatever their encoding, separator and decimal mark."""

import csv
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gmxb.errors import InputError
from gmxb.readers.text_files import text_lines
from gmxb.support.arrays import Array
from gmxb.support.files import MAX_FILE_BYTES, opened
from gmxb.support.numbers import AmbiguousNumber, Number, decimal_marks, number_as_text, number_in
from gmxb.support.schema import brief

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


def _as_shown(cell: Any, formula: Any) -> str:
    """Return a workbook's cell as text.

    A percentage gets its sign, so that a % in the header is not applied a second time, and 007 its zeros.
    """
    value = cell.value
    if value is None:  # a formula without a stored value must not pass for a blank
        return str(formula.value) if formula is not None and formula.data_type == "f" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    layout = cell.number_format or ""
    if "%" in layout and "%" in re.sub(r'"[^"]*"|[\\_*].', "", layout):
        return f"{100 * value:.15g}%"
    return number_as_text(value).zfill(len(layout) if set(layout) == {"0"} else 0)


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as part:
                tail = b""
                while chunk := part.read(2**20):
                    if re.search(rb"[<:]f[ >/]", tail + chunk):
                        return True
                    tail = chunk[-3:]
    return False


def _page_cells(page: Any, formulas: Any = None) -> Iterator[list[str]]:
    page.reset_dimensions()  # which a program may have stored too small
    if formulas is None:
        return ([_as_shown(cell, None) for cell in row] for row in page.iter_rows())
    formulas.reset_dimensions()
    return (list(map(_as_shown, *pair)) for pair in zip(page.iter_rows(), formulas.iter_rows(), strict=True))


def _chosen_sheet(path: Path, book: Any, sheet: str | None) -> str:
    """Find the sheet with this name in any letter case, or else the only one with numbers."""
    samples = {page.title: list(islice(_page_cells(page), _SAMPLE // 10)) for page in book.worksheets}
    pages = {name: rows for name, rows in samples.items() if any(map(any, rows))}
    chosen = [name for name in pages if sheet is None or name.casefold() == sheet.casefold()]
    if len(chosen) > 1:  # a sheet of notes beside the table does not count
        chosen = [name for name in chosen if any(sum(cell[:1].isdigit() for cell in row) > 1 for row in pages[name])]
    if len(chosen) != 1:
        raise InputError(f"{path}: set `sheet` to one of its sheets with content: {', '.join(pages) or 'none found'}")
    return str(chosen[0])


@contextmanager
def _workbooks(path: Path, max_bytes: int) -> Iterator[tuple[Any, Any]]:
    """Open a workbook with its stored values, and again with its formulas if it has any."""
    import openpyxl

    with opened(path, max_bytes) as file, opened(path, max_bytes) as again:
        try:
            archive = zipfile.ZipFile(file)
            if sum(item.file_size for item in archive.infolist()) > 10 * max_bytes:
                raise InputError(f"{path}: unpacks to over {10 * max_bytes:,} bytes; save the table by itself")
            with warnings.catch_warnings(action="ignore"):
                formulas = openpyxl.load_workbook(again, read_only=True) if _has_formulas(archive) else None
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            yield book, formulas
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
            raise InputError(f"{path}: not a readable xlsx workbook ({brief(str(error))}); save it again") from None


def _xlsx_cells(path: Path, sheet: str | None, max_bytes: int) -> Iterator[tuple[int, list[str]]]:
    with _workbooks(path, max_bytes) as (book, formulas):
        name = sheet if sheet in book.sheetnames else _chosen_sheet(path, book, sheet)
        yield from enumerate(_page_cells(book[name], formulas and formulas[name]), 1)


def sheet_names(path: Path, max_bytes: int) -> list[str]:
    with _workbooks(path, max_bytes) as (book, _):
        return [page.title for page in book.worksheets]


def separator_of(path: Path, max_bytes: int) -> str:
    return _separator(list(islice(text_lines(path, max_bytes), _SAMPLE)))


def is_a_workbook(path: Path) -> bool:
    with opened(path) as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: an old or encrypted Excel file; save it as xlsx or CSV")
    return start == b"PK\x03\x04"


def stream_rows(
    path: Path, sheet: str | None = None, max_bytes: int = MAX_FILE_BYTES, *, spaces_separate: bool = True
) -> Iterator[Row]:
    """Yield the rows that are not blank, with trimmed cells, one at a time."""
    rows = _xlsx_cells(path, sheet, max_bytes) if is_a_workbook(path) else _csv_cells(path, max_bytes, spaces_separate)
    for line, cells in rows:
        trimmed = [cell.strip() for cell in cells]
        if any(trimmed):
            yield Row(line, trimmed)


def read_rows(path: Path, sheet: str | None = None) -> list[Row]:
    """Read all rows of a small file."""
    rows = []
    for line, cells in stream_rows(path, sheet):
        if line > MAX_ROWS:
            raise InputError(f"{path}: longer than the limit of {MAX_ROWS:,} rows; is it the right file?")
        rows.append(Row(line, cells[:MAX_COLUMNS]))
    return rows


def number_at(source: Path | str, row: Row, index: int) -> Number:
    """Parse a cell that must hold a number."""
    cell = row.cell(index)
    if number := number_in(cell):
        return number
    found = brief(cell) if cell else "an empty cell"
    raise InputError(f"{source}: line {row.line}, column {index + 1}: {found} is not a number; correct it")


def value_at(source: Path | str, row: Row, index: int, marks: Collection[str]) -> float:
    """Read a cell's number in a file that shows these decimal marks. A unit in the cell is applied."""
    try:
        return number_at(source, row, index).value(marks)
    except AmbiguousNumber as error:
        raise InputError(f"{source}: line {row.line}, column {index + 1}: {error}") from None


def column_numbers(path: Path, rows: list[Row], index: int, largest: float) -> Array:
    """Read one column as numbers. A number like 4,000 has decimals if 4000 would be above `largest`."""
    numbers = [number_at(path, row, index) for row in rows]
    for at, number in enumerate(numbers):
        if number.is_ambiguous and 1000 * abs(number.value({number.mark})) > largest:
            numbers[at] = number.settled({number.mark})
    marks = decimal_marks(numbers)
    values = (
        value_at(path, row, index, marks) if number.is_ambiguous else number.value()
        for row, number in zip(rows, numbers, strict=True)
    )
    return np.array(list(values))

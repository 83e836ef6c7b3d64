"""Rows and numbers from CSV and xlsx files, whatever their encoding, separator and decimal mark."""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from gmxb.errors import InputError
from gmxb.support.arrays import Array
from gmxb.support.files import MAX_FILE_BYTES, read_bytes, read_text
from gmxb.support.schema import brief

MAX_ROWS = 10_000
MAX_COLUMNS = 200
_SEPARATORS = "\t;|,"
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def _csv_cells(path: Path) -> list[list[str]]:
    text = read_text(path)
    lines = [line.strip(" ") for line in text.split("\n", MAX_ROWS)[:MAX_ROWS] if line.strip()]
    # Commas come last: where another separator runs through the file, they are decimal marks.
    separator = next((mark for mark in _SEPARATORS if sum(mark in line for line in lines) > len(lines) / 2), " ")
    try:
        return list(islice(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), MAX_ROWS + 1))
    except csv.Error as error:
        raise InputError(f"{path}: not a readable CSV file ({error}); check its quotation marks") from None


def _as_shown(cell: Any) -> str:
    """A cell formatted as a percentage gets its sign, so that a % in the header is not applied a second time."""
    if isinstance(cell.value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{100 * cell.value:.15g}%"
    return "" if cell.value is None else str(cell.value)


def _xlsx_cells(path: Path, content: bytes, sheet: str | None) -> list[list[str]]:
    import openpyxl

    try:
        if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist()) > 10 * MAX_FILE_BYTES:
            raise InputError(f"{path}: unpacks to over {10 * MAX_FILE_BYTES:,} bytes; save the table by itself")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {}
            for page in book.worksheets:
                rows = page.iter_rows(max_row=MAX_ROWS + 1, max_col=MAX_COLUMNS)
                cells = [[_as_shown(cell) for cell in row] for row in rows]
                if any(map(any, cells)):
                    pages[page.title] = cells
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: not a readable xlsx workbook ({brief(str(error))}); save it again") from None
    chosen = [name for name in pages if sheet is None or name.casefold() == sheet.casefold()]
    if len(chosen) > 1:  # a sheet of notes beside the table leaves no doubt
        chosen = [name for name in chosen if any(sum(cell[:1].isdigit() for cell in row) > 1 for row in pages[name])]
    if len(chosen) != 1:
        raise InputError(f"{path}: set `sheet` to one of its sheets with content: {', '.join(pages) or 'none found'}")
    return pages[chosen[0]]


def read_rows(path: Path, sheet: str | None = None) -> list[Row]:
    """The rows that are not blank, with trimmed cells."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or encrypted Excel file; save it as xlsx or CSV")
    cells = _xlsx_cells(path, content, sheet) if content.startswith(b"PK\x03\x04") else _csv_cells(path)
    rows = [Row(line, [cell.strip() for cell in row]) for line, row in enumerate(cells, 1) if "".join(row).strip()]
    if rows and rows[-1].line > MAX_ROWS:
        raise InputError(f"{path}: longer than the limit of {MAX_ROWS:,} rows; keep one life table per file")
    return rows


def _thousands_mark(texts: list[str]) -> str:
    """The mark that some cell shows to group digits, as in 1.000.000 or 1.000,5. It holds for the whole column."""
    for text in texts:
        if match := re.fullmatch(r"\d{1,3}([.,])\d{3}(\1\d{3})*[.,]\d+", text):
            return match[1]
    return ""


def column_numbers(path: Path, rows: list[Row], index: int) -> Array:
    """One column as numbers. A % or ‰ sign in a cell is applied."""
    texts = [re.sub(r"[\s'’]", "", row.cell(index)).lower().replace("−", "-") for row in rows]
    mark = _thousands_mark(texts)
    values = []
    for row, text in zip(rows, texts, strict=True):
        divisor = {"%": 100, "‰": 1000}.get(text[-1:], 1)
        digits = text.rstrip("%‰").replace(mark, "").replace(",", ".")
        if not _PLAIN_NUMBER.fullmatch(digits):
            found = brief(row.cell(index)) if text else "an empty cell"
            raise InputError(f"{path}: line {row.line}, column {index + 1}: {found} is not a number; correct it")
        values.append(float(digits) / divisor)
    return np.array(values)

"""Read text and CSV files in the encodings and with the line ends in which people save them."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, zip_longest
from pathlib import Path
from typing import BinaryIO

from gmxb.errors import InputError
from gmxb.support.files import MAX_FILE_BYTES, opened

_CHUNK = 2**20
_PLAIN_SPACES = str.maketrans({"\ufeff": None, "\xa0": " ", "\u202f": " "})
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(file: BinaryIO) -> str:
    """Detect UTF-8, UTF-16 or UTF-32, or else assume a Windows code page: digits are the same in all of those."""
    content = file.read(_CHUNK)
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if content.count(0) > len(content) / 4:
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        for _ in codecs.iterdecode(chain([content], iter(partial(file.read, _CHUNK), b"")), "utf-8"):
            pass
    except UnicodeDecodeError:
        return "cp932" if "年齢".encode("cp932") in content else "cp1252"  # Japanese for age
    return "utf-8-sig"


def text_lines(path: Path, limit: int = MAX_FILE_BYTES) -> Iterator[str]:
    """Yield a file's lines, with plain line ends and spaces. The file is never held as a whole."""
    with opened(path, limit) as file:
        encoding = _encoding(file)
        file.seek(0)
        for line in io.TextIOWrapper(file, encoding, errors="replace"):
            line = line if line.endswith("\n") else line.rstrip("\x1a\0")
            if "\0" in line:
                raise InputError(f"{path}: not a text file; save it as plain text")
            yield line if line.isascii() else line.translate(_PLAIN_SPACES)


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return "".join(text_lines(path, limit))


def _find_header(path: Path, lines: list[str], column: str) -> tuple[int, str]:
    """Find the header, and return the number of lines above it and its separator."""
    heading = re.compile(rf"""(?:^|([,;\t|]))[ "]*{column}[ "]*(?:([,;\t|])|$)""", re.IGNORECASE)
    for above, line in enumerate(lines):
        if (found := heading.search(line)) and (separator := found[1] or found[2]):
            return above, separator
    raise InputError(f"{path}: has no header with the column {column}; add one, separated by commas")


def read_records(path: Path, column: str) -> tuple[str, dict[int, dict[str, str]]]:
    """Return a CSV file's separator, and its rows by line. The header is the first line that names this column."""
    lines = read_text(path).split("\n")
    above, separator = _find_header(path, lines, column)
    # Strict, or a quotation mark left open in a note would swallow all later rows.
    text = io.StringIO("\n".join(line.rstrip(" ") for line in lines[above:]))
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)
    rows = {}
    try:
        for row in reader:
            rows[above + reader.line_num] = [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"{path}: not a readable CSV file ({error}); check its quotation marks") from None
    header = [name.lower() for name in rows.pop(min(rows))]
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise InputError(f"{path}: line {above + 1}: the column '{twice[0][:50]}' appears twice; keep one")
    records = {}
    for number, row in rows.items():
        record = dict.fromkeys(filter(None, header), "")
        for name, cell in zip_longest(header, row):
            if cell and not name:
                raise InputError(
                    f"{path}: line {number}: {cell[:50]!r} has no heading; quote any cell that holds a {separator!r}"
                )
            if cell:
                record[name] = cell
        if any(row):
            records[number] = record
    return separator, records

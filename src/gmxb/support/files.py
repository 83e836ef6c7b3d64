"""Reading text and CSV as people save them, and writing files atomically."""

import codecs
import csv
import hashlib
import io
import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, zip_longest
from pathlib import Path
from typing import BinaryIO, cast

from pydantic import BaseModel

from gmxb.errors import InputError

MAX_FILE_BYTES = 10_000_000
_CHUNK = 2**20
_PLAIN_SPACES = str.maketrans({"\ufeff": None, "\xa0": " ", "\u202f": " "})
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def opened(path: Path, limit: float = math.inf) -> Iterator[BinaryIO]:
    """What is not a plain file, such as a pipe, is read at once."""
    if "\0" in str(path):
        raise InputError(f"{path!r}: cannot be read, as no file can be called so; check the path")
    try:
        with path.open("rb") as file:
            whole = None if path.is_file() else file.read(int(min(limit, MAX_FILE_BYTES)) + 1)
            if whole is not None:
                limit = min(limit, MAX_FILE_BYTES)
            if (path.stat().st_size if whole is None else len(whole)) > limit:
                raise InputError(f"{path}: larger than the limit of {limit:,} bytes; is it the right file?")
            yield file if whole is None else io.BytesIO(whole)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}); check the path") from None


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    with opened(path, limit) as file:
        return file.read()


def digest(path: Path) -> str:
    """Of a file of any size."""
    with opened(path) as file:
        return hashlib.file_digest(cast(io.BufferedReader, file), "sha256").hexdigest()[:20]


def _encoding(file: BinaryIO) -> str:
    """UTF-8, UTF-16 or UTF-32, else the Western Windows code page: digits are the same in all code pages."""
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
    """With plain line ends and spaces. The file is never held as a whole."""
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
    """The number of lines above it, and its separator."""
    heading = re.compile(rf"""(?:^|([,;\t|]))[ "]*{column}[ "]*(?:([,;\t|])|$)""", re.IGNORECASE)
    for above, line in enumerate(lines):
        if (found := heading.search(line)) and (separator := found[1] or found[2]):
            return above, separator
    raise InputError(f"{path}: has no header with the column {column}; add one, separated by commas")


def read_records(path: Path, column: str) -> tuple[str, dict[int, dict[str, str]]]:
    """A CSV file's separator, and its rows by line. The header is the first line that names this column."""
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


def files_named_in(value: object) -> list[Path]:
    """The life tables and other files that parameters point to."""
    if isinstance(value, Path):
        return sorted(value.glob("*.csv")) if value.is_dir() else [value]
    parts = vars(value).values() if isinstance(value, BaseModel) else value.values() if isinstance(value, dict) else ()
    return [file for part in (value if isinstance(value, list | tuple) else parts) for file in files_named_in(part)]


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Gives the file to write. A reader, or a run after a kill, finds the old file or the whole new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    with drafted(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    formula = isinstance(value, str) and re.match(r"\s*[=+@-].", value, re.DOTALL)
    return f"'{value}" if formula and not re.fullmatch(r"[+-][\d.]+(e[+-]?\d+)?\s*(%|bp)?", str(value)) else value


def csv_text(rows: Iterable[Iterable[object]], *, verbatim: bool = False) -> str:
    """`verbatim` is for files that must be read back exactly."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(row if verbatim else map(inert, row) for row in rows)
    return buffer.getvalue()

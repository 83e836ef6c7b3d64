"""Opens files with clear errors, and writes them atomically."""

import csv
import errno
import hashlib
import io
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from pydantic import BaseModel

from gmxb.errors import InputError

MAX_FILE_BYTES = 10_000_000
DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


@contextmanager
def opened(path: Path, limit: float = math.inf) -> Iterator[BinaryIO]:
    """Open a file for reading, up to a size. What is not a plain file, such as a pipe, is read at once."""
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
    """Give the checksum of a file of any size."""
    with opened(path) as file:
        return hashlib.file_digest(cast(io.BufferedReader, file), "sha256").hexdigest()[:20]


def cache_folder() -> Path | None:
    """Find where compiled kernels and parsed sources are kept."""
    if chosen := os.environ.get("GMXB_CACHE"):
        return Path(chosen)
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()) / "gmxb"
    except RuntimeError:  # a user without a home, as in some containers
        return None


def files_named_in(value: object) -> list[Path]:
    """List the life tables and other files that parameters point to."""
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
    except OSError as error:
        if error.errno in DISK_FULL and not error.filename:  # a failed write does not say where
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    with drafted(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def write_all_or_none(files: Mapping[Path, bytes]) -> None:
    """Replace no file until all are written, so that a full disk leaves the old ones as a whole."""
    with ExitStack() as drafts:
        for path, content in files.items():
            drafts.enter_context(drafted(path)).write_bytes(content)


def inert(value: object) -> object:
    """Keep text that starts like a formula from being run by a spreadsheet."""
    formula = isinstance(value, str) and re.match(r"\s*[=+@-].", value, re.DOTALL)
    return f"'{value}" if formula and not re.fullmatch(r"[+-][\d.]+(e[+-]?\d+)?\s*(%|bp)?", str(value)) else value


def read_csv(path: Path) -> list[dict[str, str]]:
    """Read a CSV file that gmxb wrote itself."""
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def csv_text(rows: Iterable[Iterable[object]], *, verbatim: bool = False) -> str:
    """Write rows as CSV. `verbatim` is for files that must be read back exactly."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(row if verbatim else map(inert, row) for row in rows)
    return buffer.getvalue()

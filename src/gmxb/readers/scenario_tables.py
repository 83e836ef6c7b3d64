"""Read a file of scenarios as a table of numbers with its labels, whichever way the dates run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gmxb.errors import InputError
from gmxb.readers.dates import is_a_date
from gmxb.readers.scenario_times import SCENARIO_WORD, is_a_time_word, names_a_scenario, times_in
from gmxb.readers.sheets import Row, number_at
from gmxb.support.arrays import Array
from gmxb.support.numbers import AmbiguousNumber, is_ambiguous_number, looks_numeric, number_in
from gmxb.support.schema import brief

LARGEST_STEP = 1000**0.5  # from one date to the next; a step beyond it is nearer to a factor of 1000 than to none
SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|avg|mittelwert|median|min(imum)?|max(imum)?|std|stdev|std dev):?"
    r"|(mean|average|expected|durchschnitt\w*|erwartungswert)\b\D*|standard (deviation|error)"
    r"|.*\b(percentile|quantile?)\b.*|weights?|prob(ability)?",
    re.IGNORECASE,
)
_SCENARIOS = re.compile(rf"({SCENARIO_WORD}|id|no|nr|#)([ _.]?(id|no|nr|number|num|index|#))?\.?", re.IGNORECASE)
MISSING = re.compile(r"#.+|n/?a|nan|null|none|[+-]?inf(inity)?|[-–.?]+|err(or)?(:\d+)?", re.IGNORECASE)
_MARKS = ".,"
_PLAIN_DECIMAL = re.compile(r"[0-9]{1,15}\.([0-9]{1,2}|[0-9]{4,})")


def is_a_scenario_word(cell: str) -> bool:
    return bool(_SCENARIOS.fullmatch(cell))


def _names_labels(cell: str) -> bool:
    return is_a_scenario_word(cell) or is_a_time_word(cell)


def _is_a_number(cell: str) -> bool:
    return looks_numeric(cell) and not is_a_date(cell)


@dataclass
class Numbers:
    """Read cells as numbers. Those like 4,000 are taken to have decimals, and marked for `Table.settled` to decide."""

    path: Path
    shown: set[str] = field(default_factory=set)  # the decimal marks of the other numbers
    errors: dict[str, str] = field(default_factory=dict)  # for each mark, should nothing decide it

    def read(self, row: Row, first: int, last: int) -> tuple[Array, NDArray[np.int8]]:
        """Return these cells' numbers, and for each 0 or, if it is ambiguous, its mark's place in ".," from 1."""
        cells = row.cells[first:last]
        marks = np.zeros(len(cells), np.int8)
        if (plain := self._plain(cells)) is not None:
            return plain, marks
        values = np.empty(len(cells))
        for at in range(len(cells)):
            values[at], marks[at] = self.one(row, first + at)
        return values, marks

    def _plain(self, cells: list[str]) -> Array | None:
        """Convert at once what Python reads as `number_in` does: digits with a decimal point that is not in doubt."""
        text = "".join(cells)
        if re.search(r"[^0-9.eE+-]", text) or any(cell[-4:-3] == "." and is_ambiguous_number(cell) for cell in cells):
            return None
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            return None
        self.shown.update("." if "." in text else "")
        return values if np.isfinite(values).all() else None

    def one(self, row: Row, index: int) -> tuple[float, int]:
        if _PLAIN_DECIMAL.fullmatch(cell := row.cell(index)):  # most are, and the long form has millions
            self.shown.add(".")
            return float(cell), 0
        number = number_at(self.path, row, index)
        if not number.is_ambiguous:
            self.shown.update(number.mark)
            return number.value(), 0
        if number.mark not in self.errors:
            self.errors[number.mark] = f"line {row.line}, column {index + 1}: {AmbiguousNumber(row.cells[index])}"
        return number.value({number.mark}), 1 + _MARKS.index(number.mark)


@dataclass(frozen=True)
class Table:
    """A file's numbers with the labels of their rows and columns, if it has any, and the cell in the `corner`.

    `form` says in words how the file is laid out.
    """

    values: Array
    marks: NDArray[np.int8]
    numbers: Numbers
    rows: list[str] | None
    columns: list[str] | None
    corner: str
    form: str = "a row per scenario"
    is_long: bool = False

    def transposed(self) -> "Table":
        flipped = replace(self, values=self.values.T, marks=self.marks.T, rows=self.columns, columns=self.rows)
        return flipped if self.is_long else replace(flipped, form="a column per scenario")

    def with_columns(self, order: NDArray[np.intp]) -> "Table":
        return replace(self, values=self.values[:, order], marks=self.marks[:, order])

    def settled(self) -> Array:
        """Return the values, with numbers like 4,000 in thousands or not.

        Their neighbours on the dates beside them tell best, as in 950 beside 1,020. If all numbers are spelt so,
        either reading gives the same ratios to today's.
        """
        values = self.values.copy()
        for mark, error in self.numbers.errors.items():
            in_doubt = self.marks == 1 + _MARKS.index(mark)
            steps = self.values[:, 1:] / self.values[:, :-1]
            before, after = in_doubt[:, :-1] & (self.marks[:, 1:] == 0), in_doubt[:, 1:] & (self.marks[:, :-1] == 0)
            ratios = np.concatenate([steps[before], 1 / steps[after]])
            if ratios.size and ratios.min() > LARGEST_STEP:
                in_thousands = True
            elif in_doubt.all() or (ratios.size and ratios.max() < LARGEST_STEP):
                in_thousands = False
            elif len(self.numbers.shown) == 1:
                in_thousands = mark not in self.numbers.shown
            else:
                raise InputError(f"{self.numbers.path}: {error}")
            if in_thousands:
                values[in_doubt] = np.rint(1000 * values[in_doubt])
        return values


def _trimmed(row: Row) -> Row:
    while not row.cells[-1]:
        row.cells.pop()
    return row


def _shape_of(row: Row) -> str:
    """Return a row's first cell with 0 for each number in it, so that the ids of one file are alike."""
    return re.sub(r"\d+", "0", row.cells[0])


def _heads_columns(row: Row, below: Row | None) -> bool:
    """Tell whether a row with numbers in it is a header of times or of scenarios' numbers."""
    corner = row.cells[0]
    if _names_labels(corner) or (not corner and _names_labels(row.cells[1])):
        return True
    labels = row.cells if _is_a_number(corner) else row.cells[1:]
    if (len(labels) < (3 if _is_a_number(corner) else 2) and row.cells != ["1", "2"]) or not (
        times := times_in(labels)
    ):
        return False
    # Whole numbers that only rise are no scenario among others that have decimals, even if they are uneven.
    rise = all(map(str.isdigit, labels)) and (np.diff(times.values) > 0).all() and times.values[0] < 20
    return times.start_today or bool(rise and below and not all(map(str.isdigit, below.cells[1:])))


def _is_a_title(row: Row, below: Row | None) -> bool:
    """Tell whether a row above the scenarios has no numbers, or is a short line like "Scenarios, 1000"."""
    cells = row.cells[1:] or row.cells
    is_short = below is not None and len(row.cells) <= 2 < len(below.cells)
    if is_short and not _is_a_number(row.cells[0]) and not names_a_scenario(row.cells[0]):
        return True
    numbers = list(filter(_is_a_number, cells))
    if is_short and numbers and all(re.search(r"\s", cell) for cell in numbers):
        return True
    is_a_scenario = names_a_scenario(row.cells[0]) and not names_a_scenario(row.cells[-1] if row.cells[1:] else "")
    has_gaps = len(row.cells) > 1 and all(map(MISSING.fullmatch, filter(None, cells)))
    is_like_the_next = below and len(row.cells) == len(below.cells) and "0" in _shape_of(row) == _shape_of(below)
    return not (numbers or is_a_scenario or has_gaps or is_like_the_next)


class Lines:
    """A file's `titles`, its `header` if it has one, and its other rows. Notes below those are added to the titles."""

    def __init__(self, path: Path, rows: Iterator[Row]) -> None:
        self.path, self.titles = path, list[Row]()
        self._rows = map(_trimmed, rows)
        self._next = list(islice(self._rows, 2))
        headers: list[Row] = []
        while self._next:
            row, below = self._next[0], self._next[1] if len(self._next) > 1 else None
            is_below_a_header = (
                bool(headers) and len(headers[-1].cells) >= len(row.cells) and _is_a_number(row.cells[0])
            )
            if is_below_a_header or not (_heads_columns(row, below) or _is_a_title(row, below)):
                break
            self.titles.append(row)
            headers += [row] if len(row.cells) > 2 or (below and len(below.cells) == len(row.cells)) else []
            self._next = [*self._next[1:], *islice(self._rows, 1)]
        if not self._next:
            raise InputError(f"{path}: has no numbers; give a row per scenario and a column per date")
        self.first = self._next[0]
        # R leaves out the cell over the rows' names.
        fitting = [row for row in headers if len(row.cells) >= len(self.first.cells) - 1]
        with_times = (row for row in reversed(fitting) if len(row.cells) > 2 and times_in(row.cells[1:]))
        self.header = next(with_times, fitting[-1] if fitting else None)
        if self.header:
            self.titles.remove(self.header)

    def rows(self, *, of_one_width: bool = True) -> Iterator[Row]:
        """Yield the rows with numbers, once."""
        width, note = len(self.first.cells), None
        for row in chain(self._next, self._rows):
            is_short = len(row.cells) < width or width == 1
            if is_short and not any(map(_is_a_number, row.cells)) and not self._is_like_a_scenario(row):
                note = note or row
                self.titles.append(row)
                continue
            if note:
                raise InputError(f"{self.path}: line {note.line}: has text between the scenarios; remove it")
            if of_one_width and len(row.cells) != width:
                raise InputError(f"{self.path}: line {row.line}: has {len(row.cells)} cells, not {width}; correct it")
            if self.header and row.cells == self.header.cells:
                raise InputError(f"{self.path}: line {row.line}: repeats the header; remove it")
            if row.cells[0][:1].isalpha() and SUMMARY.fullmatch(row.cells[0]):
                raise InputError(f"{self.path}: line {row.line}: looks like a summary, not a scenario; remove it")
            yield row

    def _is_like_a_scenario(self, row: Row) -> bool:
        """Tell whether a row without numbers is a scenario that lacks them, by its name or a cell like #N/A."""
        label, first = _shape_of(row), _shape_of(self.first)
        is_missing = MISSING.fullmatch(row.cells[-1]) and (" " not in row.cells[-1])
        return label == first or is_a_date(row.cells[0]) or len(label) < 2 or bool(is_missing)


def _are_labels(firsts: list[str], corner: str | None, below_corner: Array) -> bool:
    """Tell whether a table's first column numbers, names or dates its rows."""
    if corner is not None and (not corner or _names_labels(corner)):
        return True
    if not any(map(_is_a_number, firsts)):
        return True
    if firsts == ["1"] and below_corner.size > 1:  # a single curve with an id, and then today's 1
        return bool(below_corner[0, 0] == 1 != below_corner[0, 1])
    if len(firsts) < 2 or len(set(firsts)) < len(firsts):
        return False
    times = times_in(firsts)
    if times and times.start_today and (len(firsts) > 2 or times.values[-1] in (1, 2)):
        return True
    # Whole numbers, all different, beside numbers with decimals.
    return len(firsts) > 2 and all(map(str.isdigit, firsts)) and bool((below_corner % 1).any())


def read_table(lines: Lines, rows: Iterator[Row]) -> Table:
    """Read rows of one width. The first column may label them, or the second beside a row number."""
    numbers, width = Numbers(lines.path), len(lines.first.cells)
    header = lines.header.cells if lines.header else None
    skipped = int(header is not None and len(header) == width > 2 and _names_labels(header[1]))
    firsts, read = [], []
    for row in rows:
        firsts.append(Row(row.line, row.cells[skipped:][:1]))
        read.append(numbers.read(row, skipped + 1, width))
    values, marks = map(np.array, zip(*read, strict=True))
    labels = [first.cells[0] for first in firsts]
    corner = None if header is None else header[skipped] if len(header) >= width else ""
    has_labels = width > 1 and _are_labels(labels, corner, values)
    if not has_labels:
        first_values, first_marks = zip(*(numbers.one(first, 0) for first in firsts), strict=True)
        values, marks = np.column_stack([first_values, values]), np.column_stack([first_marks, marks]).astype(np.int8)
    columns = header[-values.shape[1] :] if header and len(header) >= values.shape[1] else None
    if header and len(header) > width + (not has_labels):
        raise InputError(f"{lines.path}: line {lines.first.line}: has {width} cells, not {len(header)}; correct it")
    if summary := next(filter(SUMMARY.fullmatch, columns or ()), None):
        raise InputError(f"{lines.path}: the column {brief(summary)} is neither a date nor a scenario; remove it")
    return Table(values, marks, numbers, labels if has_labels else None, columns, (corner or "") * has_labels)


def id_of(label: str) -> tuple[int, str]:
    """Return a key by which scenarios' ids sort, and which "Scenario 7", "007" and "7.0" share."""
    number = number_in(re.sub(rf"(?i)^({SCENARIO_WORD}|s)[ _.#-]*(?=\d)", "", label))
    if number and (value := number.value({".", ","} - {number.mark} if number.is_ambiguous else ())).is_integer():
        return 0, f"{int(value):020}"
    return 1, re.sub(r"\d+", lambda digits: digits[0].zfill(20), label.casefold())

"""Read the fund's levels and the discount factors that a scenario generator wrote to CSV or xlsx files."""

import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gmxb.errors import InputError
from gmxb.readers.sheets import Row, stream_rows, value_at
from gmxb.support.arrays import Array
from gmxb.support.numbers import decimal_marks, looks_numeric, number_in

MAX_BYTES = 500_000_000
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|mittelwert|median|min|max|std|stdev):?", re.I)
_LABELS = re.compile(
    r"(scenario|szenario|trial|sim(ulation)?|path|id|no|nr|#)([ _.]?(id|no|nr|number))?", re.IGNORECASE
)
_DATE = re.compile(r"\d\d?\.\d\d?\.\d{4}")
_CALENDAR_YEAR = 1900
_LARGEST_STEP = 1000**0.5  # from one date to the next; a step beyond it is nearer to a factor of 1000 than to none
_PERIODS = {"month": 12, "monat": 12, "quarter": 4, "quartal": 4, "week": 52}
_TIME = re.compile(r"[a-z_ =]*(\d+(?:[.,]\d+)?)[a-z ]*", re.IGNORECASE)


class Table(NamedTuple):
    """One file's `values` as [scenario, date], the dates `per_year` that its header shows, and its `ids`."""

    values: Array
    per_year: int | None
    ids: list[str] | None


def _is_a_number(cell: str) -> bool:
    return looks_numeric(cell) and not _DATE.fullmatch(cell)


def _times_in(cells: list[str]) -> Array | None:
    """Return the times in a header's cells, or None if they are no times.

    Times count evenly upwards from 0 or from their step, or in calendar years, which no scenario does.
    """
    found = [_TIME.fullmatch(cell) for cell in cells]
    if not all(found):
        return None
    times = np.array([float(match[1].replace(",", ".")) for match in found if match])
    times -= times[0] if times[0] >= _CALENDAR_YEAR else 0
    steps = np.diff(times, prepend=0.0)[1 if times[0] == 0 else 0 :]
    is_even = steps.size and steps.min() > 0 and np.ptp(steps) < min(0.011, 0.15 * steps.mean())
    return times if is_even and (times.size > 1 or not _is_a_number(cells[0])) else None


def _dates_a_year(cells: list[str]) -> int | None:
    """Find how many dates a year a header shows. Whole numbers may count dates or years, so they do not tell."""
    if named := [count for word, count in _PERIODS.items() if word in cells[-1].lower()]:
        return named[0]
    if re.fullmatch(r"[mq]_? ?\d+", cells[-1], re.IGNORECASE):
        return 12 if cells[-1][0] in "mM" else 4
    years = [found[0] for cell in cells if (found := re.search(r"(?<!\d)(19|2[01])\d\d(?!\d)", cell))]
    if len(years) == len(cells) and len(set(years)) > 2:
        return years.count(sorted(set(years))[1])
    times = _times_in(cells)
    return round(np.count_nonzero(times) / times[-1]) if times is not None and (times % 1).any() else None


def _without_empty_end(row: Row) -> Row:
    while not row.cells[-1]:
        row.cells.pop()
    return row


def _is_a_title(row: Row, below: Row | None) -> bool:
    """Tell whether a row above the scenarios has no numbers, or is a short line like "Scenarios, 1 000"."""
    numbers = list(filter(_is_a_number, row.cells[1:] or row.cells))
    is_short = below is not None and len(row.cells) <= 2 < len(below.cells)
    return not numbers or (is_short and all(re.search(r"\s|bp", cell, re.IGNORECASE) for cell in numbers))


def _rows(path: Path) -> Iterator[tuple[Row | None, Row]]:
    """Yield the header, if there is one, with each scenario's row. Titles above them are skipped."""
    header: Row | None = None
    width = 0
    for row, below in pairwise(chain(map(_without_empty_end, stream_rows(path, None, MAX_BYTES)), [None])):
        assert row
        if not width and (_is_a_title(row, below) or _heads_columns(row)):
            header = row if len(row.cells) > 1 else header
            continue
        width = width or len(row.cells)
        if len(row.cells) != width:
            raise InputError(f"{path}: line {row.line}: has {len(row.cells)} cells, not {width}; correct it")
        if _SUMMARY.fullmatch(row.cells[0]):
            raise InputError(f"{path}: line {row.line}: looks like a summary, not a scenario; remove it")
        yield header, row


def _table(path: Path, numbers_from: Callable[[Row, int], Array]) -> Table:
    """Read a file with a function that reads a row from a column on. The first column may number or name the rows."""
    header: Row | None = None
    labels: list[Row] = []
    rows: list[Array] = []
    for header, row in _rows(path):  # noqa: B007  (the header is used below)
        labels.append(Row(row.line, row.cells[:1]))
        rows.append(numbers_from(row, 1))
    if not rows:
        raise InputError(f"{path}: has no numbers; give a row per scenario and a column per date")
    firsts = [label.cells[0] for label in labels]
    counts_rows = len(rows) > 1 and any(firsts == list(map(str, range(start, start + len(rows)))) for start in (0, 1))
    is_named = header is not None and (not header.cells[0] or bool(_LABELS.fullmatch(header.cells[0])))
    values = np.array(rows)
    has_ids = counts_rows or is_named or not any(map(_is_a_number, firsts))
    if not has_ids:
        values = np.column_stack([np.concatenate([numbers_from(label, 0) for label in labels]), values])
    if values.size == 0 or values.min() <= 0:
        raise InputError(f"{path}: has a number of 0 or less, or none; give levels and factors, not returns or rates")
    per_year = _dates_a_year(header.cells[-values.shape[1] :]) if header else None
    return Table(values, per_year, firsts if has_ids else None)


def _plain_table(path: Path) -> Table | None:
    """Read a file of plain numbers quickly, or return None if its points may separate thousands or it has others."""
    first_row: list[str] = []

    def as_floats(row: Row, first: int) -> Array:
        if not first_row:
            first_row.extend(row.cells[first:])
        return np.array(row.cells[first:], dtype=float)

    try:
        table = _table(path, as_floats)
    except ValueError:
        return None
    values = table.values
    if not np.isfinite(values).all():
        return None
    if decimal_marks(map(number_in, first_row)):
        return table
    steps = values[:, 1:] / values[:, :-1]
    return table if ((steps < _LARGEST_STEP) & (steps > 1 / _LARGEST_STEP)).all() else None


def _marks_for(path: Path, mark: str) -> set[str]:
    """Find the decimal marks by which to read a file's numbers like 4,000 that have this mark.

    Their neighbours tell best, as in 950 beside 1,020. If all numbers are spelt so, either reading gives the same
    ratios to today's.
    """
    shown: set[str] = set()
    ratios = []
    all_alike = True
    for _, row in _rows(path):
        numbers = [number for number in map(number_in, row.cells[1:]) if number]
        shown |= decimal_marks(numbers)
        all_alike = all_alike and all(number.is_ambiguous and number.mark == mark for number in numbers)
        for pair in pairwise(numbers):
            clear, ambiguous = pair[::-1] if pair[0].is_ambiguous else pair
            if ambiguous.is_ambiguous and ambiguous.mark == mark and not clear.is_ambiguous:
                ratios.append(clear.value() / ambiguous.value({mark}))
    if ratios and min(ratios) > _LARGEST_STEP:
        return {".", ","} - {mark}
    if all_alike or (ratios and max(ratios) < _LARGEST_STEP):
        return {mark}
    return shown


@lru_cache(maxsize=4)
def _read(path: Path, _stamp: str) -> Table:
    """Read a file of scenarios in any spelling of numbers. `_stamp` keys the cache by the file's content."""
    marks_for = cache(lambda mark: _marks_for(path, mark))

    def value_of(row: Row, index: int) -> float:
        number = number_in(row.cells[index])
        if number and not number.is_ambiguous:
            return number.value()
        return value_at(path, row, index, marks_for(number.mark) if number else ())

    def numbers_from(row: Row, first: int) -> Array:
        return np.array([value_of(row, index) for index in range(first, len(row.cells))])

    return _plain_table(path) or _table(path, numbers_from)


def _heads_columns(row: Row) -> bool:
    """Tell whether a row with numbers in it is a header of dates."""
    if _is_a_number(row.cells[0]):
        return len(row.cells) > 2 and _times_in(row.cells) is not None
    return bool(_LABELS.fullmatch(row.cells[0])) or (len(row.cells) > 1 and _times_in(row.cells[1:]) is not None)


def _from_today(path: Path, table: Table, has_today: bool) -> Array:
    """Return the values after today as [date, scenario], divided by today's if the file has them."""
    values = table.values
    if has_today and values.shape[1] < 2:
        raise InputError(f"{path}: has only today's column; add one for each date")
    return np.ascontiguousarray((values[:, 1:] / values[:, :1] if has_today else values).T)


@lru_cache(maxsize=2)
def read_scenarios(fund: Path, discount: Path, stamp: str, per_year: int) -> tuple[Array, Array]:
    """Return the fund, which is 1 today, and the discount factor, each as [date, scenario].

    `stamp` keys the cache by the files' content.
    """
    funds, discounts = _read(fund, stamp), _read(discount, stamp)
    for path, table in ((fund, funds), (discount, discounts)):
        if table.per_year not in (None, per_year):
            raise InputError(f"{path}: its header has {table.per_year} dates a year; set market.dates_per_year to that")
    if funds.ids and discounts.ids and len(funds.ids) == len(discounts.ids) and funds.ids != discounts.ids:
        raise InputError(f"{discount}: its scenarios are not those of {fund.name}, in that order; sort both alike")
    starts_at_one = bool((discounts.values[:, 0] == 1).all())
    fund_starts_alike = np.ptp(funds.values[:, 0]) == 0
    is_wider = discounts.values.shape[1] > funds.values.shape[1]
    factors = _from_today(discount, discounts, starts_at_one and (fund_starts_alike or is_wider))
    levels = _from_today(fund, funds, bool(fund_starts_alike and funds.values.shape[1] > len(factors)))
    if len(levels) != len(factors) or factors.shape[1] not in (1, levels.shape[1]) or levels.shape[1] < 2:
        raise InputError(
            f"{fund} has {levels.shape[1]} scenarios of {len(levels)} dates and {discount.name} {factors.shape[1]} of"
            f" {len(factors)}; give the same dates, two scenarios or more, and discount factors for each or for all"
        )
    worth = (levels * factors).mean(axis=1)
    as_growth = (np.cumprod(np.minimum(levels, 9), axis=0) * factors).mean(axis=1)
    if not 0.5 < worth[0] < 2 or not 0.5 < factors[0].mean() < 1.5:
        raise InputError(
            f"{fund}: discounted, it is worth {worth[0]:.4g} on the first date, not about 1; add today's column,"
            " and give discount factors, not rates"
        )
    if np.abs(as_growth - 1).max() < np.abs(worth - 1).max() / 3 and np.abs(worth - 1).max() > 0.02:
        raise InputError(f"{fund}: seems to hold each period's growth; give the fund's level on each date")
    return levels, factors

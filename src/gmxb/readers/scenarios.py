"""The fund and the discount factor from a user's own scenario generator."""

import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gmxb.errors import InputError
from gmxb.readers.sheets import Row, column_numbers, stream_rows
from gmxb.support.arrays import Array

MAX_BYTES = 500_000_000
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|mittelwert|median|min|max|std|stdev):?", re.I)
_LABELS = re.compile(
    r"(scenario|szenario|trial|sim(ulation)?|path|id|no|nr|#)([ _.]?(id|no|nr|number))?", re.IGNORECASE
)
_CALENDAR_YEAR = 1900
_PERIODS = {"month": 12, "monat": 12, "quarter": 4, "quartal": 4, "week": 52}
_TIME = re.compile(r"[a-z_ =]*(\d+(?:[.,]\d+)?)[a-z ]*", re.IGNORECASE)


class Table(NamedTuple):
    """`values` are [scenario, date]. `per_year` is what the header says of them, and `ids` the first column."""

    values: Array
    per_year: int | None
    ids: list[str] | None


def _numbers(path: Path, row: Row, first: int) -> Array:
    try:
        numbers = np.array(row.cells[first:], dtype=float)
        if np.isfinite(numbers).all():
            return numbers
    except ValueError:
        pass
    return np.concatenate([column_numbers(path, [row], index) for index in range(first, len(row.cells))])


def _is_a_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[+−-]?(?!\d\d?\.\d\d?\.\d{4})[\d.,]+(e[+-]?\d+)?%?", cell, re.IGNORECASE))


def _times_in(cells: list[str]) -> Array | None:
    """If the cells count evenly upwards from 0 or from their step, or in calendar years, which no scenario does."""
    found = [_TIME.fullmatch(cell) for cell in cells]
    if not all(found):
        return None
    times = np.array([float(match[1].replace(",", ".")) for match in found if match])
    times -= times[0] if times[0] >= _CALENDAR_YEAR else 0
    steps = np.diff(times, prepend=0.0)[1 if times[0] == 0 else 0 :]
    is_even = steps.size and steps.min() > 0 and np.ptp(steps) < min(0.011, 0.15 * steps.mean())
    return times if is_even and (times.size > 1 or not _is_a_number(cells[0])) else None


def _dates_a_year(cells: list[str]) -> int | None:
    """Whole numbers may count dates as well as years, so they do not tell."""
    if named := [count for word, count in _PERIODS.items() if word in cells[-1].lower()]:
        return named[0]
    if re.fullmatch(r"[mq]_? ?\d+", cells[-1], re.IGNORECASE):
        return 12 if cells[-1][0] in "mM" else 4
    years = [found[0] for cell in cells if (found := re.search(r"(?<!\d)(19|2[01])\d\d(?!\d)", cell))]
    if len(years) == len(cells) and len(set(years)) > 2:
        return years.count(sorted(set(years))[1])
    times = _times_in(cells)
    return round(np.count_nonzero(times) / times[-1]) if times is not None and (times % 1).any() else None


@lru_cache(maxsize=4)
def _read(path: Path, _stamp: str) -> Table:
    """The first column may number or name the scenarios, and titles and a header may stand above them."""
    header: Row | None = None
    labels: list[Row] = []
    rows: list[Array] = []
    for row in stream_rows(path, None, MAX_BYTES):
        while not row.cells[-1]:
            row.cells.pop()
        if not rows and (not any(map(_is_a_number, row.cells[1:] or row.cells)) or _heads_columns(row)):
            header = row if len(row.cells) > 1 else header
            continue
        if rows and len(row.cells) != rows[0].size + 1:
            raise InputError(f"{path}: line {row.line}: has {len(row.cells)} cells, not {rows[0].size + 1}; correct it")
        if _SUMMARY.fullmatch(row.cells[0]):
            raise InputError(f"{path}: line {row.line}: looks like a summary, not a scenario; remove it")
        labels.append(Row(row.line, row.cells[:1]))
        rows.append(_numbers(path, row, 1))
    if not rows:
        raise InputError(f"{path}: has no numbers; give a row per scenario and a column per date")
    firsts = [label.cells[0] for label in labels]
    counts_rows = len(rows) > 1 and any(firsts == list(map(str, range(start, start + len(rows)))) for start in (0, 1))
    is_named = header is not None and (not header.cells[0] or bool(_LABELS.fullmatch(header.cells[0])))
    values = np.array(rows)
    has_ids = counts_rows or is_named or not any(map(_is_a_number, firsts))
    if not has_ids:
        values = np.column_stack([np.concatenate([_numbers(path, label, 0) for label in labels]), values])
    if values.size == 0 or values.min() <= 0:
        raise InputError(f"{path}: has a number of 0 or less, or none; give levels and factors, not returns or rates")
    return Table(
        values, _dates_a_year(header.cells[-values.shape[1] :]) if header else None, firsts if has_ids else None
    )


def _heads_columns(row: Row) -> bool:
    if _is_a_number(row.cells[0]):
        return len(row.cells) > 2 and _times_in(row.cells) is not None
    return bool(_LABELS.fullmatch(row.cells[0])) or (len(row.cells) > 1 and _times_in(row.cells[1:]) is not None)


def _from_today(path: Path, table: Table, has_today: bool) -> Array:
    """[date, scenario] after today, as a multiple of today's."""
    values = table.values
    if has_today and values.shape[1] < 2:
        raise InputError(f"{path}: has only today's column; add one for each date")
    return np.ascontiguousarray((values[:, 1:] / values[:, :1] if has_today else values).T)


@lru_cache(maxsize=2)
def read_scenarios(fund: Path, discount: Path, stamp: str, per_year: int) -> tuple[Array, Array]:
    """The fund, which is 1 today, and the discount factor, as [date, scenario]. `stamp` tells the files' content."""
    funds, discounts = _read(fund, stamp), _read(discount, stamp)
    for path, table in ((fund, funds), (discount, discounts)):
        if table.per_year not in (None, per_year):
            raise InputError(f"{path}: its header has {table.per_year} dates a year; set market.dates_per_year to that")
    if funds.ids and discounts.ids and len(funds.ids) == len(discounts.ids) and funds.ids != discounts.ids:
        raise InputError(f"{discount}: its scenarios are not those of {fund.name}, in that order; sort both alike")
    starts_at_one = bool((discounts.values[:, 0] == 1).all())
    is_still = np.ptp(funds.values[:, 0]) == 0
    is_wider = discounts.values.shape[1] > funds.values.shape[1]
    factors = _from_today(discount, discounts, starts_at_one and (is_still or is_wider))
    levels = _from_today(fund, funds, bool(is_still and funds.values.shape[1] > len(factors)))
    if len(levels) != len(factors) or factors.shape[1] not in (1, levels.shape[1]) or levels.shape[1] < 2:
        raise InputError(
            f"{fund} has {levels.shape[1]} scenarios of {len(levels)} dates and {discount.name} {factors.shape[1]} of"
            f" {len(factors)}; give the same dates, two scenarios or more, and discount factors for each or for all"
        )
    worth, as_growth = ((own * factors).mean(axis=1) for own in (levels, np.cumprod(np.minimum(levels, 9), axis=0)))
    if not 0.5 < worth[0] < 2 or not 0.5 < factors[0].mean() < 1.5:
        raise InputError(
            f"{fund}: discounted, it is worth {worth[0]:.4g} on the first date, not about 1; add today's column,"
            " and give discount factors, not rates"
        )
    if np.abs(as_growth - 1).max() < np.abs(worth - 1).max() / 3 and np.abs(worth - 1).max() > 0.02:
        raise InputError(f"{fund}: seems to hold each period's growth; give the fund's level on each date")
    return levels, factors

"""Turn a life table whose ages run along rows, so that they run down a column."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from gmxb.readers.life_tables.cells import age_in, is_a_number
from gmxb.readers.life_tables.headings import content_in
from gmxb.readers.sheets import Row, text_of

_LONGEST_SELECTION = 30  # numbers along a row that go no higher may be durations
_FEWEST_STEPS = 2


class Turned(NamedTuple):
    """Rows turned into columns, with the text above them from the nearest on, and that above the first table."""

    rows: list[Row]
    lines: tuple[int, ...]
    titles: list[str]
    context: list[str]
    has_its_ages_first: bool


def _steps(cells: list[str]) -> list[int]:
    """List the ages that are one more, or one less, than that in the cell before."""
    ages = [age.years for cell in cells if (age := age_in(cell)) and not re.match(r"dur|ult", cell, re.IGNORECASE)]
    return [later for earlier, later in pairwise(ages) if abs(later - earlier) == 1]


def _is_of_ages(row: Row) -> bool:
    steps = _steps(row.cells)
    return len(steps) >= max(_FEWEST_STEPS, 0.6 * sum(cell[-1:].isdigit() for cell in row.cells))


def has_ages_across(rows: list[Row]) -> bool:
    """Tell whether a row counts up through adult ages, and no column counts up at all."""
    if not any(_is_of_ages(row) and max(_steps(row.cells)) > _LONGEST_SELECTION for row in rows[:20]):
        return False
    columns = ([row.cell(index) for row in rows] for index in range(max(len(row.cells) for row in rows)))
    return not any(len(_steps(cells)) >= max(_FEWEST_STEPS, len(rows) / 3) for cells in columns)


def _turned(rows: list[Row]) -> tuple[list[Row], tuple[int, ...]]:
    """Turn rows into columns, with any labels at their right end first, and give the line of each."""
    width = max(len(row.cells) for row in rows)
    turned = [Row(index + 1, [row.cell(index) for row in rows]) for index in range(width)]
    last = max((row.line for row in turned if age_in(row.cells[0])), default=width)
    has_labels_first = not age_in(turned[0].cells[0])
    if not has_labels_first:
        turned = [Row(0, row.cells) for row in turned[last:]] + turned[:last]
    return turned, tuple(row.line for row in rows)


def _quantity(ages: Row) -> list[str]:
    """Find the quantity in headings like mx_50, mx_51."""
    symbols = {re.sub(r"[\d_()+]+", " ", cell).strip() for cell in ages.cells if age_in(cell)}
    symbols = {f"{symbol}x" if symbol in tuple("qlmpe") else symbol for symbol in symbols}
    return [symbol for symbol in symbols if content_in(symbol)]


def turned_tables(rows: list[Row]) -> Iterator[Turned]:
    """Yield each run of rows with numbers, turned together with the last row of ages.

    So a table may go on below a further row of ages, and several may share one.
    """
    ages: Row | None = None
    context: list[str] | None = None
    titles: list[str] = []
    run: list[Row] = []
    has_a_row_of_ages = any(map(_is_of_ages, rows))
    for row in [*rows, Row(0, [])]:
        is_of_ages = _is_of_ages(row) or (ages is not None and _goes_on(ages, row))
        numbers = sum(bool(age_in(cell)) or is_a_number(cell) for cell in row.cells)
        if not is_of_ages and (numbers > 1 or (ages is not None and any(map(is_a_number, row.cells[1:])))):
            run.append(row)
            continue
        if run and (ages or not has_a_row_of_ages):
            context = titles if context is None else context
            above = titles[::-1] + (_quantity(ages) if ages else [])
            yield Turned(*_turned([ages, *run] if ages else run), above, context, ages is not None)
            titles = []
        titles += [] if ages else map(text_of, run)
        run = []
        if is_of_ages:
            ages = row
        else:
            titles.append(text_of(row))


def _goes_on(ages: Row, row: Row) -> bool:
    """Tell whether a row holds the one or two ages that are left over from the last row of ages."""
    before, now = ([age.years for age in map(age_in, cells) if age] for cells in (ages.cells, row.cells))
    return row.cell(0) == ages.cell(0) and now[:1] == [before[-1] + 1]

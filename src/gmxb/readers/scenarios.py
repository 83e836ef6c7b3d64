"""Read the fund's levels and the discount factors that a scenario generator wrote to CSV files or workbooks."""

import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gmxb.errors import InputError
from gmxb.readers.scenario_layouts import with_a_row_per_scenario
from gmxb.readers.scenario_long_form import Quantity, keys_by_content, keys_in, read_long_form
from gmxb.readers.scenario_tables import LARGEST_STEP, Lines, Table, id_of, read_table
from gmxb.readers.scenario_times import is_a_time_word, times_in
from gmxb.readers.sheets import Row, stream_rows
from gmxb.support.arrays import Array
from gmxb.support.schema import brief

MAX_BYTES = 500_000_000
_DAYS_OR_LESS = (12, 52, 360, 365)  # of a year, in which a header without a unit may count


class Source(NamedTuple):
    """A file, and the keys that choose a part of it."""

    path: Path
    sheet: str | None = None
    column: str | None = None


class GivenPaths(NamedTuple):
    """The fund, which is 1 today, and the discount factor, each as [date, scenario], with how they were read.

    `per_year` is the number of dates a year, if the files tell. Else their header may count in a `step` such as 12.
    """

    levels: Array
    factors: Array
    per_year: int | None
    step: float
    has_a_header: bool
    titles: str
    note: str
    warnings: list[str]


class _File(NamedTuple):
    """A file's numbers as [scenario, date], in the order of their dates."""

    path: Path
    values: Array
    ids: list[str] | None
    times: Array | None
    per_year: int | None
    step: float


def _table(source: Source, quantity: Quantity) -> tuple[Table, list[Row]]:
    """Read a file, and return it with the rows of text that were passed over."""
    path = source.path
    try:
        lines = Lines(path, stream_rows(path, source.sheet, MAX_BYTES))
    except InputError as error:
        raise InputError(str(error).replace("`sheet`", f"`{quantity}_sheet`")) from None
    keys = keys_in(lines.header, lines.first, quantity)
    rows: Iterable[Row] = lines.rows(of_one_width=not keys)
    if not keys and len(lines.first.cells) == 3:
        rows = list(rows)
        keys = keys_by_content(rows)
    if source.column and not keys:
        raise InputError(f"{path}: has no columns headed scenario and time; remove `{quantity}_column`, or add them")
    table = read_long_form(lines, rows, keys, quantity, source.column) if keys else read_table(lines, iter(rows))
    if table.values.min() <= 0:
        raise InputError(f"{path}: has a number of 0 or less; give levels and factors, not returns or rates")
    return table, lines.titles


def _in_order(path: Path, table: Table, *, corner_heads_times: bool) -> _File:
    """Sort a table's columns by their times, and find how far apart those are."""
    labels = table.columns or []
    times = times_in(labels, table.corner if corner_heads_times else "")
    if times is None or len(labels) < 2:
        strays = [label for label in labels[1:] if not times_in([label, label])]
        if table.is_long and len(labels) > 1:
            raise InputError(
                f"{path}: {brief((strays or labels)[0])} is no time; write them all like 1, 0.25 or 2026-12-31"
            )
        if 0 < len(strays) < len(labels) / 2 - 1:
            raise InputError(f"{path}: {brief(strays[0])} stands among the dates, but is none; remove that column")
        return _File(path, table.settled(), table.rows, None, None, 1.0)
    order, step = np.argsort(times.values), times.step
    if step is None:
        shown = ", ".join(labels[at] for at in order[:14]) + ", ..." * (len(labels) > 14)
        raise InputError(f"{path}: its dates are not evenly spaced ({shown}); give each once, the same time apart")
    per_year = round(1 / step) if times.are_years else None
    if per_year is not None and abs(per_year * step - 1) > 0.03:
        raise InputError(f"{path}: its dates are {step:.4g} years apart; give a whole number of dates a year")
    values = table.with_columns(order).settled()
    return _File(path, values, table.rows, times.values[order] / step, per_year, 1.0 if per_year else step)


def _in_the_funds_order(fund: _File, discount: _File) -> Array:
    """Return the discount factors with each in its scenario's row, if both files have ids."""
    if not (fund.ids and discount.ids and 1 < len(discount.ids) == len(fund.ids)) or fund.ids == discount.ids:
        return discount.values
    places = {id_of(label): at for at, label in enumerate(discount.ids)}
    wanted = list(map(id_of, fund.ids))
    if len(places) < len(wanted) or set(wanted) != set(places):
        raise InputError(f"{discount.path}: its scenarios are not those of {fund.path.name}; give both the same ids")
    return discount.values[[places[key] for key in wanted]]


def _have_today(fund: _File, discount: _File) -> tuple[bool, bool]:
    """Tell whether each file starts with today's column."""
    alike = np.ptp(fund.values[:, :2], axis=0) == 0
    widths = fund.values.shape[1], discount.values.shape[1]
    in_discount = bool((discount.values[:, 0] == 1).all() and (alike[0] or widths[1] > widths[0]))
    if discount.times is not None and fund.times is not None and discount.times[0] == 0 != fund.times[0]:
        in_discount = bool((discount.values[:, 0] == 1).all())
    # Only where all scenarios are the same can the first date's level be so too.
    return bool(alike[0] and (widths[0] > widths[1] - in_discount or not alike.all())), in_discount


def _from_today(path: Path, values: Array, has_today: bool) -> Array:
    """Return the values after today as [date, scenario], divided by today's if the file has them."""
    if has_today and values.shape[1] < 2:
        raise InputError(f"{path}: has only today's column; add one for each date")
    return np.ascontiguousarray((values[:, 1:] / values[:, :1] if has_today else values).T)


def _check(fund: Path, discount: Path, levels: Array, factors: Array) -> None:
    """Refuse numbers that cannot be a fund's levels and the discount factors of the same scenarios."""
    if len(levels) != len(factors) or factors.shape[1] not in (1, levels.shape[1]) or levels.shape[1] < 2:
        raise InputError(
            f"{fund} has {levels.shape[1]} scenarios of {len(levels)} dates and {discount.name} {factors.shape[1]} of"
            f" {len(factors)}; give the same dates, two scenarios or more, and discount factors for each or for all"
        )
    worth = (levels * factors).mean(axis=1)
    capped = np.minimum(levels, 9)  # so that no product overflows, and no single scenario decides
    as_levels, as_growth = (
        np.abs((rows * factors).mean(axis=1) - 1).max() for rows in (capped, capped.cumprod(axis=0))
    )
    if not 0.5 < worth[0] < 2 or not 0.5 < factors[0].mean() < 1.5:
        raise InputError(
            f"{fund}: discounted, it is worth {worth[0]:.4g} on the first date, not about 1; add today's column,"
            " and give discount factors, not rates"
        )
    if as_growth < as_levels / 3 and as_levels > 0.02:
        raise InputError(f"{fund}: seems to hold each period's growth; give the fund's level on each date")


def _per_period_warnings(path: Path, factors: Array) -> list[str]:
    """Warn if the discount factors stay near the first date's, as those of single periods do."""
    interest = -np.log(factors.mean(axis=1))
    if len(interest) < 4 or interest[0] < 1e-4 or not 0 < interest[-1] < min(2, len(interest) / 3) * interest[0]:
        return []
    return [f"{path.name}: its factors hardly fall, like those of single periods; they must discount to today"]


def _oddities(file: _File, has_today: bool) -> list[str]:
    """List what is odd about a file that could be read."""
    found = []
    jumps = np.abs(np.diff(np.log(file.values), axis=1)).max(axis=1, initial=0)
    if jumps.max() > np.log(LARGEST_STEP):
        name = file.ids[jumps.argmax()] if file.ids else jumps.argmax() + 1
        found.append(f"scenario {name} moves by a factor of {np.exp(jumps.max()):,.0f} in one step; check its numbers")
    if file.ids and 1 < len(set(file.ids)) < len(file.ids):
        found.append("some of its ids appear twice, and each row counts as a scenario; check that it holds one set")
    if not has_today and file.times is not None and file.times[0] > 1.5:
        found.append("its header starts later than the first date, but is read as if it did not; add the dates before")
    if not has_today and (file.values[:, 0] == 1).all() and not np.allclose(file.values[:, 1:2], 1, atol=0.005):
        found.append("its first column is 1, but is not read as today's; give both files the same dates")
    return [f"{file.path.name}: {warning}" for warning in found]


def _in_words(path: Path, table: Table, titles: list[Row], has_today: bool) -> str:
    parts = [table.form, "with today's column" if has_today else "from 1 today"]
    parts += [] if table.columns else ["no header" if table.rows is None else "no times"]
    if titles:
        lines = [str(row.line) for row in titles]
        listed = ", ".join(lines if len(lines) < 9 else [lines[0], "...", lines[-1]])
        parts.append(f"text on line{'s' * (len(lines) > 1)} {listed} passed over")
    return f"{path.name} ({'; '.join(parts)})"


@lru_cache(maxsize=2)
def read_scenarios(fund: Source, discount: Source, layout: str | None = None, stamp: str = "") -> GivenPaths:
    """Read a set of scenarios. `layout` is the key `scenarios_in`, and `stamp` keys the cache by the files' content."""
    (fund_table, fund_titles), (discount_table, discount_titles) = _table(fund, "fund"), _table(discount, "discount")
    if fund[:2] == discount[:2] and fund_table.form == discount_table.form:
        raise InputError(
            f"{fund.path}: cannot hold both the fund and the discount factors; set `discount` to their file,"
            " or `fund_sheet` and `discount_sheet`, or in long form `discount_column`"
        )
    tables = with_a_row_per_scenario(fund.path, fund_table, discount_table, layout)
    funds, discounts = (
        _in_order(source.path, table, corner_heads_times=is_a_time_word(table.corner))
        for source, table in zip((fund, discount), tables, strict=True)
    )
    if funds.per_year and discounts.per_year and funds.per_year != discounts.per_year:
        raise InputError(
            f"{fund.path} has {funds.per_year} dates a year and {discount.path.name} {discounts.per_year};"
            " give the same dates"
        )
    in_fund, in_discount = _have_today(funds, discounts)
    levels = _from_today(fund.path, funds.values, in_fund)
    factors = _from_today(discount.path, _in_the_funds_order(funds, discounts), in_discount)
    _check(fund.path, discount.path, levels, factors)
    note = f"The fund is from {_in_words(fund.path, tables[0], fund_titles, in_fund)}, and the discount factors"
    note += f"{', the same for all,' * (factors.shape[1] == 1)} from"
    note += f" {_in_words(discount.path, tables[1], discount_titles, in_discount)}."
    return GivenPaths(
        levels,
        factors,
        funds.per_year or discounts.per_year,
        max(funds.step, discounts.step),
        funds.times is not None or discounts.times is not None,
        re.sub(r"[\s_-]+", " ", " ".join(cell for row in fund_titles for cell in row.cells).lower()),
        note,
        _oddities(funds, in_fund) + _oddities(discounts, in_discount) + _per_period_warnings(discount.path, factors),
    )


def dates_a_year(path: Path, paths: GivenPaths, given: int | None, of_the_contract: int) -> int:
    """Return the number of dates a year: the key's, else the header's, else the contract's."""
    if given and paths.per_year not in (None, given):
        raise InputError(f"{path}: its header has {paths.per_year} dates a year; set market.dates_per_year to that")
    per_year = given or paths.per_year or of_the_contract
    if not (given or paths.per_year) and paths.step != 1 and per_year * paths.step not in _DAYS_OR_LESS:
        raise InputError(f"{path}: its header counts in steps of {paths.step:g}, of no unit; set market.dates_per_year")
    return per_year

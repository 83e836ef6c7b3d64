"""Decide which way the dates run in a file of funds and one of discount factors."""

from itertools import product
from pathlib import Path

import numpy as np

from gmxb.errors import InputError
from gmxb.readers.scenario_tables import Table, is_a_scenario_word
from gmxb.readers.scenario_times import is_a_time_word, names_a_scenario, times_in
from gmxb.support.arrays import Array


def _are_dates(labels: list[str] | None) -> bool:
    """Tell whether labels can only be times. Whole numbers may as well number the scenarios."""
    times = times_in(labels or [])
    return bool(labels and times and (times.are_years or labels[-1][:1] in "tT"))


def _name_scenarios(labels: list[str] | None) -> bool:
    """Tell whether labels can only be scenarios' names. S1, S2 may as well be the fund's level on the dates 1 and 2."""
    return bool(labels and names_a_scenario(labels[-1]) and not labels[-1][1:].isdigit())


def _mostly_falls(means: Array) -> bool:
    return means.size > 1 and bool((np.diff(means) < 0).mean() > 0.8)


def _is_transposed(table: Table, *, is_discount: bool) -> bool | None:
    """Tell whether the dates run down, by the labels, or by today's level being the same in all scenarios."""
    rows, columns, values = table.rows, table.columns, table.values
    if table.is_long and (is_a_time_word(table.corner) or len(values) == 1):
        return False
    first_row_alike, first_column_alike = (line.size > 1 and np.ptp(line) == 0 for line in (values[0], values[:, 0]))
    falls_down, falls_across = (is_discount and _mostly_falls(values.mean(axis=axis)) for axis in (1, 0))
    signs = [
        (_name_scenarios(columns), _name_scenarios(rows)),
        (first_row_alike and len(values) > 1, first_column_alike and values.shape[1] > 1),
        (
            _are_dates(rows) and not (is_a_scenario_word(table.corner) and "".join(rows or ()).isdigit()),
            _are_dates(columns),
        ),
        (falls_down and len(values) > 2, falls_across and values.shape[1] > 2),
    ]
    return next((bool(down) for down, across in signs if down != across), None)


def _seems_transposed(fund: Table) -> bool:
    """Tell whether the numbers move as paths would down the columns, rather than along the rows."""
    if is_a_scenario_word(fund.corner) and fund.rows and len(fund.rows) > len(fund.values[0]):
        return False
    logs = np.log(fund.values)
    down, across = (np.median(np.abs(np.diff(logs, axis=axis))) if logs.shape[axis] > 1 else 0.0 for axis in (0, 1))
    return bool(min(logs.shape) > 2 and 1.3 * down < across)


def _fit(fund: Table, discount: Table) -> bool:
    """Tell whether the shapes agree. Either may lack today's column."""
    (scenarios, dates), (curves, terms) = fund.values.shape, discount.values.shape
    return scenarios > 1 and curves in (1, scenarios) and abs(dates - terms) <= 1


def with_a_row_per_scenario(path: Path, fund: Table, discount: Table, layout: str | None) -> tuple[Table, Table]:
    """Transpose the tables that have a column per scenario. The fund's `layout` is "rows", "columns" or None."""
    known = _is_transposed(fund, is_discount=False)
    if layout and fund.is_long and known is not None:
        raise InputError(f"{path}: is in long form; remove `scenarios_in`")
    if layout and known is not None and known != (layout == "columns"):
        shown = "columns" if known else "rows"
        raise InputError(f"{path}: its labels or today's level show scenarios in {shown}; correct `scenarios_in`")
    known = layout == "columns" if layout else known
    if known is None and _seems_transposed(fund.transposed()):  # so shapes that fit by chance do not turn it
        known = False
    of_discount = _is_transposed(discount, is_discount=True)
    ways = product(*((False, True) if way is None else (way,) for way in (known, of_discount)))
    pairs = {
        way: (fund.transposed() if way[0] else fund, discount.transposed() if way[1] else discount) for way in ways
    }
    # Where the shapes allow both, the two files are laid out alike.
    fitting = sorted((way for way in pairs if _fit(*pairs[way])), key=lambda way: way[0] != way[1])
    if len({way[0] for way in fitting}) > 1 and fitting[0] == (False, False) and _seems_transposed(fund):
        raise InputError(
            f"{path}: nothing says which way its dates run, and its numbers move like scenarios in columns;"
            " set `scenarios_in` to columns or rows"
        )
    return pairs[fitting[0] if fitting else next(iter(pairs))]

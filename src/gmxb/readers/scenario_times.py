"""Read the times that head a file of scenarios: years, months, counts or calendar dates."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np

from gmxb.readers.dates import readings_of
from gmxb.support.arrays import Array
from gmxb.support.numbers import number_in

SCENARIO_WORD = (
    r"(?:scenarios?|szenari(?:o|en)|scen|scn|trials?|sim(?:ulation)?s?|paths?|pfade?|runs?|iter(?:ation)?|sample)"
)
_TIME_WORD = re.compile(
    r"(proj(ection)?|policy|time)?[ _.]?(t|time|zeit(punkt)?|years?|yr|jahre?|months?|monate?|quarters?"
    r"|quartale?|weeks?|dates?|datum|periode?|step|term|maturity|tenor|horizon)"
    r"([ _.]?(\(\w+\)|in \w+|years?|months?|index|no|nr))?",
    re.IGNORECASE,
)
_TIME = re.compile(r"([^\d]*?)(\d+(?:[.,]\d+)?)([^\d]*)")
_TODAY = re.compile(r"today|heute|now|start|initial", re.IGNORECASE)
_UNITS = {12: r"month|monat|\b(m|mo|mths?)\b", 4: r"quart|\bq\b", 52: r"week|woche", 1: r"year|jahr|\b(y|yrs?)\b"}
_CALENDAR_YEARS = (1900, 2300)
_DAYS_A_YEAR = 365.25
_DAYS_APART = {52: (7, 7), 12: (26, 35), 4: (87, 95), 2: (178, 187), 1: (361, 370)}  # on business days too


class Times(NamedTuple):
    """The times that some labels show, in the labels' order.

    They are in years if `are_years`. Otherwise they count dates, or some unit that the file does not name.
    """

    values: Array
    are_years: bool

    @property
    def step(self) -> float | None:
        """The distance between the sorted times, or None if it is not the same throughout."""
        times = np.sort(self.values)
        steps = np.diff(times) if times.size > 1 else times
        is_even = steps.min() > 0 and np.ptp(steps) < min(0.011, 0.15 * steps.mean())  # times may be rounded
        return float(steps.mean()) if is_even else None

    @property
    def start_today(self) -> bool:
        """Whether they count evenly upwards from 0 or from their step, as no scenario's numbers do."""
        step, first = self.step, self.values[0]
        return bool(step and first == self.values.min() and min(first, abs(first - step)) < 0.011 * min(1, 14 * step))


def is_a_time_word(cell: str) -> bool:
    return bool(_TIME_WORD.fullmatch(cell))


def names_a_scenario(cell: str) -> bool:
    """Tell whether a cell is like "Scenario 17" or "S17"."""
    return bool(re.fullmatch(rf"(?:.*[ _.])?{SCENARIO_WORD}[ _.#-]*\d+|s\d+", cell, re.IGNORECASE))


def _years_between(days: list[date]) -> Array:
    """Convert dates to years from the first. Those a week, month, quarter, half or whole year apart become even."""
    numbers = np.array([day.toordinal() for day in days])
    gaps = np.diff(np.sort(numbers))
    for per_year, (fewest, most) in _DAYS_APART.items():
        if gaps.size and fewest <= gaps.min() and gaps.max() <= most:
            return np.asarray(numbers.argsort().argsort() / per_year)
    return np.asarray((numbers - numbers.min()) / _DAYS_A_YEAR)


def _are_days_of_years(values: Array) -> bool:
    """Tell whether numbers count the days to each anniversary, as 365, 730 and 1096 do."""
    return values.size > 1 and values[0] <= 366 and set(np.diff(values)) <= {365, 366}


def times_in(labels: list[str], heading: str = "") -> Times | None:
    """Return the times that these labels show, or None if they are no times. Their `heading` may name the unit."""
    if not labels:
        return None
    if len(labels) > 1 and (readings := readings_of(labels)):
        found = [Times(_years_between(days), are_years=True) for days in readings]
        return max(found, key=lambda times: times.step or 0.0)  # 01/02, 01/03 are months rather than days
    matches = [_TIME.fullmatch("0" if _TODAY.fullmatch(label) else label) for label in labels]
    numbers = [number_in(match[2]) if match else None for match in matches]
    if not all(numbers) or names_a_scenario(labels[-1]):
        return None
    values = np.array([number.value({number.mark}) for number in numbers if number])
    words = [re.sub(r"[\d_]", " ", text.lower()) for text in (*labels, heading)]
    units = [next((count for count, name in _UNITS.items() if re.search(name, text)), 0) for text in words]
    if unit := units[-2] or units[-1]:
        values /= [count or unit for count in units[:-1]]
    if unit in (0, 1) and _CALENDAR_YEARS[0] <= values.min() and values.max() < _CALENDAR_YEARS[1]:
        return Times(values - values.min(), are_years=True)
    if not unit and _are_days_of_years(values):
        return Times(np.rint(values / _DAYS_A_YEAR), are_years=True)
    return Times(values, are_years=bool(unit or (values % 1).any()))

"""Read scenarios in long form, with a row for each scenario and date, into a table."""

import re
from array import array
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from gmxb.errors import InputError
from gmxb.readers.scenario_tables import MISSING, SUMMARY, Lines, Numbers, Table, id_of, is_a_scenario_word
from gmxb.readers.scenario_times import SCENARIO_WORD, is_a_time_word, times_in
from gmxb.readers.sheets import Row
from gmxb.support.numbers import number_in
from gmxb.support.schema import brief

Quantity = Literal["fund", "discount"]

_NAMED = {
    "fund": r"fund|fonds|equit|stock|aktie|\b(nav|level|s)\b|\w\W*index\b",
    "discount": r"discount(?!.?(rate|ed))|deflator|diskont|\bdf\b",
}
_OTHER = r"\brates?\b|return(?! index)|yield|\bvol|variance|zins|rendite|inflation|\bseed\b|^(unnamed.*|index|row)$"
_NAMES_OF_SERIES = re.compile(r"variable|series|name|quantity|measure|output|asset|fund|index|type|item", re.IGNORECASE)
_WEIGHT = re.compile(r"weights?|prob(ability)?|gewicht", re.IGNORECASE)


class Keys(NamedTuple):
    """The columns of the scenario and the time. A single curve of discount factors has none for the scenario."""

    scenario: int | None
    time: int


def _spaced(name: str) -> str:
    return name.lower().replace("_", " ")


def keys_in(header: Row | None, first: Row, quantity: Quantity) -> Keys | None:
    """Find the columns of the scenario and the time, if a header is that of the long form."""
    if header is None or len(header.cells) < len(first.cells):
        return None
    cells = header.cells
    scenarios = [at for at, cell in enumerate(cells) if is_a_scenario_word(cell)]
    scenarios.sort(key=lambda at: not re.match(SCENARIO_WORD, cells[at], re.IGNORECASE))  # an "id" may count the rows
    times = [at for at, cell in enumerate(cells) if is_a_time_word(cell)]
    times.sort(key=lambda at: bool(re.search("step|period", cells[at], re.IGNORECASE)))  # which have no unit
    if scenarios and times and len(cells) > 2 and not any(cell[:1].isdigit() for cell in cells):
        return Keys(scenarios[0], times[0])
    factors = [cell for cell in cells if re.search(_NAMED["discount"], _spaced(cell))]
    return Keys(None, times[0]) if quantity == "discount" and times and len(factors) == 1 and len(cells) > 2 else None


def keys_by_content(rows: list[Row]) -> Keys | None:
    """Tell the long form by three columns of which the first two hold each pair of their labels once."""
    firsts, seconds = ({row.cells[at] for row in rows} for at in (0, 1))
    if min(len(firsts), len(seconds)) < 2 or len(firsts) * len(seconds) != len(rows):
        return None
    times = [times_in(sorted(labels)) for labels in (firsts, seconds)]
    return Keys(0, 1) if any(found and found.step and found.values.min() <= 1 for found in times) else None


def _chosen(path: Path, names: list[str], quantity: Quantity, wanted: str | None) -> str:
    """Choose the column or series that holds the fund or the discount factors."""
    if wanted:
        fitting = [name for name in names if name.casefold() == wanted.casefold()]
    else:
        other = _NAMED["discount" if quantity == "fund" else "fund"]
        named = [name for name in names if re.search(_NAMED[quantity], _spaced(name))]
        fitting = [name for name in named or names if not re.search(_OTHER, _spaced(name))]
        fitting = [
            name for name in fitting if not re.search(other, _spaced(name)) or (named and quantity == "discount")
        ]
        fitting = fitting or (names if len(names) == 1 and not re.search(other, _spaced(names[0])) else [])
    if len(fitting) != 1:
        what = "the fund's level" if quantity == "fund" else "the discount factors"
        raise InputError(
            f"{path}: set `{quantity}_column` to the one of these that holds {what}: {', '.join(names[:50])}"
        )
    return fitting[0]


class _Series:
    """The numbers of one quantity, with the scenario and the time of each."""

    def __init__(self, path: Path) -> None:
        self.numbers = Numbers(path)
        self.ids: dict[str, int] = {}
        self.times: dict[str, int] = {}
        self._places, self._values, self._marks = array("q"), array("d"), array("b")

    def add(self, row: Row, keys: Keys, column: int) -> None:
        scenario, time = "1" if keys.scenario is None else row.cell(keys.scenario), row.cell(keys.time)
        if not (scenario and time):
            raise InputError(f"{self.numbers.path}: line {row.line}: has no scenario or no time; correct it")
        value, mark = self.numbers.one(row, column)
        self._places.extend(
            (self.ids.setdefault(scenario, len(self.ids)), self.times.setdefault(time, len(self.times)))
        )
        self._values.append(value)
        self._marks.append(mark)

    def table(self, corner: str, form: str) -> Table:
        """Arrange the numbers with a row per scenario, in the order of their ids."""
        path, ids, times = self.numbers.path, list(self.ids), list(self.times)
        if summary := next(filter(SUMMARY.fullmatch, ids), None):
            raise InputError(f"{path}: {brief(summary)} looks like a summary, not a scenario; remove its rows")
        places = np.reshape(self._places, (-1, 2)) @ [len(times), 1]
        distinct, counts = np.unique(places, return_counts=True)
        if counts.max() > 1 or distinct.size < len(ids) * len(times):
            gap = int(np.argmax(np.append(distinct, -1) != np.arange(distinct.size + 1)))
            scenario, time = divmod(int(distinct[counts.argmax()]) if counts.max() > 1 else gap, len(times))
            raise InputError(
                f"{path}: the scenario {ids[scenario]} has {counts.max() if counts.max() > 1 else 'no'} rows for the"
                f" time {times[time]}; give one for each scenario and time"
            )
        order = sorted(range(len(ids)), key=lambda at: id_of(ids[at]))
        values, marks = (
            np.asarray(found)[places.argsort()].reshape(len(ids), -1)[order] for found in (self._values, self._marks)
        )
        return Table(values, marks, self.numbers, [ids[at] for at in order], times, corner, form, is_long=True)


def read_long_form(lines: Lines, rows: Iterable[Row], keys: Keys, quantity: Quantity, wanted: str | None) -> Table:
    """Read one quantity. It has a column, or else a column such as "variable" names each row's quantity."""
    path, first = lines.path, lines.first
    names = lines.header.cells if lines.header and len(lines.header.cells) >= len(first.cells) else ["", "", "column 3"]
    others = [
        at for at, name in enumerate(names) if at not in keys and not (is_a_time_word(name) or is_a_scenario_word(name))
    ]
    texts = [at for at in others if first.cell(at)[:1].isalpha() and not MISSING.fullmatch(first.cell(at))]
    columns = {names[at]: at for at in others if at not in texts and names[at]}
    if len(columns) < sum(at not in texts and bool(names[at]) for at in others):
        raise InputError(f"{path}: has two columns with the same heading; rename one")
    weights = [columns.pop(name) for name in list(columns) if _WEIGHT.fullmatch(name)]
    if not columns:
        raise InputError(f"{path}: has no numbers beside its scenarios and times; add a column of them")
    name_at = next((at for at in texts if _NAMES_OF_SERIES.fullmatch(names[at])), None) if len(columns) == 1 else None
    column = _chosen(path, list(columns), quantity, wanted) if name_at is None else min(columns)
    series: dict[str, _Series] = {}
    errors: dict[str, InputError] = {}  # which count only in the series that is chosen
    for row in rows:
        if len(row.cells) > len(names):
            raise InputError(f"{path}: line {row.line}: has {len(row.cells)} cells, not {len(names)}; correct it")
        if weights and number_in(row.cell(weights[0])) != number_in(first.cell(weights[0])):
            raise InputError(f"{path}: line {row.line}: has another weight; give scenarios that are equally likely")
        name = column if name_at is None else row.cell(name_at)
        if name not in series:
            series[name] = _Series(path)
        try:
            series[name].add(row, keys, columns[column])
        except InputError as error:
            errors.setdefault(name, error)
    name = (
        column
        if name_at is None
        else _chosen(path, list(series), quantity, None if wanted == column.lower() else wanted)
    )
    if name in errors:
        raise errors[name]
    return series[name].table(names[keys.time], f"long form, {brief(name)}")

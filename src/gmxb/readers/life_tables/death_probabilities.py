"""Convert a column of qx, px, mx or lx to death probabilities, in the one unit that makes them plausible."""

from typing import NamedTuple

import numpy as np

from gmxb.errors import InputError
from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.cells import is_missing, number_before_footnote, values_by_mark
from gmxb.readers.life_tables.plausibility import ENOUGH_AGES, implausibility, looks_misread
from gmxb.readers.life_tables.series import Entry, Series
from gmxb.readers.life_tables.table import ByAge
from gmxb.readers.sheets import is_unsaved
from gmxb.readers.workbooks.formulas import unsaved_formulas_in
from gmxb.support.arrays import Array
from gmxb.support.numbers import AmbiguousNumber, Number
from gmxb.support.schema import brief

UNITS = {"qx": 1, "percent": 100, "per_mille": 1000, "per_10000": 10_000, "per_100000": 100_000}
_UNIT_WORDS = {1: "", 100: " in percent", 1000: " per 1,000", 10_000: " per 10,000", 100_000: " per 100,000"}


class Reading(NamedTuple):
    """One way to read a column, and the death probabilities that it gives."""

    q: ByAge
    unit: str
    mark: str  # the decimal mark
    per: int  # 1000 for rates per mille
    warning: str | None = None


class Column:
    """The cells of a series from its first number to its last, checked to be for consecutive ages."""

    def __init__(self, series: Series, source: str) -> None:
        self.source, self.name = source, series.name
        entries = series.by_age()
        filled = [at for at, entry in enumerate(entries) if not is_missing(entry.cell)]
        if not filled:
            raise InputError(f"{source}: the column {brief(series.name)} has no data rows; add them below the header")
        self.entries = entries = entries[filled[0] : filled[-1] + 1]
        self.first_age = entries[0].age.years
        self.ends_open = entries[-1].age.width == 0
        for at, entry in enumerate(entries):
            if at and entry.age.years == entries[at - 1].age.years:
                raise self.refusal(entry, f"age {entry.age.years} appears twice; keep one row")
            if entry.age.width > 1:
                raise self.refusal(entry, f"{brief(entry.age_cell)} is a group of ages; give every age")
            if entry.age.years != self.first_age + at:
                raise self.refusal(entry, f"a gap in the ages after {entries[at - 1].age.years}; give every age")
        self.numbers = [self._number(entry) for entry in entries]
        self.by_mark = values_by_mark(self.numbers)

    def _number(self, entry: Entry) -> Number:
        if number := number_before_footnote(entry.cell):
            return number
        if is_unsaved(entry.cell):
            raise self.refusal(entry, unsaved_formulas_in(f"the column {brief(self.name)}"))
        found = brief(entry.cell) if entry.cell else "an empty cell"
        remedy = "save the workbook with its values" if entry.cell.startswith("=") else "correct it"
        place = f"line {entry.line}, column {entry.column + 1}"
        raise InputError(f"{self.source}: {place}: {found} is not a number; {remedy}")

    def ambiguity(self) -> InputError:
        """Build the error for the first number like 1,610."""
        entry = next(entry for entry, number in zip(self.entries, self.numbers, strict=True) if number.is_ambiguous)
        return InputError(f"{self.source}: line {entry.line}, column {entry.column + 1}: {AmbiguousNumber(entry.cell)}")

    def refusal(self, entry: Entry, problem: str) -> InputError:
        return InputError(f"{self.source}: line {entry.line}: {problem}")

    def require(self, holds: np.ndarray, problem: str) -> None:
        """Refuse the first cell for which a condition does not hold."""
        if not holds.all():
            entry = self.entries[int(np.argmin(holds))]
            raise self.refusal(entry, f"{brief(entry.cell)} {problem}")

    def scaled(self, numbers: Array, unit: int) -> Array:
        """Divide by the unit, except where a cell has a unit such as %."""
        return np.where([bool(number.unit) for number in self.numbers], numbers, numbers / unit)

    @property
    def looks_like_survivors(self) -> bool:
        return any(lx[0] > 1 and lx[-1] < lx[0] and (np.diff(lx) <= 0).all() for lx in self.by_mark.values())

    @property
    def starts_at_a_radix(self) -> bool:
        """Tell whether it starts at a round number, as lx does, unlike expectations, annuities and person-years."""
        return any(lx[0] >= 100 and lx[0] == float(f"{lx[0]:.0e}") for lx in self.by_mark.values())

    def as_q(self, numbers: Array, content: str, unit: int) -> ByAge:
        """Convert numbers of this content (qx, px, mx or lx) and unit to death probabilities."""
        if content == "lx":
            falling = (np.diff(numbers, prepend=numbers[0]) <= 0) & (numbers >= 0) & (numbers[0] > 0)
            self.require(falling, "cannot be lx, which starts above 0 and never rises; correct it")
            alive = numbers[: np.count_nonzero(numbers) + 1]
            q = 1 - alive[1:] / alive[:-1]
            q = np.append(q, 1.0) if self.ends_open and alive[-1] > 0 else q
            self.require(np.array([q.size > 0]), "is the only lx; give more ages")
            return ByAge(self.first_age, q)
        numbers = self.scaled(numbers, unit)
        self.require(numbers >= 0, "is a negative probability; correct it")
        if content == "mx":  # with deaths spread evenly over the year
            q = np.minimum(numbers / (1 + numbers / 2), 1)
            return ByAge(self.first_age, np.append(q[:-1], 1.0) if self.ends_open else q)
        self.require(numbers <= 1, "is a probability above 1; correct it, or give its unit as mortality.values")
        return ByAge(self.first_age, 1 - numbers if content == "px" else numbers)


def _implausibility(q: ByAge, is_named: bool, unit: int, is_stated: bool) -> tuple[str | None, bool]:
    """Say what is implausible about q, if anything, and whether that rules the reading out.

    A column that is headed qx, or by a sex alone, is taken as meant, unless the fault has the look of a misreading.
    """
    is_made_up = q.values.size < ENOUGH_AGES or np.ptp(q.values[:-1]) == 0
    problem = implausibility(q)
    return problem, not is_named or (not is_made_up and looks_misread(q, unit, is_stated))


def read_column(candidate: Candidate, values: str | None, checked: bool, source: str, years_on: int = 0) -> Reading:
    """Try each unit and decimal mark that the file allows, and return the one plausible reading.

    The rates may be for ages that are some `years_on` from those of the rows.
    """
    column = Column(candidate.series, source)
    column.first_age += years_on
    content = "qx" if values in UNITS else values or candidate.content
    is_named = content in ("qx", "lx", "px", "mx")
    name = f"{source}: the column {brief(candidate.series.name)}"
    may_be_anything = not is_named and bool(candidate.titled & {"other", "Lx"}) and not candidate.titled & {"qx", "lx"}
    if not is_named:
        is_said_to_be_lx = "lx" in candidate.titled or (content == "Lx" and column.first_age > 0)
        content = "lx" if column.looks_like_survivors else "qx"
        if content == "lx" and not (is_said_to_be_lx or (column.starts_at_a_radix and not may_be_anything)):
            raise InputError(
                f"{name} falls with age, but nothing says that it counts survivors; if so, set mortality.values: lx"
            )
    assert content
    is_a_sex = candidate.sex_is_spelt_out and candidate.content == "unnamed" and content == "qx" and not may_be_anything
    stated = UNITS.get(values or "") or candidate.unit
    in_titles = None if may_be_anything else candidate.unit_elsewhere
    units = [stated] if stated else list(dict.fromkeys([in_titles or 1, 1]))
    readings: dict[bytes, tuple[Reading, bool]] = {}
    faults = []
    for mark, numbers in column.by_mark.items():
        for unit in units:
            try:
                q = column.as_q(numbers, content, unit)
            except InputError as error:
                faults.append(error)
                continue
            problem, is_fatal = _implausibility(
                q, is_named or is_a_sex or q.values.size < ENOUGH_AGES, unit, bool(values) or content == "lx"
            )
            words = {"lx": "survivors lx", "px": "px", "mx": "central rates mx"}.get(content, "qx")
            reading = Reading(q, words + ("" if content == "lx" else _UNIT_WORDS[unit]), mark, unit, problem)
            readings.setdefault(q.values.round(12).tobytes(), (reading, bool(problem and is_fatal and checked)))
    if not readings:
        raise faults[0]
    possible = [reading for reading, is_out in readings.values() if not is_out]
    possible = [reading for reading in possible if not reading.warning] or possible
    if not possible:
        first = next(iter(readings.values()))[0]
        raise InputError(
            f"{name} is implausible as {first.unit}: {first.warning}; say what it holds with mortality.values"
            " (qx, percent, per_mille, per_100000, lx, px or mx), or set mortality.check: false"
        )
    if len(possible) > 1 and len({reading.per for reading in possible}) == 1:
        raise column.ambiguity()
    if len(possible) > 1:
        choices = " or ".join(f"{reading.q.values[0]:.4g} ({reading.unit})" for reading in possible)
        raise InputError(f"{name} could begin with a q of {choices}; set mortality.values")
    return possible[0] if checked else possible[0]._replace(warning=None)

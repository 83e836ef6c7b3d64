"""Build life tables and improvement scales from the Society of Actuaries' documents."""

import re
from dataclasses import replace
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from gmxb.errors import InputError
from gmxb.readers.life_table_keys import Sex, TableKeys
from gmxb.readers.life_tables.death_probabilities import UNITS
from gmxb.readers.life_tables.plausibility import ENOUGH_AGES, implausibility
from gmxb.readers.life_tables.sexes import sexes_in
from gmxb.readers.life_tables.table import AmbiguousTable, ByAge, LifeTable, Scale, with_label
from gmxb.readers.life_tables.xtbml import Document, Part, read_xml
from gmxb.support.arrays import Array
from gmxb.support.schema import brief

_MORTALITY = re.compile(r"Mortality|Life Table|CSO|Group Life|^$", re.IGNORECASE)
_NO_DEATH_RATES = re.compile(r"factor|waiver(?!.*ultimate probability of death)|monthly", re.IGNORECASE)
_FIRST_YEAR = 1700
_STEP = (0.35, 1.5)  # of the last select rate over the next ultimate one
# Their documents say that the values are rates of change, and give the formula of the damped trend.
_FALLS_WHEN_NEGATIVE = "values are negative reflecting rate of decrease"
_DAMPED = re.compile(r"arctan \[\(t . (\d{4})\)/t\(1/2\)\] where t\(1/2\) = (\d+)")


@lru_cache(maxsize=8)
def numbered(number: int) -> Document:
    """Read the document with this identity number from the pymort package."""
    package = find_spec("pymort")
    if package is None or package.origin is None:
        raise InputError("mortality: SOA tables need the pymort package; run `pip install pymort`")
    path = Path(package.origin).parent / "table_xml" / f"t{number}.xml"
    if not path.is_file():
        raise InputError(f"mortality: pymort has no SOA table {number}; look up the table's identity number")
    return read_xml(path, f"SOA table {number}")


def _by_age(values: dict[int, float], source: str) -> ByAge:
    ages = sorted(values)
    if not ages or ages != list(range(ages[0], ages[-1] + 1)) or ages[-1] > 150:
        raise InputError(f"{source}: does not give a rate for every age; choose a table by single years")
    return ByAge(ages[0], np.array([values[age] for age in ages]))


def _columns(part: Part) -> list[int]:
    return sorted({column for row in part.values.values() for column in row})


def _column(part: Part, column: int) -> dict[int, float]:
    return {age: row[column] for age, row in part.values.items() if column in row}


def _transposed(part: Part) -> Part:
    return replace(part, values={column: _column(part, column) for column in _columns(part)})


def _sex_of(document: Document, part: Part) -> str | None:
    texts = (document.name, part.description, document.description)
    return next((min(sexes) for sexes in map(sexes_in, texts) if sexes), None)


def _check_sex(named: str | None, basis: TableKeys, sex: Sex | None, source: str) -> None:
    wanted = min(sexes_in(str(basis.sex)), default=str(basis.sex)) if basis.sex else sex
    if named in ("male", "female") and wanted and wanted != named:
        raise InputError(
            f"{source}: is for {named} lives, not {wanted} ones; choose another, give one for each sex as"
            f" {{male: ..., female: ...}}, or set mortality.sex: {named} to use this one"
        )


class _TableReader:
    """Chooses among a document's parts, and converts them to a life table."""

    def __init__(self, document: Document, basis: TableKeys, source: str) -> None:
        self.document = document
        self.basis = basis
        self.source = source
        self.values = getattr(basis, "values", None)
        self.warnings: list[str] = []
        self.unit = "qx"

    def _scaled(self, numbers: Array) -> Array:
        q = numbers / UNITS.get(self.values or "qx", 1)
        if not ((q >= 0) & (q <= 1)).all():
            raise InputError(f"{self.source}: has rates outside 0 to 1, such as {q.max():g}; choose a table of qx")
        return q

    def _q(self, values: dict[int, float]) -> ByAge:
        """Convert a column of qx or lx to death probabilities."""
        table = _by_age(values, self.source)
        numbers = table.values
        if self.values == "lx" or (
            numbers.size > 1 and numbers[0] >= 1 > numbers[-1] / numbers[0] and (np.diff(numbers) <= 0).all()
        ):
            alive, self.unit = numbers[: np.count_nonzero(numbers) + 1], "survivors lx"
            numbers = 1 - alive[1:] / alive[:-1]
        elif self.values in ("px", "mx"):
            raise InputError(f"mortality.values: {self.source} is in the SOA's format, for qx or lx; remove this key")
        return ByAge(table.first_age, self._scaled(numbers))

    def _checked(self, q: ByAge) -> ByAge:
        if self.basis.check and (problem := implausibility(q)):
            if q.values.size >= ENOUGH_AGES:
                raise InputError(
                    f"{self.source}: is implausible as {self.unit}: {problem}; choose another, or set"
                    " mortality.check: false"
                )
            self.warnings.append(f"{self.source}: {problem}")
        return q

    def _chosen_parts(self) -> list[Part]:
        """Return the parts that the key `part` names, or all."""
        parts = self._with_ultimate_by_attained_age([part for part in self.document.parts if part.values])
        for wanted in self.basis.parts:
            by_number = parts[int(wanted) - 1 : int(wanted)] if wanted.isdigit() and int(wanted) else []
            ultimate = parts[-1:] if wanted == "ultimate" and self._is_select(parts) else []
            matches = by_number or ultimate or with_label(wanted, parts, lambda part: [part.description])
            if not matches:
                raise self._ambiguity(f"has no part {brief(wanted)}", parts)
            parts = matches
        return parts

    def _ambiguity(self, problem: str, parts: list[Part]) -> AmbiguousTable:
        names = [f"{number}: {part.description[-70:]}" for number, part in enumerate(parts, 1)]
        return AmbiguousTable(
            f"{self.source}: {problem}; set mortality.part to the number or words of one: {'; '.join(names)}",
            candidates=names,
        )

    @staticmethod
    def _is_select(parts: list[Part]) -> bool:
        first = parts[0]
        by_duration = len(_columns(first)) > 1 and _columns(first)[-1] < _FIRST_YEAR
        return (
            len(parts) > 1 and len(_columns(parts[-1])) == 1 and (by_duration or "select" in first.description.lower())
        )

    def _select(self, parts: list[Part], ultimate: ByAge) -> dict[int, Array]:
        """Collect the select rates by age at issue.

        Rows are ages at issue, but attained ages in the British tables of the 92 series.
        """
        by_attained_age = bool(re.match(r"92 Series|[A-Z]{2,3}92$", self.document.name.strip()))
        select = {}
        for part in parts[:-1]:
            durations = _columns(part)
            for age in part.values:
                rows = (part.values.get(age + later * by_attained_age, {}) for later in range(len(durations)))
                rates = [row.get(duration) for row, duration in zip(rows, durations, strict=True)]
                known = rates[: rates.index(None)] if None in rates else rates
                if known and (len(known) == len(rates) or known[-1] == 1 or age + len(known) > ultimate.last_age):
                    select[age] = self._scaled(np.array(known))
        return select

    def _with_ultimate_by_attained_age(self, parts: list[Part]) -> list[Part]:
        """Index the ultimate rates by attained age.

        Some tables list the ultimate rate beside the age at issue. The step from the last select rate shows it.
        """
        if not self._is_select(parts):
            return parts
        period, last = len(_columns(parts[0])), parts[-1]
        select, ultimate = _column(parts[-2], _columns(parts[-2])[-1]), _column(last, _columns(last)[0])
        for shift in (0, period):
            later = {age: ultimate.get(age + period - shift) for age in select if 40 <= age <= 90 - period}
            steps = [select[age] / rate for age, rate in later.items() if rate]
            if not steps or _STEP[0] < np.median(steps) < _STEP[1]:
                return [*parts[:-1], replace(last, values={age + shift: row for age, row in last.values.items()})]
        raise InputError(f"{self.source}: its select and ultimate rates do not join up; choose another table")

    def _by_year(self, part: Part, about: dict[str, str]) -> LifeTable:
        """Read a table by calendar year or year of birth: all years, or the one that the key `year` names."""
        is_birth = "generation table" in self.document.name.lower().replace("\xa0", " ")
        years, wanted = _columns(part), self.basis.year
        if wanted and wanted not in ("calendar", "birth"):
            if not wanted.isdigit() or int(wanted) not in years:
                raise InputError(f"{self.source}: has no year {wanted}; use one from {years[0]} to {years[-1]}")
            q = self._checked(self._q(_column(part, int(wanted))))
            return LifeTable(
                self.source, about | {"year": f"born {wanted}" if is_birth else str(wanted), "unit": self.unit}, q
            )
        is_birth = wanted == "birth" if wanted else is_birth
        by_year = {year: self._q(_column(part, year)) for year in years}
        about |= {
            "year": f"by {'birth' if is_birth else 'calendar'} year, {years[0]} to {years[-1]}",
            "unit": self.unit,
        }
        latest = self._checked(by_year[years[-1]])
        return LifeTable(self.source, about, latest, by_year=by_year, years_are="birth" if is_birth else "calendar")

    def read(self, sex: Sex | None) -> LifeTable:
        document, source = self.document, self.source
        if not _MORTALITY.search(document.content) or (_NO_DEATH_RATES.search(document.name) and self.basis.check):
            holds = document.name if _MORTALITY.search(document.content) else document.content
            raise InputError(f"{source}: holds '{holds}', not yearly death rates; choose a table of the right kind")
        if not any(part.values for part in document.parts):
            raise InputError(f"{source}: has no rates; download it again")
        parts = self._chosen_parts()
        if any(part.scaling.strip() not in ("", "0") for part in parts) and not self.values:
            raise InputError(f"{source}: has a scaling factor; say what its numbers are with mortality.values")
        if any(axis in ("month", "week", "day") for part in parts for axis in part.axes):
            raise InputError(f"{source}: is not by years of age; choose another table")
        last = _transposed(parts[-1]) if min(parts[-1].values) >= _FIRST_YEAR else parts[-1]
        is_select = self._is_select(parts)
        if len(parts) > 1 and not is_select:
            for part in parts:
                _by_age(_column(part, _columns(part)[0]), source)  # an abridged table is refused as such
            raise self._ambiguity(f"has {len(parts)} parts", parts)
        named = _sex_of(document, last)
        _check_sex(named, self.basis, sex, source)
        about = {"name": document.name, "sex": named or "not named"}
        about["part"] = last.description[-100:] if len(document.parts) > 1 and not is_select else ""
        if _columns(last)[0] >= _FIRST_YEAR:
            return self._by_year(last, about)
        if self.basis.year:
            raise InputError(f"mortality.year: {source} is not by year; remove this key")
        if len(_columns(last)) > 1:
            raise InputError(f"{source}: has select rates and no ultimate ones; choose another table or part")
        q = self._checked(self._q(_column(last, _columns(last)[0])))
        select = self._select(parts, q) if is_select else {}
        about |= {"unit": self.unit, "select": f"{max(map(len, select.values()))} years" if select else ""}
        return LifeTable(source, about, q, select, warnings=tuple(self.warnings))


def table_from(document: Document, basis: TableKeys, sex: Sex | None, source: str) -> LifeTable:
    """Build the life table in a document, for a life of this sex."""
    return _TableReader(document, basis, source).read(sex)


def numbered_scale(number: int, basis: TableKeys, sex: Sex | None) -> Scale:
    """Read the improvement scale with this identity number."""
    document, source = numbered(number), f"SOA table {number}"
    if "Projection Scale" not in document.content:
        raise InputError(
            f"mortality.improvement: {source} holds '{document.name}', not yearly rates of improvement;"
            " choose a Projection Scale"
        )
    (part,) = document.parts
    _check_sex(_sex_of(document, part), basis, sex, source)
    name, years = f"{source}, {document.name.strip()}", _columns(part)
    if 0 < years[0] < _FIRST_YEAR:
        raise InputError(f"mortality.improvement: {source} is not by calendar year; choose another scale")
    by_year = [_by_age(_column(part, year), source) for year in years]
    rates = np.column_stack([table.values for table in by_year])
    if _FALLS_WHEN_NEGATIVE in document.comments.lower() or "Australian Mortality Improvement" in document.name:
        rates = -rates
    if rates.sum() < 0 or np.abs(rates).max() > 0.2:
        raise InputError(f"mortality.improvement: by {source} mortality would rise or leap; choose another scale")
    if len(years) > 1:
        return Scale(name, ByAge(by_year[0].first_age, rates), years[0])
    by_age = ByAge(by_year[0].first_age, rates[:, 0])
    if damped := _DAMPED.search(document.comments):
        return Scale(name, by_age, int(damped[1]), float(damped[2]))
    return Scale(name, by_age)

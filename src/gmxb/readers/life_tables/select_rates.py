"""Read a select table, whose rows are ages at issue or attained ages."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.column_choice import ColumnChoice
from gmxb.readers.life_tables.death_probabilities import Column, Reading, read_column
from gmxb.readers.life_tables.durations import durations_among, durations_of, of_one_table, open_duration, symbol_of
from gmxb.readers.life_tables.plausibility import typical_ratio
from gmxb.readers.life_tables.table import ByAge
from gmxb.readers.life_tables.words import words_in
from gmxb.support.arrays import Array
from gmxb.support.schema import brief

_ATTAINED = re.compile(r"\[ ?[xy] ?[-–−] ?\w+ ?\]|attained|erreicht", re.IGNORECASE)
_AT_ISSUE = re.compile(
    r"\[[xy]\] ?\+|[ql]_?[({]?[xy] ?\+ ?\d|(issue|entry) age|age at (issue|entry|selection)|eintrittsalter",
    re.IGNORECASE,
)
_USUAL_SELECTION = (0.05, 1.1)  # select rates over the ultimate ones at the same age


class SelectRates(NamedTuple):
    """The ultimate rates by attained age, the first years' rates by age at issue, and how they were read."""

    ultimate: Reading
    by_issue_age: dict[int, Array]
    words: str
    warnings: list[str]


def _said_of_the_ages(last: Candidate, durations: list[Candidate], source: str) -> str | None:
    """Find whether the file says that its rows are attained ages or ages at issue."""
    series = last.series
    if words_in(series.age_heading) & {"attained", "att", "erreichtes"}:
        return "attained"
    if words_in(series.age_heading) & {"issue", "iss", "entry", "selection"}:
        return "issue"
    headings = [label for column in (*durations, last) for label in column.series.labels]
    for texts in (headings, series.titles, series.context):
        is_attained, is_at_issue = (any(map(pattern.search, texts)) for pattern in (_ATTAINED, _AT_ISSUE))
        if is_attained != is_at_issue:
            return "attained" if is_attained else "issue"
    # By attained age each duration starts, or ends, a row below the one before.
    columns = [Column(column.series, source) for column in (*durations, last)]
    starts = [column.first_age for column in columns]
    ends = [column.entries[-1].age.years for column in columns[:-1]]
    if (np.diff(starts) > 0).all() or (len(ends) > 1 and (np.diff(ends) > 0).all()):
        return "attained"
    return "issue" if "[x]" in series.age_heading else None


def _ages_are(choice: ColumnChoice, last: Candidate, durations: list[Candidate]) -> tuple[str, list[str]]:
    """Decide whether the rows are attained ages or ages at issue, with a warning if only custom says so."""
    if said := choice.basis.select_ages or _said_of_the_ages(last, durations, choice.source):
        return said, []
    problem = "does not say whether its rows are ages at issue or attained ages"
    remedy = "set mortality.select_ages to issue or attained"
    if open_duration(last) is None and words_in(last.series.name) & {"ult", "ultimate"}:  # as in American tables
        return "issue", [f"{problem}, and they are taken as ages at issue; {remedy}"]
    if durations_of(durations[0])[0] == 0:  # as in the CMI's tables
        return "attained", [f"{problem}, and they are taken as attained ages, as in the CMI's tables; {remedy}"]
    raise choice.ambiguity(f"{problem}; {remedy}", [*durations, last])


def _from_survivors(choice: ColumnChoice, columns: list[Candidate], are_attained: bool, mark: str) -> list[ByAge]:
    """Convert the columns l[x], l[x]+1 and so on, up to the ultimate one, to each duration's q by the rows' ages."""
    found = []
    read = [Column(column.series, choice.source) for column in columns]
    alive = [ByAge(each.first_age, each.by_mark.get(mark, next(iter(each.by_mark.values())))) for each in read]
    for column, now, later in zip(read, alive, alive[1:], strict=False):
        ages = now.ages + are_attained
        known = (ages >= later.first_age) & (ages <= later.last_age) & (now.values > 0)
        q = 1 - later.nearest(ages) / np.where(known, now.values, 1)
        column.require(~known | (q >= 0), "is less than the survivors a year later; correct it")
        found.append(ByAge(now.first_age + int(np.argmax(known)), q[known]))
    return found


def _rates(choice: ColumnChoice, candidate: Candidate, ultimate: Reading) -> ByAge:
    """Read a duration's column as the ultimate one was read."""
    column = Column(candidate.series, choice.source)
    numbers = column.by_mark.get(ultimate.mark, next(iter(column.by_mark.values())))
    return column.as_q(numbers, choice.basis.values if choice.basis.values in ("mx", "px") else "qx", ultimate.per)


def read_select_rates(choice: ColumnChoice, last: Candidate, candidates: list[Candidate]) -> SelectRates:
    """Read the select table whose ultimate rates are in the column `last`.

    By age at issue, a row's last rate is for the first year after its select period.
    """
    durations = [column for column in durations_among(candidates) if of_one_table(column, last)]
    durations.sort(key=lambda column: durations_of(column).start)
    years = [year for column in durations for year in durations_of(column)]
    counts_up = bool(years) and years[0] <= 1 and years == list(range(years[0], years[0] + len(years)))
    if not counts_up or open_duration(last) not in (None, years[-1] + 1):
        raise choice.ambiguity("its durations do not count up from 0 or 1; correct their headings", candidates)
    ages_are, warnings = _ages_are(choice, last, durations)
    are_attained = ages_are == "attained"
    if len(years) > len(durations) and not are_attained:
        raise choice.ambiguity("by age at issue, each duration needs a column; check mortality.select_ages", candidates)
    basis = choice.basis
    content = "mx" if "mx" in last.titled and "qx" not in last.titled else "lx" if symbol_of(last) == "l" else "qx"
    if content == "mx" and not basis.values:
        raise choice.ambiguity("has central death rates mx, which are not qx; set mortality.values: mx", candidates)
    years_on = 0 if are_attained else len(years)
    ultimate = read_column(replace(last, content=content), basis.values, basis.check, choice.source, years_on)
    if "ultimate" in basis.parts or basis.column is not None:
        return SelectRates(ultimate, {}, "", warnings)
    if (basis.values or content) == "lx":
        tables = _from_survivors(choice, [*durations, last], are_attained, ultimate.mark)
    else:
        tables = [_rates(choice, column, ultimate) for column in durations]
    select: dict[int, list[float]] = {}
    for column, q in zip(durations, tables, strict=True):
        for year in (year - years[0] for year in durations_of(column)):
            attained = ByAge(q.first_age + (0 if are_attained else year), q.values)
            for age, rate in zip((attained.ages.astype(int) - year).tolist(), q.values.tolist(), strict=True):
                if len(select.setdefault(age, [])) == year:
                    select[age].append(rate)
        ratio = typical_ratio(attained, ultimate.q)
        if basis.check and not _USUAL_SELECTION[0] <= ratio <= _USUAL_SELECTION[1]:
            warnings.append(f"{brief(column.series.name)} is {ratio:.2g} times the ultimate rates; check the table")
    by_issue_age = {age: np.array(rates) for age, rates in select.items() if rates}
    words = f"{len(years)} years, by {'attained age' if are_attained else 'age at issue'}"
    return SelectRates(
        ultimate, by_issue_age, words.replace("1 years", "1 year") if len(years) == 1 else words, warnings
    )

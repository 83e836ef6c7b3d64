"""Find and read the column of mortality improvement rates beside a life table."""

import re

import numpy as np

from gmxb.errors import InputError
from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.column_choice import ColumnChoice, has_the_name, names_of
from gmxb.readers.life_tables.death_probabilities import Column
from gmxb.readers.life_tables.table import ByAge, Scale
from gmxb.support.schema import brief

_FASTEST_USUAL_TREND = 0.06
_EXPONENTIAL = re.compile(r"exp\s*[({\[]|\be\s*\^")


def _trend(choice: ColumnChoice, chosen: Candidate) -> Candidate | None:
    """Find the column of improvement rates that belongs to the chosen column, if there is one."""
    wanted = choice.basis.improvement
    if wanted == "none" or isinstance(wanted, int):
        return None
    on_the_sheet = [column for column in choice.all if column.series.sheet == chosen.series.sheet]
    trends = [
        column
        for column in choice.all
        if (has_the_name(str(wanted), column) if wanted else column.content == "improvement")
    ]
    if wanted and not trends:
        raise choice.ambiguity(
            f"has no column {brief(wanted)} for the improvement; use one of {names_of(on_the_sheet)}", on_the_sheet
        )
    if not trends:
        return None
    sex = chosen.sex if chosen.sex in ("male", "female") else choice.insured_sex
    of_the_sex = [column for column in trends if column.sex == sex]
    of_the_sex = of_the_sex or [column for column in trends if column.sex not in ("male", "female")]
    matches = [column for column in of_the_sex if column.place == chosen.place] or (of_the_sex if wanted else [])
    if len(matches) != 1:
        raise choice.ambiguity(
            f"has improvement rates, but no one column of them beside {brief(chosen.series.name)} for this life;"
            f" set mortality.improvement to none or to one of {names_of(trends)}, or choose another mortality.column",
            trends,
        )
    return matches[0]


def improvement_beside(choice: ColumnChoice, chosen: Candidate) -> Scale | None:
    """Read the improvement rates for the chosen column, in the unit, sign and formula that the file states."""
    if (trend := _trend(choice, chosen)) is None:
        return None
    column = Column(trend.series, choice.source)
    numbers = min(column.by_mark.values(), key=lambda values: np.abs(values).max())
    # A title's percent may be meant for qx alone.
    is_in_percent = trend.unit_elsewhere == 100 and np.median(np.abs(numbers)) > _FASTEST_USUAL_TREND
    rates = column.scaled(numbers, trend.unit or (100 if is_in_percent else 1))
    column.require(
        np.abs(rates) <= 0.2,
        "is over 20% of improvement a year; write 1.5% or 0.015, or set mortality.improvement: none",
    )
    sign = choice.basis.improvement_sign
    if sign is None and rates.sum() < 0:
        raise InputError(
            f"{choice.source}: by {brief(trend.series.name)} mortality would rise; set mortality.improvement_sign"
            " to the sign that means falling mortality, negative or positive"
        )
    if sign == "negative":
        rates = -rates
    name = f"the column {brief(trend.series.name)}"
    if any(map(_EXPONENTIAL.search, (*trend.series.labels, *trend.series.titles, *trend.series.context))):
        rates = -np.expm1(-rates)
        name += ", with 1 - rate as exp(-trend)"
    return Scale(name, ByAge(column.first_age, rates))


def unused_beside(choice: ColumnChoice, chosen: Candidate, scale: Scale | None) -> list[Candidate]:
    """List the columns of the same table whose headings were not understood."""
    beside = (
        column
        for column in choice.all
        if column.place == chosen.place and column.content is None and column is not chosen
    )
    return [column for column in beside if not scale or brief(column.series.name) not in scale.name]


def may_be_a_trend(choice: ColumnChoice, candidate: Candidate) -> bool:
    """Tell whether a column has small rates that do not rise with age as mortality does."""
    try:
        rates = np.abs(next(iter(Column(candidate.series, choice.source).by_mark.values())))
    except InputError:
        return False
    return bool(0 < rates.max() <= _FASTEST_USUAL_TREND and rates[-1] <= 2 * np.median(rates))

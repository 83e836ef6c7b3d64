"""Read a life table from a text file or a workbook: choose its columns, convert them to qx and check them."""

from gmxb.errors import InputError
from gmxb.readers.life_table_keys import FileKeys, Sex
from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.column_choice import ColumnChoice, names_of
from gmxb.readers.life_tables.cross_checks import check_sex, check_survivors, without_bystanders
from gmxb.readers.life_tables.death_probabilities import Reading
from gmxb.readers.life_tables.durations import durations_among, is_ultimate, select_columns
from gmxb.readers.life_tables.generations import are_by_birth, years_of
from gmxb.readers.life_tables.headings import names_only_the_age, year_in
from gmxb.readers.life_tables.improvement import improvement_beside, may_be_a_trend, unused_beside
from gmxb.readers.life_tables.plausibility import as_low_as_monthly
from gmxb.readers.life_tables.select_rates import read_select_rates
from gmxb.readers.life_tables.series import column_letter
from gmxb.readers.life_tables.table import LifeTable
from gmxb.readers.life_tables.words import words_in
from gmxb.support.schema import brief

_MONTHLY = frozenset(["monthly", "monatlich", "monatliche", "mensuel", "mensuels"])


def _about(chosen: Candidate, reading: Reading) -> dict[str, str]:
    """Describe what was read, for the user to confirm."""
    series = chosen.series
    letters = list(dict.fromkeys(column_letter(part.age_column) for part in (series, *series.continued)))
    is_plain = names_only_the_age(series.age_heading) and len(letters) == 1
    return {
        "sheet": series.sheet,
        "name": "; ".join(series.titles[::-1][:3])[:200],
        "column": series.name,
        "ages_from": "a row"
        if series.lines_across
        else ""
        if is_plain
        else f"column{'s' * (len(letters) > 1)} {' and '.join(letters)}",
        "rows": ", ".join(f"{heading} {cell}" for heading, cell in series.keys.items())[:200],
        "unit": reading.unit,
        "sex": chosen.sex or "not named",
        "year": chosen.year or "",
    }


def _warnings(choice: ColumnChoice, chosen: Candidate, reading: Reading) -> list[str]:
    """Say what is odd about a column that is read all the same."""
    if not choice.basis.check:
        return []
    series, name = chosen.series, brief(chosen.series.name)
    warnings = [reading.warning]
    is_said_to_be_monthly = any(words_in(text) & _MONTHLY for text in (*series.labels, *series.titles))
    if low := as_low_as_monthly(reading.q) or (is_said_to_be_monthly and "the file speaks of monthly rates"):
        warnings = [f"{low}; {name} is taken as yearly rates, so convert any monthly ones to 1 - (1 - q)^12"]
        warnings += [] if reading.warning == low else [reading.warning]
    if chosen.may_be_an_error and choice.basis.column is None:
        warnings.append(f"{name} is taken as the rates, not as their error or limit; confirm it with mortality.column")
    return [warning for warning in warnings if warning]


def _select_table(choice: ColumnChoice, last: Candidate, columns: list[Candidate]) -> LifeTable:
    rates = read_select_rates(choice, last, columns)
    warnings = rates.warnings + _warnings(choice, last, rates.ultimate) + check_sex(choice, last, rates.ultimate.q)
    return LifeTable(
        choice.source,
        _about(last, rates.ultimate) | {"select": rates.words},
        rates.ultimate.q,
        rates.by_issue_age,
        scale=improvement_beside(choice, last),
        warnings=tuple(f"{choice.source}: {warning}" for warning in warnings),
    )


def _by_year(choice: ColumnChoice, candidates: list[Candidate], years_are: str) -> dict[int, Candidate]:
    """Find the column for each calendar year or year of birth. One for several years of birth serves for each."""
    columns: dict[int, list[Candidate]] = {}
    for candidate in candidates:
        years = years_of(candidate)
        for year in years if len(years) == 1 or years_are == "birth" else ():
            columns.setdefault(year, []).append(candidate)
    if len({candidate for found in columns.values() for candidate in found}) < 2:
        raise choice.ambiguity(f"has no run of single years to follow; remove mortality.year: {years_are}", candidates)
    return {
        year: choice.only_one([column for column in found if len(years_of(column)) == 1] or found)
        for year, found in sorted(columns.items())
    }


def read_table_file(basis: FileKeys, sex: Sex | None) -> LifeTable:
    """Read the table for a life of this sex, with any select rates, calendar years or improvement."""
    choice = ColumnChoice(basis, sex)
    candidates = choice.matching()
    of_select_tables = select_columns(choice.all)
    if ultimate := [column for column in candidates if column in of_select_tables and is_ultimate(column)]:
        if durations_among(candidates):
            return _select_table(choice, choice.only_one(ultimate), candidates)
        beside = [
            column for column in of_select_tables if (column.place, column.sex) == (ultimate[0].place, ultimate[0].sex)
        ]
        if basis.column is not None and sum(map(is_ultimate, beside)) == len(candidates) == 1 and len(beside) > 1:
            return _select_table(choice, ultimate[0], beside)  # its rates may be for later ages than its rows
    if basis.select_ages:
        raise InputError(f"mortality.select_ages: no select rates are read from {choice.source}; remove this key")
    years_are = basis.year or ("birth" if are_by_birth(candidates) else None)
    columns = _by_year(choice, candidates, years_are) if years_are in ("calendar", "birth") else {}
    by_year = {year: choice.read(column).q for year, column in columns.items()}
    candidates, warnings = (candidates, []) if columns else without_bystanders(choice, candidates)
    chosen = columns[max(columns)] if columns else choice.only_one(candidates)
    reading = choice.read(chosen)
    warnings += _warnings(choice, chosen, reading)
    warnings += check_sex(choice, chosen, reading.q) + check_survivors(choice, chosen, reading.q)
    about = _about(chosen, reading)
    if by_year:
        about["year"] = f"by {years_are} year, {min(by_year)} to {max(by_year)}"
        about["column"] = " to ".join(dict.fromkeys([columns[min(columns)].series.name, chosen.series.name]))
        about["rows"] = ", ".join(f"{name} {cell}" for name, cell in chosen.series.keys.items() if not year_in(cell))[
            :200
        ]
    scale = improvement_beside(choice, chosen)
    unused = unused_beside(choice, chosen, scale)
    about["not_used"] = names_of(unused)
    if (
        basis.improvement is None
        and not scale
        and (trends := [candidate for candidate in unused if may_be_a_trend(choice, candidate)])
    ):
        warnings.append(f"{names_of(trends)} is unused, but may be a trend; set mortality.improvement to it or none")
    return LifeTable(
        choice.source,
        about,
        reading.q,
        by_year=by_year,
        years_are="birth" if years_are == "birth" else "calendar",
        scale=scale,
        warnings=tuple(f"{choice.source}: {warning}" for warning in warnings),
    )

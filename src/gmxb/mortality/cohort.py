"""Compute the insured's death probability for each policy year, on any mortality basis."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from gmxb.errors import InputError
from gmxb.mortality import dav2004r
from gmxb.mortality.basis import Dav2004R, GompertzMakeham, Insured, Mortality, NoMortality, SoaTable, TableFile
from gmxb.support.arrays import Array

LAST_AGE_OF_LAWS = 130
_NOBODY = 1e-9
_CLOSES_BY_ITSELF = 115  # a table that reaches this age


def _check_age(age: int, first: int, last: int, name: str) -> None:
    if not first <= age <= last:
        raise InputError(f"insured.age: {name} covers ages {first} to {last}, not {age}; change the age or the table")


def _dav2004r(basis: Dav2004R, insured: Insured) -> Array:
    if insured.sex is None or insured.start_year is None:
        raise InputError("insured: DAV 2004 R is by sex and calendar year; give both sex and start_year")
    table = dav2004r.read_table(basis.folder, insured.sex) if basis.folder else dav2004r.embedded_law(insured.sex)
    _check_age(insured.age, table.first_age, dav2004r.LAST_AGE, "DAV 2004 R" if basis.folder else "the embedded law")
    return table.cohort(insured.age, insured.start_year)


def _gompertz_makeham(law: GompertzMakeham, age: int) -> Array:
    """Integrate the force of mortality in equation (17) of Milevsky and Salisbury over each year."""
    ageing = np.exp((np.arange(age, LAST_AGE_OF_LAWS) - law.modal_age) / law.dispersion) * np.expm1(1 / law.dispersion)
    return np.append(-np.expm1(-law.accident_rate - ageing), 1.0)


def _users_table(basis: TableFile | SoaTable, insured: Insured, years: int | None) -> Array:
    from gmxb.readers.life_tables.lookup import table_for  # which few cases need

    table = table_for(basis, insured.sex)
    q = table.cohort(insured.age, insured.start_year, basis.base_year)
    last_age = insured.age + q.size - 1
    if q.max() < 1 and not basis.close and last_age < _CLOSES_BY_ITSELF and (years is None or years > q.size):
        raise InputError(
            f"{table.source} ends at age {last_age}, before the contract does; extend it, or set mortality.close: true"
        )
    return np.append(q, 1.0)


def death_probabilities(basis: Mortality, insured: Insured | None, years: int | None) -> Array:
    """Return q for `years` policy years, or with None until the year in which it is 1."""
    if insured is None or isinstance(basis, NoMortality):
        if years is None:
            raise InputError("mortality: a lifelong benefit never ends without it; add insured and mortality")
        return np.zeros(years)
    if isinstance(basis, Dav2004R):
        q = _dav2004r(basis, insured)
    elif isinstance(basis, GompertzMakeham):
        q = _gompertz_makeham(basis, insured.age)
    else:
        q = _users_table(basis, insured, years)
    q = np.where(q < 1, np.minimum(q * basis.scale, 1), 1.0)
    q = q[: int(np.argmax(q >= 1)) + 1]
    return q if years is None else np.append(q, np.ones(years))[:years]


def _with_start_year(spouse: Insured, insured: Insured) -> Insured:
    return spouse.copy_with(start_year=spouse.start_year or insured.start_year)


def q_of_lives(basis: Mortality, insured: Insured | None, spouse: Insured | None, years: int | None) -> Array:
    """Return the `death_probabilities` of the insured, or with a spouse a row for each life."""
    q_insured = death_probabilities(basis, insured, years)
    if insured is None or spouse is None:
        return q_insured
    try:
        q_spouse = death_probabilities(basis, _with_start_year(spouse, insured), years)
    except InputError as error:
        raise InputError(re.sub(r"\binsured\b", "spouse", str(error))) from None
    size = max(q_insured.size, q_spouse.size)
    return np.array([np.append(q, np.ones(size))[:size] for q in (q_insured, q_spouse)])


def _while_anybody_lives(q: Array, begun: int) -> Array:
    """Close a law where the chance to be alive, once the years `begun` are over, no longer shows in a value."""
    alive = np.cumprod(1 - np.atleast_2d(q)[:, begun:], axis=1).max(axis=0)
    closed = q[..., : begun + int(np.argmax(alive < _NOBODY)) + 1].copy()
    closed[..., -1] = 1.0
    return closed


def tables_read(basis: Mortality, insured: Insured | None, spouse: Insured | None) -> list[dict[str, Any]]:
    """Report for each life on a user's table what was read, the life expectancy that follows, and any warnings."""
    if insured is None or not isinstance(basis, TableFile | SoaTable):
        return []
    from gmxb.readers.life_tables.lookup import table_for, what_was_read
    from gmxb.readers.life_tables.table import is_cut_short, life_expectancy

    lives = {"insured": insured}
    if spouse:
        lives["spouse"] = _with_start_year(spouse, insured)
    found = []
    for name, life in lives.items():
        table = table_for(basis, life.sex)
        q = death_probabilities(basis.copy_with(close=True), life, None)
        expectancy = {"age": life.age, "life_expectancy": life_expectancy(q), "warnings": list(table.warnings)}
        expectancy["cut_short"] = is_cut_short(q)
        found.append({"life": name} | what_was_read(table, basis.base_year, life.age, life.start_year) | expectancy)
    return found


def q_of_a_policy(
    basis: Mortality, insured: Insured | None, spouse: Insured | None, years: int | None, years_in_force: float
) -> Array:
    """Return q as `q_of_lives` does, for lives that are known to have survived the years in force."""
    q = q_of_lives(basis, insured, spouse, years)
    begun = math.ceil(years_in_force - 0.01)
    if (np.atleast_2d(q)[:, :begun] >= 1).any():
        raise InputError("in_force.years: by the mortality nobody lives that long; ages count from inception")
    return q if years else _while_anybody_lives(q, begun)


def q_of_last_survivor(lives: Array) -> Array:
    """Return the probability that the last of independent lives dies in each period, from their q [life, period]."""
    if len(lives) == 1:
        return np.asarray(lives[0])
    first, second = map(survival, lives)
    alive = first + second - first * second
    return np.asarray(1 - np.divide(alive[1:], alive[:-1], out=np.zeros(alive.size - 1), where=alive[:-1] > 0))


def survival(q: Array) -> Array:
    """Return the probability of being alive at anniversaries 0, 1, ..., len(q)."""
    return np.append(1.0, np.cumprod(1 - q))


def survival_curve(q: Array) -> Callable[[Array], Array]:
    """Return the probability of survival as a function of time, with deaths spread evenly over each year."""
    alive = survival(q)
    return lambda times: np.interp(times, np.arange(alive.size), alive)

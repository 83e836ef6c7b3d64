"""`gmxb life-table`: shows how a life table is read."""

import argparse
import json
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from gmxb.cli.common import save
from gmxb.errors import InputError
from gmxb.mortality.basis import Insured, SoaTable, TableFile
from gmxb.readers.life_tables.lookup import table_for, what_was_read
from gmxb.readers.life_tables.table import AmbiguousTable, LifeTable, is_cut_short, life_expectancy
from gmxb.support.arrays import Array
from gmxb.support.validation import validate

OPTIONS = (
    "sheet",
    "column",
    "age_column",
    "sex",
    "year",
    "part",
    "values",
    "select_ages",
    "improvement",
    "improvement_sign",
    "base_year",
)
_USUAL_AGE = 65
_MOST_CANDIDATES = 200


def _basis(arguments: argparse.Namespace) -> SoaTable | TableFile:
    is_a_number = arguments.table.isdecimal() and not Path(arguments.table).exists()
    written = {"kind": "soa", "table": arguments.table} if is_a_number else {"kind": "table", "file": arguments.table}
    written |= {key: given for key in OPTIONS if (given := getattr(arguments, key)) is not None}
    basis = validate(SoaTable if is_a_number else TableFile, written | {"check": not arguments.no_check}, "")
    assert isinstance(basis, SoaTable | TableFile)
    return basis


def _cohort(table: LifeTable, arguments: argparse.Namespace, base_year: int | None) -> tuple[Insured, Array]:
    """Give the life and the death probabilities to show.

    Without a start year they are the table's as it stands: with no improvement, or in its last year.
    """
    ages = list(table.select) or [table.q.first_age, max(table.q.last_age - 1, table.q.first_age)]
    age = min(max(_USUAL_AGE, min(ages)), max(ages)) if arguments.age is None else arguments.age
    life = validate(Insured, {"age": age, "start_year": arguments.start_year}, "")
    if life.start_year is None:
        table, base_year = replace(table, scale=None, by_year={}), None
    return life, table.cohort(life.age, life.start_year, base_year)


def _chart(table: LifeTable) -> list[str]:
    """Draw the rates as text. Each mark is a factor of 10^(1/10), so ageing shows as a straight slope."""
    lines = ["Age   q"]
    for age, q in zip(table.q.ages.tolist(), table.q.values.tolist(), strict=True):
        if age % 10 == 0 or age in (table.q.first_age, table.q.last_age):
            lines.append(f"{age:3.0f}   {q:8.6f}  " + "#" * max(round(10 * (math.log10(max(q, 1e-9)) + 5)), 0))
    return lines


def _plot(table: LifeTable, age: int, q: Array, title: str) -> bytes:
    from gmxb.support.drawing import COLOURS, DASHES, legend_below, panels, png

    figure, (rates, alive) = panels(1, 2, height=3.2)
    rates.plot(table.q.ages, np.where(table.q.values > 0, table.q.values, np.nan), color=COLOURS[0], label="the table")
    style = {"color": COLOURS[1], "linestyle": DASHES[1]}
    rates.plot(age + np.arange(q.size), np.where(q > 0, q, np.nan), label=f"a life aged {age}", **style)
    rates.set(title="Death probability", xlabel="age", yscale="log")
    rates.yaxis.set_major_formatter("{x:g}")
    rates.yaxis.set_minor_formatter("")
    alive.plot(age + np.arange(q.size + 1), np.append(1, np.cumprod(1 - q)), **style)
    alive.set(title=f"Survival: {life_expectancy(q):.1f} years expected", xlabel="age", ylim=(0, 1.02))
    figure.suptitle(title[:90], fontsize=9)
    legend_below(figure, [rates])
    return png(figure)


def _list(ambiguity: AmbiguousTable, as_json: bool) -> None:
    advice = re.sub(r"mortality\.(\w+):?", lambda key: f"--{key[1].replace('_', '-')}", str(ambiguity))
    advice = advice.replace("add insured.sex, or ", "")
    if as_json:
        print(json.dumps({"format": 1, "doubt": advice, "candidates": ambiguity.candidates}, indent=1))
        return
    more = len(ambiguity.candidates) - _MOST_CANDIDATES
    print(advice, "Candidates:", *(f"  {candidate}" for candidate in ambiguity.candidates[:_MOST_CANDIDATES]), sep="\n")
    if more > 0:
        print(f"  and {more:,} more")


def run(arguments: argparse.Namespace) -> None:
    basis = _basis(arguments)
    if arguments.plot and arguments.plot.suffix.lower() != ".png":
        raise InputError(f"{arguments.plot}: cannot be written; name a file that ends in .png")
    try:
        table = table_for(basis, None)
    except AmbiguousTable as ambiguity:
        _list(ambiguity, arguments.json)
        return
    life, q = _cohort(table, arguments, basis.base_year)
    age, about = life.age, what_was_read(table, basis.base_year, life.age, life.start_year)
    if arguments.json:
        rates = dict(zip(map(int, table.q.ages), table.q.values.tolist(), strict=True))
        found = {"age": age, "life_expectancy": life_expectancy(q), "warnings": table.warnings, "q": rates}
        print(json.dumps({"format": 1} | about | found, indent=1))
    else:
        lines = [f"{key.replace('_', ' ').capitalize()}: {words}" for key, words in about.items()]
        is_as_it_stands = arguments.start_year is None and (table.scale or table.by_year)
        remark = ", at fixed rates; --start-year follows a generation" if is_as_it_stands else ""
        remark += ", up to the table's early end" if is_cut_short(q) else ""
        lines.append(f"Life expectancy: {life_expectancy(q):.1f} years at {age}{remark}")
        print(*lines, *(f"Warning: {warning}" for warning in table.warnings), *_chart(table), sep="\n")
    if arguments.plot:
        save(arguments.plot, _plot(table, age, q, about.get("name", about["source"])))

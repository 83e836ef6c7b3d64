"""The Society of Actuaries' collection, checked against pymort's reading of it."""

import contextlib
import math
import os
import re
import warnings
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, answer

from gmxb import InputError
from gmxb.mortality.basis import Insured, SoaTable
from gmxb.mortality.cohort import death_probabilities
from gmxb.readers.life_tables.lookup import table_for
from gmxb.readers.life_tables.soa import numbered_scale
from gmxb.readers.life_tables.table import life_expectancy

pymort = pytest.importorskip("pymort")
FOLDER = Path(pymort.__file__).parent / "table_xml"


def rates(number, part=0):
    with warnings.catch_warnings(action="ignore"):
        return pymort.MortXML((FOLDER / f"t{number}.xml").read_text(encoding="utf-8")).Tables[part].Values["vals"]


def q(age=65, sex="male", start_year=2025, **basis):
    return death_probabilities(SoaTable(**basis), Insured(age=age, sex=sex, start_year=start_year), 30)


def test_a_select_table_joins_its_ultimate_one():
    select, ultimate = rates(3252), rates(3252, 1)
    assert q(table=3252).tolist() == [*select[65], *ultimate.loc[90:94]]
    assert q(table=3252, part="ultimate").tolist() == ultimate.loc[65:94].tolist()


def test_select_tables_that_are_laid_out_otherwise():
    assert q(60, table=2360)[:3].tolist() == [rates(2360)[60, 1], rates(2360)[61, 2], rates(2360, 1).loc[62]]
    assert q(60, table=2319)[:2].tolist() == rates(2319)[60].tolist()
    assert q(60, table=812)[:2].tolist() == [rates(812)[60], rates(812, 1)[61]]
    assert q(60, table=3601)[15] == rates(3601, 1)[60]


def test_a_part_of_rp_2014_improves_by_age_and_year():
    with pytest.raises(InputError, match=r"mortality.part.*Employee.*Healthy Annuitant.*Disabled"):
        q(table=3123)
    found, scale = q(table=3123, part="healthy annuitant", improvement=3610, base_year=2014), rates(3610)
    for later in (0, 20):
        fallen = math.prod(1 - scale[65 + later, min(year, 2036)] for year in range(2015, 2026 + later))
        assert found[later] == pytest.approx(rates(3123, 1)[65 + later] * fallen)
    earlier = q(table=3123, part=2, improvement=3610, base_year=2014, start_year=2013)
    assert earlier[0] == pytest.approx(rates(3123, 1)[65] / (1 - scale[65, 2014]))


def test_the_austrian_trend_is_exponential_and_damped():
    expected = rates(2959)[75] * math.exp(-rates(2963)[75] * 100 * math.atan(0.34))
    assert q(table=2959, improvement=2963, base_year=2001)[10] == pytest.approx(expected)


def test_tables_by_year_follow_the_generation():
    by_calendar, by_birth = rates(1501), rates(1578)
    assert q(table=1501, start_year=1990)[[0, 10, 25]].tolist() == [
        by_calendar[at] for at in ((65, 1990), (75, 2000), (90, 2007))
    ]
    assert q(table=1501, year=1950)[10] == by_calendar[75, 1950]
    assert q(table=1578)[0] == pytest.approx(1 - by_birth[66, 1960] / by_birth[65, 1960])


@pytest.mark.parametrize(
    ("basis", "message"),
    [
        ({"table": 3139}, "not yearly death rates"),
        ({"table": 2581, "improvement": 3139, "base_year": 2012}, "not yearly rates of improvement"),
        ({"table": 2581, "improvement": 2584, "base_year": 2012}, "2584: is for female lives"),
        ({"table": 2581, "improvement": 2953, "base_year": 2012}, "not by calendar year"),
        ({"table": 1501}, "and not 2025"),
        ({"table": 2965}, "does not give a rate for every age"),
        ({"table": 646, "sex": "female"}, "q is 0.00075 at age 57"),
    ],
)
def test_what_cannot_be_honoured_is_refused(basis, message):
    with pytest.raises(InputError, match=message):
        death_probabilities(SoaTable(**basis), Insured(age=65, sex="male", start_year=2025), 5)


def test_the_references_examples_work_for_a_glwb():
    examples = re.findall(
        r"`(\{kind: soa.*?\})`", (ROOT / "docs/life-tables.md").read_text() + (ROOT / "docs/cases.md").read_text()
    )
    terms = {"kind": "glwb", "ratchet": "none", "withdrawal_rate": 0.05, "guarantee_fee": 0.01}
    assert len(examples) > 2
    for example in examples:
        (read,) = answer(terms, age=65, mortality=yaml.safe_load(example)).life_tables
        assert 19 < read["life_expectancy"] < 25


def test_no_table_crashes_and_none_is_accepted_with_an_implausible_life_expectancy():
    """GMXB_SOA_STEP=1 scans them all."""
    numbers = sorted(int(path.stem[1:]) for path in FOLDER.glob("t*.xml"))[:: int(os.environ.get("GMXB_SOA_STEP", 9))]
    accepted = 0
    for number in numbers:
        with contextlib.suppress(InputError):
            numbered_scale(number, SoaTable(table=1), None)
        try:
            table = table_for(SoaTable(table=number), None).q
        except InputError:
            continue
        accepted += 1
        if table.first_age <= 65 and table.last_age >= 85:
            assert 7 < life_expectancy(table.values[65 - table.first_age :]) < 36, number
    assert accepted > 0.5 * len(numbers)

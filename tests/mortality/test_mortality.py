import json
import math

import numpy as np
import pytest
from helpers import DAV_FOLDER, needs_real_table

from gmxb import InputError
from gmxb.mortality import dav2004r
from gmxb.mortality.basis import Dav2004R, GompertzMakeham, Insured, NoMortality, SoaTable
from gmxb.mortality.cohort import death_probabilities, survival
from gmxb.mortality.fit import fit_law


@pytest.mark.parametrize(
    ("start_year", "years_of_start_trend"),
    [(1999, 0), (2003, 4), (2006, 7 - 2 * 1 / 10), (2009, 8), (2030, 8)],  # n G(n), by hand
)
def test_the_trend_fades_from_start_to_target(start_year, years_of_start_trend):
    table = dav2004r.BaseTable(0, np.full(121, 0.01), np.full(121, 0.03), np.full(121, 0.01))
    expected = 0.01 * math.exp(-0.01 * (start_year - 1999) - 0.02 * years_of_start_trend)
    assert table.cohort(50, start_year)[0] == pytest.approx(expected)


def test_a_cohort_ages_with_the_calendar_and_ends_at_121():
    q = death_probabilities(Dav2004R(), Insured(age=65, sex="female", start_year=2007), None)
    later = death_probabilities(Dav2004R(), Insured(age=75, sex="female", start_year=2017), None)
    assert (q.size, q[-1]) == (57, 1)
    np.testing.assert_allclose(q[10:], later)


@needs_real_table
@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("age", [20, 40, 65, 90])
def test_the_law_has_the_life_expectancy_of_the_table(sex, age):
    insured = Insured(age=age, sex=sex, start_year=2010)
    law, table = (survival(death_probabilities(Dav2004R(folder=f), insured, None)).sum() for f in (None, DAV_FOLDER))
    assert law == pytest.approx(table, abs=0.05)


@needs_real_table
def test_the_embedded_law_is_what_the_fitting_command_gives():
    fitted, embedded = json.loads(fit_law(DAV_FOLDER)), json.loads(dav2004r.LAW_FILE.read_text())
    for sex, curves in embedded.items():
        for name, terms in curves.items():
            np.testing.assert_allclose(fitted[sex][name], terms, atol=2e-7)


def test_gompertz_makeham_matches_its_survival_formula():
    law = GompertzMakeham(modal_age=88, dispersion=10, accident_rate=0.002)
    expected = math.exp(-0.002 * 20 + math.exp((60 - 88) / 10) * (1 - math.exp(20 / 10)))
    assert survival(death_probabilities(law, Insured(age=60), 20))[-1] == pytest.approx(expected)


def test_an_soa_table_with_an_improvement_scale():
    pytest.importorskip("pymort")
    insured = Insured(age=65, start_year=2014)
    # The 2012 IAM Basic table for men has q65 = 0.009007, and Scale G2 improves it by 1.5% a year.
    assert death_probabilities(SoaTable(table=2581), insured, 5)[0] == pytest.approx(0.009007)
    improved = death_probabilities(SoaTable(table=2581, improvement=2583, base_year=2012), insured, 5)
    assert improved[0] == pytest.approx(0.009007 * 0.985**2)
    with pytest.raises(InputError, match="Projection Scale"):
        death_probabilities(SoaTable(table=2583), insured, 5)


@pytest.mark.parametrize(
    ("basis", "insured", "message"),
    [
        (Dav2004R(), Insured(age=10, sex="male", start_year=2000), "covers ages 20 to 121"),
        (Dav2004R(), Insured(age=40), "give both sex and start_year"),
        (Dav2004R(folder="nowhere"), Insured(age=40, sex="male", start_year=2000), "cannot be read"),
        (NoMortality(), Insured(age=40), "never ends"),
    ],
)
def test_a_basis_that_does_not_fit_is_refused(basis, insured, message):
    with pytest.raises(InputError, match=message):
        death_probabilities(basis, insured, None)

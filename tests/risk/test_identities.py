"""Hold `gmxb risk` to its identities on random cases. GMXB_RANDOM_RISKS=100 makes that a large run."""

import os

import pytest
from random_risks import errors_off, greeks_off, random_risk

SEEDS = range(int(os.environ.get("GMXB_RANDOM_RISKS", 2)))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_loss_has_no_mean_under_the_pricing_measure_and_both_kinds_of_marks_agree(seed):
    assert {name: gap for name, gap in errors_off(random_risk(seed)).items() if abs(gap) > 4} == {}


@pytest.mark.parametrize(("by_grid", "most"), [(True, 0.03), (False, 0.15)], ids=["grid", "regression"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_hedges_greeks_match_bumps(seed, by_grid, most):
    assert {name: gap for name, gap in greeks_off(random_risk(seed), by_grid).items() if gap > most} == {}

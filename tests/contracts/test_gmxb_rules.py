"""Anniversaries of Bauer, Kling and Ruß, Section 3.3, worked by hand on a premium of 100."""

import math

import numpy as np
import pytest

from gmxb.contracts.contract import Setting
from gmxb.contracts.gmxb import Gmxb
from gmxb.contracts.gmxb_rules import GmxbState, admissible

CONTRACT = Gmxb(
    term=10,
    death={"base": "greater_of", "rate": 0.05},
    accumulation={"base": "money_back"},
    income={"base": "ratchet", "annuity_ratio": 0.9},
    withdrawal={"rate": 0.07},
    surrender_fee=0.05,
    guarantee_fee=0.01,
)
TERMS = CONTRACT.terms(Setting(None, np.zeros(10)))[0]
DOLLAR = CONTRACT.replace(reduction="dollar").terms(Setting(None, np.zeros(10)))[0]
BEFORE = GmxbState(80, 110, 100, 0, 120, 90, 7, 1)


def test_a_policy_year_charges_the_account_and_rolls_up():
    arrival = TERMS.arrive(BEFORE, 0.04)
    assert arrival.state == pytest.approx((80, 115.5, 100, 0, 120, 90, 7, 1))
    assert (TERMS.drain, arrival.charges) == pytest.approx((0.01, 80 * math.exp(0.01) - 80))


def test_a_death_pays_the_greatest_of_account_roll_up_and_ratchet():
    states = (BEFORE, BEFORE._replace(ratchet_base=90), BEFORE._replace(account=130))
    assert [state.account + TERMS.arrive(state, 0.04).on_death for state in states] == pytest.approx([120, 115.5, 130])


def test_maturity_pays_the_best_of_account_accumulation_and_annuity():
    states = (BEFORE, BEFORE._replace(ratchet_base=105), BEFORE._replace(account=109))
    assert [state.account + TERMS.at_maturity(state) for state in states] == pytest.approx([108, 100, 109])


@pytest.mark.parametrize(
    ("terms", "changes", "amount", "step_up", "after", "charge"),
    [
        pytest.param(TERMS, {}, 0, 0, BEFORE, 0, id="b: no action"),
        pytest.param(TERMS, {"account": 130}, 0, 0, (130, 110, 100, 0, 130, 90, 7, 1), 0, id="b: ratchet"),
        pytest.param(TERMS, {}, 0, 0.1, (80, 110, 100, 0, 120, 99, 7.7, 1), 0, id="b: step-up"),
        pytest.param(TERMS, {"untouched": 0}, 0, 0.1, (80, 110, 100, 0, 120, 90, 7, 0), 0, id="b: step-up forfeited"),
        pytest.param(TERMS, {}, 4, 0.1, (76, 104.5, 95, 0, 114, 86, 7, 0), 0, id="c: within the limits"),
        pytest.param(TERMS, {"account": 5}, 7, 0, (0, 0, 0, 0, 0, 83, 7, 0), 0, id="c: more than the account"),
        pytest.param(DOLLAR, {}, 4, 0, (76, 106, 96, 0, 116, 86, 7, 0), 0, id="c: dollar method"),
        pytest.param(
            TERMS,
            {"remaining_total": 0, "yearly_amount": 0},
            20,
            0,
            (60, 82.5, 75, 0, 90, 0, 0, 0),
            1,
            id="d1: no GMWB",
        ),
        pytest.param(TERMS, {}, 20, 0, (60, 82.5, 75, 0, 90, 67.5, 5.25, 0), 0.65, id="d2: pro rata cuts more"),
        pytest.param(
            TERMS, {"account": 200}, 20, 0, (180, 99, 90, 0, 180, 70, 6.3, 0), 0.65, id="d2: dollar cuts more"
        ),
        pytest.param(
            TERMS, {"remaining_total": 3}, 4, 0, (76, 104.5, 95, 0, 114, 0, 6.65, 0), 0.05, id="d2: the total"
        ),
        pytest.param(TERMS, {}, 80, 0, (0,) * 8, 3.65, id="d3: surrender"),
        pytest.param(DOLLAR, {}, 80, 0, (0,) * 8, 3.65, id="d3: surrender, dollar method"),
    ],
)
def test_an_anniversary(terms, changes, amount, step_up, after, charge):
    state = BEFORE._replace(**changes)
    found, payment, fee = terms._replace(step_up=step_up).withdraw(state, amount)
    assert tuple(map(float, found)) == pytest.approx(after)
    assert (payment, fee) == pytest.approx((max(amount - state.account, 0), charge))


def test_a_wish_is_cut_to_what_is_admissible():
    assert [admissible(BEFORE._replace(account=account), math.inf, 1.0) for account in (80, 5)] == [80, 7]

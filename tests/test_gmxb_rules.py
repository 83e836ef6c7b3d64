"""Anniversaries of Bauer, Kling and Ruß, Section 3.3, worked by hand on a premium of 100."""

import math

import pytest

from gmxb.contracts import gmxb as rules
from gmxb.contracts.gmxb import Gmxb, State

CONTRACT = Gmxb(
    term=10,
    death={"base": "greater_of", "rate": 0.05},
    accumulation={"base": "money_back"},
    income={"base": "ratchet", "annuity_ratio": 0.9},
    withdrawal={"rate": 0.07},
    surrender_fee=0.05,
    guarantee_fee=0.01,
)
TERMS = rules.terms_of(CONTRACT)
DOLLAR = rules.terms_of(CONTRACT.replace(reduction="dollar"))
BEFORE = State(80, 110, 100, 0, 120, 90, 7, 1)


def test_a_policy_year_charges_the_account_and_rolls_up():
    assert rules.grow(TERMS, BEFORE, 1.1) == pytest.approx((88 * math.exp(-0.01), 115.5, 100, 0, 120, 90, 7, 1))


def test_a_death_pays_the_greatest_of_account_roll_up_and_ratchet():
    states = (BEFORE, BEFORE._replace(ratchet_base=90), BEFORE._replace(account=130))
    assert [rules.death_benefit(TERMS, state) for state in states] == [120, 110, 130]


def test_maturity_pays_the_best_of_account_accumulation_and_annuity():
    states = (BEFORE, BEFORE._replace(ratchet_base=105), BEFORE._replace(account=109))
    assert [rules.maturity_benefit(TERMS, state) for state in states] == pytest.approx([108, 100, 109])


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
    assert tuple(map(float, rules.withdraw(terms, state, amount, step_up, True))) == pytest.approx(after)
    assert rules.surrender_charge(terms, state, amount) == pytest.approx(charge)


def test_a_wish_is_cut_to_what_is_admissible():
    assert [rules.admissible(BEFORE._replace(account=account), math.inf) for account in (80, 5)] == [80, 7]

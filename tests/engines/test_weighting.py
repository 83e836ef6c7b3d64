"""A date's payments are weighted by surrender, discount and survival in the same way wherever they are added up."""

import numpy as np
import pytest

from gmxb.contracts.contract import Arrival
from gmxb.engines.ledger import Entry
from gmxb.markets.scenarios import Batch

# A tenth of the initial pool dies in the period. Half is in force, and a fifth surrenders.
ALIVE_BEFORE, ALIVE_AFTER, IN_FORCE, LEAVING, DISCOUNT = 0.9, 0.8, 0.5, 0.2, 0.95
PARTS = DISCOUNT * np.array([0.1 * 0.5 * 3 + 0.8 * (0.3 * 11 + 0.2 * 5), 0.9 * 0.5 * 2, 0.8 * (0.3 * 13 + 0.2 * 7)])


@pytest.fixture
def entry():
    amounts = {"charges": 2.0, "on_death": 3.0, "on_surrender": 5.0, "surrender_fee": 7.0}
    arrival = Arrival(**dict.fromkeys(Arrival._fields, 1.0) | amounts)
    market = Batch(np.ones(4), np.array([DISCOUNT]), np.ones(1), np.ones(1))
    return Entry(market, arrival, None, payment=11.0, fee=13.0, alive_before=ALIVE_BEFORE, alive_after=ALIVE_AFTER)


def test_the_parts_of_a_date_by_hand(entry):
    np.testing.assert_allclose(entry.parts(IN_FORCE, LEAVING), np.tile(PARTS, (4, 1)).T)
    np.testing.assert_allclose(entry.mean_parts(IN_FORCE, LEAVING), PARTS)


def test_the_net_payment_is_the_payments_less_the_charges_and_fees(entry):
    np.testing.assert_allclose(entry.net(IN_FORCE, LEAVING), PARTS @ [1, -1, -1])

"""Expected cash flows by period."""

import numpy as np
import pandas as pd

from gmxb.cases.case import Case
from gmxb.cases.valuation import at_its_price
from gmxb.cases.workings.pools import dated_contract, groups_of
from gmxb.engines.ledger import Entry
from gmxb.support import progress
from gmxb.support.arrays import Amount, Array

PAYMENTS = ("death_payments", "withdrawal_payments", "surrender_payments", "maturity_payments")
INCOME = ("guarantee_charges", "surrender_fees")
_COLUMNS = ("in_force", "account", "withdrawals", *PAYMENTS, *INCOME, "net")


def _present_values(entry: Entry, in_force: Amount, leaving: Amount) -> Array:
    """Of the columns, as means over the paths."""
    arrival, staying = entry.arrival, entry.survive * (in_force - leaving)
    payments = [
        (entry.began - entry.survive) * in_force * arrival.on_death,
        staying * (entry.payment - entry.at_maturity),
        entry.survive * leaving * arrival.on_surrender,
        staying * entry.at_maturity,
    ]
    fees = staying * entry.fee + entry.survive * leaving * arrival.surrender_fee
    flows = [staying, staying * entry.after.account, staying * entry.withdrawal, *payments]
    flows += [entry.began * in_force * arrival.charges, fees]
    means = np.array([np.mean(flow * entry.market.discount) for flow in flows])
    return np.append(means, means[3:7].sum() - means[7:].sum())


def cash_flows(case: Case) -> pd.DataFrame:
    """The guarantee's expected cash flows on each date, in currency, with their standard errors.

    Each is its present value over today's discount factor. That is the plain expectation under the pricing measure
    unless the rate is random. A case that solves for a price is shown at the fair one.
    """
    case = at_its_price(case)
    contract = dated_contract(case, "cash flows")
    groups = groups_of(case, contract)
    scenarios = groups[0][1].engine.scenarios(contract)
    by_batch = np.array(
        [
            sum(share * np.array([_present_values(*date) for date in group.along(batch)]) for share, group in groups)
            for batch in progress.counted(scenarios)
        ]
    )
    times = np.arange(1, scenarios.lengths.size + 1) / contract.dates_a_year
    discount = case.market.bond_price(times)
    by_batch[:, :, 1:] *= contract.premium
    means, errors = by_batch.mean(axis=0), by_batch.std(axis=0, ddof=1) / np.sqrt(len(by_batch))
    table = {"time": times, "duration": times + contract.dates_gone / contract.dates_a_year}
    table |= {name: means[:, index] / discount for index, name in enumerate(_COLUMNS)}
    table |= {"discount_factor": discount, "present_value": means[:, -1]}
    table |= {f"{name}_error": errors[:, index] / discount for index, name in enumerate(_COLUMNS)}
    return pd.DataFrame(table | {"present_value_error": errors[:, -1]})

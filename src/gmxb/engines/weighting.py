"""Weight a date's payments by surrender, discount and survival.

The two steps run on NumPy arrays in the ledger, and compiled on single numbers in the Monte Carlo kernels. Both are
linear, so a caller may add up its paths between them. Only the grid's induction has the same weights in another form.
"""

from gmxb.contracts.contract import Arrival
from gmxb.support.arrays import Amount
from gmxb.support.jit import rule


@rule
def weight_by_surrender(
    arrival: Arrival, payment: Amount, fee: Amount, in_force: Amount, leaving: Amount
) -> tuple[Amount, Amount, Amount, Amount]:
    """Return a pool's payments on death, payments to survivors, charges and surrender fees, before mortality.

    `payment` and `fee` are those of a survivor who stays. `in_force` is the share of the pool that had not surrendered
    before this date, and `leaving` is the share that surrenders on it. Discounted shares give present values.
    """
    staying = in_force - leaving
    to_survivors = staying * payment + leaving * arrival.on_surrender
    fees = staying * fee + leaving * arrival.surrender_fee
    return in_force * arrival.on_death, to_survivors, in_force * arrival.charges, fees


@rule
def weight_by_survival(
    alive_before: float, alive_after: float, on_death: Amount, to_survivors: Amount, charges: Amount, fees: Amount
) -> tuple[Amount, Amount, Amount]:
    """Return the expected payments, charges and surrender fees, given the shares alive at a period's start and end.

    All who began the period pay its charges. Those who die in it are paid on death, and neither withdraw nor surrender.
    """
    payments = (alive_before - alive_after) * on_death + alive_after * to_survivors
    return payments, alive_before * charges, alive_after * fees

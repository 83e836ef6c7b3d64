"""Computes the fees that the prose states for rational policyholders, and the map of their withdrawals."""

from itertools import product

import numpy as np

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.behaviour.optimal import Optimal
from gmxb.contracts.gmxb import Gmxb, WithdrawalGuarantee
from gmxb.engines.fair_price import fair_price, price_by_level
from gmxb.engines.grid import Grid
from gmxb.estimate import Estimate
from gmxb.papers.bauer2008.settings import BASES, BaseCase
from gmxb.papers.common import in_percent
from gmxb.support.results import Results


def _map_withdrawals(results: Results, engine: Grid, contract: Gmxb) -> None:
    best, start = engine.optimal_strategy(contract), contract.start()
    accounts = np.arange(0.025, 2, 0.05)
    for year, total in product(
        (contract.term // 5 + 1, 3 * contract.term // 5 + 1), np.arange(1, 0, -start.yearly_amount)
    ):
        state = type(start)(*(np.full_like(accounts, field) for field in start._replace(remaining_total=total)))
        amounts = best(min(year, contract.term), state._replace(account=accounts))
        at = {"surrender_fee": 100 * contract.surrender_fee, "year": year, "remaining_total": 100 * total}
        allowance = [100 * min(total, start.yearly_amount)] * accounts.size
        results.add_curve(
            "optimal_withdrawals", at, "account", 100 * accounts, withdrawal=100 * amounts, allowance=allowance
        )


def claims(case: BaseCase, withdrawal_rate: float, annuity_ratio: float) -> Results:
    """Compute the fair fees that the prose states for rational policyholders, and map their withdrawals."""
    results, q = Results(), case.life.q(case.contract.term)
    rational, passive = Grid(case.market, Optimal(), q), Grid(case.market, NoSurrender(), q)

    def fee(engine: Grid, contract: Gmxb) -> Estimate:
        return in_percent(fair_price(engine, contract, "guarantee_fee"))

    for name, rider, bases in (("gmdb", "death", BASES), ("gmab", "accumulation", BASES[:2])):
        for base in bases:
            contract = case.contract.copy_with(**{rider: case.guarantee(base)})
            results.claim(f"rational_gap_{name}_{base}", fee(rational, contract) - fee(passive, contract))
    results.claim(
        "rational_gmib_roll_up", fee(rational, case.contract.copy_with(income=case.income("roll_up", annuity_ratio)))
    )

    gmwb = case.contract.copy_with(withdrawal=WithdrawalGuarantee(rate=withdrawal_rate))
    for claim, contract in (
        ("rational_gmwb", gmwb),
        ("rational_gmwb_no_surrender_fee", gmwb.copy_with(surrender_fee=0.0, surrender_fees=None)),
    ):
        fair = fair_price(rational, contract, "guarantee_fee")
        coarse, medium, fine = (100 * price for price in price_by_level(rational, contract, "guarantee_fee", fair))
        results.claim(claim, in_percent(fair), coarse=coarse, medium=medium, fine=fine)
        if not case.market.factors:
            _map_withdrawals(results, rational, contract.copy_with(guarantee_fee=fair.found().value))
    return results

"""Repeats one market's hedged cells by the independent hedge simulation."""

from gmxb.markets.cir import Cir
from gmxb.markets.heston import Heston
from gmxb.papers.ruez2016.second_methods import year_end_liability
from gmxb.papers.ruez2016.second_methods.hedge import HedgeStudy, hedged_profit
from gmxb.papers.ruez2016.second_methods.market import SquareRoot
from gmxb.papers.ruez2016.settings import TRADES, Pool, Projection, profit_tables
from gmxb.support.results import Results


def repeat_cells(pool: Pool, projection: Projection, seed: int) -> Results:
    """Recompute one market's hedged profit measures by the independent hedge simulation."""
    results, contract, market = Results(), pool.contract, pool.market
    assert isinstance(market, Heston) and isinstance(market.rate, Cir)
    # The paper's base starts at the amount invested, and both of its factors are random.
    if (
        contract.ratchet == "lookback"
        or contract.acquisition_fee
        or min(*market.variance_process, *market.rate.process) <= 0
    ):
        print("ruez2016: the second hedge does not take these settings, so its cells stay unconfirmed")
        return results
    fees = (contract.admin_fee, contract.guarantee_fee)
    study = HedgeStudy(
        pool=year_end_liability.Pool(
            pool.life.q(), contract.withdrawal_rate, *fees, ratchet=contract.ratchet != "none"
        ),
        variance=SquareRoot(*market.variance_process),
        correlation=market.correlation,
        rate=SquareRoot(*market.rate.process),
        equity_premium=projection.equity_premium,
        put_term=projection.put_term,
        bond_term=projection.bond_term,
        seed=seed,
    )
    hedges, level = {trades: name for name, trades in TRADES.items()}, pool.variation.partition("_")[0]
    (table,) = profit_tables(pool.variation)
    for (trades, measure), estimate in hedged_profit(study).items():
        results.add(table, {"measure": measure, "hedge": hedges[trades], "level": level}, second=estimate)
    return results

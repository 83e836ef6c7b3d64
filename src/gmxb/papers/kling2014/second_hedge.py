"""Repeats cells of Tables 9 and 10 by the independent hedge simulation."""

from gmxb.markets.heston import Heston
from gmxb.markets.kinds import AnyMarket
from gmxb.papers.kling2014.pool import RATCHETS, Pool
from gmxb.papers.kling2014.second_methods import fund_returns
from gmxb.papers.kling2014.second_methods.hedge import HedgeInputs, hedge_results
from gmxb.papers.kling2014.settings import Hedging
from gmxb.support.results import Results

TABLES = {"black_scholes": "table9", "heston": "table10"}
# The pricing behaviours under which cells miss the paper.
REPEATED = {"I": ["optimal", "ov", "itm"], "II": ["optimal"], "III": ["optimal"]}


def repeat_cells(pool: Pool, design: str, market: AnyMarket, heston: Heston, hedging: Hedging, seed: int) -> Results:
    """Recompute one product's cells of Tables 9 and 10 by the independent hedge simulation."""
    results, contract = Results(), pool.contract
    if market.model != "black_scholes":  # the second hedge knows no other, so its cells stay unconfirmed
        return results
    inputs = HedgeInputs(
        q=pool.life.q(),
        ratchet=RATCHETS[design],
        acquisition_fee=contract.acquisition_fee,
        admin_fee=contract.admin_fee,
        guarantee_fee=contract.guarantee_fee,
        surrender_fee=contract.surrender_fee,
        surrender_rates=pool.surrender_rates,
        rate=market.initial_rate,
        volatility=market.volatility,
        drift=hedging.drift,
        heston=fund_returns.Heston(**heston.model_dump(exclude={"model"})),
        trades_per_year=hedging.trades_per_year,
        level=hedging.level,
        paths=hedging.paths,
        seed=seed,
    )
    try:
        repeated = hedge_results(inputs, REPEATED[design])
    except ValueError as refusal:  # its cells then stay unconfirmed
        print(f"kling2014: the second hedge does not take these settings: {refusal}")
        return results
    for (world, pricing, actual, measure), estimate in repeated.items():
        at = {"pricing": pricing, "actual": actual, "product": design, "measure": measure}
        results.add(TABLES[world], at, second=estimate)
    return results

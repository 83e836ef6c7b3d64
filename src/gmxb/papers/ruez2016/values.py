"""Computes Table 5 and Figures 1 to 3: the value at inception, its Greeks and the trigger time."""

from collections import deque

import numpy as np

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.contracts.glwb import Glwb
from gmxb.engines.engine import LEVELS
from gmxb.engines.greeks import FUND_BUMP, RATE_BUMP, VOLATILITY_BUMP
from gmxb.engines.grid import Grid
from gmxb.engines.ledger import entries
from gmxb.engines.paths import Paths
from gmxb.engines.policy import Policy
from gmxb.estimate import Estimate, extrapolate, mean_of
from gmxb.markets.cir import Cir
from gmxb.markets.scenarios import Scenarios
from gmxb.papers.common import Sampling
from gmxb.papers.ruez2016.settings import Pool
from gmxb.support.arrays import Array
from gmxb.support.results import Results

SHOCKS = np.linspace(-1, 1, 21)
WITHDRAWAL_RATES = np.linspace(0, 0.06, 13)
TRIGGER_PATHS = 16_384


def _components(parts: dict[str, Estimate]) -> dict[str, Estimate]:
    """Give the value's parts as liabilities in percent, so that charges are negative."""
    payments, charges, total = (parts[f"guarantee_{name}"] * 100 for name in ("payments", "charges", "value"))
    return {"total": total, "payments": payments, "charges": charges * -1}


def table5(pool: Pool, sampling: Sampling | None = None) -> Results:
    """Value the liability's parts: `computed` on a grid, or with `sampling`, `second` by simulation."""
    results, inputs = Results(), (pool.market, NoSurrender(), pool.life.q())
    engine = Paths(*inputs, sampling.paths, sampling.seed) if sampling else Grid(*inputs)
    for component, value in _components(engine.parts(pool.contract)).items():
        at = {"variation": pool.variation, "component": component}
        results.add("table5", at, **{"second" if sampling else "computed": value})
    return results


def _greeks_on(grid: Grid, contract: Glwb, level: int) -> Array:
    """Give the value and its Greeks on one grid.

    [quantity, shock, (total, payments, charges)]. Bumps only change the first year, so one induction serves all.
    """
    layout, space, start = grid.layout(contract, level), grid.space(contract), contract.start()
    ((year_end, _),) = deque(grid.backwards(contract, level, split=True), maxlen=1)
    steps = np.array([-1, 0, 1])
    volatilities = grid.market.volatility + VOLATILITY_BUMP * steps
    rates = grid.market.initial_rate + RATE_BUMP * steps
    drain = contract.admin_fee + contract.guarantee_fee
    today = layout.propagator.over(grid.market, 1.0, drain, volatilities**2, rates)(year_end)
    shocked = (start._replace(account=start.account * (1 + SHOCKS) * (1 + FUND_BUMP * step)) for step in steps)
    down, value, up = (
        layout.lattice.read(today, *space.coordinates(state, 0)).reshape(-1, 3, 3, 3) for state in shocked
    )
    delta = (up - down)[..., 1, 1] / (2 * FUND_BUMP)
    rho = (value[..., 1, 2] - value[..., 1, 0]) / (2 * RATE_BUMP)
    vega = (value[..., 2, 1] - value[..., 0, 1]) / (2 * VOLATILITY_BUMP)
    total, charges, fees = np.moveaxis(100 * np.array([value[..., 1, 1], delta, rho, vega]), -1, 0)
    return np.stack([total, total + charges + fees, -charges], axis=-1)


def _add_greeks(results: Results, grid: Grid, design: str, contract: Glwb) -> None:
    levels = np.array([_greeks_on(grid, contract, level) for level in LEVELS])
    for quantity, by_component in zip(("value", "delta", "rho", "vega"), levels.transpose(1, 3, 2, 0), strict=True):
        for component, by_shock in zip(("total", "payments", "charges"), by_component, strict=True):
            at = {"quantity": quantity, "design": design, "component": component}
            results.add_curve("greeks", at, "shock", 100 * SHOCKS, value=map(extrapolate, by_shock))


def _trigger_time(batches: Scenarios, policy: Policy) -> Estimate:
    """Estimate the mean year in which the account runs out, counting the last year if it never does."""
    running = ([entry.may_exit.mean() for entry in entries(policy, batch)] for batch in batches)
    return mean_of(1 + sum(shares[:-1]) for shares in running)


def profile(pool: Pool, sampling: Sampling) -> Results:
    """Compute the trigger time, the Greeks and the value by withdrawal rate, with and without the ratchet."""
    results, inputs = Results(), (pool.market, NoSurrender(), pool.life.q())
    grid, simulation = Grid(*inputs), Paths(*inputs, sampling.paths, sampling.seed)
    unweighted = Scenarios(pool.market, np.ones(grid.q.size), TRIGGER_PATHS, sampling.seed)
    for design, contract in (("ratchet", pool.contract), ("no_ratchet", pool.contract.copy_with(ratchet="none"))):
        times = [_trigger_time(unweighted, simulation.policy(contract).shocked(shock)) for shock in SHOCKS]
        results.add_curve("trigger_time", {"design": design}, "shock", 100 * SHOCKS, years=times)
        if design == "ratchet":
            results.claim("trigger_time_plateau", times[-1])
        if pool.market.variance_process and isinstance(pool.market.rate, Cir):
            _add_greeks(results, grid, design, contract)
        for rate in WITHDRAWAL_RATES:
            for component, value in _components(simulation.parts(contract.copy_with(withdrawal_rate=rate))).items():
                results.add(
                    "by_withdrawal_rate",
                    {"design": design, "component": component, "withdrawal_rate": 100 * rate},
                    value=value,
                )
    return results

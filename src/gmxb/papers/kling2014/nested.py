"""The paper's nested simulation on a small scale: to check the surfaces, and to measure the noise of its deltas."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import make_interp_spline

from gmxb.behaviour.behaviour import Behaviour
from gmxb.contracts.glwb import Glwb
from gmxb.contracts.glwb_rules import GlwbState
from gmxb.estimate import mean_of
from gmxb.markets.kinds import AnyMarket
from gmxb.markets.scenarios import NOISE_STREAM, generator, simulate
from gmxb.papers.common import Sampling
from gmxb.papers.kling2014.settings import Hedging
from gmxb.risk.hedge import Hedge, Noise
from gmxb.risk.nested import Nested, inner_scenarios
from gmxb.risk.trading import TradingDates
from gmxb.support.arrays import Array
from gmxb.support.results import Results

CHECK_BUMP = 0.02
# Anniversary, account and remaining base of the checked states.
CHECKED = ((0, 0.9, 1.0), (8, 0.45, 0.7))
NOISE_YEARS = np.array([0, 4, 9, 15, 23, 33])
NOISE_ACCOUNTS = np.array([0.1, 0.4, 0.65, 0.9, 1.15, 1.5, 2.5])
NOISE_PATHS = 1024

_inner_scenarios = lru_cache(len(CHECKED))(inner_scenarios)  # all behaviours are checked on the same ones


def check_surfaces(
    results: Results, at: dict[str, str], hedge: Hedge, behaviour: Behaviour, sampling: Sampling
) -> Nested:
    """Marks and exposures, in percent of the premium."""
    contract, q = hedge.contract, hedge.q
    assert isinstance(contract, Glwb)
    nested = Nested(contract, hedge.market, behaviour, q, sampling.seed)
    for t, account, base in (state for state in CHECKED if state[0] < q.size):
        base = base if contract.ratchet == "remaining_base" else 1.0
        paths = _inner_scenarios(hedge.market, t, q.size, sampling.paths, sampling.seed)
        down, up = (
            nested.by_batch(t, GlwbState(account * (1 + bump), base, 1.0), paths) for bump in (-CHECK_BUMP, CHECK_BUMP)
        )
        state = GlwbState(np.array([account]), base, 1.0)
        value, exposure = hedge.marks.read(t, state, 0.0, 0.0, greeks=("value", "exposure")).ravel()
        quantities = {"value": (value, (up + down) / 2), "exposure": (exposure, (up - down) / (2 * CHECK_BUMP))}
        for quantity, (surface, simulated) in quantities.items():
            results.add(
                "nested_check",
                {**at, "year": t, "quantity": quantity},
                computed=100 * surface,
                second=mean_of(simulated) * 100,
            )
    return nested


def delta_noise(nested: Nested, contract: Glwb, market: AnyMarket, hedging: Hedging, seed: int) -> dict[str, Noise]:
    """Independent normal errors, as large as those of central differences on the paper's inner paths, for each bump.

    Their size is measured by running those differences through the regression rule at a grid of years and accounts.
    """
    q, rate = nested.policy.q, contract.withdrawal_rate
    random = generator(seed, NOISE_STREAM)
    years = NOISE_YEARS[q.size > NOISE_YEARS]
    factors = [1 + sign * bump for bump in hedging.all_bumps for sign in (1, -1)]
    deviations = []
    for t in years:
        base = max(1 - rate * t, 0) if contract.ratchet == "remaining_base" else 1.0
        states = [GlwbState(account * factor, base, 1.0) for factor in factors for account in NOISE_ACCOUNTS]
        values = nested.by_path(t, states, simulate(market, np.ones(q.size - t), random, paths=NOISE_PATHS))
        pairs = values.reshape(len(hedging.all_bumps), 2, NOISE_ACCOUNTS.size, -1)
        deviations.append((pairs[:, 0] - pairs[:, 1]).std(axis=-1) / (2 * np.array(hedging.all_bumps)[:, None]))
    by_year = make_interp_spline(years, np.array(deviations) / np.sqrt(hedging.inner_paths), k=min(1, years.size - 1))

    def noise_for(index: int) -> Noise:
        def noise(t: int, state: GlwbState, period: TradingDates) -> Array:
            accounts, scale = state.account, state.withdrawal_base
            deviation = np.interp(accounts / scale, NOISE_ACCOUNTS, by_year(min(t, years[-1]))[index]) * scale
            return np.asarray(deviation * random.standard_normal(accounts.shape))

        return noise

    return {f"noise{index + 1}": noise_for(index) for index in range(len(hedging.all_bumps))}

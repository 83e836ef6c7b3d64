"""Value a contract on a later date by nested simulation, as the papers do, to check the surfaces and measure noise."""

from collections.abc import Iterable

import numpy as np

from gmxb.behaviour.behaviour import Behaviour
from gmxb.contracts.contract import DatedContract, State
from gmxb.engines.least_squares import LeastSquares, follow
from gmxb.engines.paths import projection_of
from gmxb.markets.market import Market
from gmxb.markets.scenarios import INNER_STREAM, Batch, Scenarios
from gmxb.support.arrays import Array


def inner_scenarios(market: Market, time: float, years: int, paths: int, seed: int, stream: int = 0) -> Scenarios:
    """Return yearly pricing paths from `time` on, with the first period ending at the next anniversary."""
    lengths = np.diff(np.append(time, np.arange(int(time) + 1, years + 1)))
    return Scenarios(market.seen_from(time), lengths, paths, seed, INNER_STREAM + stream)


class Nested:
    """Simulate values per contract in force after `t` dates, with an account before the current period's charges."""

    def __init__(self, contract: DatedContract, market: Market, behaviour: Behaviour, q: Array, seed: int) -> None:
        engine = LeastSquares(market, behaviour, q, 0, seed)
        self.policy, self.sellers = engine.policy(contract), behaviour.sellers
        self.rule = engine.rule(contract) if behaviour.consults else None

    def by_batch(self, t: int, state: State, batches: Iterable[Batch]) -> Array:
        """Return the state's value on each batch of inner paths."""
        if self.rule:
            return np.array([self.by_path(t, [state], batch).mean() for batch in batches])
        project = projection_of(self.policy.after(t, state))
        return np.array([project(batch) @ [1, -1, -1] for batch in batches])

    def by_path(self, t: int, states: list[State], batch: Batch) -> Array:
        """Return discounted net payments as [state, path]. All states share the same paths."""
        start = type(states[0])(*(np.repeat(field, batch.growth.shape[1]) for field in np.array(states).T))
        repeated = batch.each(lambda rows: np.tile(rows, len(states)) if rows.shape[1] > 1 else rows)
        dates = follow(self.policy.after(t, start), self.rule, repeated, self.sellers, t)
        return np.reshape(sum(entry.net(*shares) for entry, *shares in dates), (len(states), -1))

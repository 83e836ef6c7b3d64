"""Nested simulation for a GLWB: the papers' own method, kept to check the surfaces and to measure its noise."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gmxb.contracts.behaviour import Behaviour
from gmxb.contracts.glwb import Glwb
from gmxb.engines.glwb_least_squares import GlwbLeastSquares, glwb_step
from gmxb.engines.glwb_paths import GlwbPaths
from gmxb.engines.least_squares import Rule, anniversaries, net
from gmxb.markets.models import Market
from gmxb.markets.scenarios import INNER_STREAM, Batch, Scenarios
from gmxb.support.arrays import Array

# The account before the current year's charges, the benefit base and the guaranteed withdrawal.
GlwbState = tuple[float, float, float]


def inner_scenarios(market: Market, time: float, years: int, paths: int, seed: int, stream: int = 0) -> Scenarios:
    """Pricing paths from `time` on, with the first period ending at the next anniversary."""
    lengths = np.diff(np.append(time, np.arange(int(time) + 1, years + 1)))
    return Scenarios(market, lengths, paths, seed, INNER_STREAM + stream)


class Nested:
    """Values per contract in force after anniversary t. Behaviour that needs a valuation uses a regression rule."""

    def __init__(self, contract: Glwb, market: Market, behaviour: Behaviour, q: Array, seed: int) -> None:
        self.contract, self.q = contract, q
        self.compiled = GlwbPaths(market, behaviour, q, 0, seed)
        self.regressed = GlwbLeastSquares(market, behaviour, q, 0, seed)
        self.needs_regression = behaviour.kind in ("optimal", "option_value")
        self.rule: Rule = [None] * q.size
        if self.needs_regression:
            self.rule = self.regressed.rule(contract)

    def by_batch(self, t: int, state: GlwbState, batches: Iterable[Batch]) -> Array:
        if self.needs_regression:
            return np.array([self.by_path(t, [state], batch).mean() for batch in batches])
        project = self.compiled.projection_from(self.contract, t, state)
        return np.array([net(project(batch)) for batch in batches])

    def by_path(self, t: int, states: list[GlwbState], batch: Batch) -> Array:
        """[state, path], for no surrender or a regression rule. All states share the same paths."""
        start = tuple(np.repeat(field, batch.growth.shape[1]) for field in np.array(states).T)
        repeated = {name: np.tile(rows, len(states)) for name, rows in vars(batch).items() if rows.shape[1] > 1}
        ledger = anniversaries(glwb_step(self.contract, self.q[t:]), start, replace(batch, **repeated))
        flows = self.regressed.follow(ledger, self.rule, t) if self.needs_regression else sum(y.flows for y in ledger)
        return net(np.asarray(flows)).reshape(len(states), -1)

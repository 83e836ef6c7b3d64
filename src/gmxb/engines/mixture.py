"""Value a pool whose groups behave differently, as the sum of the groups' values."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from gmxb.behaviour.behaviour import Behaviour
from gmxb.engines.engine import C, Engine
from gmxb.estimate import Estimate
from gmxb.markets.market import Market
from gmxb.support.arrays import Array


class Mixture(Engine[C]):
    """Add up the groups' engines by their shares of the pool. They use the same grid levels or paths."""

    def __init__(self, behaviour: Behaviour, groups: list[tuple[float, Engine[C]]]) -> None:
        self.groups, self.first = groups, groups[0][1]
        self.method = self.first.method
        super().__init__(self.first.market, behaviour, self.first.q)

    def in_market(self, market: Market) -> Self:
        return type(self)(self.behaviour, [(share, engine.in_market(market)) for share, engine in self.groups])

    def samples(self, contract: C, shock: float = 0.0, *, split: bool = False, rough: bool = False) -> Array:
        shares = [share * engine.samples(contract, shock, split=split, rough=rough) for share, engine in self.groups]
        return np.asarray(np.sum(shares, axis=0))

    def varied(self, contract: C, changes: Sequence[tuple[Market, float]]) -> list[Array]:
        return list(
            np.sum([share * np.array(engine.varied(contract, changes)) for share, engine in self.groups], axis=0)
        )

    def combine(self, samples: Array) -> Estimate:
        return self.first.combine(samples)

    def finer(self, contract: C, most_work: float) -> Self | None:
        groups = [(share, finer) for share, engine in self.groups if (finer := engine.finer(contract, most_work))]
        return type(self)(self.behaviour, groups) if len(groups) == len(self.groups) else None

    def work(self, contract: C) -> float:
        return sum(engine.work(contract) for _, engine in self.groups)

    def bias(self, contract: C) -> float:
        return sum(share * engine.bias(contract) for share, engine in self.groups)

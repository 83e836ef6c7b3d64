"""Choose how a case is marked to model, that is, valued on later dates along paths.

The marks come from the grid where it can value the case, and otherwise from a regression.
"""

import math
from functools import cache
from itertools import islice

import numpy as np

from gmxb.behaviour.behaviour import Behaviour
from gmxb.cases.case import Case
from gmxb.cases.engine_choice import can_value
from gmxb.cases.workings.pools import Group
from gmxb.contracts.contract import DatedContract
from gmxb.engines.grid import Grid
from gmxb.engines.ledger import entries
from gmxb.engines.marks import AnyMarks, Marks
from gmxb.errors import InputError
from gmxb.estimate import Estimate, mean_of
from gmxb.markets.scenarios import INNER_STREAM, REAL_WORLD_STREAM, Batch, Scenarios, generator, simulate
from gmxb.risk.regressed_marks import RegressedMarks

_LEVELS = (8, 4, 2)
# Nodes times dates: of the induction, and of the surfaces that are kept.
_MOST_INDUCED, _MOST_KEPT = 2e7, 1e8
_OUTER_PATHS, _INNER_PATHS, _INNER_BATCHES = 24, 1024, 4


class Marking:
    """Provide marks under any of the `behaviours`, for the first so many `dates` with so many `trades` before each."""

    def __init__(
        self, case: Case, contract: DatedContract, behaviours: list[Behaviour], dates: int, trades: int
    ) -> None:
        self.case, self.contract, self.dates = case, contract, dates
        self.q = case.death_probabilities()
        on_a_grid = case.engine in ("auto", "grid") and all(
            can_value(case.copy_with(behaviour=behaviour), "grid") for behaviour in behaviours
        )
        affordable = (
            level for level in _LEVELS if all(self._affords(behaviour, level, trades) for behaviour in behaviours)
        )
        self.level = next(affordable, None) if on_a_grid else None
        if self.level is None and any(behaviour.any_amount and contract.amounts_matter for behaviour in behaviours):
            self.level = _LEVELS[-1]
        self.under, self.coarser = cache(self._marks), cache(self._coarser)

    def _affords(self, behaviour: Behaviour, level: int, trades: int) -> bool:
        """Tell whether a grid of this level fits the budgets of work and memory."""
        grid = Grid(self.case.market, behaviour, self.q)
        try:
            layout, space = grid.layout(self.contract, level), grid.space(self.contract)
        except InputError:  # it is too large
            return False
        size, nodes = layout.lattice.size, layout.propagator.rates.size
        induced = size * nodes * space.years * self.contract.dates_a_year * len(space.choices(space.start, 0.0, level))
        # In the first period all paths share the further coordinates, which then need no axes.
        kept = size * (self.dates - 1 / 2) * max(trades, 1) * 20**self.case.market.factors
        return induced <= _MOST_INDUCED * (5 if nodes > 1 else 1) and (self.dates == 1 or kept <= _MOST_KEPT)

    @property
    def method(self) -> str:
        return "value surfaces from the grid" if self.level else "value surfaces by regression"

    def _marks(self, behaviour: Behaviour) -> AnyMarks:
        case = self.case
        if self.level:
            return Marks(self.contract, case.market, behaviour, self.q, self.dates + 1, self.level)
        consulted = self.under(behaviour.consults) if behaviour.consults and behaviour.consults != behaviour else None
        return RegressedMarks(self.contract, case.market, behaviour, self.q, self.dates, case.seed, consulted)

    def _coarser(self, behaviour: Behaviour) -> AnyMarks:
        """Return marks from a grid with twice the step, which show the finer grid's error."""
        assert self.level
        return Marks(
            self.contract, self.case.market, behaviour, self.q, self.dates + 1, self.level // 2, fewer_market_nodes=True
        )

    def against_nested_simulation(self, behaviour: Behaviour, date: int, equity_premium: float) -> dict[str, Estimate]:
        """Measure the marks' error per unit of premium on real-world paths after `date`, with its sampling noise."""
        case, per_year = self.case, self.contract.dates_a_year
        marks = self.under(behaviour)
        group = Group(case, self.contract, behaviour)
        left = group.policy.q.size - date
        lengths = np.full(date, 1 / per_year)
        outer = Scenarios(case.market, lengths, 1, case.seed, REAL_WORLD_STREAM, equity_premium).draw(0)
        # Spread evenly over the fund's outcomes, from one tail to the other.
        ranked = np.argsort(outer.growth.prod(axis=0))
        chosen = ranked[np.linspace(0.005 * ranked.size, 0.995 * ranked.size, _OUTER_PATHS).astype(int)]
        gaps = []
        for index, path in enumerate(chosen.tolist()):
            *_, entry = islice(entries(group.policy, outer.of_paths(slice(path, path + 1))), date)
            marked = marks.value(date, entry.after, entry.market.variance**0.5, entry.market.rate)
            start = Batch(np.ones(1), np.ones(1), entry.market.variance, entry.market.rate)
            inner = [
                simulate(
                    case.market.seen_from(date / per_year),
                    np.full(left, 1 / per_year),
                    generator(case.seed, INNER_STREAM + index, batch),
                    paths=_INNER_PATHS,
                    after=start,
                    together=per_year,
                )
                for batch in range(_INNER_BATCHES)
            ]
            nested = group.net_payments(Batch.joined(inner), date, entry.after)
            gaps.append(mean_of(float(marked[0]) - nested.reshape(_INNER_BATCHES, -1).mean(axis=1)))
        values, errors = np.array([(gap.value, gap.error) for gap in gaps]).T
        noise = math.sqrt(np.mean(errors**2))
        return {
            "bias": Estimate(float(values.mean()), noise / math.sqrt(values.size)),
            "root_mean_square": Estimate(math.sqrt(np.mean(values**2)), noise),
            "largest": Estimate(float(np.abs(values).max()), float(errors[np.abs(values).argmax()])),
        }

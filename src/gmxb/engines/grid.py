"""Backward induction: Bauer, Kling and Ruß (2008), Section 4.2, for any contract, market and behaviour."""

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gmxb.behaviour.behaviour import Behaviour, Conduct
from gmxb.contracts.contract import DatedContract, State, Terms
from gmxb.contracts.space import Space
from gmxb.engines.engine import LEVELS, GridEngine
from gmxb.engines.lattice import Lattice
from gmxb.engines.policy import policy_of, setting_of, share_leaving
from gmxb.engines.propagator import Propagator
from gmxb.errors import InputError
from gmxb.estimate import Estimate
from gmxb.markets.market import Market
from gmxb.support.arrays import Amount, Array
from gmxb.support.cores import side_by_side
from gmxb.support.rules import above, on_a_grid

MAX_WEIGHTS = 300_000_000
_TIE = 1e-13
_ROOM_BELOW = 4.0
_VALUES_WORTH_THREADS = 200_000

# Where a choice leads, as a matrix that reads the later values, with the insurer's payment and the fee on it.
_Move = tuple[sparse.csr_array, Amount, Amount]


@dataclass
class Layout:
    """A lattice with the market's nodes. A search for a price reuses it, and the moves that its last step made."""

    lattice: Lattice
    propagator: Propagator
    moves: dict[Hashable, _Move] = field(default_factory=dict)


class _Solution(NamedTuple):
    contract: DatedContract
    first_date: Array
    today: Array


@dataclass(frozen=True)
class _Channels:
    """What is carried back side by side: the holders' value with any parts, then the value that they consult.

    The parts are the charges and the fees. The payments follow from those.
    """

    own: int
    consulted: int

    def of(self, payments: Amount, charges: Amount, fees: Amount) -> Amount:
        flows = [payments - charges - fees, charges, fees]
        if self.own + self.consulted == 1:
            return flows[0]
        stacked = np.broadcast_arrays(*flows[: self.own], *flows[: self.consulted], np.empty((1, 1, 1, 1)))
        return np.concatenate(stacked[:-1], axis=2)


class _Date:
    """What a date's terms do at the nodes. Arrays are [account, other coordinates, channel, market node]."""

    def __init__(self, induction: "_Induction", terms: Terms, t: int, short_rates: Array) -> None:
        self.induction, self.terms = induction, terms
        state = induction.space.state_at(induction.coordinates, t)
        self.arrival = arrival = terms.arrive(state, short_rates)
        self.charged = induction.channels.of(0.0, arrival.charges, 0.0)
        self.on_death = induction.channels.of(arrival.on_death, 0.0, 0.0) if np.any(arrival.on_death) else None

    @cached_property
    def on_exit(self) -> Amount:
        return self.induction.channels.of(self.arrival.on_surrender, 0.0, self.arrival.surrender_fee)

    @cached_property
    def choices(self) -> list[Amount]:
        return self.induction.space.choices(self.arrival.state, self.arrival.allowance, self.induction.level)

    def withdraw(self, choice: int) -> tuple[State, Amount, Amount]:
        return self.terms.withdraw(self.arrival.state, self.choices[choice])


class _Induction:
    """One contract on one lattice."""

    def __init__(self, grid: "Grid", contract: DatedContract, level: int, split: bool) -> None:
        self.behaviour, self.level, self.length = grid.behaviour, level, 1 / contract.dates_a_year
        self.space, self.layout = grid.space(contract), grid.layout(contract, level)
        self.policy = policy_of(contract, grid.market, grid.behaviour, grid.q)
        self.coordinates = [nodes[..., None, None] for nodes in self.layout.lattice.coordinates()]
        self.premium = self.space.premium_at(self.coordinates)
        own, consulted = 3 if split else 1, self.behaviour.consults
        others = 0 if consulted in (None, self.behaviour) else own if self.behaviour.sellers else 1
        self.channels = _Channels(own, others)
        self.consulted_leave = bool(consulted and consulted.is_optimal)
        self.shape = (*self.layout.lattice.shape, own + others, self.layout.propagator.rates.size)
        self._earlier_moves, self.layout.moves = self.layout.moves, {}
        self._flows: dict[Hashable, Amount] = {}

    def _outcome(self, date: _Date, t: int, choice: int, later: Array | None) -> Array:
        """The value of a choice to a survivor who stays."""
        if later is None:
            after, payment, fee = date.withdraw(choice)
            return np.asarray(
                np.zeros(self.shape) + self.channels.of(payment + date.terms.at_maturity(after), 0.0, fee)
            )
        key, moves = (choice, self.space.move_key(t, date.terms, choice)), self.layout.moves
        if key not in moves:
            moves[key] = self._earlier_moves.pop(key) if key in self._earlier_moves else self._move(date, t, choice)
            self._flows[key] = self.channels.of(moves[key][1], 0.0, moves[key][2])
        outcome: Array = (moves[key][0] @ later.reshape(self.layout.lattice.size, -1)).reshape(self.shape)
        outcome += self._flows[key]
        return outcome

    def _best_choice(self, date: _Date, t: int, choices: int, later: Array | None) -> Array:
        in_turn = side_by_side if choices > 1 and math.prod(self.shape) > _VALUES_WORTH_THREADS else map
        outcomes = in_turn(lambda choice: self._outcome(date, t, choice, later), range(choices))
        best = next(outcomes)
        for outcome in outcomes:
            np.copyto(best, outcome, where=outcome[:, :, :1] > best[:, :, :1] + _TIE)
        return best

    def _move(self, date: _Date, t: int, choice: int) -> _Move:
        after, payment, fee = date.withdraw(choice)
        coordinates, scale = self.space.coordinates(after, t + 1)
        if np.ndim(self.premium):  # it is no part of the state, so it follows the scale
            coordinates[-1] = coordinates[-1] * self.premium
        return self.layout.lattice.interpolation(coordinates, scale + 0 * self.coordinates[0]), payment, fee

    def _surrender(self, date: _Date, conduct: Conduct, short_rates: Array, staying: Array) -> None:
        """Turns the value of staying into that of a survivor, in place."""
        own, sellers, arrival = self.channels.own, self.behaviour.sellers, date.arrival
        gain: Amount = 0.0
        if self.behaviour.consults:
            gains = date.on_exit - staying
            gain = gains[:, :, own : own + 1] if self.channels.consulted else gains[:, :, :1]
        in_premiums = gain / np.maximum(self.premium, 1e-6) if np.ndim(self.premium) else gain
        leaving = share_leaving(conduct, arrival, short_rates, in_premiums)
        if not self.behaviour.consults:
            if np.ndim(leaving) == 0 and leaving == 0:
                return
            gains = date.on_exit - staying
        if self.channels.consulted:
            investors_leaving = above(gain, 0.0) if self.consulted_leave else 0.0
            if sellers:  # who sells gets the investor's value in place of the surrender value
                gains[:, :, :own] -= sellers * (1 - investors_leaving) * gains[:, :, own:]
            gains[:, :, own:] *= investors_leaving * arrival.may_surrender
        gains[:, :, :own] *= leaving * arrival.may_surrender
        staying += gains

    def backwards(self) -> Iterator[tuple[Array, Array]]:
        policy, propagator = self.policy, self.layout.propagator
        dates: dict[object, _Date] = {}
        start, choices = None, 0
        for t in reversed(range(policy.q.size)):
            terms, q, short_rates = policy.terms[t], policy.q[t], propagator.rates_at((t + 1) * self.length)
            with on_a_grid():
                key = (terms, self.space.state_key(t), short_rates[0])
                if key not in dates:  # two are kept: an anniversary, and a date between
                    dates = dict(list(dates.items())[-1:]) | {key: _Date(self, terms, t, short_rates)}
                date = dates[key]
                choices = choices or len(date.choices)
                end = self._best_choice(date, t, choices, start)
                self._surrender(date, policy.conduct[t], short_rates, end)
            end *= 1 - q
            if date.on_death is not None:
                end += q * date.on_death
            end += date.charged
            start = propagator.period(t * self.length, self.length, terms.drain).repeated(terms.drain)(end)
            yield end[:, :, : self.channels.own], start[:, :, : self.channels.own]


class Grid(GridEngine[DatedContract]):
    method = "backward induction on a grid"

    def __init__(self, market: Market, behaviour: Behaviour, q: Array) -> None:
        super().__init__(market, behaviour, q)
        self._layouts: dict[Hashable, Layout] = {}
        self._solved: dict[int, _Solution] = {}
        self._is_coarse = False

    def space(self, contract: DatedContract) -> Space:
        setting = setting_of(contract, self.market, self.q)
        return contract.space(setting, any_amount=self.behaviour.any_amount, in_premiums=self.behaviour.in_premiums)

    def layout(self, contract: DatedContract, level: int) -> Layout:
        space = self.space(contract)
        ranges = space.ranges(level)
        assert ranges, "the catalogue offers the grid only to contracts that give their ranges"
        accounts, others = ranges
        # An account that is already far from its guarantees needs room around it.
        opening = float(space.coordinates(space.start, 0)[0][0])
        accounts = accounts._replace(high=accounts.high + math.log(max(opening, 1.0)))
        if opening > 0 and contract.is_in_force:
            accounts = accounts._replace(low=min(accounts.low, math.log(opening) - _ROOM_BELOW))
        key = (type(contract), level, accounts, space.years, *(other.nodes.tobytes() for other in others))
        if key not in self._layouts:
            lattice = Lattice.spanning(accounts, others, level)
            neighbours = math.prod(axis.points for axis in lattice.axes if axis.nodes.size > 2)
            if lattice.size * neighbours * len(space.choices(space.start, 0.0, level)) > MAX_WEIGHTS:
                raise InputError(
                    "contract: its guarantees need more dimensions than a grid can hold; use fewer different bases,"
                    " a fixed behaviour, or behaviour.surrender_only with the engine least_squares"
                )
            self._layouts[key] = Layout(lattice, Propagator(self.market, lattice.accounts, level, space.years))
        return self._layouts[key]

    def backwards(self, contract: DatedContract, level: int, split: bool = False) -> Iterator[tuple[Array, Array]]:
        """For each period from the last: the value at its end and at its start, per contract that began it.

        Both are [account, other coordinates, (value and, with `split`, charges and fees), market node].
        """
        return _Induction(self, contract, level, split).backwards()

    def samples(
        self, contract: DatedContract, shock: float = 0.0, *, split: bool = False, rough: bool = False
    ) -> Array:
        space = self.space(contract)
        if space.is_large:  # refuse at once what would be too large
            self.layout(contract, LEVELS[-1])
        self._is_coarse = space.is_coarse
        return super().samples(contract, shock, split=split, rough=rough)

    def combine(self, samples: Array) -> Estimate:
        """Grids that are too coarse to converge regularly have their whole spread as the error."""
        estimate = super().combine(samples)
        return Estimate(estimate.value, max(estimate.error, float(np.ptp(samples)))) if self._is_coarse else estimate

    def _solution(self, contract: DatedContract, level: int, split: bool) -> _Solution:
        """One induction serves every shock."""
        known = self._solved.get(level)
        if known is None or known.contract != contract or (split and known.today.shape[2] == 1):
            known = self._solved[level] = _Solution(
                contract, *deque(self.backwards(contract, level, split), maxlen=1)[0]
            )
        return known

    def _read(self, contract: DatedContract, level: int, today: Array, shock: float) -> Array:
        start = contract.state_today
        coordinates, scale = self.space(contract).coordinates(start._replace(account=start.account * (1 + shock)), 0)
        return np.asarray(self.layout(contract, level).lattice.read(today, coordinates, scale)[0])

    def solve(self, contract: DatedContract, level: int, shock: float, split: bool) -> Array:
        value, *parts = self._read(contract, level, self._solution(contract, level, split).today, shock)
        return np.array([value, value + sum(parts), *parts] if split else [value])

    def _differs_only_today(self, contract: DatedContract, other: Market) -> bool:
        """Whether only the state of a random variance or rate is another, and no rule takes notice of that."""
        own = self.market
        state = {
            "volatility": own.volatility if own.variance_process else None,
            "rate": own.initial_rate if own.rates.is_random else None,
        }
        if other.starting_at(**state) != own.starting_at(**state):
            return False
        first, second = (policy_of(contract, market, self.behaviour, self.q) for market in (own, other))
        return (first.start, first.terms, first.conduct) == (second.start, second.terms, second.conduct)

    def _from_another_state(self, contract: DatedContract, level: int, market: Market, shock: float) -> float:
        """Only the first period is solved again."""
        drain, length = policy_of(contract, market, self.behaviour, self.q).terms[0].drain, 1 / contract.dates_a_year
        expect = self.layout(contract, level).propagator.over(market.during(0, length), length, drain)
        today = expect(self._solution(contract, level, split=False).first_date[:, :, :1])
        return float(self._read(contract, level, today, shock)[0])

    def varied(self, contract: DatedContract, changes: Sequence[tuple[Market, float]]) -> list[Array]:
        self.samples(contract, split=True)  # with the parts, which the same solution then serves too

        def of_change(market: Market, shock: float) -> Array:
            if market is self.market:
                return self.samples(contract, shock)[:, 0]
            if self._differs_only_today(contract, market):
                return np.array([self._from_another_state(contract, level, market, shock) for level in LEVELS])
            return self.in_market(market).samples(contract, shock)[:, 0]

        return [of_change(*change) for change in changes]

    def optimal_strategy(self, contract: DatedContract) -> Callable[[float, State], Array]:
        """The best withdrawal by year and state on arrival, in a market without random variance or rate."""
        level, space = LEVELS[-1], self.space(contract)
        lattice = self.layout(contract, level).lattice
        all_terms = policy_of(contract, self.market, self.behaviour, self.q).terms
        values = [start for _, start in self.backwards(contract, level)][::-1]

        def worth(date: int, state: State, amount: Array) -> Amount:
            after, payment, fee = all_terms[date - 1].withdraw(state, amount)
            if date == len(all_terms):
                return payment - fee + all_terms[-1].at_maturity(after)
            return payment - fee + lattice.read(values[date], *space.coordinates(after, date)).ravel()

        def best(year: float, state: State) -> Array:
            date = round(year * contract.dates_a_year) - contract.dates_gone
            allowance = all_terms[date - 1].arrive(state, self.market.initial_rate).allowance + 0 * state.account
            amounts = space.choices(state, allowance, level)
            amounts.insert(1, np.maximum(state.account, allowance))
            # Rounding lets the earlier, plainer choice win a tie.
            winners = np.round([worth(date, state, amount) for amount in amounts], 10).argmax(axis=0)
            return np.asarray(np.take_along_axis(np.array(amounts), winners[None], 0)[0])

        return best

"""Monte Carlo for gmxb contracts under a given strategy: Bauer, Kling and Ruß, Section 4.1."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gmxb.contracts import gmxb as rules
from gmxb.contracts.behaviour import (
    Behaviour,
    GuaranteedWithdrawals,
    Probabilistic,
    Schedule,
    StateDependent,
    rates_to_maturity,
)
from gmxb.contracts.gmxb import TINY, Gmxb, State, Terms
from gmxb.engines.paths import BLOCK, PathEngine, blocks_of
from gmxb.errors import InputError
from gmxb.markets.scenarios import Batch
from gmxb.mortality.cohort import survival
from gmxb.support.arrays import Amount, Array
from gmxb.support.jit import choose, kernel, larger, rule, smaller

EVERYTHING = 1e30


class Plan(NamedTuple):
    """Every built-in strategy, as numbers by year."""

    wishes: Array
    lapses: Array
    step_ups: Array
    within_allowance: bool
    only_in_the_money: bool
    leave_with_last: bool
    leave_after_last: bool
    final_ratchet: bool


def plan_of(contract: Gmxb, behaviour: Behaviour) -> Plan:
    term = contract.term
    wishes, lapses = np.full(term, EVERYTHING), rates_to_maturity(behaviour, term)
    when, then = "always", "keep"
    if isinstance(behaviour, Schedule):
        wishes = np.minimum(np.append(behaviour.amounts, np.zeros(term))[:term], EVERYTHING)
    elif isinstance(behaviour, GuaranteedWithdrawals):
        when, then = behaviour.when, behaviour.then
        wishes[:] = EVERYTHING if behaviour.amount is None else behaviour.amount
        wishes[: behaviour.first_year - 1] = 0
    step_ups = np.array([contract.step_up_at(year) for year in range(1, term + 1)], dtype=float)
    flags = (when == "in_the_money", then == "surrender", then == "surrender_next_year", contract.final_ratchet)
    return Plan(wishes, lapses, step_ups, not isinstance(behaviour, Schedule), *flags)


@rule
def year_of(terms: Terms, state: State, amount: Amount, q: float, lapse: float) -> tuple[Amount, Amount, Amount]:
    """The insurer's payments and surrender fees per contract that began the year, and the share that stays."""
    # With no more than the allowance left in the account there is nothing to surrender.
    leaving = (1 - q) * choose(state.account > rules.allowance(state), lapse, 0.0)
    staying = 1 - q - leaving
    payments = q * (rules.death_benefit(terms, state) - state.account) + staying * larger(amount - state.account, 0.0)
    fees = leaving * rules.surrender_charge(terms, state, state.account)
    return payments, fees + staying * rules.surrender_charge(terms, state, amount), staying


@rule
def _load(work: Array, i: int) -> State:
    return State(work[i], work[BLOCK + i], work[2 * BLOCK + i], work[3 * BLOCK + i], work[4 * BLOCK + i],
                 work[5 * BLOCK + i], work[6 * BLOCK + i], work[7 * BLOCK + i])  # fmt: skip


@kernel
def _project(
    terms: Terms, start: State, plan: Plan, q: Array, growth: Array, discount: Array, deflator: Array
) -> Array:
    years, paths = growth.shape[1], len(growth) * BLOCK
    payments = charges = fees = 0.0
    # One flat buffer with fixed offsets lets the compiler see that the fields do not overlap.
    work = np.empty(9 * BLOCK)
    within_allowance, only_in_the_money = plan.within_allowance, plan.only_in_the_money
    charge = 1 / terms.after_fee - 1
    for block in range(len(growth)):
        for field in range(9):
            for i in range(BLOCK):
                work[field * BLOCK + i] = start[field] if field < 8 else 1.0
        for t in range(years):
            returns, deflate = growth[block, t], deflator[block, min(t, deflator.shape[1] - 1)]
            wish, lapse, step_up, dying, factor = plan.wishes[t], plan.lapses[t], plan.step_ups[t], q[t], discount[t]
            running = t < years - 1
            with_last, after_last = plan.leave_with_last and running, plan.leave_after_last and running
            ratchets = plan.final_ratchet or running
            for i in range(BLOCK):
                state = rules.grow(terms, _load(work, i), returns[i])
                amount = choose(within_allowance, smaller(wish, rules.allowance(state)), wish)
                amount = choose(only_in_the_money & (state.account >= state.remaining_total), 0.0, amount)
                used_up = state.remaining_total - with_last * amount <= TINY
                amount = rules.admissible(state, choose(used_up & (with_last | after_last), EVERYTHING, amount))
                paid, fee, staying = year_of(terms, state, amount, dying, lapse)
                weight = work[8 * BLOCK + i] * factor * deflate[i]
                payments += weight * paid
                charges += weight * charge * state.account
                fees += weight * fee
                after = rules.withdraw(terms, state, amount, step_up, ratchets)
                work[i], work[BLOCK + i], work[2 * BLOCK + i], work[3 * BLOCK + i] = after[:4]
                work[4 * BLOCK + i], work[5 * BLOCK + i], work[6 * BLOCK + i], work[7 * BLOCK + i] = after[4:]
                work[8 * BLOCK + i] *= staying
        deflate = deflator[block, -1]
        for i in range(BLOCK):
            shortfall = rules.maturity_benefit(terms, _load(work, i)) - work[i]
            payments += work[8 * BLOCK + i] * discount[-1] * deflate[i] * shortfall
    return np.array((payments / paths, charges / paths, fees / paths))


def follow(
    contract: Gmxb, q: Array, shock: float, batch: Batch, strategy: Callable[[int, State], Amount]
) -> Iterator[tuple[State, Array]]:
    """Any strategy, in NumPy: the state before each anniversary and after the last, with discounted flows by path."""
    terms, alive, ones = rules.terms_of(contract), survival(q), np.ones(batch.growth.shape[1])
    state = State(*(field * ones for field in rules.initial_state(contract, shock)))
    for t in range(contract.term):
        state = rules.grow(terms, state, batch.growth[t])
        wish = np.asarray(strategy(t + 1, State(*map(np.copy, state))))
        if wish.shape not in ((), ones.shape) or wish.dtype.kind not in "iuf" or not (wish >= 0).all():
            raise InputError(f"behaviour: in year {t + 1}, return an amount of 0 or more per path; math.inf surrenders")
        amount = rules.admissible(state, wish)
        paid, fee, _ = year_of(terms, state, amount, q[t], 0.0)
        yield state, alive[t] * batch.discount[t] * np.array([paid, (1 / terms.after_fee - 1) * state.account, fee])
        state = rules.withdraw(terms, state, amount, contract.step_up_at(t + 1), contract.ratchets_at(t + 1))
    shortfall = rules.maturity_benefit(terms, state) - state.account
    yield state, alive[-1] * batch.discount[-1] * np.array([shortfall, 0 * ones, 0 * ones])


class GmxbPaths(PathEngine[Gmxb]):
    def projection(self, contract: Gmxb, shock: float) -> Callable[[Batch], Array]:
        behaviour = self.behaviour
        if isinstance(behaviour, StateDependent):
            return lambda batch: np.sum(
                [flows.mean(axis=1) for _, flows in follow(contract, self.q, shock, batch, behaviour.withdraw)], axis=0
            )
        if isinstance(behaviour, Probabilistic):
            mixture = [(item.probability, plan_of(contract, item.behaviour)) for item in behaviour.strategies]
        else:
            mixture = [(1.0, plan_of(contract, behaviour))]
        terms, start = rules.terms_of(contract), State(*map(float, rules.initial_state(contract, shock)))
        return lambda batch: np.sum(
            [share * _project(terms, start, plan, self.q, *blocks_of(batch)) for share, plan in mixture],
            axis=0,
        )

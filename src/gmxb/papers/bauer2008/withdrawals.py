"""Computes Tables 4 and 5: the withdrawal benefit's fair fee under the two strategies of Section 5.2.4."""

import math
from functools import partial

from gmxb.behaviour.behaviour import Behaviour
from gmxb.behaviour.withdrawals import GuaranteedWithdrawals, Schedule
from gmxb.contracts.gmxb import Gmxb, WithdrawalGuarantee
from gmxb.engines.fair_price import fair_price
from gmxb.engines.paths import Paths
from gmxb.estimate import Estimate
from gmxb.papers.bauer2008.settings import BaseCase
from gmxb.papers.common import Sampling, add_choice, in_percent
from gmxb.support.results import Results

YEARS_IN_THE_TEXT = 14


def _as_in_the_text(rate: float, first_year: int, term: int) -> Schedule:
    """Withdrawals for a fixed number of years, however far the total has stepped up, and then surrender."""
    amounts = [0.0] * (first_year - 1) + [rate] * YEARS_IN_THE_TEXT + [math.inf]
    return Schedule(amounts=tuple(amounts[:term]))


def _fee_under(case: BaseCase, sampling: Sampling, behaviour: Behaviour, contract: Gmxb) -> Estimate:
    engine = Paths(case.market, behaviour, case.life.q(contract.term), sampling.paths, sampling.seed)
    return in_percent(fair_price(engine, contract, "guarantee_fee"))


def _fee(
    case: BaseCase, sampling: Sampling, behaviour: GuaranteedWithdrawals, contract: Gmxb, **changes: object
) -> Estimate:
    """Give a fair fee with some changes to the behaviour.

    The initial yearly amount is withdrawn, also after a step-up.
    """
    assert contract.withdrawal
    behaviour = behaviour.copy_with(amount=behaviour.amount or contract.withdrawal.rate)
    return _fee_under(case, sampling, behaviour.copy_with(**changes), contract)


def tables(
    case: BaseCase,
    sampling: Sampling,
    withdrawal: WithdrawalGuarantee,
    behaviour: GuaranteedWithdrawals,
    first_years: list[int],
    withdrawal_rates: list[float],
) -> Results:
    """Compute Tables 4 and 5: the withdrawal benefit's fair fee by strategy and contract, and by withdrawal rate."""
    results, fee = Results(), partial(_fee, case, sampling, behaviour)
    plain = case.contract.copy_with(withdrawal=withdrawal.copy_with(step_up=None))
    contracts = {
        "plain": plain,
        "step_up": plain.copy_with(withdrawal=withdrawal),
        "death_benefit": plain.copy_with(death=case.guarantee("roll_up")),
    }
    for name, contract in contracts.items():
        for year in first_years if name == "step_up" else [1]:
            computed = fee(contract, first_year=year)
            results.add("table4", {"strategy": 1, "contract": name, "first_year": year}, computed=computed)
        computed = fee(contract, when="in_the_money")
        results.add("table4", {"strategy": 2, "contract": name, "first_year": 1}, computed=computed)
    for rate in withdrawal_rates:
        contract = plain.copy_with(withdrawal=WithdrawalGuarantee(rate=rate))
        results.add("table5", {"withdrawal_rate": 100 * rate}, computed=fee(contract))
    return results


def readings(
    case: BaseCase,
    sampling: Sampling,
    withdrawal: WithdrawalGuarantee,
    behaviour: GuaranteedWithdrawals,
    first_years: list[int],
    withdrawal_rates: list[float],
    earlier: Results,
) -> Results:
    """Price cells of both tables with other amounts after a step-up, and other times of surrender."""
    results, fee = Results(), partial(_fee, case, sampling, behaviour)
    contract = case.contract.copy_with(withdrawal=withdrawal)
    for year in first_years:
        computed = earlier.one("table4", "computed", strategy=1, contract="step_up", first_year=year)
        stepped_up = fee(contract, first_year=year, amount=None)
        results.add("step_up_amount", {"first_year": year}, initial=computed, stepped_up=stepped_up)
        if year > 1:
            cell = f"table4/strategy=1/contract=step_up/first_year={year}"
            literal = _fee_under(case, sampling, _as_in_the_text(withdrawal.rate, year, contract.term), contract)
            add_choice(results, "fourteen_years", cell, computed, literal)
            add_choice(results, "step_up_amount", cell, computed, stepped_up)
    for rate in withdrawal_rates:
        contract = case.contract.copy_with(withdrawal=WithdrawalGuarantee(rate=rate))
        by_time = {then: fee(contract, then=then) for then in ("surrender", "surrender_next_year")}
        results.add("last_withdrawal", {"withdrawal_rate": 100 * rate}, **by_time)
        if rate == max(withdrawal_rates):
            add_choice(results, "last_withdrawal", f"table5/withdrawal_rate={100 * rate:g}", *by_time.values())
    return results

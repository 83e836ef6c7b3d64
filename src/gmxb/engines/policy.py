"""A contract with its holders' behaviour, date by date: all that an engine needs to know of either."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from gmxb.behaviour.behaviour import Behaviour, Conduct
from gmxb.contracts.contract import Arrival, DatedContract, Setting, State, Terms
from gmxb.engines.extension_checks import check_share, is_a_users, try_behaviour, try_contract
from gmxb.engines.fingerprint import check_jitted_helpers
from gmxb.markets.market import Market
from gmxb.mortality.cohort import survival
from gmxb.support.arrays import Amount, Array


@dataclass(frozen=True)
class Policy:
    """Lists and `q` run over the dates to come."""

    start: State
    terms: list[Terms]
    conduct: list[Conduct]
    q: Array

    @cached_property
    def alive(self) -> Array:
        """Now, and after each date."""
        return survival(self.q)

    def after(self, t: int, state: State) -> Self:
        """In force with this state once `t` dates have gone by."""
        return replace(self, start=state, terms=self.terms[t:], conduct=self.conduct[t:], q=self.q[t:])

    def shocked(self, shock: float) -> Self:
        """With the account, and not the guarantees, moved an instant from now."""
        return replace(self, start=self.start._replace(account=self.start.account * (1 + shock)))


def setting_of(contract: DatedContract, market: Market, q: Array) -> Setting:
    return Setting(market, q, contract.dates_a_year, contract.dates_gone)


def policy_of(contract: DatedContract, market: Market, behaviour: Behaviour, q: Array) -> Policy:
    """From today on."""
    setting = setting_of(contract, market, q)
    start = contract.start()
    if is_a_users(contract):
        try_contract(contract, start, contract.terms(setting), setting)
    conduct = behaviour.conduct(contract, setting)
    if is_a_users(behaviour):
        try_behaviour(behaviour, conduct, setting)
    terms = contract.scheduled_terms(setting)
    if is_a_users(contract, behaviour):
        check_jitted_helpers(type(terms[0]), type(conduct[0]))
    return Policy(start, terms, conduct, setting.q).after(setting.gone, contract.state_today)


def wish_of(conduct: Conduct, arrival: Arrival) -> Amount:
    return conduct.wish(arrival) if hasattr(conduct, "wish") else arrival.allowance


def share_leaving(conduct: Conduct, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
    """Of those who may surrender."""
    share = conduct.surrenders(arrival, short_rate, gain)
    if is_a_users(conduct):
        check_share(conduct, share)
    return share

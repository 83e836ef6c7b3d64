"""Check a user's contract or behaviour before an engine runs it, since a kernel checks neither bounds nor meaning."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gmxb.behaviour.behaviour import Behaviour, Conduct
from gmxb.contracts.contract import Arrival, DatedContract, Setting, State, Terms
from gmxb.errors import InputError
from gmxb.support.arrays import Amount

_ACCOUNTS = np.geomspace(0.01, 20, 48)
_RATES = (0.0, 0.03, 0.2)
_LARGEST_OPENING_ACCOUNT = 10


def is_user_defined(*objects: object) -> bool:
    """Return whether the class of any of these objects is defined outside gmxb."""
    return not all(type(item).__module__.startswith("gmxb.") for item in objects)


def _require(holds: object, owner: object, rule: str, remedy: str) -> None:
    """Raise an InputError that names the owner's rule and the remedy, unless the condition holds everywhere."""
    if not np.all(np.asarray(holds)):
        raise InputError(f"{type(owner).__name__}.{rule}: {remedy}; see docs/extensions.md")


def _check_dated(owner: object, method: str, rows: Sequence[Any], setting: Setting, *needed: str) -> None:
    """Check that there is a row for each date, all of one NamedTuple class with the `needed` attributes."""
    _require(len(rows) == setting.dates, owner, method, f"gives {len(rows)} dates of {setting.dates}")
    alike = len(set(map(type, rows))) == 1 and len(getattr(rows[0], "_fields", ())) > 0
    _require(alike, owner, method, "must give the same NamedTuple class, with a field or more, for every date")
    for name in needed:
        _require(hasattr(rows[0], name), rows[0], name, "is missing")


def _finite(*amounts: Amount) -> bool:
    return all(np.isfinite(amount).all() for amount in amounts)


def check_share(conduct: Conduct, share: Amount) -> None:
    """Check that a share of holders who surrender is from 0 to 1."""
    _require((share >= -1e-12) & (share <= 1 + 1e-12), conduct, "surrenders", "gives a share that is not from 0 to 1")


def check_behaviour(behaviour: object, conduct: Sequence[Conduct], setting: Setting) -> None:
    """Check the conduct that a user's behaviour gives for the dates."""
    _check_dated(behaviour, "conduct", conduct, setting, "surrenders")


def check_contract(contract: DatedContract, start: State, all_terms: Sequence[Terms], setting: Setting) -> None:
    """Check a user's contract by carrying a range of small and large accounts through all dates."""
    is_state = getattr(start, "_fields", ())[:1] == ("account",)
    _require(is_state, contract, "start", "must give a NamedTuple whose first field is account")
    _require(0 <= start.account <= _LARGEST_OPENING_ACCOUNT, contract, "start", "amounts are per unit of premium")
    _check_dated(contract, "terms", all_terms, setting, "drain", "arrive", "withdraw", "at_maturity")
    state, charged = start, False
    for terms in all_terms:
        arrival = terms.arrive(state._replace(account=_ACCOUNTS.copy()), setting.market.initial_rate)
        well_formed = isinstance(arrival, Arrival) and isinstance(arrival.state, type(start))
        _require(well_formed, terms, "arrive", "must give an Arrival, with a state of the same class as at the start")
        _require(_finite(*arrival.state, *arrival[1:]), terms, "arrive", "gives an amount that is not finite")
        _require(np.isin(arrival.may_surrender, (0, 1)), terms, "arrive", "may_surrender must be 1 or 0")
        outcome: Any = terms.withdraw(arrival.state, arrival.allowance)
        well_formed = isinstance(outcome, tuple) and len(outcome) == 3 and isinstance(outcome[0], type(start))
        _require(well_formed, terms, "withdraw", "must give the next state, the payment and the fee")
        _require(_finite(*outcome[0], *outcome[1:]), terms, "withdraw", "gives an amount that is not finite")
        state = outcome[0]
        charged = charged or bool(np.any(arrival.charges))
    _require(_finite(terms.at_maturity(state)), terms, "at_maturity", "gives an amount that is not finite")
    _require(charged or abs(contract.guarantee_fee) < 1e-9, terms, "arrive", "never charges the guarantee_fee")


def moves_with_the_rate(contract: DatedContract, setting: Setting) -> bool:
    """Return whether the next state depends on the short rate. A grid moves it alike at all rates."""
    state = contract.start()._replace(account=_ACCOUNTS)
    for terms in contract.terms(setting):
        arrivals = [terms.arrive(state, rate) for rate in _RATES]
        first, *others = (terms.withdraw(arrival.state, arrival.allowance)[0] for arrival in arrivals)
        if any(np.any(one != other) for after in others for one, other in zip(first, after, strict=True)):
            return True
    return False


def is_scale_invariant(behaviour: Behaviour, contract: DatedContract, setting: Setting) -> bool:
    """Return whether surrender depends only on ratios of amounts. A grid scales them all to save a dimension."""
    state = contract.start()._replace(account=_ACCOUNTS)
    for terms, conduct in zip(contract.terms(setting), behaviour.conduct(contract, setting), strict=True):
        for rate in _RATES:
            arrival = terms.arrive(state, rate)
            share = conduct.surrenders(arrival, rate, 0.0)
            for scale in (1 / 64, 1 / 2, 2, 64):  # which leave every ratio exact
                amounts = type(state)(*(scale * amount for amount in arrival.state))
                scaled = Arrival._make([amounts, *(scale * amount for amount in arrival[1:])])
                scaled = scaled._replace(may_surrender=arrival.may_surrender)
                if not np.allclose(conduct.surrenders(scaled, rate, 0.0), share, atol=1e-9):
                    return False
    return True

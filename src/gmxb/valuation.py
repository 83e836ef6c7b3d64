"""Answers a case: its value or fair price with the error, the parts of the value, and the Greeks."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

from gmxb.case import Case
from gmxb.catalogue import build_engine, choose_offer
from gmxb.contracts.contract import DatedContract, State
from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.engines.fair import fair_price
from gmxb.engines.grid import Grid
from gmxb.errors import ConvergenceError, InputError
from gmxb.estimate import Estimate
from gmxb.mortality.basis import describe
from gmxb.risk.greeks import sensitivities
from gmxb.support.arrays import Array


@dataclass(frozen=True)
class Valuation:
    """`result` and `error` are None if no fair price exists.

    Parts and Greeks are in the premium's currency, at the fair price if one was solved for.
    """

    solve: str
    result: float | None
    error: float | None
    status: Literal["value", "fair", "negative", "none"]
    engine: str
    method: str
    mortality: str
    parts: dict[str, Estimate] = field(default_factory=dict)
    greeks: dict[str, Estimate] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        return {"format": 1, **asdict(self)}


def value(case: Case, *, greeks: bool = False) -> Valuation:
    """The guarantee's value (the insurer's payments less its charges and surrender fees), or the price that makes it 0.

    Raises InputError if the case cannot be valued, and ConvergenceError if a method fails.
    """
    if not isinstance(case, Case):
        raise TypeError("value() takes a Case; make one with load_case()")
    offer, q, contract = choose_offer(case), case.death_probabilities(), case.contract
    engine = build_engine(offer, case, q)
    about = (offer.name, engine.method, describe(case.mortality))
    restricted = isinstance(contract, ContinuousGmwb) and case.behaviour.kind == "optimal" and contract.restriction
    notes = [restricted] if restricted else []
    with np.errstate(all="ignore"):  # overflow in an extreme case is reported below, as one line
        fair = None if case.solve == "value" else fair_price(engine, contract, case.solve)
        if fair:
            if fair.estimate is None:
                return Valuation(case.solve, None, None, "none", *about, notes=notes)
            contract = contract.replace(**{case.solve: fair.estimate.value})
        parts = {name: part * contract.premium for name, part in engine.parts(contract).items()}
        found = sensitivities(engine, contract) if greeks else {}
    if contract.has_contract_value:
        parts["contract_value"] = parts["guarantee_value"] + contract.premium
    answer = fair.found() if fair else parts["guarantee_value"]
    if not math.isfinite(answer.value + answer.error):
        raise ConvergenceError("the value is not finite; check the market's parameters and the term")
    found = {name: greek * contract.premium for name, greek in found.items()}
    return Valuation(
        case.solve, answer.value, answer.error, fair.status if fair else "value", *about, parts, found, notes
    )


def optimal_strategy(case: Case) -> Callable[[int, State], Array]:
    """The rational withdrawals from a gmxb contract at its stated or fair fee, as `state_dependent` takes them."""
    if not (isinstance(case.contract, DatedContract) and case.contract.takes_any_amount):
        raise InputError("contract.kind: only a gmxb has a choice of amounts to map; give one")
    if not case.behaviour.is_optimal or case.market.factors or not case.market.has_transform:
        raise InputError("an optimal strategy needs optimal behaviour under a constant volatility and rate")
    engine, contract = Grid(case.market, case.behaviour, case.death_probabilities()), case.contract
    if case.solve == "guarantee_fee":
        contract = contract.replace(guarantee_fee=fair_price(engine, contract, case.solve).found().value)
    return engine.optimal_strategy(contract)

"""Which engine values which case, and why the others cannot."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gmxb.case import Case
from gmxb.continuous_gmwb.free_boundary import GmwbFreeBoundary
from gmxb.continuous_gmwb.pde import GmwbPde
from gmxb.continuous_gmwb.second_methods.engines import GmwbAsian, GmwbDates, GmwbDatesLimit
from gmxb.contracts.behaviour import Optimal, OutOfTheMoney
from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines.engine import Engine, SamplingEngine
from gmxb.engines.glwb_grid import GlwbGrid
from gmxb.engines.glwb_least_squares import GlwbLeastSquares
from gmxb.engines.glwb_paths import GlwbPaths
from gmxb.engines.gmsb_grid import GmsbGrid
from gmxb.engines.gmsb_paths import GmsbLeastSquares, GmsbPaths
from gmxb.engines.gmxb_grid import GmxbGrid
from gmxb.engines.gmxb_least_squares import GmxbLeastSquares
from gmxb.engines.gmxb_paths import GmxbPaths
from gmxb.engines.propagator import resolves
from gmxb.errors import InputError
from gmxb.markets.models import Cir, Heston, Market
from gmxb.support.arrays import Array
from gmxb.support.schema import MAX_YEARS


@dataclass(frozen=True)
class Offer:
    """An engine for some behaviours of one kind of contract, if `holds`; `condition` says that in words."""

    contract: str
    name: str
    engine: type[Engine[Any]]
    behaviours: tuple[str, ...]
    condition: str = ""
    holds: Callable[[Case], bool] = lambda _: True


def _only_surrender_matters(case: Case) -> bool:
    assert isinstance(case.contract, Gmxb) and isinstance(case.behaviour, Optimal)
    return case.behaviour.surrender_only or not (case.contract.withdrawal or case.contract.reduction == "dollar")


def _continuous(case: Case) -> bool:
    return isinstance(case.contract, ContinuousGmwb) and case.contract.withdrawals_per_year is None


def _tame(case: Case) -> bool:
    return resolves(case.market, case.years or MAX_YEARS)


def _no_investors(case: Case) -> bool:
    return not (isinstance(case.behaviour, OutOfTheMoney) and case.behaviour.secondary_market)


_FIXED = ("no_surrender", "deterministic")
_STRATEGIES = ("schedule", "guaranteed_withdrawals", "probabilistic", "state_dependent")
_BOTH = ("no_surrender", "optimal")
_CONTINUOUS = "continuous withdrawals"
_TAME = "a variance that is not both very volatile and slow to revert"

OFFERS = (
    Offer("gmxb", "grid", GmxbGrid, (*_FIXED, "optimal"), _TAME, _tame),
    Offer("gmxb", "monte_carlo", GmxbPaths, (*_FIXED, *_STRATEGIES)),
    Offer(
        "gmxb",
        "least_squares",
        GmxbLeastSquares,
        ("optimal",),
        "surrender_only, or pro-rata reduction and no withdrawal guarantee",
        _only_surrender_matters,
    ),
    Offer("glwb", "grid", GlwbGrid, (*_FIXED, "moneyness", "option_value", "optimal"), _TAME, _tame),
    Offer("glwb", "monte_carlo", GlwbPaths, (*_FIXED, "moneyness")),
    Offer("glwb", "least_squares", GlwbLeastSquares, ("option_value", "optimal")),
    Offer("gmsb", "grid", GmsbGrid, (*_FIXED, "out_of_the_money", "optimal"), _TAME, _tame),
    Offer("gmsb", "monte_carlo", GmsbPaths, (*_FIXED, "out_of_the_money"), "no secondary market", _no_investors),
    Offer("gmsb", "least_squares", GmsbLeastSquares, ("out_of_the_money", "optimal")),
    Offer("continuous_gmwb", "pde", GmwbPde, ("no_surrender",), _CONTINUOUS, _continuous),
    Offer("continuous_gmwb", "pde", GmwbFreeBoundary, ("optimal",), _CONTINUOUS, _continuous),
    Offer("continuous_gmwb", "grid", GmwbDatesLimit, _BOTH, _CONTINUOUS, _continuous),
    Offer("continuous_gmwb", "grid", GmwbDates, _BOTH, "withdrawals_per_year", lambda case: not _continuous(case)),
    Offer(
        "continuous_gmwb",
        "monte_carlo",
        GmwbAsian,
        ("no_surrender",),
        f"{_CONTINUOUS} and no term",
        lambda case: _continuous(case) and getattr(case.contract, "term", None) is None,
    ),
)


def _check_continuous_gmwb(case: Case, contract: ContinuousGmwb) -> None:
    if isinstance(case.market, Heston) or isinstance(case.market.rate, Cir):
        raise InputError(
            "market: a continuous_gmwb needs Black-Scholes with a constant rate, as its PDE has no further"
            " dimensions; a gmxb with a withdrawal guarantee takes any market"
        )
    if isinstance(case.behaviour, Optimal):
        if contract.term is None and case.mortality.kind != "none":
            raise InputError("contract.term: optimal withdrawals with mortality need a last date; add a term")
        if case.solve == "guarantee_fee" and contract.surrender_fee == 0 and _continuous(case):
            raise InputError(
                "contract.surrender_fee: without one the holder can always take the premium back at once,"
                " so every high enough fee is fair; add a surrender fee, or withdrawals_per_year"
            )


def _preferred(case: Case) -> tuple[str, ...]:
    """Engines that `auto` takes before the grid, because they are accurate sooner."""
    contract, market = case.contract, case.market
    if isinstance(contract, Gmxb) and (contract.withdrawal or contract.reduction == "dollar"):
        # These add dimensions. With more than one further base, or with market factors too, the grid is slow or coarse.
        bases = {rider.base for rider in contract.guarantees if rider}
        factors = isinstance(market, Heston) or isinstance(market.rate, Cir)
        crowded = contract.withdrawal and bases and (factors or not bases <= {"money_back", "roll_up"})
        return ("monte_carlo", "least_squares") if crowded else ("monte_carlo",)
    exact = market.variance == market.long_term_variance == 0 and not isinstance(contract, ContinuousGmwb)
    return ("monte_carlo",) if exact else ()


def choose_offer(case: Case) -> Offer:
    """Raises InputError with the reason if no engine, or not the one named, can value the case."""
    kind, behaviour = case.contract.kind, case.behaviour.kind
    for_contract = [offer for offer in OFFERS if offer.contract == kind]
    for_behaviour = [offer for offer in for_contract if behaviour in offer.behaviours]
    if not for_behaviour:
        known = dict.fromkeys(name for offer in for_contract for name in offer.behaviours if name != "state_dependent")
        raise InputError(f"behaviour.kind: {behaviour} is not defined for a {kind}; use one of {', '.join(known)}")
    if isinstance(case.contract, ContinuousGmwb):
        _check_continuous_gmwb(case, case.contract)
    able = [offer for offer in for_behaviour if offer.holds(case)]
    if not able:
        needs = "; ".join(f"{offer.name} needs {offer.condition}" for offer in for_behaviour)
        raise InputError(f"behaviour: no engine can value this case; {needs}")
    wanted = case.engine
    if wanted == "auto":
        return min(able, key=lambda offer: offer.name not in _preferred(case))
    for offer in able:
        if offer.name == wanted:
            return offer
    conditions = [f"needs {offer.condition}" for offer in for_behaviour if offer.name == wanted]
    reason = conditions[0] if conditions else f"cannot value a {kind} under {behaviour} behaviour"
    raise InputError(f"engine: {wanted} {reason}; use {' or '.join(offer.name for offer in able)}")


def build_engine(offer: Offer, case: Case, market: Market, q: Array) -> Engine[Any]:
    if issubclass(offer.engine, SamplingEngine):
        return offer.engine(market, case.behaviour, q, case.paths, case.seed)
    return offer.engine(market, case.behaviour, q)


def combinations_table() -> str:
    """The catalogue as a Markdown table."""
    lines = ["| Contract | Behaviours | Markets | Engine | Needs |", "|---|---|---|---|---|"]
    for offer in OFFERS:
        markets = "Black-Scholes, constant rate" if offer.contract == "continuous_gmwb" else "all"
        behaviours = ", ".join(f"`{name}`" for name in offer.behaviours)
        lines.append(f"| `{offer.contract}` | {behaviours} | {markets} | `{offer.name}` | {offer.condition} |")
    return "\n".join(lines)

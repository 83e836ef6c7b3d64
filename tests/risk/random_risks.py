"""Seeded random cases for `gmxb risk`, and by how many stated errors each misses an identity."""

import math
import random

import numpy as np
from random_cases import random_case, random_product

from gmxb import Estimate, InputError, assess_risk, load_case, value
from gmxb.risk.mark_to_model import Holders, Marking

MOST_TRADES = 6
LAPSES = {"kind": "deterministic", "surrender_rates": [0.15]}


def _other_behaviour(draw, contract):
    groups = [{"probability": 0.3, "behaviour": LAPSES}, {"probability": 0.7, "behaviour": {"kind": "no_surrender"}}]
    choices = [LAPSES, {"kind": "optimal"}, {"kind": "probabilistic", "strategies": groups}]
    if contract["kind"] == "gmxb":
        choices.append({"kind": "schedule", "amounts": [0.25, 0, 0.1][: contract["term"]]})
    if "withdrawal" in contract:
        choices.append({"kind": "guaranteed_withdrawals", "when": "in_the_money"})
    return draw.choice(choices)


def random_risk(seed):
    """Draw a case with a horizon and often a hedge. Some have an equity premium, or holders who surprise."""
    draw = random.Random(f"risk {seed}")
    written = random_product(seed) if seed % 2 else random_case(seed)
    if written["contract"]["kind"] == "continuous_gmwb":
        written = random_product(seed)
    contract = written["contract"]
    per_year = contract.get("dates_per_year", 1)
    horizon = draw.choice([1 / per_year, 1, 1, 2, 5, "lifetime"])
    risk = {"equity_premium": draw.choice([0, 0, 0, 0.06]), "horizon": horizon}
    dates = per_year * (contract.get("term", 122 - written["insured"]["age"]) if horizon == "lifetime" else horizon)
    if draw.random() < 0.7 and dates <= 8 * MOST_TRADES:
        trades = per_year * min(max(int(MOST_TRADES / dates), 1), 12 // per_year)
        risk |= {"hedge": draw.choice(["delta", "delta_rho_vega", "delta_rho_vega"]), "trades_per_year": trades}
    other = _other_behaviour(draw, contract)
    if other["kind"] == "optimal":  # the best amounts are followed only in a plain market
        market = written["market"]
        is_plain = market["model"] == "black_scholes" and not isinstance(market["rate"], dict)
        other = other | {"surrender_only": not is_plain or "death" in contract}
    if (chance := draw.random()) < 0.2:
        risk["actual"] = other
    elif chance < 0.4:
        written["behaviour"] = other
    return written | {"risk": risk, "paths": 16_384}


def _apart(first, second):
    return (first.value - second.value) / math.hypot(first.error, second.error, 1e-9)


def _without_the_grid(written):
    for engine in ("monte_carlo", "least_squares"):
        try:
            return assess_risk(written | {"engine": engine, "seed": written["seed"] + 1})
        except InputError:
            continue
    return None


def _expected_loss(written, today):
    """Return the loss's mean where an identity gives it: 0, or what the holders' surprise is worth."""
    risk = written["risk"]
    if risk["equity_premium"] or ("actual" in risk and risk["horizon"] != "lifetime"):
        return None
    if "actual" in risk:
        return value(written | {"behaviour": risk["actual"]}).parts["guarantee_value"] - today
    return Estimate(0.0)


def errors_off(written):
    """Return each identity's gap in its errors. The two kinds of marks are compared on independent paths."""
    usual, today = assess_risk(written), value(written).parts["guarantee_value"]
    other = None if "regression" in usual.method else _without_the_grid(written)
    gaps = {"value today": _apart(usual.value_today, today)}
    if expected := _expected_loss(written, today):
        for name, risk in (("auto", usual), ("regression", other)):
            for part in ("measures", "unhedged") if risk else ():
                if mean := getattr(risk, part).get("mean"):
                    gaps[f"{name} {part} mean"] = _apart(mean, expected)
    for part in ("measures", "unhedged", "effectiveness") if other else ():
        first, second = getattr(usual, part), getattr(other, part)
        gaps |= {f"both {part} {name}": _apart(first[name], second[name]) for name in first if name in second}
    return gaps


def greeks_off(written, by_grid):
    """Return how far the hedge's Greeks today are from bumps, as a share of each plus a twentieth of the premium.

    The bumps' own errors are allowed for. Of a yield curve `value` moves more than the hedge does, so it has no rho.
    """
    case = load_case(written)
    market, contract, bumped = case.market, case.contract_today, value(case, greeks=True).greeks
    names = {"exposure": "delta"} | ({"vega": "vega"} if market.variance_process else {})
    names |= {"rho": "rho"} if market.rates.lowest == 0 else {}
    pool = [Holders(share, behaviour, behaviour) for share, behaviour in case.behaviour.mixture]
    marking, start = Marking(case, contract, pool, 1, 1, by_grid=by_grid), contract.state_today
    account, volatility, rate = (np.full((1, 1), x) for x in (start.account, market.volatility, market.initial_rate))
    today = 0, start._replace(account=account), volatility, rate, (0.0,), tuple(names)
    read = contract.premium * sum(share * marking.under(assumed).read(*today).ravel() for share, assumed, _ in pool)
    return {
        name: max(abs(greek - bumped[name].value) - 4 * bumped[name].error, 0)
        / (abs(bumped[name].value) + contract.premium / 20)
        for name, greek in zip(names.values(), read, strict=True)
    }

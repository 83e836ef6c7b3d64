"""Seeded random cases over all contracts, markets and behaviours, and each one's answer by two engines."""

import math
import random

from gmxb import InputError, load_case, value

MOST_ERRORS_APART = 4


def _market(draw, factors):
    rate = draw.choice([0, draw.uniform(-0.01, 0.06), draw.uniform(0.01, 0.06)])
    if factors and draw.random() < 0.25:
        levels = {"initial": draw.uniform(0, 0.05), "long_term": draw.uniform(0.01, 0.05)}
        rate = {"model": "cir", "mean_reversion": draw.uniform(0.1, 1), "volatility": draw.uniform(0.01, 0.08)} | levels
    if not factors or draw.random() < 0.7:
        return {"model": "black_scholes", "rate": rate, "volatility": draw.uniform(0.06, 0.4)}
    variances = {name: draw.uniform(0.1, 0.3) ** 2 for name in ("variance", "long_term_variance")}
    dynamics = {"mean_reversion": draw.uniform(1, 5), "vol_of_vol": draw.uniform(0.1, 0.6)}
    return {"model": "heston", "rate": rate, "correlation": draw.uniform(-0.9, 0.6)} | variances | dynamics


def _gmxb(draw):
    def guarantee():
        base = draw.choice(["money_back", "ratchet", "roll_up", "greater_of"])
        return {"base": base} | ({"rate": draw.uniform(0, 0.05)} if base in ("roll_up", "greater_of") else {})

    withdrawal = {"withdrawal": {"rate": draw.uniform(0.07, 0.2)}}
    riders = draw.choice(
        [
            {"accumulation": guarantee()},
            {"death": guarantee()},
            {"income": guarantee() | {"annuity_ratio": draw.uniform(0.6, 1.2)}, "final_ratchet": draw.random() < 0.5},
            {"death": guarantee(), "accumulation": guarantee()},
            withdrawal,
            withdrawal | {"death": {"base": "money_back"}, "reduction": draw.choice(["pro_rata", "dollar"])},
        ]
    )
    return {"kind": "gmxb", "term": draw.randint(1, 15)} | riders, ["deterministic"]


def _glwb(draw):
    terms = {
        "ratchet": draw.choice(["none", "lookback", "remaining_base"]),
        "withdrawal_rate": draw.uniform(0.05, 0.12),
    }
    fees = {"admin_fee": draw.uniform(0, 0.02), "acquisition_fee": draw.uniform(0, 0.05)}
    return {"kind": "glwb"} | terms | fees, ["deterministic", "moneyness", "option_value"]


def _gmsb(draw):
    terms = {
        "term": draw.randint(2, 12),
        "premiums": draw.choice(["single", "regular"]),
        "surrender_benefit": draw.choice(["none", "market_rate", "technical_rate", "market_consistent"]),
        "guarantee_level": draw.uniform(0.8, 1.1),
    }
    return {"kind": "gmsb", "technical_rate": 0.01, "admin_fee": 0.01} | terms, ["deterministic", "out_of_the_money"]


def _continuous_gmwb(draw):
    terms = {"withdrawal_rate": draw.uniform(0.1, 0.25), "reset": draw.random() < 0.5}
    return {"kind": "continuous_gmwb", "term": draw.choice([None, draw.uniform(2, 10)])} | terms, []


def random_case(seed, kinds=(_gmxb, _gmxb, _gmxb, _glwb, _glwb, _gmsb, _gmsb, _continuous_gmwb)):
    draw = random.Random(seed)
    contract, with_rates = draw.choice(kinds)(draw)
    contract |= {"guarantee_fee": draw.uniform(0.002, 0.03), "surrender_fee": draw.uniform(0.005, 0.06)}
    continuous = contract["kind"] == "continuous_gmwb"
    behaviour = {"kind": draw.choice(["no_surrender", "optimal", *with_rates])}
    if behaviour["kind"] == "optimal":
        behaviour["surrender_only"] = not continuous or draw.random() < 0.5
    elif behaviour["kind"] != "no_surrender":
        behaviour["surrender_rates"] = [draw.uniform(0, 0.1), draw.uniform(0, 0.05)]
    if behaviour["kind"] == "out_of_the_money":
        behaviour["secondary_market"] = draw.choice([0, 0.5])
    market = _market(draw, factors=not continuous)
    age = draw.randint(80, 100) if contract["kind"] == "glwb" else draw.randint(40, 85)
    life = {"insured": {"age": age, "sex": "female", "start_year": 2020}, "mortality": "dav2004r"}
    if continuous and contract["term"] is None:
        life, market["rate"] = {}, abs(market["rate"]) + 0.01
    return {"contract": contract, "market": market, "behaviour": behaviour, "seed": seed} | life


def errors_apart(written, greeks):
    """For the value, parts and Greeks, the gap between two engines that take the case, in their joint error."""
    answers = []
    for engine in ("pde", "grid", "monte_carlo", "least_squares"):
        try:
            answers.append(value(load_case(written | {"engine": engine}), greeks=greeks))
        except InputError:
            continue
        if len(answers) == 2:
            first, second = (
                {"value": found.parts["guarantee_value"]} | found.parts | found.greeks for found in answers
            )
            assert max(found.error for found in answers) < 0.005, "so large an error would agree with anything"
            return {
                name: (first[name].value - other.value) / math.hypot(first[name].error, other.error, 1e-9)
                for name, other in second.items()
                if name in first
            }
    return {}

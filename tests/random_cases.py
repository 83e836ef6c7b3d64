"""Seeded random cases over all contracts, markets and behaviours, and each one's answer by two engines."""

import math
import random

from gmxb import InputError, load_case, trace, value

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


def _real_market(draw):
    market = _market(draw, factors=True)
    curve = {"model": "curve", "zero_rates": {term: draw.uniform(0.01, 0.04) for term in (1, 5, 20)}}
    hull_white = {"model": "hull_white", "curve": curve, "mean_reversion": draw.uniform(0.02, 0.3)}
    hull_white["volatility"] = draw.uniform(0.003, 0.015)
    if market["model"] == "black_scholes":
        hull_white["correlation"] = draw.uniform(-0.6, 0.6)
        if draw.random() < 0.4:
            jumps = {"jump_rate": draw.uniform(0.05, 1), "jump_mean": draw.uniform(-0.3, 0.05)}
            market |= {"model": "merton", "jump_volatility": draw.uniform(0, 0.2)} | jumps
    return market | {"rate": draw.choice([market["rate"], curve, curve, hull_white])}


def _glwb_riders(draw):
    death = draw.choice([{"base": "money_back"}, {"base": "ratchet"}, {"base": "roll_up", "rate": 0.03, "level": 0.9}])
    bonus = {"rate": draw.uniform(0.02, 0.07), "years": draw.randint(1, 8), "compound": draw.random() < 0.5}
    return {
        "ratchet": draw.choice(["none", "lookback", "remaining_base", "step_up", "step_up"]),
        "ratchet_every": draw.choice([1, 1, 3]),
        "fee_on": draw.choice(["account", "base"]),
        "deferral": draw.choice([0, 2, 6]),
    } | draw.choice([{}, {"death": death}, {"bonus": bonus}])


def random_product(seed):
    """With the terms, lives and markets of real products, and for half of the seeds in force."""
    draw, written = random.Random(-seed - 1), random_case(seed, (_gmxb, _gmxb, _glwb, _glwb, _glwb, _gmsb))
    contract = written["contract"]
    contract["surrender_fees"] = [contract.pop("surrender_fee"), 0.03, 0.005]
    if contract["kind"] != "gmsb":
        contract["dates_per_year"] = draw.choice([1, 1, 2, 4, 12 if contract["kind"] == "gmxb" else 2])
    if contract["kind"] == "glwb":
        contract |= _glwb_riders(draw)
    if contract["kind"] == "gmxb":
        contract |= {"admin_fee": draw.uniform(0, 0.02), "acquisition_fee": draw.uniform(0, 0.05)}
        for rider in {"death", "accumulation", "income"} & set(contract):
            contract[rider] = contract[rider] | {"level": random.Random(f"{seed}{rider}").uniform(0.8, 1.2)}
    if draw.random() < 0.4:
        steepness = {"slope": draw.uniform(0.5, 2), "threshold": 1, "floor": 0.2, "cap": 1.5}
        written["behaviour"] = {"kind": "dynamic", "surrender_rates": [0.03, 0.1]} | steepness
    if draw.random() < 0.3:
        written["spouse"] = {"age": written["insured"]["age"] - 3, "sex": "male"}
    written["market"] = _real_market(draw)
    if draw.random() < 0.5 and contract.get("term") != 1:
        plain = written | {"behaviour": {"kind": "no_surrender"}, "paths": 16_384}
        rows = trace(load_case(plain))
        row = rows.iloc[draw.randrange(min(len(rows) - 1, 4 * contract.get("dates_per_year", 1)))]
        written["in_force"] = in_force_after(row)
    return written


def _hard_market(draw, market):
    """Move a market towards the ends of its ranges, or leave it."""
    if market["model"] == "heston":
        wild = {"mean_reversion": draw.uniform(0.3, 2), "vol_of_vol": draw.uniform(0.5, 1)}
        market = market | draw.choice([{}, wild, {"variance": draw.uniform(0.03, 0.08) ** 2}])
    else:
        market = market | draw.choice([{}, {"volatility": draw.uniform(0.01, 0.07)}])
    if isinstance(market["rate"], dict) and market["rate"]["model"] == "hull_white":
        correlation = draw.uniform(-0.4, 0.4) if market["model"] == "heston" else market["rate"]["correlation"]
        market["rate"] |= {"mean_reversion": draw.uniform(0.01, 0.1), "correlation": correlation}
    return market


def _any_behaviour(draw, written):
    choices = [written["behaviour"]] * 3 + [{"kind": "optimal"}] * 2
    groups = [{"probability": 0.5, "behaviour": group} for group in (written["behaviour"], {"kind": "no_surrender"})]
    choices += [{"kind": "probabilistic", "strategies": groups}]
    choices += [{"kind": kind, "surrender_rates": [0.06, 0.03]} for kind in ("moneyness", "option_value")]
    if written["contract"]["kind"] == "gmxb":
        choices += [{"kind": "schedule", "amounts": [draw.uniform(0, 0.2)]}]
    if "withdrawal" in written["contract"]:
        choices += [{"kind": "guaranteed_withdrawals", "amount": 0.07, "when": "in_the_money"}]
    return draw.choice(choices)


def any_case(seed):
    """Any contract, market and behaviour of docs/cases.md, also at low volatility, near maturity or for its fee."""
    draw = random.Random(f"any {seed}")
    if draw.random() < 0.08:
        written = random_case(seed, (_continuous_gmwb,))
        written["contract"] |= draw.choice([{}, {}, {"withdrawals_per_year": draw.choice([1, 4])}])
        return written | {"market": _hard_market(draw, written["market"])}
    written = random_product(seed)
    contract, is_new = written["contract"], "in_force" not in written
    if is_new and "withdrawal" in contract and draw.random() < 0.4:
        contract["withdrawal"] |= {"step_up": {"years": [1], "rate": 0.1}}
    if is_new and contract["kind"] == "glwb" and draw.random() < 0.2:
        contract["death"] = {"base": "greater_of", "rate": 0.03}
    if is_new and contract["kind"] == "gmxb" and contract["term"] > 1 and draw.random() < 0.4:
        rows = trace(load_case(written | {"behaviour": {"kind": "no_surrender"}, "paths": 16_384}))
        written["in_force"] = in_force_after(rows.iloc[-draw.choice([2, 2, 3])])
        guaranteed = [amount for name, amount in written["in_force"].items() if name.endswith("_base") and amount]
        written["in_force"]["account"] = draw.uniform(0.95, 1.05) * max(guaranteed, default=0.3)
    elif is_new and draw.random() < 0.15:
        written["solve"] = "guarantee_fee"
    return written | {"market": _hard_market(draw, written["market"]), "behaviour": _any_behaviour(draw, written)}


def in_force_after(row):
    """From a row of a trace."""
    names = list(row.index)
    state = row[names[names.index("account") : names.index("death_probability")]].to_dict()
    return {"years": row["duration"]} | state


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

"""Figure 1, the claims about it, and what the other readings of the paper would give."""

import numpy as np

from gmxb.behaviour.fixed_rates import Deterministic, NoSurrender
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines.fair import fair_price
from gmxb.engines.grid import Grid
from gmxb.engines.paths import Paths
from gmxb.estimate import Estimate
from gmxb.papers.bauer2008.settings import BASES, BaseCase
from gmxb.papers.common import Life, Sampling, add_choice, in_percent, vary_mortality, vary_start_year
from gmxb.support.results import Results


def values_and_readings(
    case: BaseCase, sampling: Sampling, lapses: Deterministic, annuity_ratios: list[float]
) -> Results:
    results, q, premium = Results(), case.life.q(case.contract.term), case.contract.premium
    staying, lapsing = Grid(case.market, NoSurrender(), q), Grid(case.market, lapses, q)
    fees = np.linspace(0, 0.02, 21)
    for base in BASES:
        contract = case.contract.replace(accumulation=case.guarantee(base))
        values = [(staying.value(contract.replace(guarantee_fee=fee)) + 1) * premium for fee in fees]
        results.add_curve(
            "value_by_fee", {"base": base}, "fee", 100 * fees, value=values, premium=[premium] * fees.size
        )
    contract = case.contract.replace(accumulation=case.guarantee("roll_up"), guarantee_fee=1.0)
    for strategy, engine in enumerate((staying, lapsing), 1):
        simulation = Paths(case.market, engine.behaviour, q, sampling.paths, sampling.seed)
        value, second = ((method.value(contract) + 1) * premium for method in (engine, simulation))
        results.claim(f"roll_up_gmab_value_at_full_fee_strategy{strategy}", value, second=second)

    def fee(engine: Grid, contract: Gmxb) -> Estimate:
        return in_percent(fair_price(engine, contract, "guarantee_fee"))

    before_maturity = Grid(case.market, lapses.replace(in_final_year=False), q)
    for death_benefit, death in case.death_riders():
        contract = case.contract.replace(death=death, income=case.income("ratchet", max(annuity_ratios)))
        at = {"death_benefit": death_benefit}
        ratcheting, flat = (fee(staying, contract.replace(final_ratchet=last)) for last in (True, False))
        results.add("final_ratchet", at, with_it=ratcheting, without_it=flat)
        with_lapses = Grid(case.market, lapses.replace(in_final_year=True), q)
        with_them, without_them = fee(with_lapses, contract), fee(before_maturity, contract)
        results.add("final_lapses", at, with_them=with_them, without_them=without_them)
        cell = f"annuity_ratio={max(annuity_ratios)}/base=ratchet/death_benefit={death_benefit}"
        add_choice(results, "final_ratchet", f"table3/strategy=1/{cell}", flat, ratcheting)
        if death:
            add_choice(results, "final_lapses", f"table3/strategy=2/{cell}", with_them, without_them)

    ratio = min(annuity_ratios)
    sensitive = case.contract.replace(death=case.guarantee("roll_up"), income=case.income("roll_up", ratio))

    def sensitive_fee(life: Life) -> Estimate:
        return fee(Grid(case.market, NoSurrender(), life.q(q.size)), sensitive)

    vary_start_year(results, case.life, sensitive_fee)
    cell = f"table3/strategy=1/annuity_ratio={ratio}/base=roll_up/death_benefit=with"
    vary_mortality(results, case.life, cell, sensitive_fee)
    return results

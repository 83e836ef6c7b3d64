"""Prices the income benefits under other readings of the paper."""

from gmxb.behaviour.fixed_rates import Deterministic, NoSurrender
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines.fair_price import fair_price
from gmxb.engines.grid import Grid
from gmxb.estimate import Estimate
from gmxb.papers.bauer2008.settings import BaseCase
from gmxb.papers.common import Life, add_choice, in_percent, vary_mortality, vary_start_year
from gmxb.support.results import Results


def of_income_benefits(case: BaseCase, lapses: Deterministic, annuity_ratios: list[float]) -> Results:
    """Price cells of Table 3 with and without a last ratchet and last surrenders, and on other mortality."""
    results, q = Results(), case.life.q(case.contract.term)
    staying = Grid(case.market, NoSurrender(), q)

    def fee(engine: Grid, contract: Gmxb) -> Estimate:
        return in_percent(fair_price(engine, contract, "guarantee_fee"))

    before_maturity = Grid(case.market, lapses.copy_with(in_final_year=False), q)
    for death_benefit, death in case.death_riders():
        contract = case.contract.copy_with(death=death, income=case.income("ratchet", max(annuity_ratios)))
        at = {"death_benefit": death_benefit}
        ratcheting, flat = (fee(staying, contract.copy_with(final_ratchet=last)) for last in (True, False))
        results.add("final_ratchet", at, with_it=ratcheting, without_it=flat)
        with_lapses = Grid(case.market, lapses.copy_with(in_final_year=True), q)
        with_them, without_them = fee(with_lapses, contract), fee(before_maturity, contract)
        results.add("final_lapses", at, with_them=with_them, without_them=without_them)
        cell = f"annuity_ratio={max(annuity_ratios)}/base=ratchet/death_benefit={death_benefit}"
        add_choice(results, "final_ratchet", f"table3/strategy=1/{cell}", flat, ratcheting)
        if death:
            add_choice(results, "final_lapses", f"table3/strategy=2/{cell}", with_them, without_them)

    ratio = min(annuity_ratios)
    sensitive = case.contract.copy_with(death=case.guarantee("roll_up"), income=case.income("roll_up", ratio))

    def sensitive_fee(life: Life) -> Estimate:
        return fee(Grid(case.market, NoSurrender(), life.q(q.size)), sensitive)

    vary_start_year(results, case.life, sensitive_fee)
    cell = f"table3/strategy=1/annuity_ratio={ratio}/base=roll_up/death_benefit=with"
    vary_mortality(results, case.life, cell, sensitive_fee)
    return results

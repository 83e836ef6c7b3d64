"""What the workflow computes for this paper, and how it is shown."""

from gmxb.markets.cir import Cir
from gmxb.mortality.basis import Mortality
from gmxb.papers.common import Life, Sampling
from gmxb.papers.kling2017.inputs import inputs
from gmxb.papers.kling2017.settings import Pool, Settings
from gmxb.papers.outline import (
    Choice,
    Evidence,
    Figure,
    Outline,
    Stage,
    Table,
    mortality_choices,
    with_conclusions,
)


def _stages(s: Settings, mortality: Mortality, seed: int) -> list[Stage]:
    life = Life(insured=s.insured, mortality=mortality)
    pool = Pool(
        life=life,
        contract=s.contract,
        guarantee_fees=s.guarantee_fees,
        behaviour=s.behaviour,
        lapse_stress=s.lapse_stress,
    )
    assert isinstance(s.market.rate, Cir)
    scenarios = {
        "base": (pool, s.market),
        "low_rate": (pool, s.market.replace(rate=s.market.rate.replace(initial=s.low_rate, long_term=s.low_rate))),
        "high_volatility": (pool, s.market.replace(volatility=s.high_volatility)),
        "secondary": (pool.replace(behaviour=s.behaviour.replace(secondary_market=s.secondary_market)), s.market),
    }
    stages = [
        Stage(
            "charges", "values.charges", {"pool": pool, "market": s.market}, makes=("charges", "start_year", "choices")
        )
    ]
    for name, (own_pool, market) in scenarios.items():
        case = {"pool": own_pool, "scenario": name, "market": market}
        sampled = case | {"sampling": Sampling(paths=s.paths, seed=seed)}
        hedged = case | {"hedging": s.hedging, "seed": seed}
        stages += [
            Stage(f"values_{name}", "values.values", sampled, makes=("values", "capital"), at={"scenario": name}),
            Stage(f"hedging_{name}", "hedging.market_risk", hedged, makes=("capital",), at={"scenario": name}),
        ]
    figures = tuple(stage.name for stage in stages)
    claims = Stage(
        "claims", "claims.claims", {"trigger": s.behaviour.trigger}, makes=("claims", "choices"), needs=figures
    )
    return [*stages, claims]


def outline(s: Settings, mortality: Mortality, seed: int) -> Outline:
    trigger = s.behaviour.trigger
    capital = "Loss from lower and higher lapses, and capital for market risk,"
    low, high = f"with rates at {s.low_rate:.1%}.", f"at a volatility of {s.high_volatility:.1%}."
    shown = [
        ("Fair guarantee charge by surrender benefit and lapse level.", "charges", {}),
        (
            "Value of the guarantee at the fixed charges; a negative value is the insurer's profit.",
            "values",
            {"scenario": "base"},
        ),
        (f"{capital} in the base market.", "capital", {"scenario": "base"}),
        (f"Value of the guarantee {low}", "values", {"scenario": "low_rate"}),
        (f"{capital} {low}", "capital", {"scenario": "low_rate"}),
        (f"Value of the guarantee {high}", "values", {"scenario": "high_volatility"}),
        (f"{capital} {high}", "capital", {"scenario": "high_volatility"}),
        ("Value of the guarantee for a single premium.", "values", {"premiums": "single"}),
        ("Value of the guarantee for regular premiums.", "values", {"premiums": "regular"}),
        (f"{capital} for a single premium.", "capital", {"premiums": "single"}),
        (f"{capital} for regular premiums.", "capital", {"premiums": "regular"}),
    ]
    return Outline(
        authors="Kling, Ruez and Ruß (2017)",
        title="Guaranteed Minimum Surrender Benefits in Variable Annuities",
        stages=with_conclusions(_stages(s, mortality, seed)),
        tables=[Table("claims", "Numbers stated in the prose", ("claim",), digits=3)],
        evidence=[
            Evidence(
                "start_year", "Fair charge (% a year) for a single premium without a GMSB", {"value": "Charge"}, 4
            ),
            Evidence(
                "triggers",
                "The claims that need no hedge, by the guarantee that the surrender benefit is compared with",
                {"published": "Printed", "undiscounted": "Undiscounted", "discounted": "Discounted, as in the text"},
                3,
                "claims",
            ),
            Evidence(
                "secondary_check",
                "Value of the guarantee (% of premiums) with a secondary market and base lapses",
                {"value": "Backward induction", "second": "Least squares"},
                3,
                "values",
                {"trigger": trigger, "scenario": "secondary", "lapses": "base"},
            ),
        ],
        figures=[
            Figure(f"figure{number}", caption, "pair", series, {"trigger": trigger, **where})
            for number, (caption, series, where) in enumerate(shown, 1)
        ],
        conclusions={
            "market_risk_changes_little": "Rise of the guarantee's value against change of the capital for market"
            " risk (% of premiums)",
            "charges_rise_in_order": "Fair charge with a richer against the next poorer benefit (% a year)",
            "twice_and_three_times": "Half a unit against the distance of the charge's rise from 2 or 3 market-rate"
            " rises",
            "losses_rise_in_order": "Guarantee's value with a richer against the next poorer benefit (% of premiums)",
            "lapse_sensitivity_falls": "Sensitivity to lapses without against with a benefit (% of premiums)",
            "market_rate_least_sensitive": "Sensitivity to lapses against that of the market-rate benefit (% of"
            " premiums)",
            "secondary_market_hurts": "With against without a secondary market, and no benefit (% of premiums)",
            "secondary_market_lowers_lapse_risk": "Loss from wrong lapses without against with a secondary market (%"
            " of premiums)",
        },
        parameters={"volatility": s.market.volatility, "age": s.insured.age},
        inputs=inputs(s),
        choices=[
            *mortality_choices(s.insured.start_year),
            Choice("trigger", "Lapses double above the", "undiscounted guarantee", "Discounted, as in the text"),
        ],
        labels={"none": "no GMSB"},
    )

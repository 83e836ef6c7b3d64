"""What the workflow computes for this paper, and what the report says of it."""

from gmxb.markets.cir import Cir
from gmxb.mortality.basis import Mortality
from gmxb.papers.common import Life, Sampling
from gmxb.papers.kling2017.settings import Pool, Settings
from gmxb.papers.outline import (
    Choice,
    Evidence,
    Figure,
    Finding,
    Outline,
    Stage,
    Table,
    mortality_choices,
    start_year_finding,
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
    trigger, contract = s.behaviour.trigger, s.contract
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
        model=(
            f"Single or yearly premiums are guaranteed back after {contract.term} years to a life aged"
            f" {s.insured.age}. The fund has a volatility of {s.market.volatility:.0%}, and the short rate follows CIR"
            f" around {s.market.rates.usual(1):.0%}. A guaranteed minimum surrender benefit (GMSB) lifts the surrender"
            " value to the guarantee discounted at the market rate or a technical rate, or to the contract's"
            " market-consistent value. Lapses double while the guarantee is out of the money, and are stressed up and"
            f" down by {s.lapse_stress:.0%}. Apart from the fair charges, the guarantee costs"
            f" {s.guarantee_fees.single:.1%} a year for a single premium and {s.guarantee_fees.regular:.1%} for"
            f" regular ones. The insurer hedges delta and rho {s.hedging.trades_per_year} times a year; its capital"
            f" for market risk is the {s.hedging.level:.0%} quantile of the loss over the whole term, less the"
            f" guarantee's value. In a secondary market {s.secondary_market:.0%} of those leaving sell to investors"
            " who surrender optimally. The paper's results are figures, so the numbers in its prose are all that can"
            " be compared."
        ),
        stages=_stages(s, mortality, seed),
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
        findings=[
            start_year_finding(s.insured.start_year),
            Finding(
                "The lapse trigger",
                "The text doubles lapses when the surrender benefit exceeds the discounted guarantee. The printed"
                " charges and values follow if it is compared with the undiscounted guarantee accrued so far, and not"
                f" otherwise. The option is trigger; the figures use the {trigger} guarantee.",
                ("triggers",),
            ),
            Finding(
                "Premiums and charges",
                "Dates are yearly, and the first premium is counted once although the account's formula would count it"
                " twice. The guarantee's share of a year's charges is collected from all who began the year. The"
                " market-consistent GMSB counts the coming year's charge, which the printed sum leaves out.",
            ),
            Finding(
                "Investors' continuation values",
                "The figures use backward induction. A least-squares rule like the paper's is run beside it. It can"
                " only fall short, and does so most where surrender and continuation are worth nearly the same.",
                ("secondary_check",),
            ),
        ],
        choices=[
            *mortality_choices(s.insured.start_year),
            Choice("trigger", "Lapses double above the", "undiscounted guarantee", "Discounted, as in the text"),
        ],
        labels={"none": "no GMSB"},
    )

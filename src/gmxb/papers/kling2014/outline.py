"""What the workflow computes for this paper, and what the report says of it."""

from gmxb.mortality.basis import Mortality
from gmxb.papers.common import Life, Sampling
from gmxb.papers.kling2014.settings import RATCHETS, Pool, Settings
from gmxb.papers.outline import Evidence, Figure, Finding, Outline, Stage, Table, mortality_choices, start_year_finding
from gmxb.support.results import Coordinate


def _stages(s: Settings, mortality: Mortality, seed: int) -> list[Stage]:
    life = Life(insured=s.insured, mortality=mortality)
    pool = {"pool": Pool(life=life, contract=s.contract, surrender_rates=s.surrender_rates)}
    sampled = pool | {"sampling": Sampling(paths=s.paths, seed=seed)}
    bs, heston = s.black_scholes.market, s.heston.market
    stages = []

    def rates(table: str, key: str, value: float, rate: float, market: object) -> None:
        name = f"{table}_{key}{value:g}_rate{100 * rate:g}".replace("-", "minus").replace(".", "p")
        at: dict[str, Coordinate] = {key: value, "rate": 100 * rate}
        cell = {"market": market, "surrender_fees": s.surrender_fees, "table": table, "at": at}
        stages.append(Stage(name, "rates.fair_rates", sampled | cell, makes=(table, "regression_loss"), at=at))

    markets = [(v, bs.initial_rate) for v in s.black_scholes.volatilities] + [
        (bs.volatility, r) for r in s.black_scholes.rates
    ]
    for volatility, rate in dict.fromkeys(markets):
        rates("table3", "volatility", 100 * volatility, rate, bs.replace(volatility=volatility, rate=rate))
    for price, rate in dict.fromkeys(
        [(p, heston.initial_rate) for p in s.heston.lambdas] + [(0.0, r) for r in s.heston.rates]
    ):
        rates("table6", "lambda", price, rate, heston.with_risk_premium(price).replace(rate=rate))
    stages += [
        Stage(
            "summary",
            "summary.summarise",
            {"surrender_fees": s.surrender_fees},
            makes=("regression_summary", "simulation_check"),
            needs=tuple(stage.name for stage in stages),
        ),
        Stage(
            "pricing_parameters",
            "rates.pricing_parameters",
            {"heston": heston, "lambdas": s.heston.table5_lambdas},
            makes=("table5",),
        ),
        Stage("mortality", "rates.mortality_readings", pool | {"market": bs}, makes=("start_year", "choices")),
    ]

    mispriced = {
        "table7": (
            bs,
            bs.replace(volatility=s.black_scholes.higher_volatility),
            bs.replace(rate=s.black_scholes.lower_rate),
        ),
        "table8": (
            heston,
            heston.with_risk_premium(s.heston.higher_volatility_lambda),
            heston.replace(rate=s.heston.lower_rate),
        ),
    }
    for design in RATCHETS:
        for table, actual in mispriced.items():
            named = dict(zip(("as_priced", "higher_volatility", "lower_rate"), actual, strict=True))
            cells = pool | {"name": table, "design": design, "markets": named}
            stages.append(Stage(f"{table}_{design}", "mispricing.table", cells, makes=(table,)))
        hedge = {"design": design, "market": bs, "heston": heston, "hedging": s.hedging}
        hedged = ("table9", "table10", "profits", "boundary", "nested_check")
        stages.append(Stage(f"hedging_{design}", "hedging.tables", sampled | hedge, makes=hedged))
        stages.append(
            Stage(
                f"second_hedge_{design}",
                "confirmation.second_hedge",
                pool | hedge | {"seed": seed},
                makes=("table9", "table10"),
                role="second_method",
            )
        )
    return stages


def outline(s: Settings, mortality: Mortality, seed: int) -> Outline:
    contract, bs, pairs = s.contract, s.black_scholes.market, ("pricing", "actual")
    designs, by_market, by_measure = ("product", "surrender_fee"), ("market", "product"), ("product", "measure")
    noises = {f"noise{index}": f"With noise, bump {bump:.1%}" for index, bump in enumerate(s.hedging.bumps, 1)}
    printed = {"published": "Printed", "computed": "Exact deltas"}
    tails = printed | {"computed_losses_only": "Losses only", "noise1_losses_only": "Losses only, with noise"}
    return Outline(
        authors="Kling, Ruez and Ruß (2014)",
        title="The Impact of Policyholder Behavior on Pricing, Hedging, and Hedge Efficiency of Withdrawal Benefit"
        " Guarantees in Variable Annuities",
        model=(
            f"A life aged {s.insured.age} withdraws a fixed share of the premium each year until death, and the"
            f" insurer pays once the account is empty. Charges are {contract.acquisition_fee:.0%} up front,"
            f" {contract.admin_fee:.1%} a year for administration and {contract.guarantee_fee:.1%} a year for the"
            " guarantee. Product I has no ratchet, II ratchets to the highest account, and III whenever the account"
            " exceeds a base that withdrawals reduce. Policyholders never surrender (NS), do so at fixed rates (DS),"
            " at rates that follow the guarantee's moneyness (ITM) or value (OV), or optimally. The fair withdrawal"
            " rate makes the guarantee worth nothing; the fund follows Black-Scholes or Heston. Rates and values come"
            f" from backward induction. For hedge efficiency the insurer prices and trades {s.hedging.trades_per_year}"
            f" times a year under Black-Scholes, with deltas read from value surfaces, on {s.hedging.paths:,}"
            f" real-world paths. The CTEs are mean losses in the worst {1 - s.hedging.level:.0%} of them, at the worst"
            " anniversary (running) and at the end (final)."
        ),
        stages=_stages(s, mortality, seed),
        tables=[
            Table(
                "table3", "Fair withdrawal rate under Black-Scholes", ("volatility", "rate", "behaviour"), designs, 3
            ),
            Table(
                "table5",
                "Heston's pricing parameters by the market price of volatility risk",
                ("lambda",),
                ("parameter",),
                4,
            ),
            Table("table6", "Fair withdrawal rate under Heston", ("lambda", "rate", "behaviour"), designs, 3),
            Table(
                "table7",
                "The insurer's gain when behaviour or market differ from pricing, under Black-Scholes",
                pairs,
                by_market,
            ),
            Table(
                "table8",
                "The insurer's gain when behaviour or market differ from pricing, under Heston",
                pairs,
                by_market,
            ),
            Table("table9", "Hedge efficiency on Black-Scholes paths", pairs, by_measure),
            Table("table10", "Hedge efficiency on Heston paths", pairs, by_measure),
        ],
        evidence=[
            Evidence("start_year", "Fair withdrawal rate (%) of product I without surrender", {"value": "Rate"}, 3),
            Evidence(
                "simulation_check",
                "Fair rate by simulation less that by backward induction (percentage points)",
                {"mean": "Mean over the cells", "largest": "Largest"},
                4,
            ),
            Evidence(
                "regression_summary",
                "Value of the right to surrender optimally (% of premium), averaged over each table's markets",
                {"exact": "Backward induction", "regressed": "Regression", "loss": "Left on the table"},
                3,
            ),
            Evidence(
                "nested_deltas",
                "Fund exposure (% of premium) at states in two policy years",
                {"computed": "Surface", "second": "Nested simulation"},
                2,
                "nested_check",
                {"quantity": "exposure"},
            ),
            Evidence(
                "noisy_deltas",
                "Running CTE (% of premium) of Table 9 when the insurer assumes optimal behaviour",
                printed | noises,
                2,
                "table9",
                {"pricing": "optimal", "measure": "cte_running"},
            ),
            Evidence(
                "noisy_deltas_heston",
                "Running CTE (% of premium) of Table 10 when the insurer assumes optimal behaviour",
                printed | noises,
                2,
                "table10",
                {"pricing": "optimal", "measure": "cte_running"},
            ),
            Evidence(
                "tail_of_losses",
                "Final CTE (% of premium) of Table 9 when policyholders surrender at fixed rates",
                tails,
                2,
                "table9",
                {"actual": "ds", "measure": "cte_final"},
            ),
            Evidence(
                "tail_of_losses_heston",
                "Final CTE (% of premium) of Table 10 when policyholders surrender at fixed rates",
                tails,
                2,
                "table10",
                {"actual": "ds", "measure": "cte_final"},
            ),
        ],
        figures=[
            Figure(
                "fair_rates",
                f"Fair rates by behaviour under Black-Scholes, at {bs.initial_rate:.0%} interest and a surrender fee of"
                f" {s.surrender_fees[-1]:.0%}.",
                "fair_rates",
                "table3",
                {"rate": 100 * bs.initial_rate, "surrender_fee": 100 * s.surrender_fees[-1]},
            ),
            Figure(
                "mispricing",
                "Table 7 as heat maps: the insurer's gain in percent of the premium, by product and actual market.",
                "mispricing",
                "table7",
            ),
            Figure("mispricing_heston", "Table 8 as heat maps.", "mispricing", "table8"),
            Figure(
                "surrender_boundaries",
                "The lowest account at which surrender is optimal, under Black-Scholes at the fair rate, if no"
                " ratchet has happened. A line is absent in years when surrender never pays.",
                "boundaries",
                "boundary",
            ),
            Figure(
                "profits",
                "Distribution functions of the hedged insurer's discounted final profit on Black-Scholes paths.",
                "profits",
                "profits",
            ),
        ],
        findings=[
            start_year_finding(s.insured.start_year),
            Finding(
                "Charges, surrender fees and moneyness",
                "The guarantee's share of a year's fall in the account is its share of the two fees, collected from"
                " all who began the year. The surrender fee is taken on the account beyond the guaranteed withdrawal,"
                " and that amount also enters the OV and optimal rules, whose printed formulas take it on the whole"
                " account. Moneyness sets the surrender value against an annuity due, relative to its value at"
                " inception against an annuity in arrears. The OV thresholds are shares of the premium. Tables 9 and"
                " 10 use the surrender fee of Table 7. The paper leaves the other points open; its tables are met"
                " with them.",
            ),
            Finding(
                "Simulation against backward induction",
                "Every fair rate is repeated by simulation, with Andersen's QE scheme for Heston. Optimal and OV"
                " behaviour then use a least-squares rule on splines, trained on separate paths. What that"
                " rule leaves on the table is the gap between the two methods' values of the right to surrender.",
                ("simulation_check", "regression_summary"),
            ),
        ],
        choices=mortality_choices(s.insured.start_year),
        weak_cells={"are zero by construction": r"table[78]/pricing=(\w+)/actual=\1/market=as_priced/"},
        labels={
            "ov": "OV",
            "itm": "ITM",
            "ns": "NS",
            "ds": "DS",
            "expected_profit": "mean",
            "cte_running": "running CTE",
            "cte_final": "final CTE",
            "volatility": "volatility (%)",
            "rate": "rate (%)",
            "surrender_fee": "surrender fee (%)",
            "table3": "Black-Scholes",
            "table6": "Heston",
            "table": "model",
        },
    )

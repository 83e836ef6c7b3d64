# %% [markdown]
# # Kling, Ruez and Ruß (2017): guaranteed surrender benefits
#
# The premium $G$ is guaranteed at the maturity $T$. The fund follows Black-Scholes, and the short rate the model of
# Cox, Ingersoll and Ross. With the technical-rate benefit, whoever leaves at time $t$ gets
#
# $$ (1 - \eta) \max \left( A_t , \, p \, G e^{-\xi (T - t)} \right) , $$
#
# where $\eta$ is the surrender fee, $p$ the chance of living to maturity and $\xi$ the technical rate. The market-rate
# benefit discounts on the yield curve instead. Change the next cell, and run all cells again.

# %% tags=["parameters"]
volatility = 0.1
age = 60
results = "../results"

# %%
import math

import pandas as pd

import gmxb
from gmxb.workflow import paper_results

paper = paper_results(results, "kling2017")
settings = paper.settings


def fair_charge(**terms):
    """In percent a year."""
    case = {
        "solve": "guarantee_fee",
        "contract": settings["contract"] | {"premiums": "single", "surrender_benefit": "none"} | terms,
        "insured": settings["insured"] | {"age": age},
        "mortality": settings["mortality"],
        "market": settings["market"] | {"volatility": volatility},
        "behaviour": settings["behaviour"],
    }
    found = gmxb.value(gmxb.load_case(case))
    return gmxb.Estimate(math.nan) if found.result is None else gmxb.Estimate(found.result, found.error) * 100


# %% [markdown]
# ## Some of the paper's cells, live
#
# With the paper's parameters they must equal the workflow's. The last is in basis points.

# %%
without, at_market_rate = fair_charge(), fair_charge(surrender_benefit="market_rate")
cells = paper.beside(
    {
        "claims/claim=fair_charge_single": without,
        "claims/claim=fair_charge_regular": fair_charge(premiums="regular"),
        "claims/claim=charge_rise_market_rate_single": (at_market_rate - without) * 100,
    }
)
if paper.ran_with(volatility=volatility, age=age):
    assert not cells["differs"].any()
cells

# %% [markdown]
# ## An open question: how much hangs on the regulator's rate?
#
# The paper tries one technical rate, well below the market's. Where the curve crosses the dashed line, a fixed rate
# costs policyholders as much as the market rate does.

# %%
rates = [0, 1, 2, 3, 4]
charges = [fair_charge(surrender_benefit="technical_rate", technical_rate=f"{rate}%").value for rate in rates]
curve = pd.Series(charges, index=rates, name="technical-rate benefit")
axes = curve.plot(marker="o", xlabel="Technical rate (%)", ylabel="Fair charge (% a year)", figsize=(6, 3))
axes.axhline(at_market_rate.value, color="black", linestyle="--", label="market-rate benefit")
axes.axhline(without.value, color="grey", linestyle=":", label="no benefit")
axes.legend()
curve.round(3).to_frame()

# %% [markdown]
# ## The workflow's results

# %%
paper.show("figure1", "figure3")
paper.scorecard()

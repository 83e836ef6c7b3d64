# %% [markdown]
# # Milevsky and Salisbury (2004): guaranteed withdrawals
#
# The holder withdraws at the rate $G$ until the premium is returned, and the insurer takes the fee $\alpha$:
#
# $$ dA_t = ((r - \alpha) A_t - G) \, dt + \sigma A_t \, dW_t . $$
#
# Once the account is empty, the insurer pays the withdrawals. The fee is fair if they and the final account are
# together worth the premium. Change the next cell, and run all cells again.

# %% tags=["parameters"]
volatility = 0.2
rate = 0.05
withdrawal_rate = 0.07
results = "../results"

# %%
import math

import pandas as pd

import gmxb
from gmxb.workflow import paper_results

paper = paper_results(results, "milevsky2004")
settings = paper.settings


def fair_fee(volatility=volatility, rate=rate, withdrawal_rate=withdrawal_rate):
    """Of the static holder, in basis points a year."""
    case = {
        "solve": "guarantee_fee",
        "contract": settings["contract"] | {"withdrawal_rate": withdrawal_rate},
        "market": settings["market"] | {"volatility": volatility, "rate": rate},
        "behaviour": {"kind": "no_surrender"},
    }
    found = gmxb.value(gmxb.load_case(case))
    return gmxb.Estimate(math.nan) if found.result is None else gmxb.Estimate(found.result, found.error) * 10_000


# %% [markdown]
# ## Some of the paper's cells, live
#
# With the paper's parameters they must equal the workflow's. They do not equal the published ones: the article says
# why.

# %%
cells = paper.beside(
    {
        f"table5/volatility={100 * volatility:g}/behaviour=static": fair_fee(),
        "table4/withdrawal_rate=5/volatility=20": fair_fee(volatility=0.2, withdrawal_rate=0.05),
        "table4/withdrawal_rate=10/volatility=30": fair_fee(volatility=0.3, withdrawal_rate=0.1),
    }
)
if paper.ran_with(volatility=volatility, rate=rate, withdrawal_rate=withdrawal_rate):
    assert not cells["differs"].any()
cells

# %% [markdown]
# ## An open question: at what interest rate is the market's fee enough?
#
# The paper finds that insurers charge too little, at 30 to 50 basis points, but prices at one interest rate only. The
# band is what they charged. Where a line is above it, even passive holders cost more.

# %%
rates = [rate + step for step in (-0.02, -0.01, 0, 0.01, 0.02)]
fees = pd.DataFrame(
    {
        f"volatility {level:.0%}": [fair_fee(level, each).value for each in rates]
        for level in (0.75 * volatility, volatility)
    },
    index=[100 * each for each in rates],
)
axes = fees.plot(marker="o", xlabel="Interest rate (%)", ylabel="Static fair fee (bp a year)", figsize=(6, 3))
axes.axhspan(30, 50, color="grey", alpha=0.2)
fees.round(1)

# %% [markdown]
# ## The workflow's results

# %%
paper.show("table4", "table5", "dynamic_readings")
paper.scorecard()

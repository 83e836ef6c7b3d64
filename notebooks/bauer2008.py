# %% [markdown]
# # Bauer, Kling and Ruß (2008): guaranteed minimum benefits
#
# A premium is invested in a Black-Scholes fund, and the insurer takes the fee $\varphi$ from the account:
#
# $$ dA_t = (r - \varphi) A_t \, dt + \sigma A_t \, dW_t . $$
#
# On death or at maturity it pays $\max(A_t, G_t)$. The base $G_t$ is the premium (money-back), the account's highest
# anniversary value (ratchet), or the premium with fixed interest (roll-up). The fee is fair if it makes the contract
# worth its premium. Change the next cell, and run all cells again.

# %% tags=["parameters"]
volatility = 0.15
rate = 0.04
age = 40
results = "../results"

# %%
import math
from functools import partial

import pandas as pd

import gmxb
from gmxb.workflow import paper_results

paper = paper_results(results, "bauer2008")
settings = paper.settings
roll_up = {"base": "roll_up", "rate": settings["roll_up_rate"]}


def fair_fee(behaviour=None, **riders):
    """In percent a year."""
    case = {
        "solve": "guarantee_fee",
        "contract": settings["contract"] | riders,
        "insured": settings["insured"] | {"age": age},
        "mortality": settings["mortality"],
        "market": settings["market"] | {"volatility": volatility, "rate": rate},
        "behaviour": behaviour or {"kind": "no_surrender"},
    }
    found = gmxb.value(gmxb.load_case(case))
    return gmxb.Estimate(math.nan) if found.result is None else gmxb.Estimate(found.result, found.error) * 100


# %% [markdown]
# ## Some of the paper's cells, live
#
# With the paper's parameters they must equal the workflow's.

# %%
cells = paper.beside(
    {
        "table1/strategy=1/base=roll_up": fair_fee(death=roll_up),
        "table1/strategy=2/base=ratchet": fair_fee(settings["lapses"], death={"base": "ratchet"}),
        "table2/strategy=1/base=ratchet/death_benefit=without": fair_fee(accumulation={"base": "ratchet"}),
    }
)
if paper.ran_with(volatility=volatility, rate=rate, age=age):
    assert not cells["differs"].any()
cells

# %% [markdown]
# ## An open question: how do guarantees interact?
#
# The paper closes by asking how several options in one contract act on each other. Each fee lowers the account, and so
# makes the other guarantee likelier to pay. The last column says what that adds to the sum of the separate fees, in
# percent a year, for a money-back accumulation benefit with each death benefit. A rational holder
# pays a surrender fee of 1% here, since at the paper's 5% hardly any leaves.

# %%
maturity, rows = {"accumulation": {"base": "money_back"}}, {}
for holder, surrender_fee in (("no_surrender", 0), ("optimal", 0.01)):
    fee_for = partial(fair_fee, {"kind": holder}, surrender_fee=surrender_fee)
    alone = fee_for(**maturity)
    for death in ({"base": "money_back"}, roll_up):
        apart, together = alone + fee_for(death=death), fee_for(death=death, **maturity)
        extra = together - apart
        rows[holder, death["base"]] = (apart.value, together.value, extra.error, extra.value)
pd.DataFrame(rows, index=["sum of the fees", "fee for both", "error of the difference", "difference"]).T.round(4)

# %% [markdown]
# ## The workflow's results

# %%
paper.show("figure1", "table1", "table2")
paper.scorecard()

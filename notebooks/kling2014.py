# %% [markdown]
# # Kling, Ruez and Ruß (2014): policyholder behaviour
#
# A life withdraws the share $x$ of a base $B$ each year until death. The account follows a Black-Scholes fund, less the
# fees $\varphi$:
#
# $$ A_t = \max \left( A_{t-1} \frac{S_t}{S_{t-1}} e^{-\varphi} - x B_t , \, 0 \right) . $$
#
# The insurer pays what the account lacks. The rate $x$ is fair if those payments are worth the guarantee fees and the
# surrender fees, so it depends on who surrenders when. Change the next cell, and run all cells again.

# %% tags=["parameters"]
volatility = 0.22
rate = 0.04
age = 65
results = "../results"

# %%
import pandas as pd

import gmxb
from gmxb.workflow import paper_results

paper = paper_results(results, "kling2014")
settings = paper.settings
rational, passive = {"kind": "optimal"}, {"kind": "no_surrender"}
fixed_rates = {"kind": "deterministic", "surrender_rates": settings["surrender_rates"]}


def answer(solve, contract, behaviour):
    """In percent."""
    case = {
        "solve": solve,
        "contract": contract,
        "insured": settings["insured"] | {"age": age},
        "mortality": settings["mortality"],
        "market": settings["black_scholes"]["market"] | {"volatility": volatility, "rate": rate},
        "behaviour": behaviour,
    }
    found = gmxb.value(gmxb.load_case(case))
    return gmxb.Estimate(found.result, found.error) * 100


# %% [markdown]
# ## Some of the paper's cells, live
#
# These are fair withdrawal rates without a ratchet. With the paper's parameters they must equal the workflow's.

# %%
lifetime = settings["contract"] | {"ratchet": "none", "premium": 1}
market = f"volatility={100 * volatility:g}/rate={100 * rate:g}"
fee = f"surrender_fee={100 * lifetime['surrender_fee']:g}"
cells = paper.beside(
    {
        f"table3/{market}/behaviour={name}/product=I/{fee}": answer("withdrawal_rate", lifetime, behaviour)
        for name, behaviour in {"optimal": rational, "ns": passive, "ds": fixed_rates}.items()
    }
)
if paper.ran_with(volatility=volatility, rate=rate, age=age):
    assert not cells["differs"].any()
cells

# %% [markdown]
# ## An open question: do other guarantees carry as much behavioural risk?
#
# The paper asks this in its last section. Each contract here is priced to be fair for the fixed surrender rates. The
# table has the insurer's loss, in percent of the premium, if policyholders then surrender rationally or not at all.

# %%
savings = {"kind": "gmxb", "term": 10, "surrender_fee": lifetime["surrender_fee"]}
contracts = {
    "lifetime withdrawals": (lifetime, "withdrawal_rate"),
    "money back after ten years": (savings | {"accumulation": {"base": "money_back"}}, "guarantee_fee"),
    "ratchet for ten years": (savings | {"accumulation": {"base": "ratchet"}}, "guarantee_fee"),
    "ratchet on death": (savings | {"death": {"base": "ratchet"}}, "guarantee_fee"),
}
rows = {}
for name, (contract, price) in contracts.items():
    fair = answer(price, contract, fixed_rates).value
    losses = [answer("value", contract | {price: f"{fair}%"}, holders) for holders in (rational, passive)]
    rows[name] = (fair, *(loss.value for loss in losses), max(loss.error for loss in losses))
pd.DataFrame(rows, index=["fair rate or fee (%)", "loss if rational", "loss if all stay", "largest error"]).T.round(3)

# %% [markdown]
# ## The workflow's results

# %%
paper.show("fair_rates", "mispricing")
paper.scorecard()

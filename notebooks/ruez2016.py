# %% [markdown]
# # Ruez (2016): capital for lifetime withdrawals
#
# A life withdraws a share of a ratcheting base each year until death. The fund's variance $v$ follows Heston, and the
# short rate $r$ the model of Cox, Ingersoll and Ross. The insurer's liability is the value of its payments $P_t$ less
# that of its charges $C_t$:
#
# $$ V_0 = \mathbb{E} \left[ \sum_t e^{-\int_0^t r_s \, ds} (P_t - C_t) \right] . $$
#
# Capital is a quantile of the year's loss on the liability and its hedge. Change the next cell, and run all cells
# again.

# %% tags=["parameters"]
withdrawal_rate = 0.0325
age = 65
results = "../results"

# %%
import pandas as pd

import gmxb
from gmxb.workflow import paper_results

paper = paper_results(results, "ruez2016")
settings = paper.settings


def liability(mortality=settings["mortality"]):
    """Its parts, in percent of the investment."""
    case = {
        "contract": settings["contract"] | {"withdrawal_rate": withdrawal_rate, "premium": 100},
        "insured": settings["insured"] | {"age": age},
        "mortality": mortality,
        "market": settings["market"],
        "behaviour": {"kind": "no_surrender"},
        "engine": "grid",
    }
    return gmxb.value(gmxb.load_case(case)).parts


# %% [markdown]
# ## Some of the paper's cells, live
#
# With the paper's parameters they must equal the workflow's.

# %%
base = liability()
cells = paper.beside(
    {
        "table5/variation=base/component=payments": base["guarantee_payments"],
        "table5/variation=base/component=charges": base["guarantee_charges"] * -1,
        "table5/variation=base/component=total": base["guarantee_value"],
    }
)
if paper.ran_with(withdrawal_rate=withdrawal_rate, age=age):
    assert not cells["differs"].any()
cells

# %% [markdown]
# ## An open question: how large is longevity risk beside market risk?
#
# The paper leaves biometric risk to future work. No hedge of the fund covers it. The first row is the loss if all
# death rates fall by a fifth, as in Solvency II's standard formula. The others are the workflow's capital for market
# risk, with the paper's parameters. All are in percent of the investment.

# %%
rows = {}
if "scale" in settings["mortality"]:
    longer_lives = settings["mortality"] | {"scale": 0.8 * settings["mortality"]["scale"]}
    loss = liability(longer_lives)["guarantee_value"] - base["guarantee_value"]
    rows["longevity"] = (loss.value, loss.error)
comparison = paper.data("comparison").set_index("id")
for hedge in ("weekly", "monthly", "none"):
    cell = comparison.loc[f"ruez2016/table3/measure=var99.5/hedge={hedge}"]
    rows[f"market, hedge: {hedge}"] = (float(cell["computed"]), cell["error"])
pd.DataFrame(rows, index=["capital", "error"]).T.round(3)

# %% [markdown]
# ## The workflow's results

# %%
paper.show("figure7", "table3")
paper.scorecard()

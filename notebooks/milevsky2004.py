# %% [markdown]
# # Milevsky and Salisbury (2004): withdrawal benefits
#
# This notebook reads what the workflow has computed. It simulates nothing.

# %% tags=["parameters"]
results = "../results"

# %%
from gmxb.workflow import paper_results

paper = paper_results(results, "milevsky2004")
paper.scorecard()

# %% [markdown]
# ## Ruin
#
# The insurer pays from the moment that withdrawals empty the account. Upwinding adds diffusion, which matters most
# where the fund has little of its own.

# %%
paper.show("table2", "figure1", "figure2", "figure3", "table3", "upwind_ruin")

# %% [markdown]
# ## Static fees
#
# Two methods that share no code agree with each other and not with the paper. Averaging the Asian put on yearly
# dates, while valuing the annuity continuously, comes closest to what is printed.

# %%
comparison = paper.data("comparison")
static = comparison[comparison["id"].str.contains("table4")].astype({"computed": float})
axes = static.plot.scatter("computed", "published", xlabel="Computed (bp)", ylabel="Printed (bp)", figsize=(6, 3))
axes.axline((0, 0), slope=1, color="grey")
paper.show("table4", "coarse_fees", "mortality")

# %% [markdown]
# ## Dynamic fees
#
# A holder who may take any amount shrinks the contract at once, and keeps the full yearly allowance on what is left.
# That is worth far more than the right to surrender.

# %%
paper.show("table5", "dynamic_readings", "surrender_boundary", "hedge_ratio", "claims")

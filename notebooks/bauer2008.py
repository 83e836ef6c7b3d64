# %% [markdown]
# # Bauer, Kling and Ruß (2008): guaranteed minimum benefits
#
# This notebook reads what the workflow has computed. It simulates nothing.

# %% tags=["parameters"]
results = "../results"

# %%
from gmxb.workflow import paper_results

paper = paper_results(results, "bauer2008")
paper.scorecard()

# %% [markdown]
# ## Fair fees
#
# A fee lowers the contract's value, but never below that of the guarantee alone. Here the roll-up
# accumulation benefit alone is worth more than the premium, so no fee can pay for it.

# %%
paper.show("figure1", "table1", "table2", "table3")

# %% [markdown]
# Surrender fees subsidise those who stay, which is why some fees under strategy 2 are negative. A ratchet is an
# option on volatility, and its fee shows it:

# %%
fees = paper.data("table6").set_index("volatility")
fees.plot(marker="o", xlabel="Volatility (%)", ylabel="Fair fee (% a year)", figsize=(6, 3))
paper.show("table6")

# %% [markdown]
# ## Withdrawal benefits and rational policyholders
#
# The rational holder nearly always takes just the allowance. The surrender fee is what keeps that holder in a
# contract whose guarantee is far out of the money.

# %%
paper.show("table4", "table5", "optimal_withdrawals", "claims")

# %% [markdown]
# Linear interpolation overstates a convex value, so a coarse mesh makes rational behaviour look dearer than it is.

# %%
paper.show("mesh_bias")

# %% [markdown]
# # Ruez (2016): capital for lifetime withdrawal benefits
#
# This notebook reads what the workflow has computed. It simulates nothing.

# %% tags=["parameters"]
results = "../results"

# %%
from gmxb.workflow import paper_results

paper = paper_results(results, "ruez2016")
paper.scorecard()

# %% [markdown]
# ## The liability and its Greeks
#
# With a ratchet a rising fund raises the withdrawals too, so the liability flattens where it would otherwise fall.

# %%
paper.show("table5", "figure1", "figure2", "figure3")

# %% [markdown]
# ## One year, with and without a hedge
#
# Unhedged, the profit is that of a written put. The hedge leaves only what happens between two trades.

# %%
paper.show("figure4", "figure5", "figure6", "figure7", "table3", "claims")

# %%
measures = paper.data("table3").set_index("measure")
measures.loc[["var90", "var95", "var99.5"]].plot.barh(xlabel="Value at risk (% of investment)", figsize=(6, 3))

# %% [markdown]
# ## Other levels of rates and volatility

# %%
paper.show("figure8", "figure9", "figure10", "figure11", "table6", "figure12", "table7")

# %% [markdown]
# ## The surface that replaces nested simulation

# %%
paper.show("surface_check", "noise_at_lower_volatility")

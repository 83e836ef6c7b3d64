# %% [markdown]
# # Kling, Ruez and Ruß (2014): policyholder behaviour
#
# This notebook reads what the workflow has computed. It simulates nothing.

# %% tags=["parameters"]
results = "../results"

# %%
from gmxb.workflow import paper_results

paper = paper_results(results, "kling2014")
paper.scorecard()

# %% [markdown]
# ## Fair withdrawal rates
#
# The richer the ratchet, the less a policyholder gains by leaving, and the less the assumed behaviour matters.

# %%
paper.show("fair_rates", "surrender_boundaries", "table3", "table5", "table6", "regression_summary")

# %% [markdown]
# ## Mispricing
#
# Pricing for optimal surrender is the only choice that no behaviour can turn into a loss.

# %%
paper.show("mispricing", "table7", "mispricing_heston", "table8")

# %% [markdown]
# ## Hedging
#
# A hedge for the wrong behaviour holds the wrong amount of fund, so it adds risk as well as shifting the mean.

# %%
paper.show("profits", "table9", "table10")

# %% [markdown]
# Exact deltas hedge the rows priced for optimal behaviour better than the paper's noisy ones did. Each dot is a
# hedging result; those on the left are the ones with less risk than printed.

# %%
comparison = paper.data("comparison")
hedging = comparison[comparison["id"].str.contains("measure=")]
hedging.plot.scatter("deviation_over_tolerance", "published", s=6, figsize=(6, 3))
paper.show("noisy_deltas", "tail_of_losses")

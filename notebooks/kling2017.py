# %% [markdown]
# # Kling, Ruez and Ruß (2017): surrender benefits
#
# This notebook reads what the workflow has computed. It simulates nothing.

# %% tags=["parameters"]
results = "../results"

# %%
from gmxb.workflow import paper_results

paper = paper_results(results, "kling2017")
paper.scorecard()

# %% [markdown]
# ## Pricing
#
# Lapses profit the insurer, because those who leave give up their guarantee. A surrender benefit hands that value
# back: the charge rises, and depends less on how many leave.

# %%
paper.show("figure1", "figure2", "figure3")

# %%
charges = paper.data("figure1").pivot(index="benefit", columns=["premiums", "lapses"], values="charge")
spread = charges.xs("lower", axis=1, level="lapses") - charges.xs("higher", axis=1, level="lapses")
spread.plot.barh(xlabel="Fair charge at lower less that at higher lapses (% a year)", figsize=(6, 3))

# %% [markdown]
# ## Lower rates and higher volatility
#
# Both make the guarantee dearer, and with it every surrender benefit.

# %%
paper.show("figure4", "figure5", "figure6", "figure7")

# %% [markdown]
# ## A secondary market
#
# Investors buy the contracts that are worth keeping, which takes away the insurer's most profitable lapses.

# %%
paper.show("figure8", "figure9", "figure10", "figure11", "secondary_check")

# %% [markdown]
# ## The prose's numbers, under both readings of the lapse trigger

# %%
paper.show("claims", "triggers")

# Snakemake reads this by itself.
rerun-incomplete: true  # after a kill, the same command carries on
scheduler: greedy
quiet: [rules, host]
resources: [notebook_kernel=1]  # Jupyter kernels that start together race for ports

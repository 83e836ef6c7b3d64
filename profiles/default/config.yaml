# Snakemake reads this by itself.
rerun-incomplete: true  # after a kill, the same command carries on
scheduler: greedy
quiet: [host, reason]

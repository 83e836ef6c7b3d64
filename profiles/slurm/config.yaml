# snakemake --profile profiles/slurm
# Every rule states its threads, memory and run time. Add what your site needs under default-resources.
executor: slurm
jobs: 50
latency-wait: 30
# default-resources: {slurm_account: my_account, slurm_partition: my_partition}
# slurm-status-command: squeue  # needed where Slurm keeps no accounts (sacct fails)

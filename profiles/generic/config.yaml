# snakemake --profile profiles/generic
# The command gets the job script as its last argument. This one is for PBS; replace it with your scheduler's.
executor: cluster-generic
cluster-generic-submit-cmd: qsub -V -l ncpus={threads},mem={resources.mem_mb}mb,walltime=00:{resources.runtime}:00
jobs: 50
latency-wait: 30

# snakemake --profile profiles/generic
# Set up for PBS. For another scheduler, replace the three functions at the top of scheduler.sh, and qdel here.
executor: cluster-generic
cluster-generic-submit-cmd: exec sh profiles/generic/scheduler.sh submit {threads} {resources.mem_mb} {resources.runtime}
cluster-generic-status-cmd: exec sh profiles/generic/scheduler.sh status
cluster-generic-cancel-cmd: qdel  # a program without arguments; it is given the job ids
jobs: 50
latency-wait: 30

# One rule for each job of the plan. gmxb.replication.jobs says when a job reruns.

from gmxb.replication.jobs import receipt_path

# Otherwise glibc hands every large NumPy temporary back to the system and faults it in again.
KEEP_MEMORY = "MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=268435456"


def receipts(jobs):
    return [str(receipt_path(plan.results, job.name)) for job in jobs]


def for_snakemake_report(file):
    shown = file.endswith((".png", ".csv", ".pdf"))
    return report(str(plan.results / file), category=file.partition("/")[0]) if shown else str(plan.results / file)


for job in plan.jobs:

    rule:
        name:
            job.name
        input:
            receipts(job.needs),
            order=str(job.order_path(plan.results)),
        output:
            receipts([job]),
            [for_snakemake_report(file) for file in job.outputs],
        params:
            python=sys.executable,
        message:
            job.name
        threads: 1
        resources:
            mem_mb=job.memory_mb,
            runtime=job.minutes,
        shell:
            KEEP_MEMORY + " {params.python:q} -m gmxb.replication.run {input.order:q}"


rule accept_baseline:
    """Make the current numbers the baseline of the regression check."""
    localrule: True
    input:
        receipts(stage for job in plan.acceptances for stage in job.needs),
    params:
        python=sys.executable,
        orders=[str(job.order_path(plan.results)) for job in plan.acceptances],
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    shell:
        'for order in {params.orders:q}; do {params.python:q} -m gmxb.replication.run "$order"; done'

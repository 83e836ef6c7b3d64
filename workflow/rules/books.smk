# The user's own books, in config/books/, and risk cases, in config/risk/.


rule check_book:
    """Checks every row, and deals the rows out to the shards."""
    input:
        inputs_of(pipeline.check_book),
    output:
        RESULTS / "books/{book}/checked.json",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.check_book),
    log:
        RESULTS / "logs/check_book/{book}.log",
    message:
        "check_book {wildcards.book}"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=lambda wildcards: pipeline.check_book(**wildcards).minutes,
    shell:
        RUN_JOB


rule value_shard:
    """Values some of a book's rows."""
    input:
        inputs_of(pipeline.value_shard),
    output:
        RESULTS / "books/{book}/shards/{shard}.json",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.value_shard),
    log:
        RESULTS / "logs/value_shard/{book}/{shard}.log",
    message:
        "value_shard {wildcards.book} {wildcards.shard}"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=lambda wildcards: pipeline.value_shard(**wildcards).minutes,
    shell:
        RUN_JOB


rule sum_book:
    """A book's values by row, and its totals."""
    input:
        inputs_of(pipeline.sum_book),
    output:
        RESULTS / "books/{book}/values.csv",
        RESULTS / "books/{book}/summary.json",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.sum_book),
    log:
        RESULTS / "logs/sum_book/{book}.log",
    message:
        "sum_book {wildcards.book}"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=lambda wildcards: pipeline.sum_book(**wildcards).minutes,
    shell:
        RUN_JOB


rule assess_risk:
    """A case's loss distribution."""
    input:
        inputs_of(pipeline.assess_risk),
    output:
        RESULTS / "risk/{case}/measures.csv",
        RESULTS / "risk/{case}/summary.json",
        RESULTS / "risk/{case}/losses.png",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.assess_risk),
    log:
        RESULTS / "logs/assess_risk/{case}.log",
    message:
        "assess_risk {wildcards.case}"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=lambda wildcards: pipeline.assess_risk(**wildcards).minutes,
    shell:
        RUN_JOB

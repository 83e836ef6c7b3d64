# The computing. A paper's outline.py lists its stages, and says which series each one fills.


rule stage:
    """One step of a paper's calculations, such as the fair rates in one market."""
    input:
        inputs_of(pipeline.stage),
    output:
        RESULTS / "stages/{paper}/{stage}.json",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.stage),
    log:
        RESULTS / "logs/stage/{paper}/{stage}.log",
    message:
        "stage {wildcards.paper} {wildcards.stage}"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=30,
    shell:
        RUN_JOB

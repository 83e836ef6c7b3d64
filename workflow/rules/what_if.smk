# With `--config what_if=KEY=VALUE`, the targets of tables and figures lead here. The reference results stay as they are.


rule what_if_stage:
    """A stage that the change reaches. All others are the reference run's."""
    input:
        inputs_of(pipeline.what_if_stage),
    output:
        RESULTS / "what_if/{change}/stages/{paper}/{stage}.json",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.what_if_stage),
    log:
        RESULTS / "logs/what_if_stage/{change}/{paper}/{stage}.log",
    message:
        "what_if_stage {wildcards.paper} {wildcards.stage}"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=30,
    shell:
        RUN_JOB


rule what_if_table:
    """The changed numbers beside the reference run's."""
    localrule: True
    input:
        inputs_of(pipeline.what_if_table),
    output:
        RESULTS / "what_if/{change}/{paper}/{table}.csv",
        RESULTS / "what_if/{change}/{paper}/{table}.tex",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.what_if_table),
    log:
        RESULTS / "logs/what_if_table/{change}/{paper}/{table}.log",
    message:
        "what_if_table {wildcards.paper} {wildcards.table}"
    shell:
        RUN_JOB


rule what_if_figure:
    """The changed figure, which shows the reference run too."""
    localrule: True
    input:
        inputs_of(pipeline.what_if_figure),
    output:
        RESULTS / "what_if/{change}/{paper}/{figure}.png",
        RESULTS / "what_if/{change}/{paper}/{figure}.csv",
        RESULTS / "what_if/{change}/{paper}/{figure}.svg",
        RESULTS / "what_if/{change}/{paper}/{figure}_reference.csv",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.what_if_figure),
    log:
        RESULTS / "logs/what_if_figure/{change}/{paper}/{figure}.log",
    message:
        "what_if_figure {wildcards.paper} {wildcards.figure}"
    shell:
        RUN_JOB

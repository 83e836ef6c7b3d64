# A paper's tables and figures, each from its own stages alone.


rule table:
    """The computed numbers beside the published ones, or a paper's assumptions."""
    localrule: True
    input:
        inputs_of(pipeline.table),
    output:
        report(RESULTS / "{paper}/{table}.csv", category="{paper}"),
        RESULTS / "{paper}/{table}.tex",
        RESULTS / "{paper}/{table}.long.csv",
        RESULTS / "{paper}/{table}.txt",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.table),
    log:
        RESULTS / "logs/table/{paper}/{table}.log",
    message:
        "table {wildcards.paper} {wildcards.table}"
    shell:
        RUN_JOB


rule figure:
    """A figure and its data."""
    localrule: True
    input:
        inputs_of(pipeline.figure),
    output:
        report(RESULTS / "{paper}/{figure}.png", category="{paper}"),
        report(RESULTS / "{paper}/{figure}.csv", category="{paper}"),
        RESULTS / "{paper}/{figure}.svg",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.figure),
    log:
        RESULTS / "logs/figure/{paper}/{figure}.log",
    message:
        "figure {wildcards.paper} {wildcards.figure}"
    shell:
        RUN_JOB

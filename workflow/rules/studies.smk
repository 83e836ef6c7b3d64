# The user's own sweeps, in config/studies/.


rule cases:
    """Values some of a study's cases."""
    input:
        inputs_of(pipeline.cases),
    output:
        RESULTS / "cases/{study}/{part}.json",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.cases),
    log:
        RESULTS / "logs/cases/{study}/{part}.log",
    message:
        "cases {wildcards.study} {wildcards.part}"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=lambda wildcards: pipeline.cases(**wildcards).minutes,
    shell:
        RUN_JOB


rule summary:
    """A study's table and plot."""
    localrule: True
    input:
        inputs_of(pipeline.summary),
    output:
        report(RESULTS / "studies/{study}/table.csv", category="studies"),
        RESULTS / "studies/{study}/table.tex",
        report(RESULTS / "studies/{study}/plot.png", category="studies"),
        RESULTS / "studies/{study}/plot.svg",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.summary),
    log:
        RESULTS / "logs/summary/{study}.log",
    message:
        "summary {wildcards.study}"
    shell:
        RUN_JOB

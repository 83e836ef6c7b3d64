# What people read.


rule chapter:
    """A verdict on each of a paper's published numbers, and the paper's exhibits for the article."""
    localrule: True
    input:
        inputs_of(pipeline.chapter),
    output:
        report(RESULTS / "{paper}/comparison.csv", category="{paper}"),
        RESULTS / "{paper}/chapter.json",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.chapter),
    log:
        RESULTS / "logs/chapter/{paper}.log",
    message:
        "chapter {wildcards.paper}"
    shell:
        RUN_JOB


rule notebook:
    """Executes notebooks/{paper}.py."""
    localrule: True
    input:
        inputs_of(pipeline.notebook),
    output:
        RESULTS / "{paper}/notebook.ipynb",
        RESULTS / "{paper}/notebook.html",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.notebook),
    log:
        RESULTS / "logs/notebook/{paper}.log",
    message:
        "notebook {wildcards.paper}"
    shell:
        RUN_JOB


rule write_report:
    """The article from article/, in a folder that can be published by itself."""
    localrule: True
    input:
        inputs_of(pipeline.write_report),
    output:
        # Without update(), Snakemake would delete the last report before it knows that this one succeeds.
        update(str(RESULTS / "report/index.html")),
        update(report(RESULTS / "report/report.pdf", category="report")),
    params:
        job_spec=job_spec_for(pipeline.write_report),
    log:
        RESULTS / "logs/write_report.log",
    message:
        "write_report"
    shell:
        RUN_JOB

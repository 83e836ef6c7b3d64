# The regression check: docs/regression.md.


rule check_paper:
    """A paper's results against config/baseline/."""
    localrule: True
    input:
        inputs_of(pipeline.check_paper),
    output:
        RESULTS / "check/{paper}.csv",
        RESULTS / "check/{paper}.json",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.check_paper),
    log:
        RESULTS / "logs/check_paper/{paper}.log",
    message:
        "check_paper {wildcards.paper}"
    shell:
        RUN_JOB


hooks.give_way_to_the_users_rule(workflow, "check")


rule check:
    """Fails if any of those lists has a row below its header. It has no output, so it never leaves an old verdict."""
    localrule: True
    input:
        outputs_of(pipeline.check),
    log:
        RESULTS / "logs/check.log",
    message:
        "check"
    params:
        lists=lambda wildcards, input: [file for file in input if file.endswith(".csv")],
    shell:
        'no_number_moved() {{ test -z "$(tail -q -n +2 -- "$@" /dev/null)"; }}; no_number_moved {params.lists:q}'


rule regression:
    """Every number of a paper, results and evidence, against config/baseline/."""
    localrule: True
    input:
        inputs_of(pipeline.regression),
    output:
        report(RESULTS / "{paper}/regression.csv", category="{paper}"),
        RESULTS / "{paper}/regression.json",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.regression),
    log:
        RESULTS / "logs/regression/{paper}.log",
    message:
        "regression {wildcards.paper}"
    shell:
        RUN_JOB


rule gather:
    """All papers' verdicts, and all numbers that moved."""
    localrule: True
    input:
        inputs_of(pipeline.gather),
    output:
        report(RESULTS / "comparison.csv", category="checks"),
        report(RESULTS / "regression.csv", category="checks"),
    params:
        job_spec=job_spec_for(pipeline.gather),
    log:
        RESULTS / "logs/gather.log",
    message:
        "gather"
    shell:
        RUN_JOB


rule gate:
    """Fails on any miss. It is a rule of its own because a failed job's outputs are deleted."""
    localrule: True
    input:
        inputs_of(pipeline.gate),
    output:
        RESULTS / "gate.txt",
    params:
        job_spec=job_spec_for(pipeline.gate),
    log:
        RESULTS / "logs/gate.log",
    message:
        "gate"
    shell:
        RUN_JOB


rule accept:
    """Makes a paper's current numbers its baseline."""
    localrule: True
    input:
        inputs_of(pipeline.accept),
    output:
        RESULTS / "{paper}/accepted.txt",
    wildcard_constraints:
        **WILDCARDS,
    params:
        job_spec=job_spec_for(pipeline.accept),
    log:
        RESULTS / "logs/accept/{paper}.log",
    message:
        "accept {wildcards.paper}"
    shell:
        RUN_JOB

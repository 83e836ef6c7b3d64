# The regression check: docs/regression.md.


rule regression:
    """Every number of a paper against config/baseline/."""
    localrule: True
    input:
        inputs_of(pipeline.regression),
    output:
        report(RESULTS / "{paper}/regression.csv", category="{paper}"),
        RESULTS / "{paper}/regression.json",
    wildcard_constraints:
        **WILDCARDS,
    params:
        order=order_for(pipeline.regression),
    log:
        RESULTS / "logs/regression/{paper}.log",
    message:
        "regression {wildcards.paper}"
    shell:
        CARRY_OUT


rule gather:
    """All papers' verdicts, and all numbers that moved."""
    localrule: True
    input:
        inputs_of(pipeline.gather),
    output:
        report(RESULTS / "comparison.csv", category="checks"),
        report(RESULTS / "regression.csv", category="checks"),
    params:
        order=order_for(pipeline.gather),
    log:
        RESULTS / "logs/gather.log",
    message:
        "gather"
    shell:
        CARRY_OUT


rule gate:
    """Fails on any miss. It is a rule of its own because a failed job's outputs are deleted."""
    localrule: True
    input:
        inputs_of(pipeline.gate),
    output:
        RESULTS / "gate.txt",
    params:
        order=order_for(pipeline.gate),
    log:
        RESULTS / "logs/gate.log",
    message:
        "gate"
    shell:
        CARRY_OUT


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
        order=order_for(pipeline.accept),
    log:
        RESULTS / "logs/accept/{paper}.log",
    message:
        "accept {wildcards.paper}"
    shell:
        CARRY_OUT

# Names to ask for: a paper, one of its tables or figures (bauer2008_table3), a study, `comparison` or `report`.

for target, files in plan.targets.items():

    rule:
        name:
            target
        localrule: True
        input:
            in_results(files),

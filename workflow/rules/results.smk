# What is made from the runs. Each step takes seconds, so none goes to a cluster.

BUILD = "{params.python} -m tsdea.study.build {params.target} {input.study:q} > {log:q} 2>&1"


rule stamp_study:
    output:
        study=STAMP,
    log:
        f"{OUT}/logs/stamp.log",
    localrule: True
    params:
        study=lambda wildcards, output: PLACED.to_json(),
    message:
        "Writing {output}"
    run:
        steps.write_stamp(output.study, params.study)


rule collect_scores:
    input:
        study=STAMP,
        scores=scores_for("scores"),
        code=code_for("scores"),
    output:
        scores=report(f"{OUT}/scores.csv", caption="../report/scores.rst", category="Study"),
    log:
        f"{OUT}/logs/scores.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=python,
        target="scores",
    message:
        "Writing {output}"
    shell:
        BUILD


# A target names the stamp too: Snakemake makes a missing input only for a file that it must make anyway.
rule scores:
    input:
        STAMP,
        rules.collect_scores.output,


for target in targets.TARGETS:

    rule:
        name:
            f"make_{target}"
        input:
            study=STAMP,
            scores=scores_for(target),
            code=code_for(target),
        output:
            tables=targets.tables(STUDY, target),
            figures=reported_figures(target),
            pages=reported_pages(target),
            captions=targets.captions(STUDY, target),
            section=targets.section(OUT, target),
        log:
            f"{OUT}/logs/{target}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            python=python,
            target=target,
        message:
            "Making {params.target}"
        shell:
            BUILD

    rule:
        name:
            target
        input:
            STAMP,
            targets.files(STUDY, target),


rule write_report:
    input:
        study=STAMP,
        scores=scores_for("scores", *STUDY.targets),
        code=code_for("report"),
        sections=[targets.section(OUT, target) for target in targets.reported(STUDY)],
        figures=[path for target in targets.reported(STUDY) for path in targets.previews(STUDY, target)],
    output:
        page=report(f"{OUT}/report.html", caption="../report/page.rst", category="Study"),
    log:
        f"{OUT}/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=python,
        target="report",
    message:
        "Writing {output}"
    shell:
        BUILD


rule report:
    input:
        STAMP,
        rules.write_report.output,
    message:
        "The report is {input[1]}"


rule pack_scores:
    input:
        study=STAMP,
        scores=scores_for("scores", *STUDY.targets),
        code=code_for("ship"),
    output:
        scores=targets.shipment(STUDY),
    log:
        f"{OUT}/logs/ship.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=python,
        target="ship",
    message:
        "Writing {output}"
    shell:
        BUILD


rule ship:
    input:
        STAMP,
        rules.pack_scores.output,

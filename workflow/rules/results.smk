# What is made from the runs. Each step takes seconds, so none goes to a cluster.

BUILD = "{PYTHON} -m tsdea.study.build {params.target} {input.study:q} > {log:q} 2>&1"


rule stamp_study:
    output:
        study=STAMP,
    localrule: True
    run:
        for older in Path(STAMP).parent.glob("study-*.json"):
            older.unlink()
        write_text(Path(STAMP), STUDY.to_json())


rule collect_scores:
    input:
        study=STAMP,
        scores=scores_for("scores"),
    output:
        scores=f"{OUT}/scores.csv",
    log:
        f"{OUT}/logs/scores.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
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


for target in outputs.TARGETS:

    rule:
        name:
            f"make_{target}"
        input:
            study=STAMP,
            scores=scores_for(target),
            code=drawing_code,
        output:
            files=files_of(target),
            section=outputs.section(OUT, target),
        log:
            f"{OUT}/logs/{target}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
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
            files_of(target),


rule write_report:
    input:
        study=STAMP,
        scores=scores_for("scores", *STUDY.targets),
        code=drawing_code,
        sections=[outputs.section(OUT, target) for target in outputs.reported(STUDY)],
        figures=[path for target in outputs.reported(STUDY) for path in outputs.figures(OUT, target)],
    output:
        page=f"{OUT}/report.html",
    log:
        f"{OUT}/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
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
    output:
        scores=outputs.shipment(STUDY),
    log:
        f"{OUT}/logs/ship.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        target="ship",
    message:
        "Writing {output}"
    shell:
        BUILD


rule ship:
    input:
        STAMP,
        rules.pack_scores.output,

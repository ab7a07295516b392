# The study in one archive, for a reviewer or a data repository.


rule write_bundle:
    input:
        study=STAMP,
        scores=STUDY.shipped or targets.shipment(STUDY),
        results=[rules.collect_scores.output, rules.write_report.output],
        shown=[targets.files(STUDY, target) for target in targets.reported(STUDY)],
        code=lambda wildcards: steps.own_code(STUDY),
    output:
        archive=f"{OUT}/bundle.zip",
    log:
        f"{OUT}/logs/bundle.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=python,
    message:
        "Writing {output}"
    shell:
        "{params.python} -m tsdea.study.bundle {input.study:q} {output.archive:q} > {log:q} 2>&1"


rule bundle:
    input:
        STAMP,
        rules.write_bundle.output,

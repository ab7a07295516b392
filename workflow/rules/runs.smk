# Optimisation. Records are no declared output: Snakemake would delete them all when a job is killed.


rule run_optimisers:
    output:
        scores=f"{scores_folder(OUT)}/{JOB}.csv",
    log:
        f"{OUT}/logs/runs/{JOB}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=lambda wildcards, attempt: job_of(wildcards).minutes_to_request(attempt),
        mem_mb=lambda wildcards, attempt: job_of(wildcards).memory_to_request(attempt),
    params:
        job=lambda wildcards: job_of(wildcards).to_json(),
    message:
        "Running {wildcards.method} on {wildcards.problems}, M = {wildcards.n_obj}, D = {wildcards.n_var}, "
        "seeds {wildcards.first} to {wildcards.last}"
    shell:
        "{PYTHON} -m tsdea.study.execute.job {params.job:q} {OUT:q} > {log:q} 2>&1"


rule runs:
    input:
        scores_for("scores", *STUDY.targets),
    message:
        "Every run of the study is done"

rule solve:
    """A batch of points, or of searches for zeros, into the store of records."""
    input:
        lambda wildcards: session.needs(job_names.of(wildcards)),
    output:
        "results/jobs/{study}/{part}.done",
    log:
        "results/logs/{study}/solve_{part}.log",
    wildcard_constraints:
        study=job_names.STUDY,
        part=job_names.PART,
    priority: lambda wildcards: 1 + int(session.cost(job_names.of(wildcards)).seconds)
    conda:
        "../../envs/environment.yaml"
    threads: lambda wildcards: session.cost(job_names.of(wildcards)).threads
    resources:
        mem_mb=lambda wildcards, attempt: session.memory_mb(
            job_names.of(wildcards), attempt
        ),
        runtime=lambda wildcards, attempt: session.minutes(
            job_names.of(wildcards), attempt
        ),
        attempt=lambda wildcards, attempt: attempt,
    params:
        run=session.command,
        hfbsweep_job=lambda wildcards: job_names.for_scheduler(job_names.of(wildcards)),
    shell:
        "{params.run} solve {wildcards.study}/{wildcards.part} {resources.attempt} 2> {log:q}"


rule gather:
    """A study's rows and zeros, from the store."""
    input:
        lambda wildcards: session.needs(session.gathering[wildcards.study]),
    output:
        "results/studies/{study}.json",
    log:
        "results/logs/{study}/gather.log",
    wildcard_constraints:
        study=one_of(session.gathering),
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        manifest=lambda wildcards: session.gathering[wildcards.study],
    shell:
        "{params.run} gather {params.manifest} 2> {log:q}"

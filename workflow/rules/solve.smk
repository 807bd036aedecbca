rule solve:
    """A batch of points, or a search for zeros, into the store of records."""
    input:
        lambda wildcards: session.needs(wildcards.job),
    output:
        "results/jobs/{job}.done",
    log:
        "results/logs/solve_{job}.log",
    priority: lambda wildcards: 1 + int(session.cost(wildcards.job).seconds)
    conda:
        "../../envs/environment.yaml"
    threads: lambda wildcards: session.cost(wildcards.job).threads
    resources:
        mem_mb=lambda wildcards, attempt: session.cost(wildcards.job).memory_mb(attempt),
        runtime=lambda wildcards, attempt: session.cost(wildcards.job).minutes(attempt),
        attempt=lambda wildcards, attempt: attempt,
    params:
        run=session.command,
    shell:
        "{params.run} solve {wildcards.job} {resources.attempt} 2> {log:q}"


rule gather:
    """A study's rows and zeros, from the store."""
    input:
        lambda wildcards: session.needs(session.plan.gathering[wildcards.study]),
    output:
        "results/studies/{study}.json",
    log:
        "results/logs/{study}/gather.log",
    wildcard_constraints:
        study=one_of(session.plan.gathering),
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        manifest=lambda wildcards: session.plan.gathering[wildcards.study],
    shell:
        "{params.run} gather {params.manifest} {output:q} 2> {log:q}"

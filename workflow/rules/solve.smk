rule solve:
    """A batch of points, or a search for zeros, into the store of records."""
    input:
        lambda wildcards: session.job(wildcards.job).needs,
    output:
        "results/jobs/{job}.done",
    log:
        "results/logs/solve_{job}.log",
    priority: lambda wildcards: 1 + int(session.job(wildcards.job).cost.seconds)
    conda:
        "../../envs/environment.yaml"
    threads: lambda wildcards: session.job(wildcards.job).cost.threads
    resources:
        mem_mb=lambda wildcards, attempt: session.memory_mb(wildcards.job, attempt),
        runtime=lambda wildcards, attempt: session.minutes(wildcards.job, attempt),
    params:
        run=session.command,
    shell:
        "{params.run} solve {wildcards.job} {output:q} 2> {log:q}"


rule gather:
    """A study's rows and zeros, from the store."""
    input:
        lambda wildcards: session.job(session.plan.gathering[wildcards.study]).needs,
    output:
        "results/studies/{study}.json",
    log:
        "results/logs/gather_{study}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        manifest=lambda wildcards: session.plan.gathering[wildcards.study],
        code=session.code("gather.py", "rows.py", "zeros.py", "derived.py"),
    shell:
        "{params.run} gather {params.manifest} {output:q} 2> {log:q}"

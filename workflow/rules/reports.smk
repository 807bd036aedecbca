# The other rules for reports are made from this one. Snakemake does not pass `localrule` on.
rule tables:
    """A study's rows, zeros and limits, as CSV."""
    input:
        session.inputs("reports/{study}/table.csv"),
    output:
        report(
            expand("reports/{{study}}/{name}.csv", name=TABLE_NAMES),
            caption="../report/study.rst",
            category="{study}",
            subcategory="Tables",
        ),
    log:
        "results/logs/{study}/tables.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        job=lambda wildcards, output: session.report(output).job,
        caption=lambda wildcards, output: session.report(output).caption,
        files=lambda wildcards, output: session.report(output).files,
        code=lambda wildcards, output: session.report(output).code,
    shell:
        "{params.run} report {params.code} {params.files:q} -- {params.job:q} 2> {log:q}"

# The other rules for reports are made from this one. Snakemake does not pass `localrule` on.
rule tables:
    """A study's rows, zeros and limits, and the study itself with its files."""
    input:
        session.inputs("reports/{study}/table.csv"),
    output:
        report(
            expand(
                "reports/{{study}}/{name}.csv", name=["table", "crossings", "limits"]
            ),
            caption="../report/study.rst",
            category="{study}",
            subcategory="Tables",
        ),
        expand("reports/{{study}}/{name}.tex", name=["crossings", "limits"]),
    log:
        "results/logs/{study}/tables.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        kind=lambda wildcards, output: session.report(output).kind,
        recipe=lambda wildcards, output: session.report(output).recipe,
        caption=lambda wildcards, output: session.report(output).caption,
    shell:
        "{params.run} report {params.kind} {params.recipe} {input:q} -- {output:q} 2> {log:q}"

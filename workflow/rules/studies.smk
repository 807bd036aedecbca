# Importing Matplotlib costs as much as a plot, so a study has only one such job for each core.
for number, (folder, stems) in enumerate(session.shares_of_plots(), 1):

    rule:
        name:
            f"plots_{number}"
        input:
            session.inputs(f"{stems[0]}.png"),
        output:
            report(
                [f"{stem}.png" for stem in stems],
                caption="../report/study.rst",
                category=folder,
                subcategory="Plots",
            ),
            [f"{stem}.{suffix}" for suffix in ("pdf", "csv") for stem in stems],
        log:
            f"results/logs/{folder}/plots_{number}.log",
        localrule: True
        conda:
            "../../envs/environment.yaml"
        params:
            run=session.command,
            recipe=lambda wildcards, output: session.report(output).recipe,
        shell:
            "{params.run} report plot {params.recipe} {input:q} -- {output:q} 2> {log:q}"


use rule tables as page with:
    """A study's page, after all that it links to."""
    input:
        session.inputs("reports/{study}/index.html"),
    output:
        "reports/{study}/index.html",
    log:
        "results/logs/{study}/page.log",
    localrule: True

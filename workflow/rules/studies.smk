# Rules are made for each study, because each has its own set of plots.
for study_id, study in session.studies.items():

    rule:
        name:
            f"tables_{study_id}"
        input:
            lambda wildcards, name=f"tables_{study_id}": session.inputs(name),
        output:
            report(
                [
                    f"reports/{study.folder}/{name}.csv"
                    for name in ("table", "crossings")
                ],
                caption="../report/study.rst",
                category=study.folder,
                subcategory="Tables",
            ),
        log:
            f"results/logs/tables_{study_id}.log",
        localrule: True
        conda:
            "../../envs/environment.yaml"
        params:
            run=session.command,
            code=session.reports[f"tables_{study_id}"].code,
        shell:
            stamped("{params.run} tables {input:q} 2> {log:q}")

    rule:
        name:
            f"plots_{study_id}"
        input:
            lambda wildcards, name=f"plots_{study_id}": session.inputs(name),
        output:
            report(
                [f"reports/{study.folder}/{plot.name}.png" for plot in study.plots],
                caption="../report/study.rst",
                category=study.folder,
                subcategory="Plots",
            ),
            [f"reports/{study.folder}/{plot.name}.pdf" for plot in study.plots],
            f"reports/{study.folder}/index.html",
        log:
            f"results/logs/plots_{study_id}.log",
        localrule: True
        conda:
            "../../envs/environment.yaml"
        params:
            run=session.command,
            code=session.reports[f"plots_{study_id}"].code,
        shell:
            stamped("{params.run} page {input:q} 2> {log:q}")

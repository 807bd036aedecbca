rule paper_figure:
    input:
        lambda wildcards: session.inputs(wildcards.item),
    output:
        report(
            "reports/paper/{item,figure_0[1-9]|figure_1[0-2]}.png",
            caption="../report/item.rst",
            category="Figures",
            labels={"figure": "{item}"},
        ),
        "reports/paper/{item}.pdf",
    log:
        "results/logs/{item}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        caption=lambda wildcards: contents.FIGURES[wildcards.item].caption,
        code=lambda wildcards: session.reports[wildcards.item].code,
        studies=lambda wildcards: session.gathered(wildcards.item),
    shell:
        stamped("{params.run} paper {wildcards.item} {params.studies:q} 2> {log:q}")


rule paper_table:
    input:
        lambda wildcards: session.inputs(wildcards.item),
    output:
        report(
            "reports/paper/{item,table_[1-4]}.csv",
            caption="../report/item.rst",
            category="Tables",
            labels={"table": "{item}"},
        ),
        "reports/paper/{item}.tex",
    log:
        "results/logs/{item}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        caption=lambda wildcards: contents.TABLES[wildcards.item].caption,
        code=lambda wildcards: session.reports[wildcards.item].code,
        studies=lambda wildcards: session.gathered(wildcards.item),
    shell:
        stamped("{params.run} paper {wildcards.item} {params.studies:q} 2> {log:q}")


rule paper_check:
    input:
        lambda wildcards: session.inputs("check"),
    output:
        report(
            "reports/paper/check.csv",
            caption="../report/item.rst",
            category="Checks",
            labels={"table": "check"},
        ),
    log:
        "results/logs/check.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        caption="Every published number beside ours, with its tolerance and status.",
        code=lambda wildcards: session.reports["check"].code,
        studies=lambda wildcards: session.gathered("check"),
    shell:
        stamped("{params.run} paper check {params.studies:q} 2> {log:q}")


rule paper_page:
    input:
        lambda wildcards: session.inputs("page"),
    output:
        "reports/paper/index.html",
    log:
        "results/logs/page.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        code=lambda wildcards: session.reports["page"].code,
        studies=lambda wildcards: session.gathered("page"),
    shell:
        stamped("{params.run} paper page {params.studies:q} 2> {log:q}")


rule paper_verdict:
    """Fails on any FAIL, once the page that shows it is safely written."""
    input:
        lambda wildcards: session.inputs("verdict"),
    output:
        "results/paper.checked",
    log:
        "results/logs/verdict.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        code=lambda wildcards: session.reports["verdict"].code,
        studies=lambda wildcards: session.gathered("verdict"),
    shell:
        stamped("{params.run} paper verdict {params.studies:q} 2> {log:q}")

PAPER_CODE = session.code("paper/[bcdt]*.py", "tables.py")


rule paper_figure:
    input:
        lambda wildcards: session.gathered(*contents.studies_for(wildcards.item)),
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
        code=session.code("paper/figures.py", "paper/data.py", "style.py"),
    shell:
        "{params.run} paper {wildcards.item} {input:q} 2> {log:q}"


rule paper_table:
    input:
        studies=lambda wildcards: session.gathered(
            *contents.studies_for(wildcards.item)
        ),
        published=session.published,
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
        code=PAPER_CODE,
    shell:
        "{params.run} paper {wildcards.item} {input.studies:q} 2> {log:q}"


rule paper_check:
    input:
        studies=session.gathered(*contents.CHECKED),
        published=session.published,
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
        code=PAPER_CODE,
    shell:
        "{params.run} paper check {input.studies:q} 2> {log:q}"


rule paper_page:
    input:
        expand("reports/paper/{item}.png", item=contents.FIGURES),
        studies=session.gathered(*contents.CHECKED),
        published=session.published,
    output:
        "reports/paper/index.html",
    log:
        "results/logs/page.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
        code=[PAPER_CODE, session.code("pages.py", "templates/*")],
    shell:
        "{params.run} paper page {input.studies:q} 2> {log:q}"


rule paper_verdict:
    """Fails on any FAIL, once the page that shows it is safely written."""
    input:
        "reports/paper/index.html",
        "reports/paper/check.csv",
        expand("reports/paper/{item}.csv", item=contents.TABLES),
        studies=session.gathered(*contents.CHECKED),
    output:
        touch("results/paper.checked"),
    log:
        "results/logs/verdict.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        run=session.command,
    shell:
        "{params.run} paper verdict {input.studies:q} 2> {log:q}"

use rule tables as paper_figure with:
    """One figure, as PNG and PDF, with its numbers."""
    input:
        session.inputs("reports/paper/{figure}.png"),
    output:
        report(
            "reports/paper/{figure}.png",
            caption="../report/item.rst",
            category="Figures",
        ),
        "reports/paper/{figure}.pdf",
        "reports/paper/{figure}.csv",
    log:
        "results/logs/paper/{figure}.log",
    localrule: True


use rule tables as paper_table with:
    """One table, as CSV and LaTeX."""
    input:
        session.inputs("reports/paper/{table}.csv"),
    output:
        report(
            "reports/paper/{table}.csv",
            caption="../report/item.rst",
            category="Tables",
        ),
        "reports/paper/{table}.tex",
    log:
        "results/logs/paper/{table}.log",
    localrule: True


use rule tables as paper_check with:
    """Every published number beside ours."""
    input:
        session.inputs("reports/paper/check.csv"),
    output:
        report(
            "reports/paper/check.csv", caption="../report/item.rst", category="Checks"
        ),
    log:
        "results/logs/paper/check.log",
    localrule: True


use rule tables as paper_page with:
    """The paper's page, after all that it links to."""
    input:
        session.inputs("reports/paper/index.html"),
    output:
        "reports/paper/index.html",
    log:
        "results/logs/paper/page.log",
    localrule: True


use rule tables as paper_verdict with:
    """It fails on any FAIL, once the page that shows it is safely written."""
    input:
        session.inputs("results/paper.checked"),
    output:
        "results/paper.checked",
    log:
        "results/logs/paper/verdict.log",
    localrule: True

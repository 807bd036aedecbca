use rule tables as plot with:
    """One plot, as PNG and PDF, with its numbers."""
    input:
        session.inputs("reports/{study}/{plot}.png"),
    output:
        report(
            "reports/{study}/{plot}.png",
            caption="../report/study.rst",
            category="{study}",
            subcategory="Plots",
        ),
        "reports/{study}/{plot}.pdf",
        "reports/{study}/{plot}.csv",
    log:
        "results/logs/{study}/plot_{plot}.log",
    localrule: True


use rule tables as page with:
    """A study's page, after all that it links to."""
    input:
        session.inputs("reports/{study}/index.html"),
    output:
        "reports/{study}/index.html",
    log:
        "results/logs/{study}/page.log",
    localrule: True

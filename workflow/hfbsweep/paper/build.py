"""One item of reports/paper/ from the studies that it needs."""

import sys
from collections import Counter
from typing import Any

from hfbsweep import paths
from hfbsweep.files import write_text
from hfbsweep.paper import contents
from hfbsweep.paper.check import CHECK_COLUMNS, NOT_COMPUTED, compare
from hfbsweep.paper.data import Data

FOLDER = paths.REPORTS / "paper"
_WORST_FIRST = ("FAIL", "differs", "agrees", NOT_COMPUTED)


def make(item: str, studies: list[dict[str, Any]]) -> None:
    """Each imports only what it needs, since start-up is most of its time."""
    data = Data(studies)
    if item in contents.FIGURES:
        from hfbsweep.paper.figures import write_figure

        if reason := write_figure(item, data, FOLDER):
            print(f"hfbsweep: figure {int(item[-2:])} is not drawn: {reason}")
    elif item in contents.TABLES:
        from hfbsweep.paper.tables import build_table, write_table

        write_table(table := build_table(item, data), FOLDER / item)
        if not table.rows:
            print(f"hfbsweep: table {item[-1]} is {table.caption.replace('Not', 'not', 1)}")
    else:
        {"check": _check, "page": _page, "verdict": _verdict}[item](data)


def _check(data: Data) -> None:
    from hfbsweep.reporting.tables import write_csv

    rows = [row | {"reason": contents.REASONS.get(row["reason"])} for row in compare(data)]
    write_csv(FOLDER / "check.csv", rows, CHECK_COLUMNS)


def _page(data: Data) -> None:
    from hfbsweep.paper.figures import figure_caption
    from hfbsweep.paper.tables import build_table, digits, quantity_words
    from hfbsweep.reporting.pages import write_page

    checks = compare(data)
    given = {check["reason"] for check in checks}
    write_page(
        FOLDER / "index.html",
        "paper.html",
        next(iter(data.studies.values()))["solver"],
        figures={name: figure_caption(name, data) for name in contents.FIGURES},
        tables={name: build_table(name, data) for name in contents.TABLES},
        items=contents.ITEMS,
        studies=data.studies,
        reasons={name: words for name, words in contents.REASONS.items() if name in given},
        digits=digits,
        quantity_words=quantity_words,
        checks=sorted(checks, key=lambda check: _WORST_FIRST.index(check["status"])),
        counts=Counter(check["status"] for check in checks),
        not_computed=NOT_COMPUTED,
    )


def _verdict(data: Data) -> None:
    counts = Counter(check["status"] for check in compare(data))
    lacking = f"; {counts[NOT_COMPUTED]} are {NOT_COMPUTED}" * bool(counts[NOT_COMPUTED])
    print(
        f"hfbsweep: of {counts.total()} published numbers {counts['agrees']} agree, "
        f"{counts['differs']} differ but match an independent recalculation, "
        f"and {counts['FAIL']} fail{lacking}; "
        f"see {FOLDER / 'check.csv'}"
    )
    if counts["FAIL"]:
        sys.exit(1)
    write_text(paths.RESULTS / "paper.checked", "")

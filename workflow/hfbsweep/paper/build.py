"""One item of reports/paper/ from the studies that it needs."""

import sys
from collections import Counter
from typing import Any

from hfbcore.io.atomic import write_text
from hfbsweep import paths
from hfbsweep.paper import contents
from hfbsweep.paper.check import CHECK_COLUMNS, compare
from hfbsweep.paper.data import Data

FOLDER = paths.REPORTS / "paper"


def make(item: str, studies: list[dict[str, Any]]) -> None:
    data = Data(studies)
    if item in contents.FIGURES:
        from hfbsweep.paper.figures import DRAW
        from hfbsweep.reporting import style

        style.save(DRAW[item](data), FOLDER / item)
    elif item == "verdict":
        _verdict(data)
    else:
        _tabulate(item, data)


def _tabulate(item: str, data: Data) -> None:
    from hfbsweep.paper.tables import build_table, digits, quantity_words, write_table
    from hfbsweep.reporting.pages import write_page
    from hfbsweep.reporting.tables import write_csv

    if item in contents.TABLES:
        write_table(build_table(item, data), FOLDER / item)
    elif item == "check":
        write_csv(FOLDER / "check.csv", compare(data), CHECK_COLUMNS)
    else:
        checks = compare(data)
        write_page(
            FOLDER / "index.html",
            "paper.html",
            next(iter(data.studies.values()))["solver"],
            contents=contents,
            tables={name: build_table(name, data) for name in contents.TABLES},
            digits=digits,
            quantity_words=quantity_words,
            checks=sorted(checks, key=lambda check: check["status"] == "agrees"),
            counts=Counter(check["status"] for check in checks),
        )


def _verdict(data: Data) -> None:
    counts = Counter(check["status"] for check in compare(data))
    print(
        f"hfbsweep: of {counts.total()} published numbers {counts['agrees']} agree, "
        f"{counts['differs']} differ for known reasons and {counts['FAIL']} fail; "
        f"see {FOLDER / 'check.csv'}"
    )
    if counts["FAIL"]:
        sys.exit(1)
    write_text(paths.RESULTS / "paper.checked", "")

"""This module makes one item of reports/paper/ from the studies that it needs."""

import sys
from collections import Counter
from pathlib import Path

from hfbsweep import paths
from hfbsweep.analysis.csv_files import write_rows
from hfbsweep.analysis.notes import terminal_lines
from hfbsweep.analysis.results import Results
from hfbsweep.files import write_text
from hfbsweep.paper import contents
from hfbsweep.paper.check import CHECK_COLUMNS, NOT_COMPUTED, compare
from hfbsweep.paper.data import Data, data_of
from hfbsweep.paper.tables import build_table, digits, quantity_words, write_table

_WORST_FIRST = ("FAIL", "differs", "agrees", NOT_COMPUTED)


def make(path: Path, studies: list[Results]) -> None:
    """Make the item that has this file. Only figures import Matplotlib, which is slow to start."""
    data, item = data_of(studies), path.stem
    if item in contents.FIGURES:
        from hfbsweep.paper.figures import write_figure

        if reason := write_figure(item, data, path.parent):
            print(f"hfbsweep: figure {int(item[-2:])} is not drawn: {reason}")
    elif item in contents.TABLES:
        write_table(table := build_table(item, data), path)
        if not table.rows:
            print(f"hfbsweep: table {item[-1]} is {table.caption.replace('Not', 'not', 1)}")
    else:
        {".csv": _check, ".html": _page, ".checked": _verdict}[path.suffix](data, path)


def _check(data: Data, path: Path) -> None:
    rows = [row | {"reason": contents.REASONS.get(row["reason"])} for row in compare(data)]
    write_rows(path, rows, CHECK_COLUMNS)


def _page(data: Data, path: Path) -> None:
    from hfbsweep.page.render import write_page
    from hfbsweep.paper.figures import figure_caption

    checks = compare(data)
    given = {check["reason"] for check in checks}
    write_page(
        path,
        "paper.html",
        figures={name: figure_caption(name, data) for name in contents.FIGURES},
        tables={name: build_table(name, data) for name in contents.TABLES},
        items=contents.ITEMS,
        studies={name: points[0].results for name, points in data.items()},
        notes=terminal_lines,
        reasons={name: words for name, words in contents.REASONS.items() if name in given},
        digits=digits,
        quantity_words=quantity_words,
        checks=sorted(checks, key=lambda check: _WORST_FIRST.index(check["status"])),
        counts=Counter(check["status"] for check in checks),
        not_computed=NOT_COMPUTED,
    )


def _verdict(data: Data, path: Path) -> None:
    counts = Counter(check["status"] for check in compare(data))
    lacking = f"; {counts[NOT_COMPUTED]} are {NOT_COMPUTED}" if counts[NOT_COMPUTED] else ""
    print(
        f"hfbsweep: of {counts.total()} published numbers {counts['agrees']} agree, "
        f"{counts['differs']} differ but match an independent recalculation, "
        f"and {counts['FAIL']} fail{lacking}; "
        f"see {paths.REPORTS}/paper/check.csv"
    )
    if counts["FAIL"]:
        sys.exit(1)
    write_text(path, "")

"""This module writes the critical values and the limits, with which a study's page opens."""

from collections.abc import Iterator
from typing import NamedTuple

from hfbcore.for_sweeps import with_error
from hfbsweep.analysis.frames import rows_of
from hfbsweep.analysis.results import Results
from hfbsweep.analysis.tabulation import place_text
from hfbsweep.page.overview import place_words
from hfbsweep.spec.columns import STATUSES
from hfbsweep.spec.study import Find

_VALUE_DIGITS = 6  # of a column at its extremum
_SIGNS = {"zero": " = 0", "jump": " jumps across 0", "edge of zero": " leaves 0"}


class Found(NamedTuple):
    """This is one row of the table of limits, or of that of crossings."""

    what: str
    value: str  # or why there is none
    line: str
    how: str  # a limit's order, or what the column does at a crossing


def limits(results: Results) -> Iterator[Found]:
    """Yield a row for each sequence. The limits of critical values come first."""
    glossary = results.glossary
    for each in sorted(rows_of(results.sequences), key=lambda each: not each["zero_of"]):
        what = glossary.heading(each["of"])
        if each["zero_of"]:
            find = Find(each["zero_of"], each["of"], each["seeks"])
            what = f"{glossary.critical(find)}: {glossary.event(find)} at {what}"
        yield Found(
            f"{what}, along {glossary.title(each['along'])}",
            each["reason"] or with_error(each["limit"], each["error"]),
            place_words(results, each["row"], [each["axis"], each["of"], "label"]),
            f"{each['order']:.2f}" if each["order"] else "",
        )


def crossings(results: Results) -> Iterator[Found]:
    """Yield a row for each place that `find` has got, and for each line on which it got none."""
    glossary = results.glossary
    for each in rows_of(results.searches):
        find = Find(each["zero_of"], each["along"], each["seeks"])
        kind, title, what = each["kind"], glossary.title(find.zero_of), glossary.critical(find)
        line = place_words(results, each["row"], [find.along, "label"])
        if (place := each["place"]) is None:
            yield Found(what, f"none along {glossary.title(find.along)}", line, f"{title}: {kind}")
            continue
        how = f": {kind}" if find.zero_of in STATUSES else _SIGNS.get(kind, f": {kind}")
        if each["value"] is not None:
            how += f" of {each['value']:.{_VALUE_DIGITS}g}"
        is_auto = results.points.basis[each["row"]] == "auto"
        written = place_text(place, kind, each["error"], is_auto)
        # Where a column only jumps, the state changes, and what it stands for may go on.
        if kind != "jump":
            what += f": {glossary.event(find)} at"
        yield Found(what, glossary.setting(find.along, written), line, title + how)

"""This module writes what stands under a plot on a page."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from hfbcore.for_sweeps import rounded_up
from hfbsweep.analysis.glossary import is_ours, listed
from hfbsweep.analysis.results import Results
from hfbsweep.plots.layout import Plot
from hfbsweep.plots.values import MAX_PANELS, caveats, values_of


class Caption(NamedTuple):
    title: str
    remarks: str
    has_panels: bool = False


_OF_A_POINT = {
    "density": Caption("Densities", ""),
    "levels": Caption("Levels", "Each is coloured as far as it is full."),
}


def caption(plot: Plot, results: Results) -> Caption:
    if not plot.y:
        return _OF_A_POINT[plot.name]
    glossary, values = results.glossary, values_of(plot, results)
    shared, parts = glossary.compared(plot.y)
    title = f"{shared}, {listed(parts)}," if shared and parts[1:] else shared or listed(parts)
    if plot.finds:
        events = map(glossary.condition, plot.finds)
        title = f"The {title} at which {', or '.join(events)},"
    elif is_ours(plot.y[0]):  # a user's own name keeps its case
        title = title[0].upper() + title[1:]
    title += f" against {glossary.title(plot.x)}"
    if plot.by:
        title += f"{' and' if plot.is_map else ', by'} {glossary.title(plot.by)}"
    remarks = [f"Here {words}." for words in caveats(plot, values, results)]
    remarks += [*_errors(plot, values, results), *_left_out(values)]
    return Caption(title, " ".join(remarks), bool(values.panel.any()))


def _errors(plot: Plot, values: pd.DataFrame, results: Results) -> Iterator[str]:
    """Say how long the longest bar is, since most are too short to be seen."""
    glossary = results.glossary
    is_auto = values.row.map(results.points.basis) == "auto"
    names = [y for y in plot.y if plot.finds or glossary.needs_error(y)]
    errors = values.error[
        is_auto & values.column.isin(names) & values.y.notna() & (values.fault == "")
    ]
    if known := (errors > 0).sum():
        (digit, place), units = rounded_up(errors.max()), {glossary.unit(y) for y in plot.y}
        size = f"{digit * 10.0**place:g} {units.pop() if len(units) == 1 else ''}".rstrip()
        yield f"Errors are at most {size}."
    if known < len(errors):
        yield f"No estimate of the error for {len(errors) - known} of {len(errors)} values."


def _left_out(values: pd.DataFrame) -> Iterator[str]:
    is_shown = values.panel < MAX_PANELS
    is_lacking = values.y.isna() | values.x.isna() | ((values.x == "auto") & (values.fault != ""))
    if lacking := (is_shown & is_lacking).sum():
        yield f"{lacking} of {len(values)} points have no value to draw."
    if not is_shown.all():
        yield f"{(~is_shown).sum()} of {len(values)} points are left out with their panels."

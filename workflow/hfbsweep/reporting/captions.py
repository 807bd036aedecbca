"""What stands over and under a plot on a page."""

from typing import NamedTuple

from hfbcore.for_sweeps import rounded_up
from hfbsweep.points.rows import is_trusted
from hfbsweep.reporting.glossary import Glossary, search_event
from hfbsweep.reporting.plot_data import data_of
from hfbsweep.studies.layout import Plot

_OF_A_POINT = {
    "density": ("Densities", ""),
    "levels": (
        "Levels",
        "Each is coloured as far as it is full.",
    ),
}


class Caption(NamedTuple):
    title: str
    errors: str


def caption(plot: Plot, glossary: Glossary) -> Caption:
    if not plot.x:
        return Caption(*_OF_A_POINT[plot.name])
    shared, parts = glossary.compared(plot.y)
    title = f"{shared}, {listed(parts)}," if shared and parts[1:] else shared or listed(parts)
    if search := plot.search:
        event = search_event(search["zero_of"], search.get("seeks"))
        title = f"The {title} at which {glossary.title(search['zero_of'])} {event},"
    elif glossary.is_declared(plot.y[0]):  # a user's own name keeps its case
        title = title[0].upper() + title[1:]
    title += f" against {glossary.title(plot.x)}"
    if plot.by:
        title += f"{' and' if plot.is_map else ', by'} {glossary.title(plot.by)}"
    return Caption(title, _errors(plot, glossary))


def listed(words: list[str]) -> str:
    comma = "; " if any("," in word for word in words) else ", "
    return " and ".join(filter(None, [comma.join(words[:-1]), words[-1]]))


def _errors(plot: Plot, glossary: Glossary) -> str:
    """Most bars are too short to be seen, so say how long the longest is."""
    data = data_of(plot, glossary)
    if plot.search:
        errors = [glossary.zero_error(d.row) for d in data if d.branch and glossary.is_auto(d.row)]
    else:
        errors = [
            glossary.error(row, y)
            for _, row, _ in data
            for y in filter(glossary.needs_error, plot.y)
            if row.get("basis") == "auto" and row.get(y) is not None and is_trusted(row, y)
        ]
    words, units = [], {glossary.unit(y) for y in plot.y}
    if known := [error for error in errors if error]:
        digit, place = rounded_up(max(known))
        size = f"{digit * 10.0**place:g} {units.pop() if len(units) == 1 else ''}".rstrip()
        words.append(f"Errors are at most {size}.")
    if lacking := len(errors) - len(known):
        words.append(f"No estimate of the error for {lacking} of {len(errors)} values.")
    return " ".join(words)

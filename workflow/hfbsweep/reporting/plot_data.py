"""The points that a plot draws, panel by panel. Its CSV is written from the same points."""

from typing import Any, NamedTuple

from hfbsweep.analysis.limits import branches
from hfbsweep.points.columns import STATUSES
from hfbsweep.points.rows import SEEKS, Row
from hfbsweep.reporting.glossary import Glossary
from hfbsweep.studies.layout import Plot

MAX_PANELS = 24
_FOUND = dict.fromkeys(STATUSES, "converged")


class Datum(NamedTuple):
    place: dict[str, Any]
    row: Row
    branch: tuple[str, int] | None = None  # of a crossing: its kind, and its rank on its line


class Panel(NamedTuple):
    where: dict[str, Any]
    data: list[Datum]
    ys: list[str]


def grouped(data: list[Datum], keys: list[str]) -> list[tuple[dict[str, Any], list[Datum]]]:
    groups: dict[tuple[Any, ...], list[Datum]] = {}
    for datum in data:
        groups.setdefault(tuple(datum.place[key] for key in keys), []).append(datum)
    return [(dict(zip(keys, values, strict=True)), members) for values, members in groups.items()]


def data_of(plot: Plot, glossary: Glossary) -> list[Datum]:
    study = glossary.study
    if plot.search:
        data = _crossings(plot.search, study)
    else:
        data = list(map(Datum, study["places"], study["rows"]))
    if plot.traced:
        data = [d._replace(place=d.place | {str(plot.x): d.row.get(str(plot.x))}) for d in data]
        data = [datum for datum in data if isinstance(datum.place[str(plot.x)], int | float | str)]
    return [d for d in data if all(d.place.get(key) == value for key, value in plot.where.items())]


def _crossings(search: dict[str, str], study: dict[str, Any]) -> list[Datum]:
    """A line on which the search found nothing is there too, with no value and no branch."""
    along, axes = search["along"], study["axes"]
    keys = [key for key in axes if key not in (along, "label")]
    places = {tuple(map(place.get, keys)): place for place in reversed(study["places"])}
    wanted = search["zero_of"], along, search.get("seeks", "zero")
    data = []
    for zero, branch in zip(study["crossings"], branches(study["crossings"], axes), strict=True):
        if (zero["zero_of"], zero["along"], zero[SEEKS]) == wanted:
            place = {k: v for k, v in places[tuple(map(zero.get, keys))].items() if k != along}
            data.append(Datum(place, zero | _FOUND, None if zero[along] is None else branch[:2]))
    return data


def has_words(plot: Plot, data: list[Datum]) -> bool:
    return any(isinstance(datum.row.get(y), str | list) for datum in data for y in plot.y)


def panels_of(plot: Plot, data: list[Datum]) -> list[Panel]:
    """All of them, of which the first MAX_PANELS are drawn."""
    values = {key: list(dict.fromkeys(datum.place[key] for datum in data)) for key in plot.panels}
    groups = grouped(data, plot.panels)
    groups.sort(key=lambda group: [own.index(group[0][key]) for key, own in values.items()])
    as_map = plot.is_map or has_words(plot, data)
    return [
        Panel(plot.where | where, members, ys)
        for ys in ([[y] for y in plot.y] if as_map else [plot.y])
        for where, members in groups
    ]


def numbers_of(plot: Plot, glossary: Glossary) -> tuple[list[Row], list[str]]:
    """The rows and the columns of the plot's CSV."""
    data, axes = data_of(plot, glossary), glossary.study["axes"]
    shown = {id(datum) for panel in panels_of(plot, data)[:MAX_PANELS] for datum in panel.data}
    rows = [d.row | d.place for d in data if id(d) in shown and (d.branch or not plot.search)]
    if plot.search:
        own = ["zero_of", "kind", "error", *["value"] * ("seeks" in plot.search)]
    else:
        drawn = [str(plot.x), *plot.y]
        own = [each for name in drawn for each in (name, glossary.errors.get(name, name))]
        own += [status for status in STATUSES if any(row[status] for row in rows)]
    return rows, list(dict.fromkeys([*axes, *own]))

"""The opening of a study's page: what was solved, what was found, and what needs attention."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from hfbcore.for_sweeps import NUMBER_KEYS, with_error
from hfbsweep.points.columns import STATUSES
from hfbsweep.points.rows import Row, is_trusted
from hfbsweep.reporting import landmarks
from hfbsweep.reporting.captions import listed
from hfbsweep.reporting.column_menu import headline
from hfbsweep.reporting.explorer import chosen_values
from hfbsweep.reporting.glossary import Glossary, search_event
from hfbsweep.reporting.plot_data import Datum, grouped

_MOST_LISTED = 6  # values of an axis
_MOST_DRIP_LINES = 8
_VALUE_DIGITS = 6  # of a column at its extremum


class Extent(NamedTuple):
    """Of a column over the converged points."""

    heading: str
    lowest: str
    lowest_at: str = ""
    highest: str = ""
    highest_at: str = ""


def solved(glossary: Glossary) -> tuple[str, list[tuple[str, str, str]]]:
    """A sentence; then each axis with its values, and each other key that is not at its default.

    A named force's parameter comes with what it is.
    """
    study, rows = glossary.study, glossary.study["rows"]
    theories = ["HF", *["HFB"] * any(row["theory"] == "hfb" for row in rows)]
    auto = {row["basis"] == "auto" for row in rows}
    basis = {
        (True,): "a basis that the solver chose; a bracket holds the error of the last digit",
        (False,): "a fixed basis, whose error is not estimated",
    }.get(tuple(auto), "fixed bases, which give no errors, and in bases that the solver chose")
    count = f"{len(rows)} point" + "s" * (len(rows) > 1)
    nuclei = {glossary.cell(row, "nucleus") for row in rows if glossary.is_declared("nucleus")}
    if len(nuclei) == 1 and (nucleus := nuclei.pop()):
        count = f"{nucleus} at {count}" if rows[1:] else nucleus
    keys = [
        (key, _values(glossary, key, [place[key] for place in study["places"]]))
        for key in study["axes"]
    ]
    first, *others = study["points"]
    keys += [
        (key, glossary.plain(key, rows[0][key]))
        for key in chosen_values(first)
        if key not in study["axes"] and all(other.get(key) == first[key] for other in others)
    ]
    lines = [(glossary.heading(key), text, glossary.explained.get(key, "")) for key, text in keys]
    return f"{count}, in {listed(theories)} theory, in {basis}.", lines


def _values(glossary: Glossary, key: str, values: list[Any]) -> str:
    values = list(dict.fromkeys(values))
    words = [glossary.plain(key, value) for value in values]
    if len(values) <= _MOST_LISTED:
        return ("; " if any(" " in word for word in words) else ", ").join(words)
    if all(isinstance(value, int | float) for value in values):
        low, high = (glossary.plain(key, end(values)) for end in (min, max))
        return f"{len(values)} values from {low} to {high}"
    return f"{'; '.join(words[:_MOST_LISTED])}; and {len(values) - _MOST_LISTED} more"


def zeros(glossary: Glossary) -> list[tuple[str, str, str]]:
    """For each line that `find` searched: what happens, where on it, and which line it is."""
    found = []
    for zero in glossary.study["crossings"]:
        along, title, kind = zero["along"], glossary.title(zero["zero_of"]), zero["kind"]
        line = _place(glossary, zero, without=along)
        if zero[along] is None:
            found.append((f"{title}: {kind}", f"none along {glossary.title(along)}", line))
            continue
        events = {"zero": " = 0", "jump": " jumps across 0", "edge of zero": " leaves 0"}
        event = f": {kind}" if zero["zero_of"] in STATUSES else events.get(kind, f": {kind}")
        if kind in ("minimum", "maximum") and "value" not in glossary.study["axes"]:
            event += f" of {zero['value']:.{_VALUE_DIGITS}g}"
        found.append((title + event, glossary.setting(along, glossary.zero_place(zero)), line))
    return found


def limits(glossary: Glossary) -> Iterator[tuple[str, str, str, str]]:
    """For each line that was extrapolated: of what, its limit or why none, its order, the line."""
    for row in glossary.study["limits"]:
        what = glossary.heading(row["of"])
        if column := row.get("zero_of"):
            what += f" at which {glossary.title(column)} {search_event(column, row['seeks'])}"
        found = row.get("reason") or with_error(row["limit"], row["error"])
        order = f"{row['order']:.2f}" if row["order"] else ""
        yield (
            f"{what}, along {glossary.title(row['along'])}",
            found,
            order,
            _place(glossary, row["place"]),
        )


def attention(glossary: Glossary) -> list[str]:
    """The run's notes, but one line for the failed searches, which the page lists in words."""
    crossings = glossary.study["crossings"]
    failed = [zero for zero in crossings if zero[zero["along"]] is None]
    listed_below = ("no limit ", *{f"{z['zero_of']} along {z['along']}:" for z in failed})
    notes = [
        re.sub("; see the [a-z ]*warnings columns?(. The first: .*)?", "", note)  # they follow here
        for note in glossary.study["notes"]
        if not (note.startswith(listed_below) or "more searches found nothing" in note)
    ]
    if failed:
        notes.append(f"{len(failed)} of the searches listed below found nothing")
    if lacking := sum(limit["limit"] is None for limit in glossary.study["limits"]):
        notes.append(f"{lacking} of the sequences listed below have no limit")
    return notes


def remarks(glossary: Glossary) -> Iterator[str]:
    study = glossary.study
    rows = [row for row in study["rows"] if row.get("hfb_status") == "converged"]
    # The paper's algorithms only approach a pairing norm of 0.
    if rows[1:] and all(row["algorithm"] == "auto" for row in rows):
        paired = sum(bool(row["pairing_norm"]) for row in rows)
        yield f"{paired} of {len(rows)} converged HFB states are paired."
    if study["is_real"] and len(lines := list(_drip_lines(glossary))) <= _MOST_DRIP_LINES:
        yield from lines


def _drip_lines(glossary: Glossary) -> Iterator[str]:
    study = glossary.study
    data = [Datum(*pair) for pair in zip(study["places"], study["rows"], strict=True)]
    for along in (key for key in landmarks.AXES if key in study["axes"]):
        others = [key for key in study["axes"] if key not in (along, "label")]
        for line, members in grouped(data, others):
            rows = [
                row for _, row, _ in members if row.get("external") is None and row.get("nucleus")
            ]
            for low, high in landmarks.across_drip_lines(rows, along):
                ends = listed([glossary.cell(row, "nucleus") for row in (low, high)])
                where = _place(glossary, line, without=along)
                yield f"A drip line lies between {ends}{f' ({where})' if where else ''}."


def extents(glossary: Glossary) -> list[Extent]:
    """A single point's values are shown even if it did not converge, which the page then says."""
    rows, names = glossary.study["rows"], headline(glossary)
    if not rows[1:]:
        return [Extent(glossary.heading(name), glossary.cell(rows[0], name)) for name in names]
    return [extent for name in names if (extent := _extent(glossary, name))]


def _extent(glossary: Glossary, name: str) -> Extent | None:
    known = [
        Datum(place, row)
        for place, row in zip(glossary.study["places"], glossary.study["rows"], strict=True)
        if isinstance(row.get(name), float) and is_trusted(row, name)
    ]
    values, cells = [row[name] for _, row, _ in known], []
    for value in (min(values), max(values)) if values else ():
        (place, row, _), ties = known[values.index(value)], values.count(value)
        where = f"{ties} points" if ties > 1 else _point(glossary, place, row)
        cells += [glossary.cell(row, name), where]
    return Extent(glossary.heading(name), *cells) if cells else None


def _point(glossary: Glossary, place: dict[str, Any], row: Row) -> str:
    if place.get("label", "none") != "none" and len(glossary.study["axes"]) > 2:
        swept = {key: place[key] for key in place if key in glossary.study["config"]}
        place = swept | {"label": place["label"]}  # it stands for the columns of its table
    rest = {key: value for key, value in place.items() if key not in NUMBER_KEYS}
    if rest == place or not (glossary.is_declared("nucleus") and row.get("nucleus")):
        return _place(glossary, place)
    return ", ".join(filter(None, [glossary.cell(row, "nucleus"), _place(glossary, rest)]))


def _place(glossary: Glossary, place: dict[str, Any], without: str = "") -> str:
    return ", ".join(
        glossary.setting(key, glossary.plain(key, place[key]))
        for key in glossary.study["axes"]
        if key != without and place.get(key) not in (None, "none")
    )


def grouped_warnings(rows: list[Row]) -> list[tuple[str, list[int]]]:
    """One example of each kind of warning, and the rows that have it."""
    kinds: dict[str, tuple[str, list[int]]] = {}
    for number, row in enumerate(rows, 1):
        for warning in row["warnings"]:
            kind = re.sub(r"[-+\d][-+\d.e]*", "", warning)
            kinds.setdefault(kind, (warning, []))[1].append(number)
    return list(kinds.values())

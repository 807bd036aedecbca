"""This module makes tables of values with their errors, such as 18.06173(2), for a paper.

It needs only a report's three tables, so it serves those of any release.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hfbcore.for_sweeps import InputError, quoted, suggestion, to_number, with_error
from hfbsweep.analysis.frames import rows_of
from hfbsweep.analysis.tex import TextTable, cell_tex, heading_tex, label_tex, tabular
from hfbsweep.spec.columns import Row, is_number, is_same, our_column

Keys = str | Sequence[str] | None
_DIGITS = 10  # in a fixed basis
# What the searches leave there.
_DIGITS_BY_KIND, _EDGE_DIGITS = {"zero": 7, "minimum": 6, "maximum": 6}, 4
_BASES = {
    "hat": "hat functions",
    "lobatto": "Lobatto elements",
    "oscillator": "oscillator shells",
    "auto": "converged, with errors in brackets",
}
_OF_THE_BASIS = ("n_b", "elements", "order", "shells", "oscillator_length", "l_max", "r_max")
_MOST_LISTED = 3  # values of a key, under a table


class Cells(NamedTuple):
    """These are the values that a table may show, before they are given rows and columns."""

    name: str
    texts: list[str]
    keys: pd.DataFrame  # all that says which value each is
    subjects: list[str]  # those of the keys that say what it is a value of


def place_text(place: float, kind: str, error: float | None, is_auto: bool) -> str:
    """Write the place of a crossing with the digits that its search has fixed."""
    if error or is_auto:
        return with_error(place, error)
    return f"{place:.{_DIGITS_BY_KIND.get(kind, _EDGE_DIGITS)}g}"


def of_crossings(crossings: pd.DataFrame, points: pd.DataFrame) -> Cells:
    texts, rows, is_auto = [], rows_of(crossings), (points.basis == "auto").all()
    for row in rows:
        along, kind = row["along"], row["kind"]
        text = place_text(float(row[along]), kind, row.get("error"), is_auto)
        texts.append(f"{text} (jump)" if kind == "jump" else text)
        row[along] = None
    names = [name for name in crossings if name not in ("error", "value")]
    keys = _as_keys(rows, names)
    extrema = ["kind"] if any(row["kind"] in ("minimum", "maximum") for row in rows) else []
    name = ", ".join(dict.fromkeys(row["along"] for row in rows)) or "crossings"
    return Cells(name, texts, keys, ["zero_of", "along", *extrema])


def of_limits(limits: pd.DataFrame) -> Cells:
    rows = rows_of(limits)
    texts = ["no limit" if r["limit"] is None else with_error(r["limit"], r["error"]) for r in rows]
    names = [name for name in limits if name not in ("limit", "error", "order", "reason")]
    keys = _as_keys(rows, names).rename(columns={"axis_order": "order"})
    name = ", ".join(dict.fromkeys(row["of"] for row in rows))
    return Cells("limit" if "," in name else name, texts, keys, ["of", "zero_of", "along"])


def of_columns(names: list[str], points: pd.DataFrame, faults: Callable[[str], pd.Series]) -> Cells:
    """Return the values of some columns. Of several, the key `of` says which each is."""
    each = [_of_a_column(name, points, faults) for name in names]
    if len(each) == 1:
        return each[0]
    keys = pd.concat([cells.keys.assign(of=cells.name) for cells in each], ignore_index=True)
    return Cells("value", [text for cells in each for text in cells.texts], keys, ["of"])


def _of_a_column(name: str, points: pd.DataFrame, faults: Callable[[str], pd.Series]) -> Cells:
    """Return a column's values. One that has not converged gives way to its status."""
    if name not in points:
        hint = suggestion(str(name), [*points, "crossings", "limits"])
        raise InputError(f"table: {quoted(name)} is not crossings, limits or a column{hint}")
    settings = list(takewhile(lambda key: key == "chosen" or not our_column(key), points))
    rows, texts = rows_of(points.filter({*settings, name, f"{name}_error"})), []
    for row, fault in zip(rows, faults(name), strict=True):
        value, error = row[name], row.get(f"{name}_error")
        if fault and not name.endswith("_status"):
            texts.append(fault)
        elif not isinstance(value, float):
            texts.append("" if value is None else str(value))
        elif error or (row["basis"] == "auto" and f"{name}_error" in row):
            texts.append(with_error(value, error))
        else:
            texts.append(f"{value:z.{_DIGITS}g}")
        row |= dict.fromkeys((row.get("chosen") or "").split(), "auto")
    return Cells(name, texts, _as_keys(rows, [key for key in settings if key != "chosen"]), [])


def _as_keys(rows: list[Row], names: list[str]) -> pd.DataFrame:
    """Return these columns with numbers as numbers, also beside `auto`, and whole ones as such."""

    def key(name: str, value: Any) -> Any:
        number = to_number(value) if isinstance(value, str) and name != "label" else None
        value = "" if value is None else value if number is None else number
        return int(value) if isinstance(value, float) and value.is_integer() else value

    return pd.DataFrame({n: [key(n, row[n]) for row in rows] for n in names}, dtype=object)


def pivoted(
    cells: Cells, rows: Keys, columns: Keys, of: Keys, where: Mapping[str, Any]
) -> pd.DataFrame:
    """Give each of the chosen values a row and a column."""
    if not cells.texts:
        raise InputError("table: the study has none of these; see its `find` and `extrapolate`")
    down, across = _listed(rows), _listed(columns)
    for name in (name for name in (*down, *across, *where) if name not in cells.keys):
        hint = (
            suggestion(str(name), cells.keys) or f"; choose from {', '.join(_varying(cells.keys))}"
        )
        raise InputError(f"table: {quoted(name)} is not an axis{hint}")
    keys = _chosen(cells, _listed(of), where)
    if len(_listed(of)) > 1:  # they are wanted side by side
        told = [name for name in (*down, *across) if name in cells.subjects]
        across = [*_telling_apart(keys[cells.subjects], told), *across]
    if rows is None:
        down = _telling_apart(keys, across)
    _check_one_value_each(keys, [*down, *across], cells.subjects)
    found = {
        (tuple(row[name] for name in down), tuple(row[name] for name in across)): cells.texts[index]
        for index, row in zip(keys.index, rows_of(keys), strict=True)
    }
    lefts, tops = (_in_order(each) for each in zip(*found, strict=True))
    return TextTable(
        [[found.get((left, top), "") for top in tops] for left in lefts],
        _labels(lefts, down, ""),
        _labels(tops, across, cells.name),
    )


def _listed(given: Any) -> list[Any]:
    return [] if given is None else list(given) if np.ndim(given) else [given]


def _varying(keys: pd.DataFrame) -> list[str]:
    return [name for name in keys if keys[name].nunique() > 1]


def _chosen(cells: Cells, of: list[str], where: Mapping[str, Any]) -> pd.DataFrame:
    keys = cells.keys
    if of:
        subjects = keys[[name for name in cells.subjects if name != "kind"]]
        known = sorted({*subjects.to_numpy().ravel()} - {""})
        for name in (name for name in of if name not in known):
            hint = f"choose from {', '.join(known)}" if known else "leave it out for a column"
            raise InputError(f"table: of {quoted(name)} is no search or limit; {hint}")
        keys = keys[subjects.isin(of).any(axis=1)]
    for name, wanted in where.items():
        for value in _listed(wanted):
            if not any(is_same(own, value) for own in keys[name]):
                taken = ", ".join(map(str, keys[name].unique()[:10]))
                raise InputError(f"table: where: {name} is never {quoted(value)}; it takes {taken}")
        keys = keys[[any(is_same(own, value) for value in _listed(wanted)) for own in keys[name]]]
    return keys


def _telling_apart(keys: pd.DataFrame, told: list[str]) -> list[str]:
    """Return the keys, from the left, that each tell more values apart."""

    def distinct(names: list[str]) -> int:
        return len(keys[names].drop_duplicates()) if names else 1

    more: list[str] = []
    for name in (name for name in _varying(keys) if name not in told):
        if distinct([*told, *more, name]) > distinct([*told, *more]):
            more.append(name)
    return more


def _check_one_value_each(keys: pd.DataFrame, told: list[str], subjects: list[str]) -> None:
    """Refuse two values for one cell, and values of unlike things under one heading."""
    if mixed := _telling_apart(keys[subjects], [name for name in told if name in subjects]):
        kinds = ", ".join(filter(None, keys[mixed[0]].unique()))
        raise InputError(
            f"table: these values are of {kinds}; pick one by `of` or `where`, or put {mixed[0]!r} "
            "among the rows or columns"
        )
    if len(keys) > (len(keys[told].drop_duplicates()) if told else 1):
        if apart := ", ".join(_telling_apart(keys, told)):
            remedy = (
                f"they differ in {apart}, so hold that by `where`, or add it to rows or columns"
            )
        else:
            remedy = "one line has several, so take them from the DataFrame itself"
        raise InputError(f"table: two values fall into one cell; {remedy}")


def _in_order(labels: Sequence[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Sort the labels. Numbers rise, and words follow in the order of the study."""
    first = {value: n for n, value in enumerate(dict.fromkeys(x for own in labels for x in own))}
    return sorted(
        set(labels), key=lambda own: [(x, 0) if is_number(x) else (math.inf, first[x]) for x in own]
    )


def _labels(labels: list[tuple[Any, ...]], names: list[str], otherwise: str) -> pd.Index:
    if names[1:]:
        return pd.MultiIndex.from_tuples(labels, names=names)
    return pd.Index([own[0] for own in labels], name=names[0]) if names else pd.Index([otherwise])


def listing_tex(cells: Cells, points: pd.DataFrame) -> str:
    """Return all the values as a LaTeX table, with a row for each and the basis under it."""
    if not cells.texts:
        return "% The study has none.\n"
    # The heading of the values already says along what they were found, if that is one axis.
    is_said = {"along": cells.name, "of": cells.name, "kind": "zero"}
    keys = cells.keys[[n for n in cells.keys if not {*cells.keys[n]} <= {"", is_said.get(n, "")}]]
    frame = pd.DataFrame({n: [label_tex(n, value) for value in keys[n]] for n in keys})
    frame = frame.rename(columns=heading_tex)
    frame.insert(keys.shape[1], heading_tex(cells.name), [*map(cell_tex, cells.texts)], True)
    return tabular(frame, "l" * keys.shape[1] + "r", basis_tex(points))


def basis_tex(points: pd.DataFrame) -> str:
    """Say in which bases some points were solved."""
    words = [" or ".join(_BASES[basis] for basis in points.basis.unique())]
    for key in points.filter(_OF_THE_BASIS):
        is_given = [key not in str(chosen).split() for chosen in points.chosen]
        values = [cell_tex(float(x)) for x in sorted(points[key][is_given].dropna().unique())]
        if values[_MOST_LISTED:]:
            words.append(f"{heading_tex(key)} from {values[0]} to {values[-1]}")
        elif values:
            words.append(f"{heading_tex(key)} = {', '.join(values)}")
    return f"Basis: {'; '.join(words)}."

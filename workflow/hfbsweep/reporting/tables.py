"""Tables as CSV."""

from pathlib import Path
from typing import Any

import pandas as pd

from hfbcore.for_sweeps import to_number
from hfbsweep import paths
from hfbsweep.files import write_text
from hfbsweep.points.rows import VERSION_COLUMN, Row


def write_csv(path: Path, rows: list[Row], columns: list[str]) -> None:
    cells = [[_cell(row.get(column)) for column in columns] for row in rows]
    write_text(
        path,
        pd.DataFrame(cells, columns=list(map(_cell, columns)), dtype=object).to_csv(index=False),
    )


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = " | ".join(value)
    # A spreadsheet would run -g/r or =A1 as a formula; after an apostrophe it stays text.
    if (
        isinstance(value, str)
        and value.lstrip(" ")[:1] in tuple("=+-@\t\r")
        and to_number(value) is None
    ):
        return "'" + value
    return value


def column_order(study: dict[str, Any]) -> list[str]:
    """The axes, the other parameters, the results, and the study's own columns."""
    unfilled = set(study["unfilled"])
    present = dict.fromkeys(key for row in study["rows"] for key in row if key not in unfilled)
    own = (each for name in study["columns"] for each in (name, study["errors"].get(name, name)))
    results = [*study["results"], *study["extras"], *own, VERSION_COLUMN]
    return list(
        dict.fromkeys([*study["axes"], *(key for key in present if key not in results), *results])
    )


def crossing_columns(study: dict[str, Any]) -> list[str]:
    axes = [axis for axis in study["axes"] if axis != "label"]
    has_extrema = any("seeks" in request for request in study["find"])
    own = ["along", "kind", "error", *["value"] * has_extrema]
    return list(dict.fromkeys(["zero_of", *axes, *own]))


def write_tables(study: dict[str, Any]) -> None:
    folder = paths.REPORTS / study["folder"]
    write_csv(folder / "table.csv", study["rows"], column_order(study))
    found = [row for row in study["crossings"] if row[row["along"]] is not None]
    write_csv(folder / "crossings.csv", found, crossing_columns(study))
    write_csv(folder / "limits.csv", *_limits(study))


def _limits(study: dict[str, Any]) -> tuple[list[Row], list[str]]:
    """An axis that has the name of one of this table's own columns gets `axis_` before it."""
    own = ["of", "zero_of", "along", "limit", "error", "order", "reason"]
    axes = [key for key in study["axes"] if any(key in row["place"] for row in study["limits"])]
    names = {key: f"axis_{key}" if key in own else key for key in axes}
    rows = [row | {names[key]: x for key, x in row["place"].items()} for row in study["limits"]]
    return rows, [*names.values(), *own]

"""A table's row: a study's own spelling of a point, and the stored results."""

from collections.abc import Collection
from typing import Any

from hfbcore.for_sweeps import COLUMNS, IMPLIED_KEYS, declared
from hfbsweep.nuclei.columns import MEASURED_COLUMNS, NEIGHBOUR_COLUMNS

Row = dict[str, Any]
VERSION_COLUMN, STATE_COLUMN = "hfbcore_version", "state_file"
MOST_POINTS = 20_000  # on a page
SEEKS = "(seeks)"  # in a crossing, what was searched for; no axis can have this name
_NORMS = ("pairing_norm", "pairing_norm_n", "pairing_norm_p")
_CHOSEN = ("elements", "order", "r_max", "l_max", "mesh", "oscillator_length")


def table_text(source: dict[str, Any]) -> str:
    return f"table {source.get('table')}" + f" times {source.get('times')}" * ("times" in source)


def in_order(names: Collection[str]) -> list[str]:
    """Those that are our results, as a record has them: the named levels come last."""
    of_levels = (name for name in names if name not in COLUMNS and declared(name))
    return [*(name for name in COLUMNS if name in names), *of_levels]


def make_row(values: dict[str, Any], place: dict[str, Any], record: dict[str, Any]) -> Row:
    chosen = [key for key in _CHOSEN if values.get(key, 0) is None and record.get(key) is not None]
    row: Row = {
        key: table_text(value) if isinstance(value, dict) else value
        for key, value in values.items()
    }
    row |= {key: value for key, value in place.items() if value not in ("auto", "none")}
    if "particles" not in values:
        row |= {key: record.get(key) for key in IMPLIED_KEYS if key not in row}
    results = (key for key in in_order(record) if key not in values)
    row |= {key: record[key] for key in (*chosen, *results)} | {"chosen": " ".join(chosen) or None}
    if values.get("temperature") == 0 and "hf_entropy" not in {*record, *values}:
        row |= _at_zero_temperature(record)
    return row


def _at_zero_temperature(record: dict[str, Any]) -> Row:
    """For a record of a release that had no temperature."""
    row: Row = {}
    for theory in ("hf", "hfb"):
        if (energy := record[f"{theory}_energy"]) is not None:
            row |= {
                f"{theory}_free_energy": energy,
                f"{theory}_entropy": 0.0,
                f"{theory}_heat_capacity": 0.0,
            }
    return row


def is_trusted(row: Row, column: str = "") -> bool:
    """Whether the solves behind a column, or behind the whole row, converged."""
    return not _faults(row, column)


def is_unbound(row: Row, column: str = "") -> bool:
    """Whether that is the only reason why they did not."""
    return _faults(row, column) == {"unbound"}


def _faults(row: Row, column: str) -> set[str]:
    column = column.removesuffix("_error") if declared(column) else column
    own = column.startswith(("hf_", "hfb_")) and declared(column)
    theories = [column.split("_")[0]] if own else ["hfb"] if column in _NORMS else ["hf", "hfb"]
    if column in NEIGHBOUR_COLUMNS.keys() | MEASURED_COLUMNS.keys() and "hf_homo_n" in row:
        theories = [] if column.startswith("measured") else [row["theory"]]
    return {row[f"{theory}_status"] for theory in theories} - {"converged", None}

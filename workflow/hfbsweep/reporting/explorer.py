"""The data behind a page's explorer: the table by columns, and each point's details."""

import base64
import gzip
import json
import os
import shlex
from typing import Any

from hfbcore.model import formula
from hfbcore.point.forces import POTENTIALS, USABLE_IN_FORMULAS, read_formula
from hfbcore.point.keys import FIELDS
from hfbcore.point.nuclear_forces import nuclear_force
from hfbsweep.reporting.tables import column_order
from hfbsweep.running.gather import MOST_POINTS
from hfbsweep.running.rows import Row, is_trusted

_CHUNK = 50  # points whose details are unpacked together, when one of them is first clicked
_USUAL = {name: field.default for name, field in FIELDS.items()} | {"accuracy": 1e-5}


def explorer_data(study: dict[str, Any], shown: list[str]) -> dict[str, Any]:
    """`shown` are the columns that the table opens with."""
    rows, details = study["rows"][:MOST_POINTS], study["details"][:MOST_POINTS]
    columns = [
        name for name in column_order(study) if any(row.get(name) not in (None, []) for row in rows)
    ]
    plot: dict[str, Any] = next((plot for plot in study["plots"] if plot["x"]), {})
    points = [
        {"command": command(values), "details": _rounded(own)}
        for values, own in zip(study["points"], details, strict=False)
    ]
    return {
        "columns": [[name, [_cell(row.get(name)) for row in rows]] for name in columns],
        "shown": [name for name in shown if name in columns],
        "axes": [name for name in study["axes"] if name in columns],
        "plot": {key: plot.get(key) for key in ("x", "y", "by")},
        "doubtful": _doubtful(rows, columns),
        "chunk": _CHUNK,
        "points": [
            _packed(points[start : start + _CHUNK]) for start in range(0, len(points), _CHUNK)
        ],
    }


def command(values: dict[str, Any]) -> str:
    """That solves a point again, with nothing that goes without saying."""
    nuclear, usual = "particles" not in values, dict(_USUAL)
    if nuclear and (force := nuclear_force(values["interaction"])):
        usual |= force.keys
    for key in (key for key in POTENTIALS if isinstance(values[key], str)):
        tree, defaults = read_formula(key, values[key], nuclear)
        own = formula.names(tree) - {*USABLE_IN_FORMULAS}  # these may have the name of a later key
        usual = {name: value for name, value in usual.items() if name not in own} | defaults
    words = [
        f"{key}={_argument(value)}"
        for key, value in values.items()
        if key != "basis" and value is not None and value != usual.get(key)
    ]
    return shlex.join(["hfbcore", "solve", *words])


def _argument(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{table: {json.dumps(os.path.relpath(value['table']), ensure_ascii=False)}}}"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _cell(value: Any) -> Any:
    return " | ".join(value) or None if isinstance(value, list) else value


def _doubtful(rows: list[Row], columns: list[str]) -> dict[int, list[int]]:
    """For each row that did not converge, the numbers of the columns that this touches."""
    return {
        number: [index for index, name in enumerate(columns) if not is_trusted(row, name)]
        for number, row in enumerate(rows)
        if not is_trusted(row)
    }


def _rounded(value: Any) -> Any:
    """Curves need few digits, and pack better for it."""
    if isinstance(value, dict):
        return {key: each if key == "history" else _rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return float(f"{value:.5g}") if isinstance(value, float) else value


def _packed(content: Any) -> str:
    text = json.dumps(content, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()

"""This module turns plain columns into a DataFrame, and a DataFrame into plain rows."""

from typing import Any

import pandas as pd

from hfbsweep.spec.columns import Row

Columns = dict[str, list[Any]]


def as_frame(columns: Columns) -> pd.DataFrame:
    """Make a DataFrame in which whole numbers stay whole, also beside empty cells."""

    def dtype(values: list[Any]) -> Any:
        kinds = set(map(type, values)) - {type(None)}
        return "Int64" if kinds == {int} else float if kinds <= {int, float} else object

    return pd.DataFrame({name: pd.Series(own, dtype=dtype(own)) for name, own in columns.items()})


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """Return a DataFrame's rows as mappings, with None in each empty cell."""
    cells = frame.to_numpy(object, na_value=None)
    return [dict(zip(frame.columns, row, strict=True)) for row in cells.tolist()]


def columns_of(frame: pd.DataFrame) -> Columns:
    return {name: frame[name].to_numpy(object, na_value=None).tolist() for name in frame}

"""This module reads users' values as numbers, words and potentials."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from hfbcore.arrays import Array
from hfbcore.input.text import plain, to_fraction, to_number
from hfbcore.method.radial import LONGEST

_NO_VALUE = dict.fromkeys(
    ("r_max", "l_max", "pairing_interaction", "blocking"), "auto"
) | dict.fromkeys(("external", "filling", "light_speed", "spin", "multipole", "projection"), "none")


def as_number(value: Any) -> float:
    number: Any = value
    if isinstance(value, str):
        number = to_fraction(value) if "/" in value else to_number(value)
    if isinstance(number, bool | np.bool_) or not hasattr(number, "__float__") or np.ndim(number):
        comma = " with a decimal point" if isinstance(value, str) and "," in value else ""
        raise ValueError(f"should be a number{comma}")
    if not (abs(number) if isinstance(number, int) else abs(float(number))) < 1e100:
        raise ValueError("should be a finite number")
    return float(number) + 0.0


def _word(value: Any) -> Any:
    """Return a word in lower case, with one-body or `one body` spelt as one_body."""
    return re.sub(r"[-\s]+", "_", plain(value).lower()) if isinstance(value, str) else value


def with_plain_none(value: Any) -> Any:
    """Return "none" for any spelling of that word, and any other value as it is."""
    return "none" if _word(value) == "none" else value


def _potential(value: Any) -> str | dict[str, str]:
    is_table = isinstance(value, Mapping) and set(value) - {"times"} == {"table"}
    if is_table and isinstance(value["table"], str | Path):
        times = {"times": _formula(value["times"])} if "times" in value else {}
        return {"table": str(value["table"])} | times
    return _formula(value)


def _formula(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(as_number(value))
    raise ValueError("should be a formula in r, gravity, nuclear or {table: FILE, times: FORMULA}")


Real = Annotated[float, BeforeValidator(as_number)]
Whole = Annotated[int, BeforeValidator(as_number)]
Source = Annotated[str | dict[Literal["table", "times"], str], BeforeValidator(_potential)]
Word = BeforeValidator(_word)


def is_left_out(key: str, value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() == _NO_VALUE.get(key))


def locate_tables(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return the values, with each table's path taken relative to `folder`.

    That is the folder of the file that names the tables.
    """
    return {
        key: value | {"table": str(folder / os.path.expanduser(value["table"]))}
        if isinstance(value, dict) and isinstance(value.get("table"), str)
        else value
        for key, value in values.items()
    }


_NARROWEST = 1e-12  # element, relative to its radius


def read_mesh(value: Any) -> Array:
    words = (
        re.findall(r"[^\s,;\[\]]+", value) if isinstance(value, str) else np.ravel(value).tolist()
    )
    try:
        edges = np.array([as_number(word) for word in words])
    except ValueError:
        raise ValueError("should be the edges of the elements, as in '0 0.5 2 8'") from None
    if len(edges) < 2 or edges[0] != 0:
        raise ValueError("should be one text that goes from 0 to r_max, such as '0 0.5 2 8'")
    if (np.diff(edges) <= _NARROWEST * edges[1:]).any():
        raise ValueError("should rise from each edge to the next")
    if edges[-1] > LONGEST:
        raise ValueError(f"should end within the limit of {LONGEST:g}")
    return edges


def mesh_text(edges: Array) -> str:
    return " ".join(repr(edge).removesuffix(".0") for edge in edges.tolist())


def joined(value: Any) -> Any:
    """Return a list of words as one text."""
    return " ".join(map(str, value)) if isinstance(value, list | tuple) else value

"""Users' values as numbers, words and potentials."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from hfbcore.io.text import plain, to_fraction, to_number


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
    """In any case, and one-body or `one body` for one_body."""
    return re.sub(r"[-\s]+", "_", plain(value).lower()) if isinstance(value, str) else value


def _potential(value: Any) -> str | dict[str, str]:
    is_table = isinstance(value, Mapping) and list(value) == ["table"]
    if is_table and isinstance(value["table"], str | Path):
        return {"table": str(value["table"])}
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(as_number(value))
    raise ValueError("should be a formula in r, gravity, nuclear or {table: FILE}")


Real = Annotated[float, BeforeValidator(as_number)]
Whole = Annotated[int, BeforeValidator(as_number)]
Source = Annotated[str | dict[Literal["table"], str], BeforeValidator(_potential)]
Word = BeforeValidator(_word)


def is_left_out(key: str, value: Any) -> bool:
    words = {
        "r_max": "auto",
        "l_max": "auto",
        "external": "none",
        "pairing_interaction": "auto",
        "filling": "none",
        "light_speed": "none",
        "blocking": "none",
        "spin": "none",
        "multipole": "none",
    }
    return value is None or (isinstance(value, str) and value.strip().lower() == words.get(key))


def locate_tables(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The same values, with table files found from the folder of the file that names them."""
    return {
        key: value | {"table": str(folder / os.path.expanduser(value["table"]))}
        if isinstance(value, dict) and isinstance(value.get("table"), str)
        else value
        for key, value in values.items()
    }

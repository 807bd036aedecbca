"""This module reads the tables of any release's report back as DataFrames."""

import os
import re
from pathlib import Path

import pandas as pd

from hfbcore.for_sweeps import InputError
from hfbsweep import paths
from hfbsweep.files import read_json
from hfbsweep.spec.columns import STATE_COLUMN, TEXT_COLUMNS
from hfbsweep.spec.grid import WHOLE_KEYS

_WHOLE = {*WHOLE_KEYS, "hf_iterations", "hfb_iterations"}
# These are text even where they look like numbers.
_FREE_TEXT = ("label", "interaction", "external", "pairing_interaction", "hfbcore_version")
_GUARD = re.compile(r"^'(?= *[=+\-@\t\r])")  # against spreadsheets


def load(folder: str | Path) -> pd.DataFrame:
    """Return the table of `reports/<study>`, with a row for each point.

    Numbers keep every digit, and whole ones are integers. Labels stay as they were written.
    `warnings` holds a list, and `state_file` the path of the row's state.
    """
    path = Path(folder) if Path(folder).is_file() else Path(folder) / "table.csv"
    if not path.is_file():
        raise InputError(f"there is no {path}; give a study's folder, as in reports/<study>")
    frame = load_csv(path)
    if "warnings" in frame:
        frame["warnings"] = [
            text.split(" | ") if text else [] for text in frame["warnings"].fillna("")
        ]
    if STATE_COLUMN in frame and frame[STATE_COLUMN].dtype != float:
        names = frame[STATE_COLUMN].fillna("").tolist()
        root = _run_folder(path, [name for name in names if name])
        frame[STATE_COLUMN] = [root / name if name else None for name in names]
    return frame


def load_csv(path: Path) -> pd.DataFrame:
    """Return any of a report's tables. One that its release did not write is empty."""
    try:
        frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    except FileNotFoundError:
        return pd.DataFrame()
    except (OSError, ValueError):
        raise InputError(f"{path} is not a table of hfbsweep; run its sweep again") from None
    return pd.DataFrame({name: _typed(name, frame[name]) for name in frame})


def _run_folder(table: Path, states: list[str]) -> Path:
    """Find the run's folder: two above the study's, unless there is a link on the way."""
    real = table.resolve().parent
    noted = read_json(real / paths.SOURCE_NOTE).get("run", "../..")
    ways = table.absolute().parent / "../..", real / str(noted), real / "../.."
    folders = [Path(os.path.normpath(way)) for way in ways]
    holding = (folder for folder in folders if any((folder / name).exists() for name in states))
    return next(holding, folders[0])


def _typed(name: str, cells: pd.Series) -> pd.Series:
    """Return a column as numbers if it holds nothing else, and is not meant as text."""
    cells = cells.where(cells != "")
    if name not in _FREE_TEXT and (name not in TEXT_COLUMNS or cells.notna().any()):
        try:
            numbers = cells.map(float, na_action="ignore").astype(float)
        except ValueError:
            pass
        else:
            return (
                numbers.astype("Int64") if name in _WHOLE and not (numbers % 1).any() else numbers
            )
    return cells.str.replace(_GUARD, "", regex=True)

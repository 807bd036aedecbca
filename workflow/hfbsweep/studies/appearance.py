"""What a user says of a plot's look, checked before any solve: labels, limits, size and style."""

import io
import os
import re
import warnings
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import InputError, as_number, quoted, read_text, suggestion
from hfbsweep.files import digest
from hfbsweep.studies.axes import as_flag, as_list

APPEARANCE_KEYS = {
    "log": "true for a logarithmic y; curves that reach 0 or below get a symmetric log scale",
    "log_x": "true or false; if left out, x is logarithmic where its values are spaced so",
    "xlabel": "text, with TeX between dollar signs",
    "ylabel": "the same",
    "title": "the same",
    "xlim": "`[low, high]`; `auto` leaves one of them to the data",
    "ylim": "the same",
    "size": "`[width, height]` of the whole figure, in inches",
    "name": "of the plot's files, in the study's folder",
}
TABLE_NAMES = ("table", "crossings", "limits")  # a plot's CSV must not replace these
LONGEST_NAME = 100  # bytes
_INCHES = 1, 40
_MOST_STYLE_BYTES = 1_000_000


def check_appearance(request: dict[str, Any]) -> dict[str, Any]:
    look: dict[str, Any] = {}
    for key, value in request.items():
        if key in ("log", "log_x"):
            look[key] = as_flag(value, f"plot: {key}")
        elif key in ("xlabel", "ylabel", "title"):
            look[key] = _label(key, value)
        elif key in ("xlim", "ylim", "size"):
            look[key] = _two_numbers(key, value)
    for key, flag in (("xlim", "log_x"), ("ylim", "log")):
        ends = [end for end in look.get(key, []) if end is not None]
        if len(set(ends)) < len(ends):
            raise InputError(f"plot: {key} should be two different numbers")
        if look.get(flag) and min(ends, default=1) <= 0:
            raise InputError(f"plot: with {flag}, {key} should be above 0")
    if not all(side and _INCHES[0] <= side <= _INCHES[1] for side in look.get("size", [])):
        raise InputError(
            "plot: size is in inches, and each side should be {} to {}".format(*_INCHES)
        )
    return look


def _two_numbers(key: str, value: Any) -> list[float | None]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"plot: {key} should be two numbers, as in [3.4, 5]")
    try:
        return [None if end in (None, "", "auto") else as_number(end) for end in value]
    except ValueError as error:
        raise InputError(f"plot: {key} {error}") from None


def _label(key: str, value: Any) -> str:
    if isinstance(value, dict | list):
        raise InputError(f"plot: {key} should be text; put it in single quotes")
    text = "" if value is None else str(value)
    if re.search(r"[\x00-\x09\x0b-\x1f]", text):
        raise InputError(
            f"plot: {key} holds a control character: between double quotes, YAML reads the start "
            "of \\alpha or \\rho as one; use single quotes"
        )
    if "$" in text and (fault := _fault_in_drawing(text, [])):
        raise InputError(
            f"plot: {key} {quoted(text)} is not TeX that Matplotlib reads ({fault}); "
            "for a dollar sign write \\$"
        )
    return text


def check_name(value: Any) -> str:
    name = re.sub(r"\.(png|pdf|csv)$", "", value if isinstance(value, str) else str(value))
    is_plain = re.fullmatch(r"\w([\w .,+=()-]*[\w)])?", name) and not isinstance(value, list | dict)
    if not is_plain or len(name.encode()) > LONGEST_NAME:
        raise InputError(
            f"plot: name {quoted(value)} is not a plain file name; use up to {LONGEST_NAME} "
            "letters, digits, - and _, with no folder"
        )
    if name.casefold() in TABLE_NAMES:
        raise InputError(f"plot: name {quoted(name)} would replace {name}.csv; choose another")
    return name


def check_style(given: Any, folder: Path) -> dict[str, str]:
    """Each style's name or file, with a hash of the file so that an edit draws the plots again."""
    styles = {}
    for name in map(str, as_list(given)):
        import matplotlib.style  # late: most studies have no style

        path = (folder / os.path.expanduser(name)).absolute()
        if os.path.isfile(path):
            styles[str(path)] = digest(read_text(path, _MOST_STYLE_BYTES))
        elif name in (known := ["default", *matplotlib.style.available]):
            styles[name] = ""
        else:
            hint = suggestion(name, known) or "; `matplotlib.style.available` lists the names"
            raise InputError(f"style {quoted(name)} is no file and no style of Matplotlib{hint}")
    if styles and (fault := _fault_in_drawing("$a$", list(styles))):
        raise InputError(f"style: Matplotlib cannot draw with it ({fault}); mend or remove it")
    return styles


def _fault_in_drawing(text: str, styles: list[str]) -> str:
    import matplotlib.style  # late: planning a run seldom needs it
    from matplotlib.figure import Figure

    try:
        with warnings.catch_warnings(action="ignore"):
            for file in filter(os.path.isabs, styles):
                matplotlib.rc_params_from_file(file, fail_on_error=True)
            with matplotlib.style.context(styles):
                figure = Figure(figsize=(1, 1))
                figure.text(0, 0, text)
                figure.savefig(io.BytesIO(), format="png", dpi=50)
    except (ValueError, RuntimeError, OSError, KeyError) as error:
        last = (str(error).strip().splitlines() or [type(error).__name__])[-1]
        return re.sub(r"^\w+Exception: |\s*\(at char.*", "", last)[:200]
    return ""

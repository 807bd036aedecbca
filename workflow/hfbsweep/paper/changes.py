"""This module reads the paper's studies, with the changes that a user has given under `paper:`."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import InputError, Sector, quoted, suggestion, to_number
from hfbsweep import paths
from hfbsweep.spec.draft import Draft
from hfbsweep.spec.grid import RANGE_KEYS, axis_values, check_count, count_values, is_axis
from hfbsweep.spec.keys import as_list
from hfbsweep.spec.study import MOST_POINTS
from hfbsweep.spec.sweep_file import naming, read_drafts, read_sweep_file

_NOTHING: Any = ("find", []), ("levels", "")
_MOST_LEVELS, _HIGHEST_L = 8, 4  # of a sector, and in a figure


def paper_drafts(given: Any, folders: Mapping[str, Path], folder: Path) -> list[Draft]:
    """Return the paper's studies. `given` is the changes, or a file in place of paper.yaml.

    Files that the changes name are found from the study's entry in `folders`, or from `folder`.
    """
    is_file = isinstance(given, str) and bool(given)
    path = Path(given) if is_file else paths.ROOT / "config" / "paper.yaml"
    content, changes = read_sweep_file(path), {} if is_file else given or {}
    if not isinstance(changes, dict):
        raise InputError("paper should map studies to changes, as in {strength: {n_b: 30}}")
    for name, own in changes.items():
        if name not in (studies := content["studies"]):
            hint = suggestion(str(name), studies) or f"; choose from {', '.join(studies)}"
            raise InputError(f"paper: {quoted(name)} is not one of its studies{hint}")
        with naming(name):
            studies[name] = _changed(studies[name], own, path.parent)
    homes = {name: folders.get(name, folder) for name in changes}
    drafts = read_drafts(content, path.parent, homes, changes, "paper/")
    for draft in drafts:
        if draft.count > MOST_POINTS:
            raise InputError(
                f"paper: {draft.name} has over {MOST_POINTS} points; run it under studies"
            )
        draft.is_published = not is_file and draft.name not in changes
    return drafts


def _changed(study: dict[str, Any], changes: Any, folder: Path) -> dict[str, Any]:
    if not isinstance(changes, dict):
        raise InputError("under paper it should be a mapping of the keys to change")
    if "plot" in changes:
        raise InputError("the paper has its own figures; for plot, copy the study under studies")
    changed = dict(study)
    if "points" in study:
        changed["points"] = str(folder.absolute() / study["points"])
    for key, value in changes.items():
        changed[key] = _amended(study.get(key), value)
        if value in (None, "", "null", "None"):
            del changed[key]
    if "levels" in study and "levels" not in changes:
        changed["levels"] = _levels_that_may_fill(changed)
        changed = {"numbering": "radial"} | changed if "external" in changed else changed
    if "find" in study and "find" not in changes:
        changed["find"] = [each for each in as_list(study["find"]) if _can_search(each, changed)]
    return {key: value for key, value in changed.items() if (key, value) not in _NOTHING}


def _levels_that_may_fill(study: dict[str, Any]) -> str:
    """Name each level for which the changed study has particles enough, and a basis."""

    def numbers(key: str, otherwise: float) -> list[float]:
        given = study.get(key)
        check_count(count_values(key, given), MOST_POINTS)
        values = axis_values(key, given) or [None]
        return [otherwise if (n := to_number(str(each))) is None else n for each in values]

    most, size = max(numbers("particles", 0)), min(*numbers("n_b", _MOST_LEVELS), _MOST_LEVELS)
    return " ".join(
        f"{n + 1}{Sector(None, l, None).name}"
        for l in range(int(min(max(numbers("l_max", _HIGHEST_L)), _HIGHEST_L)) + 1)
        for n in range(int(size))
        if n * 2 * (2 * l + 1) < most and 2 * n + l <= min(numbers("shells", math.inf))
    )


def _amended(old: Any, new: Any) -> Any:
    """Let part of a range, such as {step: 2}, take the rest from the paper's."""
    if not (isinstance(old, dict) and isinstance(new, dict) and {*old, *new} <= {*RANGE_KEYS}):
        return new
    spacing = {"step", "count"} if new.keys() & {"step", "count"} else set()
    return {key: value for key, value in old.items() if key not in spacing} | new


def _can_search(request: dict[str, str], study: dict[str, Any]) -> bool:
    """Say whether the changes leave one of the paper's own searches anything to do."""
    values = study.get(along := request["along"])
    pairs = "hfb" in as_list(study.get("theory", "hfb"))
    if request["zero_of"].startswith("pairing_") and not pairs:
        return False
    return is_axis(values) and count_values(along, values) > 1

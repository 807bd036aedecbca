"""A study's `find`, checked: which column is searched along which axis, and for what."""

from typing import Any

from hfbcore.for_sweeps import NUMBER_KEYS, InputError, quoted, suggestion
from hfbsweep.points.columns import STATUSES
from hfbsweep.studies.axes import only_keys
from hfbsweep.studies.derived import check_theory

FIND_KEYS = {
    "zero_of": "a column whose zeros are wanted",
    "edge_of": "`hf_status` or `hfb_status`, for the places where it changes",
    "minimum_of": "a column whose minima are wanted",
    "maximum_of": "a column whose maxima are wanted",
    "along": "the axis of real numbers to search along",
}


def check_find(
    item: Any, real_axes: list[str], numeric: set[str], pairs: bool, of_chains: set[str]
) -> dict[str, str]:
    """The column is under `zero_of`, as in crossings.csv; `seeks` is there for an extremum."""
    wanted = [key for key in only_keys(item, tuple(FIND_KEYS), "find") if key != "along"]
    if len(wanted) != 1:
        raise InputError(
            "find: give one of zero_of, edge_of, minimum_of and maximum_of; for more, write a list"
        )
    [key] = wanted
    column, along = str(item[key]), str(item.get("along"))
    if key == "edge_of" and column not in STATUSES:
        raise InputError("find: edge_of should be hf_status or hfb_status")
    is_extremum = key in ("minimum_of", "maximum_of")
    if column not in numeric and (is_extremum or column not in STATUSES):
        hint = suggestion(column, numeric) if column.isidentifier() else "; define it under columns"
        raise InputError(f"find: {key} {quoted(column)} is not a numeric column{hint}")
    if column in of_chains and along in NUMBER_KEYS:
        raise InputError(
            f"find: {column} has no value between the nuclei of a chain; "
            "for a drip line write edge_of: hfb_status"
        )
    check_theory(column, pairs, "find")
    if along not in real_axes:
        choice = "give such a key a list or a range"
        choice = f"choose from {', '.join(real_axes)}" if real_axes else choice
        raise InputError(f"find: along {quoted(along)} is not an axis of real numbers; {choice}")
    seeks = {"seeks": key.removesuffix("_of")} if is_extremum else {}
    return {"zero_of": column, "along": along} | seeks

"""A study's `extrapolate`, checked: what is taken to its limit, and along which axis."""

from collections.abc import Iterator
from typing import Any

from hfbcore.for_sweeps import InputError, quoted, suggestion
from hfbsweep.studies.axes import as_list, only_keys
from hfbsweep.studies.derived import check_theory

EXTRAPOLATE_KEYS = {
    "of": "one or a list: a column, or the axis of a `find` for what that has found",
    "along": "`n_b` or `l_max`",
}


def check_extrapolate(
    item: Any, axes: list[str], results: set[str], find: list[dict[str, str]], pairs: bool
) -> Iterator[dict[str, str]]:
    """One request for each column, and for each search along a named axis."""
    along = only_keys(item, tuple(EXTRAPOLATE_KEYS), "extrapolate").get("along")
    if along not in ("n_b", "l_max"):
        raise InputError(f"extrapolate: along should be n_b or l_max, not {quoted(along)}")
    if along not in axes:
        raise InputError(f"extrapolate: {along} is not an axis; give it a list of four values")
    for name in dict.fromkeys(map(str, as_list(item.get("of")) or [""])):
        check_theory(name, pairs, "extrapolate")
        if searches := [search for search in find if search["along"] == name]:
            for search in searches:
                what = {"zero_of": search["zero_of"], "seeks": search.get("seeks", "zero")}
                yield {"of": name, "along": along} | what
        elif name in results:
            yield {"of": name, "along": along}
        else:
            hint = suggestion(name, {*results, *(search["along"] for search in find)})
            raise InputError(
                f"extrapolate: of {quoted(name)} is neither a numeric result nor the axis of a "
                f"find{hint}"
            )

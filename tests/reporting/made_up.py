"""Gathered studies with made-up results, so that plots and pages are tested without solving."""

from dataclasses import asdict

from hfbcore.points import make_point
from hfbsweep.studies.layout import Plot

PLAIN = make_point({"particles": 2, "interaction": "gravity"}).given()
NUCLEUS = make_point({"nucleus": "16O", "interaction": "D1S"}).given()
_SOLVED = {
    "hf_status": "converged",
    "hfb_status": "converged",
    "pairing_norm": 0.5,
    "warnings": [],
    "chosen": None,
    "hfbcore_version": None,
}


def plot(y, x, **keys):
    return Plot("-".join(names := y.split()), names, x, **keys)


def study(places, results, point=PLAIN, plots=(), **entries):
    """A row for each place. Every `<column>_error` is an error, unless `errors` is given."""
    rows = [point | _SOLVED | place | own for place, own in zip(places, results, strict=True)]
    names = list(dict.fromkeys(name for own in (_SOLVED, *results) for name in own))
    return {
        "name": "s",
        "folder": "s",
        "solver": "0",
        "style": {},
        "find": [],
        "limits": [],
        "config": {},
        "axes": list(places[0]),
        "places": places,
        "points": [point] * len(rows),
        "rows": rows,
        "details": [{}] * len(rows),
        "results": names,
        "errors": {name: f"{name}_error" for name in names if f"{name}_error" in names},
        "plots": [asdict(each) for each in plots],
        "columns": {},
        "unfilled": [],
        "extras": [],
        "crossings": [],
        "notes": [],
        "is_real": False,
    } | entries

"""`Results` with made-up numbers, so that plots and pages are tested without solving."""

from hfbcore.points import make_point
from hfbsweep.analysis.collect import CROSSING_COLUMNS, LIMIT_COLUMNS
from hfbsweep.analysis.results import Gathered
from hfbsweep.plots.figure import draw
from hfbsweep.plots.layout import plan_plots
from hfbsweep.spec.keys import PlotKeys
from hfbsweep.spec.study import Entry, Find, Study
from hfbsweep.store.cost import Cost
from hfbsweep.store.keys import Key
from hfbsweep.store.store import Store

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
    return PlotKeys(y=y.split(), x=x, **keys)


def study(places, results, point=PLAIN, plots=(), crossings=(), columns=None, is_real=False):
    """A row for each place. Each crossing is given as a row of crossings.csv."""
    solved = _SOLVED | ({"measured_energy": None, "nucleus": None} if is_real else {})
    rows = [point | solved | place | own for place, own in zip(places, results, strict=True)]
    names = list(dict.fromkeys(name for own in (solved, *results) for name in own))
    found = [
        {"seeks": "zero", "tied": {}, "place": each[each["along"]]} | each for each in crossings
    ]
    for each in found:
        line = {key: each[key] for key in places[0] if key not in (each["along"], "label")}
        each["row"] = next(i for i, place in enumerate(places) if line.items() <= place.items())
    made_up = Study(
        name="s",
        folder="s",
        config={},
        entries=[
            Entry(Key("00", None), point | p, p, Cost(0, 0, 1), is_real, {}, {}, {}) for p in places
        ],
        places={key: [place[key] for place in places] for key in places[0]},
        ties={},
        results=names,
        columns=columns or {},
        errors={name: f"{name}_error" for name in names if f"{name}_error" in names},
        find=list(dict.fromkeys(Find(e["zero_of"], e["along"], e["seeks"]) for e in found)),
        extrapolate=[],
        plot=list(plots),
        style=[],
        files={},
    )
    return Gathered(
        made_up,
        Store("none"),
        {name: [row.get(name) for row in rows] for name in (*places[0], *point, *names)},
        {name: [each.get(name) for each in found] for name in CROSSING_COLUMNS},
        {name: [] for name in LIMIT_COLUMNS},
    )


def drawn(keys, places, results, point=PLAIN, **more):
    """The figure that these plot keys give for made-up rows."""
    made_up = study(places, results, point, [keys], **more)
    return draw(plan_plots(made_up.study)[0], made_up)

"""What a plot marks, from made-up rows."""

from hfbsweep.reporting.plots import draw
from hfbsweep.studies.layout import Plot

CONVERGED = {"theory": "hfb", "hf_status": "converged", "hfb_status": "converged"}


def drawn(places, rows, x, where=None, crossings=(), is_real=False):
    plot = Plot("p", ["hfb_energy"], x, None, False, [], False, where or {}, [])
    rows = [CONVERGED | place | row for place, row in zip(places, rows, strict=True)]
    return draw(plot, {"places": places, "rows": rows, "crossings": crossings, "is_real": is_real})


def test_a_labelled_curve_shows_only_its_own_zeros():
    places = [{"label": f"box {r}", "r_max": r, "a": a} for r in (3, 6) for a in (1.0, 2.0)]
    crossings = [
        {"zero_of": "hfb_energy", "along": "a", "kind": "zero", "r_max": r, "a": a}
        for r, a in ((3, 1.25), (6, 1.75))
    ]
    rows = [{"hfb_energy": energy} for energy in (1, -3, 3, -1)]
    [axes] = drawn(places, rows, "a", {"label": "box 6"}, crossings).axes
    assert [line.get_xdata()[0] for line in axes.lines if len(line.get_xdata()) == 1] == [1.75]


def test_an_unbound_nucleus_is_not_called_a_failure():
    places = [{"neutrons": n} for n in (10.0, 12.0, 14.0)]

    def legend(*statuses):
        rows = [{"hfb_energy": -1.0, "hfb_status": status} for status in statuses]
        [legend] = drawn(places, rows, "neutrons", is_real=True).legends
        return [text.get_text() for text in legend.texts]

    assert legend("converged", "converged", "unbound") == ["drip line", "unbound"]
    assert legend("converged", "stalled", "converged") == ["not converged"]

"""This module puts a study's page together, with its plots."""

from pathlib import Path

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from hfbsweep.analysis.frames import rows_of
from hfbsweep.analysis.notes import headline, notes_of
from hfbsweep.analysis.results import Results
from hfbsweep.files import write_text
from hfbsweep.page import critical_values, overview
from hfbsweep.page.column_menu import opening_columns
from hfbsweep.page.commands import with_defaults
from hfbsweep.page.explorer import explorer_data, fault_words, gains_of_rounding
from hfbsweep.page.render import write_page
from hfbsweep.plots.captions import caption
from hfbsweep.plots.layout import plan_plots
from hfbsweep.spec.keys import TABLE_NAMES

MAX_ROWS = 1000  # for a browser without scripts


def write_study_page(results: Results, path: Path) -> None:
    plots, trusted = plan_plots(results.study), results.trusted()
    _remove_stale_plots(path.parent, [plot.name for plot in plots])
    columns = opening_columns(results, plots)
    explorer, faults = explorer_data(results, plots, columns), fault_words(results)
    if "pairing_gain" in (points := results.points):
        points.loc[gains_of_rounding(points), "pairing_gain"] = 0.0
    listed = (trusted.sort_values(kind="stable") if len(trusted) > MAX_ROWS else trusted).index
    listed = listed[:MAX_ROWS]
    write_page(
        path,
        "study.html",
        results=results,
        overview=overview,
        limits=list(critical_values.limits(results)),
        zeros=list(critical_values.crossings(results)),
        captions={plot.name: caption(plot, results) for plot in plots},
        notes=[headline(note, results) for note in notes_of(results)],
        columns=columns,
        rows=[*zip(listed + 1, rows_of(points.loc[listed]), faults[listed], strict=True)],
        explorer=explorer,
        plotly=Markup(get_plotlyjs()),
        config=with_defaults(results.study),
    )


def _remove_stale_plots(folder: Path, names: list[str]) -> None:
    """Remove the plots that the last run has listed and this one lacks, and nothing else."""
    listing = folder / ".plots"
    for name in set(listing.read_text().splitlines() if listing.exists() else []) - set(names):
        for suffix in ("png", "pdf") if name in TABLE_NAMES else ("png", "pdf", "csv"):
            (folder / f"{name}.{suffix}").unlink(missing_ok=True)
    write_text(listing, "\n".join(names))

"""A study's plots and the page that shows them."""

import re
import warnings
from typing import Any

import yaml
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from hfbcore.io.atomic import write_text
from hfbcore.point.keys import KEYS
from hfbcore.version import VERSION
from hfbsweep import paths
from hfbsweep.reporting import style
from hfbsweep.reporting.explorer import explorer_data
from hfbsweep.reporting.pages import write_page
from hfbsweep.reporting.plots import draw
from hfbsweep.reporting.profiles import draw_point
from hfbsweep.reporting.tables import crossing_columns
from hfbsweep.running.rows import VERSION_COLUMN, is_trusted
from hfbsweep.studies.layout import Plot
from hfbsweep.studies.study import folder_name

MAX_ROWS = 1000  # for a browser without scripts
_HEADLINE = [
    "hf_status",
    "hfb_status",
    "hf_energy",
    "hf_energy_error",
    "hfb_energy",
    "hfb_energy_error",
    "pairing_gain",
    "pairing_norm",
    "hf_homo",
    "hf_gap",
    "hfb_mu",
    "hf_filling",
    "s2n",
    "s2p",
    "measured_energy",
    "hfb_mu_n",
    "hfb_mu_p",
    "hfb_mean_gap_n",
    "hfb_mean_gap_p",
    "hfb_charge_radius",
    "hfb_neutron_skin",
]


def write_study_page(study: dict[str, Any]) -> None:
    folder, rows = paths.REPORTS / folder_name(study["name"]), study["rows"]
    plots = [Plot(**plot) for plot in study["plots"]]
    # The list of the last run's plots, so that stale ones go and nothing of the user's does.
    listing = folder / ".plots"
    for name in listing.read_text().split() if listing.exists() else []:
        for suffix in ("png", "pdf"):
            (folder / f"{name}.{suffix}").unlink(missing_ok=True)
    write_text(listing, "\n".join(plot.name for plot in plots))
    for plot in plots:
        with warnings.catch_warnings(action="ignore"):  # glyphs that the font lacks
            style.save(
                draw(plot, study) if plot.y else draw_point(plot.name, study), folder / plot.name
            )
    wanted = [
        *study["axes"],
        "nucleus",
        *_HEADLINE,
        *study["columns"],
        *(y for plot in plots for y in plot.y),
    ]
    wanted += [key for key in ("hf_free_energy", "hfb_free_energy") if key in study["results"]]
    wanted += [key for row in rows for key in (row["chosen"] or "").split() if key != "mesh"]
    wanted += [VERSION_COLUMN] * any(row[VERSION_COLUMN] not in (VERSION, None) for row in rows)
    first, *others = study["points"]
    fixed = {
        key: value
        for key, value in first.items()
        if key in KEYS and value is not None and all(each.get(key) == value for each in others)
    }
    columns = [
        key for key in dict.fromkeys(wanted) if any(row.get(key) is not None for row in rows)
    ]
    numbered = sorted(
        enumerate(rows, 1), key=lambda pair: len(rows) > MAX_ROWS and is_trusted(pair[1])
    )
    write_page(
        folder / "index.html",
        "study.html",
        study["solver"],
        study=study,
        plots=plots,
        columns=columns,
        rows=[(number, row, is_trusted(row)) for number, row in numbered[:MAX_ROWS]],
        explorer=explorer_data(study, columns),
        plotly=Markup(get_plotlyjs()),
        crossing_columns=crossing_columns(study),
        warnings=_grouped_warnings(rows),
        config=yaml.dump(
            fixed | study["config"],
            Dumper=_Plain,
            sort_keys=False,
            allow_unicode=True,
            default_flow_style=None,
        ),
    )


class _Plain(yaml.SafeDumper):
    """Writes the text 8 as 8, not '8': the sweep file's reader keeps every scalar as text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def represent_data(self, data: Any) -> yaml.Node:
        return super().represent_data(
            str(data) if isinstance(data, int | float) else "none" if data is None else data
        )


def _grouped_warnings(rows: list[dict[str, Any]]) -> list[tuple[str, list[int]]]:
    """One example of each kind of warning, and the rows that have it."""
    kinds: dict[str, tuple[str, list[int]]] = {}
    for number, row in enumerate(rows, 1):
        for warning in row["warnings"]:
            kinds.setdefault(re.sub(r"[-+\d][-+\d.e]*", "", warning), (warning, []))[1].append(
                number
            )
    return list(kinds.values())

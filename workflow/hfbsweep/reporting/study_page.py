"""A study's page, with its plots."""

from pathlib import Path
from typing import Any, NamedTuple

import yaml
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from hfbcore.for_sweeps import KEYS
from hfbsweep import paths
from hfbsweep.files import write_text
from hfbsweep.points.rows import Row, is_trusted
from hfbsweep.reporting import overview
from hfbsweep.reporting.captions import Caption, caption
from hfbsweep.reporting.column_menu import opening_columns
from hfbsweep.reporting.explorer import explorer_data
from hfbsweep.reporting.glossary import Glossary
from hfbsweep.reporting.pages import write_page
from hfbsweep.reporting.plot_data import data_of, panels_of
from hfbsweep.studies.appearance import TABLE_NAMES
from hfbsweep.studies.layout import Plot

MAX_ROWS = 1000  # for a browser without scripts
_ROUNDING = 1e-12


class _Picture(NamedTuple):
    name: str
    caption: Caption
    is_wide: bool


def write_study_page(study: dict[str, Any]) -> None:
    study = study | {"rows": list(map(_without_a_gain_of_rounding, study["rows"]))}
    folder, rows = paths.REPORTS / study["folder"], study["rows"]
    glossary = Glossary(study)
    columns = opening_columns(glossary)
    numbered = sorted(
        enumerate(rows, 1), key=lambda pair: len(rows) > MAX_ROWS and is_trusted(pair[1])
    )
    write_page(
        folder / "index.html",
        "study.html",
        study["solver"],
        study=study,
        glossary=glossary,
        pictures=_pictures(folder, glossary),
        limits=list(overview.limits(glossary)),
        solved=overview.solved(glossary),
        notes=overview.attention(glossary),
        zeros=overview.zeros(glossary),
        remarks=list(overview.remarks(glossary)),
        extents=overview.extents(glossary),
        warnings=overview.grouped_warnings(rows),
        columns=columns,
        rows=[(number, row, is_trusted(row)) for number, row in numbered[:MAX_ROWS]],
        explorer=explorer_data(glossary, columns),
        plotly=Markup(get_plotlyjs()),
        config=_config(study),
    )


def _without_a_gain_of_rounding(row: Row) -> Row:
    """Up to release 1.2.0 an unpaired blocked state kept the rounding of its two energies."""
    gain, is_unpaired = row.get("pairing_gain"), row.get("pairing_norm") == 0
    is_rounding = is_unpaired and gain and abs(gain) < _ROUNDING * abs(row["hf_energy"])
    return row | {"pairing_gain": 0.0} if is_rounding else row


def _pictures(folder: Path, glossary: Glossary) -> list[_Picture]:
    plots = [Plot(**plot) for plot in glossary.study["plots"]]
    _remove_stale_plots(folder, [plot.name for plot in plots])
    return [
        _Picture(plot.name, caption(plot, glossary), _is_wide(plot, glossary)) for plot in plots
    ]


def _is_wide(plot: Plot, glossary: Glossary) -> bool:
    return bool(plot.y) and len(panels_of(plot, data_of(plot, glossary))) > 1


def _remove_stale_plots(folder: Path, names: list[str]) -> None:
    """By the list of the last run's plots, so that nothing of the user's goes."""
    listing = folder / ".plots"
    for name in set(listing.read_text().splitlines() if listing.exists() else []) - set(names):
        for suffix in ("png", "pdf", *["csv"] * (name not in TABLE_NAMES)):
            (folder / f"{name}.{suffix}").unlink(missing_ok=True)
    write_text(listing, "\n".join(names))


def _config(study: dict[str, Any]) -> str:
    first, *others = study["points"]
    fixed = {
        key: value
        for key, value in first.items()
        if key in KEYS and value is not None and all(each.get(key) == value for each in others)
    }
    return yaml.dump(
        fixed | study["config"],
        Dumper=_Plain,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
    )


class _Plain(yaml.SafeDumper):
    """Writes the text 8 as 8, not '8': the sweep file's reader keeps every scalar as text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def represent_data(self, data: Any) -> yaml.Node:
        return super().represent_data(
            str(data) if isinstance(data, int | float) else "null" if data is None else data
        )

"""The twelve figures: each as PNG and PDF with its numbers, or the reason why the grid has none."""

import warnings
from pathlib import Path

from hfbsweep.paper import energy_curves, histories, sketches
from hfbsweep.paper.blocks import caption
from hfbsweep.paper.contents import FIGURES
from hfbsweep.paper.data import Data, Refusal
from hfbsweep.paper.plates import compose, parts_of
from hfbsweep.reporting import style
from hfbsweep.reporting.tables import write_csv

PLATES = sketches.PLATES | histories.PLATES | energy_curves.PLATES


def write_figure(name: str, data: Data, folder: Path) -> str:
    """It returns the reason, if the figure is refused."""
    item, plate = FIGURES[name], PLATES[name]
    styles = data.studies[item.study]["style"] if item.study in data.studies else []
    # The warnings are of glyphs that the font lacks, and of panels that are empty.
    with warnings.catch_warnings(action="ignore"), style.applied(styles):
        try:
            parts, reason = parts_of(item, plate, data), ""
            figure = compose(plate, parts)
        except Refusal as refusal:
            parts, reason = [], str(refusal)
            figure = style.notice(f"Figure {int(name[-2:])} is not drawn: {reason}.")
        style.save(figure, folder / name)
    rows = [part.block.settings | row for part in parts for row in part.rows]
    settings = (key for part in parts for key in part.block.settings)
    columns = dict.fromkeys([*settings, *(key for row in rows for key in row)])
    write_csv(folder / f"{name}.csv", rows, list(columns) or list(plate.named))
    return reason


def figure_caption(name: str, data: Data) -> tuple[str, bool]:
    """And whether the figure is drawn."""
    item, plate = FIGURES[name], PLATES[name]
    try:
        blocks = [part.block for part in parts_of(item, plate, data) if not part.refusal]
    except Refusal as refusal:
        return f"Not drawn: {refusal}.", False
    return caption(item, blocks, plate.along), True

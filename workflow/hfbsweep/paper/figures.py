"""This module writes each of the twelve figures with its numbers, or why the grid has none."""

from pathlib import Path

from hfbsweep.analysis.csv_files import write_rows
from hfbsweep.paper import energy_curves, histories, sketches
from hfbsweep.paper.blocks import caption
from hfbsweep.paper.contents import FIGURES
from hfbsweep.paper.data import Data, Refusal
from hfbsweep.paper.plates import compose, parts_of
from hfbsweep.plots import style

PLATES = sketches.PLATES | histories.PLATES | energy_curves.PLATES


def write_figure(name: str, data: Data, folder: Path) -> str:
    """Write a figure as PNG, PDF and CSV. If it is refused, return the reason."""
    item, plate = FIGURES[name], PLATES[name]
    styles = data[item.study][0].results.styles if item.study in data else []
    with style.applied(styles), style.telling_of_missing_glyphs(f"{folder / name}.png"):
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
    write_rows(folder / f"{name}.csv", rows, list(columns) or list(plate.named))
    return reason


def figure_caption(name: str, data: Data) -> tuple[str, bool]:
    """Return a figure's caption, and whether it is drawn."""
    item, plate = FIGURES[name], PLATES[name]
    try:
        blocks = [part.block for part in parts_of(item, plate, data) if not part.refusal]
    except Refusal as refusal:
        return f"Not drawn: {refusal}.", False
    return caption(item, blocks, plate.along), True

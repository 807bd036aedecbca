"""This module writes the glossary's words for Matplotlib, with symbols."""

import textwrap
from collections.abc import Sequence

from hfbsweep.analysis.glossary import Glossary, is_ours, search_event, with_unit
from hfbsweep.analysis.tex import SYMBOLS, symbol_of
from hfbsweep.plots import style
from hfbsweep.plots.layout import Plot
from hfbsweep.plots.names import short_names

_AXIS_WIDTH = 44  # characters that fit beside a plot
_MOST_NAMED = 2  # unlike columns on one axis; the legend names more


def name_label(glossary: Glossary, name: str) -> str:
    if is_ours(name) or glossary.is_error(name):
        return style.text(glossary.title(name))
    return symbol_of(name) or style.text(short_names([name])[0])


def setting_label(glossary: Glossary, name: str, written: str) -> str:
    words, title = style.text(glossary.setting(name, written)), style.text(glossary.title(name))
    if words.startswith(f"{title} = "):
        symbol = SYMBOLS[name] if name == "n_b" else name_label(glossary, name)
        return symbol + words.removeprefix(title)
    return words


def axis_label(glossary: Glossary, names: Sequence[str]) -> str:
    """Name what the columns share, with its symbol and its unit."""
    shared, units = glossary.compared(names)[0], {glossary.unit(name) for name in names}
    unit = style.text(units.pop()) if len(units) == 1 else ""
    if len(names) == 1 and not is_ours(names[0]):
        return name_label(glossary, names[0])
    if not shared:
        if len(names) > _MOST_NAMED:
            return with_unit("see the legend", unit)
        return style.text(",\n".join(short_names([glossary.heading(name) for name in names])))
    symbols = {SYMBOLS.get(name.removeprefix("measured_"), "") for name in names}
    symbol = symbols.pop() if len(symbols) == 1 else ""
    words = style.text(textwrap.fill(shared, _AXIS_WIDTH))
    if symbol and len(shared) + len(unit) > _AXIS_WIDTH / 2:
        return with_unit(f"{words}\n{symbol}", unit)
    return with_unit(f"{words} {symbol}".rstrip(), unit)


def column_labels(glossary: Glossary, names: Sequence[str]) -> list[str]:
    """Return the legend's entries for columns that are drawn together."""
    shared, parts = glossary.compared(names)
    if len({glossary.unit(name) for name in names}) > 1 and not shared:
        parts = [glossary.heading(name) for name in names]
    sources = (" (AME2020)" if glossary.column(n).theory == "measured" else "" for n in names)
    return [style.text(a) + b for a, b in zip(short_names(parts), sources, strict=True)]


def y_label(glossary: Glossary, plot: Plot, names: Sequence[str]) -> str:
    if not plot.finds:
        return axis_label(glossary, names)
    column, _, seeks = plot.finds[0]
    label = f"{plot.finds[0].adjective} {axis_label(glossary, names)}"
    if plot.finds[1:]:  # the legend names them
        return label
    event = f"the {glossary.title(column)}" if is_ours(column) else column
    words = textwrap.fill(f"where {event} {search_event(column, seeks)}", _AXIS_WIDTH)
    return f"{label},\n{style.text(words)}"

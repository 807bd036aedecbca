"""The glossary's words as matplotlib reads them, with symbols."""

import re
import textwrap
from collections.abc import Sequence

from hfbsweep.reporting import style
from hfbsweep.reporting.glossary import Glossary, search_event, with_unit
from hfbsweep.reporting.names import short_names
from hfbsweep.studies.layout import Plot

_AXIS_WIDTH = 44  # characters that fit beside a plot
_MOST_NAMED = 2  # unlike columns on one axis; the legend names more


def name_label(glossary: Glossary, name: str) -> str:
    if glossary.is_declared(name) or glossary.is_error(name):
        return style.text(glossary.title(name))
    if name in style.GREEK or re.fullmatch("[A-Za-z]", name):
        return rf"$\{name}$" if name in style.GREEK else f"${name}$"
    return style.text(short_names([name])[0])


def setting_label(glossary: Glossary, name: str, written: str) -> str:
    words, title = style.text(glossary.setting(name, written)), style.text(glossary.title(name))
    if words.startswith(f"{title} = "):
        is_n_b = name == "n_b" and glossary.is_declared(name)
        return (style.SYMBOLS[name] if is_n_b else name_label(glossary, name)) + words.removeprefix(
            title
        )
    return words


def axis_label(glossary: Glossary, names: Sequence[str]) -> str:
    """What the columns share, with its symbol and its unit."""
    shared, units = glossary.compared(names)[0], {glossary.unit(name) for name in names}
    unit = units.pop() if len(units) == 1 else ""
    if len(names) == 1 and not glossary.is_declared(names[0]):
        return name_label(glossary, names[0])
    if not shared:
        if len(names) > _MOST_NAMED:
            return with_unit("see the legend", unit)
        return style.text(",\n".join(short_names([glossary.heading(name) for name in names])))
    symbols = {style.SYMBOLS.get(name.removeprefix("measured_"), "") for name in names}
    symbol = symbols.pop() if len(symbols) == 1 else ""
    words = style.text(textwrap.fill(shared, _AXIS_WIDTH))
    if symbol and len(shared) + len(unit) > _AXIS_WIDTH / 2:
        return with_unit(f"{words}\n{symbol}", unit)
    return with_unit(f"{words} {symbol}".rstrip(), unit)


def column_labels(glossary: Glossary, names: Sequence[str]) -> list[str]:
    """The legend's entries for columns that are drawn together."""
    shared, parts = glossary.compared(names)
    if len({glossary.unit(name) for name in names}) > 1 and not shared:
        parts = [glossary.heading(name) for name in names]
    return [
        style.text(part) + " (AME2020)" * (glossary.column(name).theory == "measured")
        for name, part in zip(names, short_names(parts), strict=True)
    ]


def y_label(glossary: Glossary, plot: Plot, names: Sequence[str]) -> str:
    if not plot.search:
        return axis_label(glossary, names)
    column, seeks = plot.search["zero_of"], plot.search.get("seeks")
    event = f"the {glossary.title(column)}" if glossary.is_declared(column) else column
    words = textwrap.fill(f"where {event} {search_event(column, seeks)}", _AXIS_WIDTH)
    return (
        f"{'optimal' if seeks else 'critical'} {axis_label(glossary, names)},\n{style.text(words)}"
    )

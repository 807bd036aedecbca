"""This module writes the opening of a study's page: what was solved, and what was found."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from hfbcore.for_sweeps import NUMBER_KEYS
from hfbsweep.analysis.frames import rows_of
from hfbsweep.analysis.glossary import Glossary, listed
from hfbsweep.analysis.lines import line_numbers
from hfbsweep.analysis.results import Results
from hfbsweep.page.column_menu import headline
from hfbsweep.page.commands import chosen_values, shared_values
from hfbsweep.plots import landmarks
from hfbsweep.spec.columns import is_number

_MOST_LISTED = 6  # values of an axis
_MOST_DRIP_LINES = 8
_NUMBER = re.compile(r"(?<![\w.])([-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?![\w/]|\.\d)")


class Extent(NamedTuple):
    """This is the range of a column over the converged points."""

    heading: str
    lowest: str
    lowest_at: str = ""
    highest: str = ""
    highest_at: str = ""


def summary(results: Results) -> str:
    """Say in one sentence how many points were solved, in which theories and bases."""
    points = results.points
    is_auto = points.basis == "auto"
    basis = "fixed bases, which give no errors, and in bases that the solver chose"
    if is_auto.all():
        basis = "a basis that the solver chose; a bracket holds the error of the last digit"
    elif not is_auto.any():
        basis = "a fixed basis, whose error is not estimated"
    count = f"{len(points)} points" if len(points) > 1 else "1 point"
    if "nucleus" in points and points.nucleus.notna().all() and points.nucleus.nunique() == 1:
        nucleus = results.glossary.plain("nucleus", points.nucleus[0])
        count = f"{nucleus} at {count}" if len(points) > 1 else nucleus
    return f"{count}, in {'HF and HFB' if results.study.pairs else 'HF'} theory, in {basis}."


def settings(results: Results) -> list[tuple[str, str, str]]:
    """List each axis, and each other key that is not at its default, with values and meaning."""
    study, glossary = results.study, results.glossary
    fixed = chosen_values(study.entries[0].values).keys() & shared_values(study).keys()
    values = study.places | {
        key: results.points[key][:1].tolist()
        for key in study.entries[0].values
        if key in fixed and key not in study.places
    }
    values |= {key: [x] for key, x in study.entries[0].helpers.items() if key not in values}
    values |= {key: [text] for key, text in study.ties.items()}
    return [
        (glossary.heading(key), _listing(glossary, key, own), glossary.explained.get(key, ""))
        for key, own in values.items()
    ]


def _listing(glossary: Glossary, key: str, values: list[Any]) -> str:
    values = list(dict.fromkeys(values))
    words = [glossary.plain(key, value) for value in values]
    if len(values) <= _MOST_LISTED:
        return ("; " if any(" " in word for word in words) else ", ").join(words)
    if all(map(is_number, values)):
        low, high = (glossary.plain(key, end(values)) for end in (min, max))
        return f"{len(values)} values from {low} to {high}"
    return f"{'; '.join(words[:_MOST_LISTED])}; and {len(values) - _MOST_LISTED} more"


def remarks(results: Results) -> Iterator[str]:
    if results.study.pairs:
        points = results.points[results.points.hfb_status == "converged"]
        # The paper's algorithms only approach a pairing norm of 0.
        if len(points) > 1 and (points.algorithm == "auto").all():
            paired = (points.pairing_norm > 0).sum()
            yield f"{paired} of {len(points)} converged HFB states are paired."
    if results.study.is_real:
        lines = list(_drip_lines(results))
        yield from lines[:_MOST_DRIP_LINES]
        if lines[_MOST_DRIP_LINES:]:
            yield f"These are the first {_MOST_DRIP_LINES} of {len(lines)} drip lines."


def _drip_lines(results: Results) -> Iterator[str]:
    for along in (key for key in landmarks.AXES if key in results.places):
        for _, chain in results.points.groupby(line_numbers(results.places, [along, "label"])):
            for ends in landmarks.across_drip_lines(chain.dropna(subset="nucleus"), along):
                names = listed([results.glossary.cell(row, "nucleus") for row in ends])
                where = place_words(results, chain.index[0], [along, "label"])
                yield f"A drip line lies between {names}{f' ({where})' if where else ''}."


def extents(results: Results) -> Iterator[Extent]:
    """Yield the range of each main result. A single point's values show even if unconverged."""
    points, glossary = results.points, results.glossary
    for name in headline(results):
        cells, values = [], points[name][results.trusted(name)].dropna()
        if len(points) == 1:
            cells.append(glossary.cell(rows_of(points)[0], name))
        elif values.dtype == float and len(values):
            for row in (values.idxmin(), values.idxmax()):
                ties = (values == values[row]).sum()
                cells.append(glossary.cell(rows_of(points.loc[[row]])[0], name))
                cells.append(f"{ties} points" if ties > 1 else _point(results, row))
        if cells:
            yield Extent(glossary.heading(name), *cells)


def _point(results: Results, row: int) -> str:
    """Name a point briefly. A label stands for its table's columns, and a nucleus for Z and N."""
    place, known = results.places.loc[row], []
    if place.get("label", "none") != "none" and len(place) > 2:
        known = [key for key in place.index if key not in ("label", *results.study.config)]
    nucleus = rows_of(results.points.loc[[row]])[0].get("nucleus")
    if not (nucleus and {*NUMBER_KEYS} & {*place.index.difference(known)}):
        return place_words(results, row, known)
    rest = place_words(results, row, [*known, *NUMBER_KEYS])
    return ", ".join(filter(None, [results.glossary.plain("nucleus", nucleus), rest]))


def place_words(results: Results, row: int, without: Iterable[str]) -> str:
    glossary, place = results.glossary, results.places.loc[row].drop(without, errors="ignore")
    return ", ".join(
        glossary.setting(key, glossary.plain(key, value))
        for key, value in place.items()
        if value != "none"
    )


def grouped_warnings(results: Results) -> Iterator[tuple[str, list[int]]]:
    """Yield each kind of warning with its rows, counted from 1.

    Warnings are of one kind if they differ only in numbers. Each of those is given as its range.
    """
    kinds: dict[tuple[str, ...], list[tuple[int, list[str]]]] = defaultdict(list)
    for row, warning in results.points.warnings.explode().dropna().items():
        parts = _NUMBER.split(warning)
        kinds[tuple(parts[::2])].append((row + 1, parts[1::2]))
    for words, cases in kinds.items():
        rows, numbers = zip(*cases, strict=True)
        ranges = [*map(_range, zip(*numbers, strict=True)), ""]
        yield "".join(a + b for a, b in zip(words, ranges, strict=True)), sorted(set(rows))


def _range(numbers: tuple[str, ...]) -> str:
    return " to ".join(dict.fromkeys(end(numbers, key=float) for end in (min, max)))

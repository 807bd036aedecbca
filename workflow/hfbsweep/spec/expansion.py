"""Expanding a draft gives a `Study`: the product of its table's rows and its axes, all checked."""

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hfbcore.for_sweeps import (
    BASIS_KEYS,
    IMPLIED_KEYS,
    MAX_L,
    NUMBER_KEYS,
    InputError,
    Point,
    as_number,
    formula_names,
    is_left_out,
    locate_tables,
    make_point,
    quoted,
    read_levels,
    read_table,
    to_fraction,
    to_number,
)
from hfbsweep.spec.chains import chain_columns
from hfbsweep.spec.columns import STATE_COLUMN, filled_columns, in_order, table_text
from hfbsweep.spec.draft import Draft
from hfbsweep.spec.grid import axis_values
from hfbsweep.spec.inputs import is_a_table
from hfbsweep.spec.names import Names, columns_named
from hfbsweep.spec.own_columns import error_columns
from hfbsweep.spec.study import Entry, Study
from hfbsweep.spec.ties import Ties, followers, sources, tied_values
from hfbsweep.store.cost import estimate_cost
from hfbsweep.store.keys import point_key
from hfbsweep.store.records import Values


def expand(draft: Draft) -> Study:
    keys, axes = draft.keys, [*draft.tabled, *draft.swept]
    entries, kinds = [], dict[tuple[str, ...], None]()
    for entry, point in _entries(draft, axes):
        entries.append(entry)
        kinds[filled_columns(point)] = None
    for name, table in draft.tables.items():
        if read_table(draft.inputs.path(name)) != table:
            raise InputError(f"{name} has changed while it was being read; run again")

    places = {key: [entry.place[key] for entry in entries] for key in axes}
    results = in_order(dict.fromkeys(itertools.chain(*kinds)))
    results += chain_columns((e.in_a_chain() for e in entries), any(e.is_real for e in entries))
    if keys.keep_states:
        results.append(STATE_COLUMN)
    pairs = any(entry.values["theory"] == "hfb" for entry in entries)
    settings = _settings(entries) | places
    names = Names(keys, {*results, *draft.extras}, settings, axes, pairs, draft.ties, draft.helpers)
    find, extrapolate = names.check()

    errors = {name: f"{name}_error" for name in results if f"{name}_error" in results}
    if any(entry.values["basis"] == "auto" for entry in entries):
        errors |= error_columns(keys.columns)
    for column, error in errors.items():
        if error in keys.columns or error in draft.parameters:
            raise InputError(f"the name '{error}' is taken by the error of {column}; rename it")
    return Study(
        name=draft.name,
        folder=draft.folder,
        config=draft.config,
        entries=entries,
        places=places,
        ties=draft.ties,
        results=results,
        columns=keys.columns,
        errors=errors,
        find=find,
        extrapolate=extrapolate,
        plot=keys.plot,
        style=draft.style,
        files=draft.inputs.copies,
    )


def _entries(draft: Draft, axes: list[str]) -> Iterator[tuple[Entry, Point]]:
    """Yield each row of the study, with its point."""
    takes_the_mean, named_columns = _takes_the_mean(draft), columns_named(draft.keys)
    for line, own, given in _rows(draft):
        if takes_the_mean and is_left_out("blocking", given.get("blocking")):
            given["blocking"] = "none"
        with _at(draft, line, own):
            point = make_point(_for_the_solver(given, draft, axes))
        tables = {key: draft.inputs.renamed(x) for key, x in given.items() if is_a_table(x)}
        checked = point.given()
        checked |= {key: checked[key] | {"table": own["table"]} for key, own in tables.items()}
        ties = _ties_of(given, draft)
        used = {name for key, text in ties.items() for name in (key, *sources(text))}
        named = sorted({*axes, *given.keys() & {"label"}})
        is_free = not point.model.external.terms and not point.temperature
        needs = tuple(name for name in named_columns if name in filled_columns(point))
        entry = Entry(
            key=point_key(point)._replace(needs=needs),
            values=checked,
            place={key: _shown(key, given.get(key), checked) for key in named},
            cost=estimate_cost(point),
            is_real=point.in_nuclear_units and is_free,
            extras={name: numbers.get(line) for name, numbers in draft.extras.items()},
            ties=ties,
            helpers={n: as_number(given[n]) for n in sorted(used) if checked.get(n) is None},
        )
        yield entry, point


def _rows(draft: Draft) -> Iterator[tuple[int, Values, Values]]:
    """Yield each row's line in the table, its values on the other axes, and all its keys."""
    swept = {key: axis_values(key, draft.given[key]) for key in draft.swept}
    for (line, row), values in itertools.product(draft.rows, itertools.product(*swept.values())):
        own = dict(zip(swept, values, strict=True))
        given = draft.given | row | own
        with _at(draft, line, own):
            given |= tied_values(_ties_of(given, draft), given)
        yield line, own, given


@contextmanager
def _at(draft: Draft, line: int, own: Values) -> Iterator[None]:
    """Tell a mistake with the place of its row."""
    try:
        yield
    except InputError as error:
        where = [f"{draft.keys.points}, line {line}"] if line else []
        where += [f"{key} = {quoted(value).strip(chr(39))}" for key, value in own.items()]
        if not where or str(error).startswith("unknown key"):  # no row is to blame for that
            raise
        raise InputError(f"{error} (at {', '.join(where)})") from None


def _of_other_bases(given: Values, draft: Draft) -> set[str]:
    """Return the keys that serve only others of the study's bases than this point's."""
    if "basis" not in given or "basis" not in (*draft.swept, *draft.tabled):
        return set()
    own = str(given["basis"]).lower()
    return {key for basis, keys in BASIS_KEYS.items() if basis != own for key in keys}


def _ties_of(given: Values, draft: Draft) -> Ties:
    return {k: text for k, text in draft.ties.items() if k not in _of_other_bases(given, draft)}


def _for_the_solver(given: Values, draft: Draft, axes: list[str]) -> Values:
    """Leave out the keys that serve only ties, or others of the study's formulas or bases."""
    idle = {"label", *_of_other_bases(given, draft), *draft.parameters - {*formula_names(given)}}
    values = locate_tables({k: v for k, v in given.items() if k not in idle}, draft.home)
    if ("l_max" in axes or "l_max" in draft.ties) and values.get("levels"):
        values["levels"] = _levels_within_l_max(values)
    return values


def _levels_within_l_max(values: Values) -> str | None:
    """Leave out the levels of the sectors that this point lacks, in a sweep along l_max."""
    point = make_point(values | {"levels": None})
    sectors, l_max = point.model.sectors(MAX_L), MAX_L if point.l_max is None else point.l_max
    words = re.split(r"[\s,;]+", re.sub(r"\s*:\s*", ":", str(values["levels"])).strip(" ,;"))
    ls = {word: read_levels(word, sectors, point.counting, "levels")[0].sector[1] for word in words}
    return " ".join(word for word in words if ls[word] <= l_max) or None


def _takes_the_mean(draft: Draft) -> bool:
    """Say whether odd nuclei stay unblocked, because others on their curves cannot be blocked.

    That is so between whole numbers, where a search along them also goes, and at a temperature.
    """

    def numbers(*keys: str) -> Iterator[float]:
        texts = (str(given.get(key)) for _, _, given in _rows(draft) for key in keys)
        return (number for text in texts if (number := to_fraction(text) or to_number(text)))

    searched = [find.along for find in draft.keys.find]
    return not {*draft.given, *draft.tabled}.isdisjoint(NUMBER_KEYS) and (
        not {*searched, *followers(draft.ties, searched)}.isdisjoint(NUMBER_KEYS)
        or any(number % 1 for number in numbers("protons", "neutrons"))
        or any(numbers("temperature"))
    )


def _settings(entries: list[Entry]) -> dict[str, list[Any]]:
    """Return each key and parameter that the points have, with its value in the first of them."""
    first = entries[0].settings
    names = {key for entry in entries for key in entry.settings}
    names.update(() if "particles" in first else IMPLIED_KEYS)
    return {key: [] if first.get(key) is None else [first[key]] for key in names}


def _shown(key: str, given: Any, values: Values) -> Any:
    """Return a point's place on one axis: its checked value, or a word where it has none."""
    if isinstance(given, dict):
        return table_text(values[key])
    if values.get(key) is not None:
        return values[key]
    if key in ("r_max", "l_max") or (key == "pairing_interaction" and given is None):
        return "auto"
    if key == "blocking" and "protons" in values:
        return "auto"
    number = None if key == "label" else to_number(str(given))
    return number if number is not None else "none" if given is None else str(given)

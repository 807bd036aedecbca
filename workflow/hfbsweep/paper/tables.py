"""The four tables have a row for each point of the grid, beside any published number."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hfbcore.for_sweeps import with_error
from hfbsweep.analysis.csv_files import write_rows
from hfbsweep.analysis.tabulation import basis_tex
from hfbsweep.analysis.tex import as_tex, cell_tex, heading_tex, tabular
from hfbsweep.files import write_text
from hfbsweep.paper.blocks import Choice, blocks_of, caption, having, setting, written
from hfbsweep.paper.check import compare, is_published, published_rows
from hfbsweep.paper.contents import TABLES
from hfbsweep.paper.data import Data, Refusal, Solved, roothaan_levels
from hfbsweep.spec.columns import Row

_HEADINGS = {  # for the page, and for LaTeX
    "particles": ("particles", "$N$"),
    "n_b": ("basis size", "$N_b$"),
    "r_max": ("box radius", r"$r_{\max}$"),
    "l_max": ("highest ℓ", r"$\ell_{\max}$"),
    "roothaan": ("Roothaan", "Roothaan"),
    "twice_hf_homo": ("2 × last filled level", r"$2\epsilon_{N/2}$"),
    "twice_hf_gap": ("2 × gap", r"$2(\epsilon_{N/2+1}-\epsilon_{N/2})$"),
    "hf_gap": ("HF gap", "HF gap"),
    "hf_energy": ("HF energy", "HF energy"),
    "hfb_energy": ("HFB energy", "HFB energy"),
    "pairing_gain": ("difference", "difference"),
    "pairing_norm": ("pairing norm", r"$\|A\|$"),
}
_OTHER_QUANTITIES = {
    "r_max_where_pairing_starts": "box radius at which pairing starts",
    "largest_purely_repulsive_a": "largest purely repulsive strength",
    "critical_a": "critical strength",
}
_OCCUPATION = "occupation_l"
_ORBITALS, _HELD = 6, 0.01  # table 3 lists so many, and any further one that holds that much


class _Line(NamedTuple):
    keys: Row  # beside the point's settings
    ours: dict[str, float | None]
    suffix: str = ""  # of its quantities in published.csv
    is_second_state: bool = False


class _Layout(NamedTuple):
    keys: tuple[str, ...]
    lines: Callable[[Solved], Iterator[_Line]]
    choose: Choice = list


class Table(NamedTuple):
    keys: list[str]
    quantities: list[str]
    rows: list[Row]  # the keys, and for each quantity `ours`, `published` and `status`
    caption: str
    basis: str = ""  # as TeX

    def sources(self, quantity: str) -> list[str]:
        """List a quantity's columns. It has one of published values only if there are any."""
        is_published = any(row.get(quantity, {}).get("published") is not None for row in self.rows)
        return ["ours", "published"] if is_published else ["ours"]

    def headings(self, latex: bool = False) -> dict[str, str]:
        return {name: _heading(name, latex) for name in (*self.keys, *self.quantities)}


def _heading(name: str, latex: bool = False) -> str:
    if name.startswith(_OCCUPATION) and (l := name.removeprefix(_OCCUPATION)).isdigit():
        return rf"$\ell={l}$" if latex else f"ℓ = {l}"
    return _HEADINGS[name][latex] if name in _HEADINGS else heading_tex(name) if latex else name


def quantity_words(name: str) -> str:
    """Put the quantity of a row of the check into words."""
    if name.startswith(_OCCUPATION):
        sector, _, orbital = name.rpartition("_")
        return f"particles in orbital {orbital}, {_heading(sector)}"
    return _OTHER_QUANTITIES.get(name) or _heading(name)


def _levels(point: Solved) -> Iterator[_Line]:
    states: list[Any] = roothaan_levels(point) or [dict.fromkeys(("twice_hf_homo", "twice_hf_gap"))]
    ending = f"{point.row['hf_status']}, {point.row['hf_iterations'] or 0} steps"
    for index, state in enumerate(states):
        words = f"{ending} (state {index + 1})" if states[1:] else ending
        yield _Line({"roothaan": words}, state, is_second_state=index == 1)


def _columns(point: Solved, names: tuple[str, ...]) -> Iterator[_Line]:
    yield _Line(_ending(point), {name: point.number(name) for name in names})


def _ending(point: Solved) -> Row:
    return {"status": point.fault()} if point.fault() else {}


def _occupations(point: Solved) -> Iterator[_Line]:
    sectors = [] if point.fault("hfb_energy") else point.sectors("hfb", "occupations")
    if not sectors:
        yield _Line(_ending(point), {})
    for n, held in enumerate(zip(*sectors, strict=True), 1):
        if n <= _ORBITALS or max(held) > _HELD:
            ours = {f"{_OCCUPATION}{l}": each for l, each in enumerate(held)}
            yield _Line({"orbital": n}, ours, f"_{n}")


def _with_occupations(points: list[Solved]) -> list[Solved]:
    """Choose the points of table 3, which leaves out some of the paper's own in table 2."""
    second, third = published_rows("table 2"), published_rows("table 3")
    points = having(points, lambda values: values["theory"] == "hfb", "in theory hfb")
    return [
        point
        for point in points
        if any(is_published(point, row) for row in third)
        or not any(is_published(point, row) for row in second)
    ] or points


_PAIRING = ("hf_energy", "hfb_energy", "pairing_gain", "pairing_norm")
_LAYOUTS = {
    "table_1": _Layout(
        ("r_max",),
        _levels,
        partial(having, holds=lambda values: values["algorithm"] == "roothaan", lack="by roothaan"),
    ),
    "table_2": _Layout(
        ("particles", "r_max"),
        partial(_columns, names=("hf_gap", "hf_energy", "hfb_energy", "pairing_norm")),
    ),
    "table_3": _Layout(("particles",), _occupations, _with_occupations),
    "table_4": _Layout(("n_b", "r_max"), partial(_columns, names=_PAIRING)),
}


def build_table(name: str, data: Data) -> Table:
    item, layout = TABLES[name], _LAYOUTS[name]
    named = ("interaction", "particles", "n_b", "l_max", "r_max")
    try:
        blocks = blocks_of(item, data, layout.choose, layout.keys, named)
    except Refusal as refusal:
        return Table(list(layout.keys), [], [], f"Not made: {refusal}.")
    varying = _telling_apart(layout.keys, [(b.settings, p) for b in blocks for p in b.points])
    checks = {
        (id(check["point"]), check["quantity"], str(check["note"]).startswith("state 2")): check
        for check in compare(data, name.replace("_", " "))
        if "point" in check
    }
    rows, keys, quantities = [], dict.fromkeys([*layout.keys, *varying]), dict[str, None]()
    for point in (point for block in blocks for point in block.points):
        settings = {key: setting(point, key) for key in (*layout.keys, *varying)}
        for line in layout.lines(point):
            told = settings | line.keys
            row: Row = {k: "" if v is None else written(v) for k, v in told.items()}
            for quantity, ours in line.ours.items():
                check = checks.get((id(point), quantity + line.suffix, line.is_second_state), {})
                row[quantity] = check | {"ours": ours, "error": point.row.get(f"{quantity}_error")}
            rows.append(_with_published_difference(row))
            keys |= dict.fromkeys(line.keys)
            quantities |= dict.fromkeys(line.ours)
    points = [point for block in blocks for point in block.points]
    basis = basis_tex(points[0].results.points.loc[[point.index for point in points]])
    return Table(list(keys), list(quantities), rows, caption(item, blocks), basis)


def _telling_apart(keys: tuple[str, ...], points: list[tuple[Row, Solved]]) -> list[str]:
    """Return the other settings that vary, unless the paper's keys tell its points apart."""
    names = dict.fromkeys(key for settings, _ in points for key in settings)
    varying = [key for key in names if len({settings.get(key) for settings, _ in points}) > 1]
    varying += [key for key in points[0][1].results.study.ties if key in names]
    published = published_rows("table 3")
    if keys == ("particles",) and all(
        any(is_published(p, r) for r in published) for _, p in points
    ):
        return [key for key in varying if key != "r_max"]  # table 2 has each one's box
    return varying


def _with_published_difference(row: Row) -> Row:
    energies = [row.get(name, {}).get("published") for name in ("hf_energy", "hfb_energy")]
    if "pairing_gain" in row and None not in energies:
        row["pairing_gain"] |= {"published": round(energies[0] - energies[1], 12)}
    return row


def digits(cell: Row | None) -> tuple[str, str]:
    """Write ours with its error or to seven decimals, and the published value as it was printed."""
    ours, error, published = ((cell or {}).get(key) for key in ("ours", "error", "published"))
    return (
        "" if ours is None else with_error(ours, error) if error else f"{ours:z.7f}",
        "" if published is None else f"{published:.7f}".rstrip("0").rstrip("."),
    )


def write_table(table: Table, stem: Path) -> None:
    cells = {
        name if source == "ours" else f"{name}_{source}": (name, source)
        for name in table.quantities
        for source in table.sources(name)
    }
    flat = [
        row | {column: row.get(name, {}).get(key) for column, (name, key) in cells.items()}
        for row in table.rows
    ]
    write_rows(stem.with_suffix(".csv"), flat, [*table.keys, *cells])
    tex = _tabular(table) if table.rows else as_tex(table.caption) + "\n"
    write_text(stem.with_suffix(".tex"), tex)


def _tabular(table: Table) -> str:
    headings = table.headings(latex=True)
    texts = [[row.get(key, "") for row in table.rows] for key in table.keys]
    heads = [(headings[key], "") for key in table.keys]
    for name in table.quantities:
        for index, source in enumerate(sources := table.sources(name)):
            texts.append([digits(row.get(name))[index] for row in table.rows])
            heads.append((headings[name], source if sources[1:] else ""))
    frame = pd.DataFrame(texts, pd.MultiIndex.from_tuples(heads)).T.map(cell_tex)
    if not any(source for _, source in heads):
        frame = frame.droplevel(1, axis=1)
    layout = "l" * len(table.keys) + "r" * (len(heads) - len(table.keys))
    return tabular(frame, layout, table.basis)

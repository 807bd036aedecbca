"""The four tables, each number beside the published one, as CSV and LaTeX."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from hfbcore.io.atomic import write_text
from hfbsweep.paper.check import compare
from hfbsweep.paper.data import Data
from hfbsweep.reporting.tables import write_csv
from hfbsweep.running.rows import Row

_KEYS = {
    "table_1": ["r_max", "roothaan"],
    "table_2": ["particles", "r_max"],
    "table_3": ["particles", "orbital"],
    "table_4": ["n_b", "r_max"],
}
_HEADINGS = {  # for the page, and for LaTeX
    "particles": ("particles", "$N$"),
    "n_b": ("hats", "$N_b$"),
    "r_max": ("box radius", r"$r_{\max}$"),
    "roothaan": ("Roothaan", "Roothaan"),
    "orbital": ("orbital", "orbital"),
    "twice_hf_homo": ("2 × last filled level", r"$2\epsilon_{N/2}$"),
    "twice_hf_gap": ("2 × gap", r"$2(\epsilon_{N/2+1}-\epsilon_{N/2})$"),
    "hf_gap": ("HF gap", "HF gap"),
    "hf_energy": ("HF energy", "HF energy"),
    "hfb_energy": ("HFB energy", "HFB energy"),
    "pairing_gain": ("difference", "difference"),
    "pairing_norm": ("pairing norm", r"$\|A\|$"),
    "occupation_l0": ("ℓ = 0", r"$\ell=0$"),
    "occupation_l1": ("ℓ = 1", r"$\ell=1$"),
}
_OTHER_QUANTITIES = {
    "r_max_where_pairing_starts": "box radius at which pairing starts",
    "largest_purely_repulsive_a": "largest purely repulsive strength",
    "critical_a": "critical strength",
}


def quantity_words(name: str) -> str:
    """Of a row of the check."""
    if name.startswith("occupation_"):
        sector, _, orbital = name.rpartition("_")
        return f"particles in orbital {orbital}, {_HEADINGS[sector][0]}"
    return _OTHER_QUANTITIES.get(name) or _HEADINGS[name][0]


class Table(NamedTuple):
    keys: list[str]
    quantities: list[str]
    rows: list[Row]  # the keys, and for each quantity its row of the check

    def headings(self, latex: bool = False) -> dict[str, str]:
        return {name: _HEADINGS[name][latex] for name in (*self.keys, *self.quantities)}


def build_table(name: str, data: Data) -> Table:
    rows: dict[Any, Row] = {}
    for check in compare(data, name.replace("_", " ")):
        quantity, orbital = (
            re.sub(r"_\d+$", "", check["quantity"]),
            check["quantity"].rpartition("_")[2],
        )
        known = check | {"orbital": orbital}
        if name == "table_1":
            known["roothaan"] = _behaviour(check, data)
        place = {
            key: f"{known[key]:g}" if isinstance(known[key], float) else known[key]
            for key in _KEYS[name]
        }
        rows.setdefault(tuple(place.values()), place)[quantity] = check
    if name == "table_4":
        for row in rows.values():
            hf, hfb = row["hf_energy"], row["hfb_energy"]
            gain = {
                key: None if None in (hf[key], hfb[key]) else round(hf[key] - hfb[key], 12)
                for key in ("ours", "published")
            }
            row["pairing_gain"] = gain | {"status": ""}
    first = next(iter(rows.values()))
    return Table(
        _KEYS[name],
        [key for key in _HEADINGS if key in first and key not in _KEYS[name]],
        list(rows.values()),
    )


def _behaviour(check: Row, data: Data) -> str:
    found = data.points("oscillations", algorithm="roothaan", r_max=check["r_max"])
    ending = (
        f"{found[0].row['hf_status']}, {found[0].row['hf_iterations']} steps"
        if found
        else "not run"
    )
    return ending + (f" ({check['note'][:7]})" if check["note"] else "")


def digits(check: Row) -> tuple[str, str]:
    """Ours to seven decimals, and the published value as it was printed."""
    published = f"{check['published']:.7f}".rstrip("0").rstrip(".")
    return "" if check["ours"] is None else f"{check['ours']:.7f}", published


def write_table(table: Table, stem: Path) -> None:
    columns = table.keys + [
        name + suffix for name in table.quantities for suffix in ("", "_published")
    ]
    flat = [
        row
        | {
            name + suffix: row[name][key]
            for name in table.quantities
            for suffix, key in (("", "ours"), ("_published", "published"))
        }
        for row in table.rows
    ]
    write_csv(stem.with_suffix(".csv"), flat, columns)
    headings = table.headings(latex=True)
    lines = [
        [
            *(headings[key] for key in table.keys),
            *(rf"\multicolumn{{2}}{{c}}{{{headings[name]}}}" for name in table.quantities),
        ],
        [""] * len(table.keys) + ["ours", "published"] * len(table.quantities),
    ]
    for row in table.rows:
        numbers = [
            f"${number}$" if number else ""
            for name in table.quantities
            for number in digits(row[name])
        ]
        lines.append([row[key].replace("_", " ") for key in table.keys] + numbers)
    body = [" & ".join(line) + r" \\" for line in lines]
    start = rf"\begin{{tabular}}{{{'l' * len(table.keys)}{'rr' * len(table.quantities)}}}"
    text = [start, r"\hline", *body[:2], r"\hline", *body[2:], r"\hline", r"\end{tabular}", ""]
    write_text(stem.with_suffix(".tex"), "\n".join(text))

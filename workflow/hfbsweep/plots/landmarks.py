"""A plot along neutrons or protons marks the magic numbers and the drip lines."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd
from matplotlib.axes import Axes

from hfbcore.for_sweeps import MAGIC_NUMBERS
from hfbsweep.analysis.frames import rows_of
from hfbsweep.plots.legend import Legend
from hfbsweep.spec.columns import Row

AXES = ("neutrons", "protons")


def mark_magic_numbers(axes: Axes, name: str, values: list[float], legend: Legend) -> None:
    """Draw a line at each magic number among the values of the axis x or y."""
    line = axes.axvline if name == "x" else axes.axhline
    for number in MAGIC_NUMBERS:
        if min(values) <= number <= max(values):
            legend.add("magic number", line(number, color="0.7", lw=0.8, alpha=0.7, zorder=1.5))


def across_drip_lines(chain: pd.DataFrame, along: str) -> Iterator[tuple[Row, Row]]:
    """Yield the neighbours in a chain of free nuclei of which only one is bound."""
    rows = rows_of(chain[chain.external.isna()].sort_values(along))
    for low, high in pairwise(row for row in rows if is_bound(row) is not None):
        if is_bound(low) != is_bound(high):
            yield low, high


def is_bound(row: Row) -> bool | None:
    """Say whether both last levels, and all known separation energies, are on the bound side.

    It is None for a nucleus whose solve has neither converged nor come apart.
    """
    if (status := row[f"{row['theory']}_status"]) not in ("converged", "unbound"):
        return None
    # In a closed shell mu lies anywhere in the gap, so the last level decides.
    names = (f"hfb_mu_{q}" if row.get(f"pairing_norm_{q}") else f"hf_homo_{q}" for q in "np")
    levels = [row.get(name) or 0 for name in names]
    if row.get("hfb_blocked_p") and row.get("pairing_norm_p"):
        levels.append(row["hfb_mu_p"] + row["hfb_gap_p"])
    separations = [row.get(name) or 0 for name in ("s2n", "s2p", "s1n", "s1p")]
    return bool(status == "converged" and max(levels) <= 0 <= min(separations))

"""Where pairing ends along a temperature, as far as a study's own points show it."""

from collections.abc import Iterator
from itertools import pairwise

from hfbsweep.running.rows import Row, is_trusted


def critical_temperatures(rows: list[Row]) -> Iterator[float]:
    """By the zero of the curvature, or halfway where the transition is of first order."""
    rows = sorted(filter(is_trusted, rows), key=lambda row: row["temperature"])
    for low, high in pairwise(rows):
        for suffix in ("_n", "_p") if "pairing_norm_n" in low else ("",):
            if bool(low.get(f"pairing_norm{suffix}")) != bool(high.get(f"pairing_norm{suffix}")):
                before, after = (row[f"pairing_curvature{suffix}"] for row in (low, high))
                share = before / (before - after) if before * after < 0 else 0.5
                yield low["temperature"] + share * (high["temperature"] - low["temperature"])

"""Some traits of a point do not go together, and combinations.csv lists those pairs.

The refusals and a table of the docs follow from that file.
"""

import csv
from collections.abc import Collection
from pathlib import Path

from hfbcore.errors import InputError

# Two traits of a point, and what it is told if it has both.
_TABLE = Path(__file__).with_suffix(".csv").read_text(encoding="utf-8")
CONFLICTS = list(csv.reader(_TABLE.splitlines()))[1:]


def check_combinations(traits: Collection[str]) -> None:
    for one, other, refusal in CONFLICTS:
        if one in traits and other in traits:
            raise InputError(refusal)


def obstacles(traits: Collection[str], advised: str) -> list[str]:
    """List those of a point's traits that conflict with the trait that a warning would advise."""
    return [trait for trait in traits if any({trait, advised} == {*row[:2]} for row in CONFLICTS)]

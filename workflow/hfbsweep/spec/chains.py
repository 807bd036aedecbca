"""A nucleus gets some columns from its neighbours in a study, and some from experiment.

They are declared here, and analysis/chains.py works out their values.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from hfbcore.for_sweeps import Column

Values = dict[str, Any]


class Difference(NamedTuple):
    """This is a weighted sum of the energies of nuclei that differ in one species."""

    key: str
    weights: dict[int, float]  # of the energies, by how many more of that species each has
    words: str
    meaning: str
    alternates: bool = False  # with the sign of (-1)^number

    def neighbours(self, point: Values) -> list[Values]:
        return [point | {self.key: round(point[self.key] + n, 12) + 0.0} for n in self.weights]


def _differences(key: str) -> dict[str, Difference]:
    letter, one, number = key[0], key[:-1], "Z" if key == "protons" else "N"
    lighter = "the (free) energy of the study's point with {} fewer, less this one's".format
    return {
        f"s2{letter}": Difference(
            key, {-2: 1, 0: -1}, f"two-{one} separation energy", lighter(f"two {key}")
        ),
        f"s1{letter}": Difference(
            key, {-1: 1, 0: -1}, f"one-{one} separation energy", lighter(f"one {one}")
        ),
        f"odd_even_{letter}": Difference(
            key,
            {-1: 0.5, 0: -1, 1: 0.5},
            f"odd-even difference of {key}",
            "(-1)^N (E(N - 1) + E(N + 1) - 2 E(N)) / 2".replace("N", number),
            alternates=True,
        ),
    }


DIFFERENCES = _differences("neutrons") | _differences("protons")
CHAIN_COLUMNS: dict[str, Column] = {}
for _name, _each in DIFFERENCES.items():
    CHAIN_COLUMNS[_name] = Column(_each.words, _each.meaning, "energy")
    CHAIN_COLUMNS[f"{_name}_error"] = Column(
        f"error of the {_each.words}", "the sum of its energies' errors"
    )
CHAIN_COLUMNS |= {
    "measured_energy": Column(
        "energy",
        "minus the binding energy of the bare nucleus, from AME2020; "
        "empty where that is only an estimate, or where an odd number is not blocked",
        "energy",
        "measured",
    ),
    "measured_energy_per_nucleon": Column(
        "energy per nucleon", "that over the mass number", "energy", "measured"
    ),
    "above_measured": Column(
        "energy above the measured",
        "the energy of the last theory solved, minus `measured_energy`",
        "energy",
    ),
    "above_measured_error": Column("error of the energy above the measured", "that of our energy"),
} | {
    f"measured_{name}": Column(
        each.words, f"the same as `{name}`, from AME2020", "energy", "measured"
    )
    for name, each in DIFFERENCES.items()
}


def signature(point: Values) -> str:
    """Return a text that is the same for two points if all their values are."""
    return repr(sorted(point.items()))


def chain_columns(points: Iterable[Values], are_real: bool) -> list[str]:
    """List the columns that these points can fill. Real nuclei are compared with experiment."""
    nuclei = [point for point in points if "particles" not in point]
    present, names = set(map(signature, nuclei)), []

    def add(name: str, having: list[Values]) -> None:
        if having:
            names.append(name)
        if any(point["basis"] == "auto" for point in having):
            names.append(f"{name}_error")

    for name, each in DIFFERENCES.items():
        add(name, [n for n in nuclei if present.issuperset(map(signature, each.neighbours(n)))])
    if are_real:
        measured = [f"measured_{name}" for name in DIFFERENCES if name in names]
        names += ["measured_energy", "measured_energy_per_nucleon"]
        add("above_measured", nuclei)
        names += measured
    return names

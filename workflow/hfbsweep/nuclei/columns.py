"""The columns that a nucleus gets from its neighbours in a study, and from experiment."""

from collections.abc import Callable
from typing import Any, NamedTuple

from hfbcore.for_sweeps import Column
from hfbsweep.nuclei.measured import measured_energy

Row = dict[str, Any]


class _Difference(NamedTuple):
    key: str
    weights: dict[int, float]  # of the energies, by how many more of that species each has
    words: str
    meaning: str
    alternates: bool = False  # with the sign of (-1)^number

    def neighbours(self, point: Row) -> list[Row]:
        return [point | {self.key: round(point[self.key] + n, 12) + 0.0} for n in self.weights]

    def of(self, point: Row, energy: Callable[[Row], float | None]) -> float | None:
        energies = [each for each in map(energy, self.neighbours(point)) if each is not None]
        if len(energies) < len(self.weights) or (self.alternates and point[self.key] % 1):
            return None
        total = sum(w * each for w, each in zip(self.weights.values(), energies, strict=True))
        return -total if self.alternates and point[self.key] % 2 else total


def _differences(key: str) -> dict[str, _Difference]:
    letter, one, number = key[0], key[:-1], "NZ"[key == "protons"]
    lighter = "the (free) energy of the study's point with {} fewer, less this one's".format
    return {
        f"s2{letter}": _Difference(
            key, {-2: 1, 0: -1}, f"two-{one} separation energy", lighter(f"two {key}")
        ),
        f"s1{letter}": _Difference(
            key, {-1: 1, 0: -1}, f"one-{one} separation energy", lighter(f"one {one}")
        ),
        f"odd_even_{letter}": _Difference(
            key,
            {-1: 0.5, 0: -1, 1: 0.5},
            f"odd-even difference of {key}",
            "(-1)^N (E(N - 1) + E(N + 1) - 2 E(N)) / 2".replace("N", number),
            alternates=True,
        ),
    }


_DIFFERENCES = _differences("neutrons") | _differences("protons")
NEIGHBOUR_COLUMNS = {
    name: declared
    for column, (_, _, words, meaning, _) in _DIFFERENCES.items()
    for name, declared in {
        column: Column(words, meaning, "energy"),
        f"{column}_error": Column(f"error of the {words}", "the sum of its energies' errors"),
    }.items()
}
MEASURED_COLUMNS = {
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
    **{
        f"measured_{column}": NEIGHBOUR_COLUMNS[column]._replace(
            meaning=f"the same as `{column}`, from AME2020", theory="measured"
        )
        for column in _DIFFERENCES
    },
}


def chain_columns(points: list[Row], real: list[bool]) -> list[str]:
    """Those that these points can fill. `real` says which can be compared with experiment."""
    points = [point for point in points if "particles" not in point]
    places = set(map(_place, points))
    names = []
    for column, difference in _DIFFERENCES.items():
        if whole := [p for p in points if places.issuperset(map(_place, difference.neighbours(p)))]:
            names += [column, *[f"{column}_error"] * any(p["basis"] == "auto" for p in whole)]
    if any(real):
        names += [
            "measured_energy",
            "measured_energy_per_nucleon",
            "above_measured",
            *["above_measured_error"] * any(point["basis"] == "auto" for point in points),
            *(f"measured_{c}" for c in _DIFFERENCES if c in names),
        ]
    return names


def chain_axes(columns: set[str]) -> set[str]:
    """The keys along which those columns look for neighbours."""
    return {difference.key for difference in _behind(columns)}


def chain_neighbours(columns: set[str], point: Row) -> list[tuple[str, float]]:
    """The other nuclei that those columns need, each as a key and its number."""
    nuclei = {(d.key, other[d.key]) for d in _behind(columns) for other in d.neighbours(point)}
    return sorted(nuclei - {(key, point[key]) for key, _ in nuclei})


def _behind(columns: set[str]) -> list[_Difference]:
    return [each for name, each in _DIFFERENCES.items() if {name, f"{name}_error"} & columns]


def with_chain_columns(rows: list[Row], points: list[Row], real: list[bool]) -> list[Row]:
    by_place = {_place(point): row for point, row in zip(points, rows, strict=True)}

    def energy(point: Row) -> float | None:
        row, theory = by_place.get(_place(point)), point["theory"]
        converged = row is not None and row[f"{theory}_status"] == "converged"
        return row[f"{theory}_free_energy"] if row and converged else None

    def error(point: Row) -> Any:
        """Release 1.1.0 had that of the free energy under the energy's name."""
        row, theory = by_place[_place(point)], point["theory"]
        return row.get(f"{theory}_free_energy_error") or row[f"{theory}_energy_error"]

    result = []
    for row, point, is_real in zip(rows, points, real, strict=True):
        own: Row = {}
        for column, difference in _DIFFERENCES.items() if "particles" not in point else ():
            own[column] = difference.of(point, energy)
            if own[column] is not None and error(point):
                each = zip(difference.weights.values(), difference.neighbours(point), strict=True)
                own[f"{column}_error"] = sum(abs(weight) * error(other) for weight, other in each)
            if is_real:
                own[f"measured_{column}"] = difference.of(point, _measured)
        if is_real:
            measured, ours = _measured(point), energy(point)
            own["measured_energy"], own["above_measured"] = measured, None
            mass = point["protons"] + point["neutrons"]
            own["measured_energy_per_nucleon"] = measured and measured / mass
            if measured is not None and ours is not None:
                own |= {"above_measured": ours - measured, "above_measured_error": error(point)}
        result.append(own | row)
    return result


def _place(point: Row) -> str:
    return repr(sorted(point.items()))


def _measured(point: Row) -> float | None:
    """A mean over even numbers is no odd nucleus."""
    may_block = point["theory"] == "hfb" and point.get("multipole") is None
    is_blocked = may_block and point.get("blocking") != "none"
    if not is_blocked and (point["protons"] % 2 or point["neutrons"] % 2):
        return None
    return measured_energy(point["protons"], point["neutrons"])

"""The columns that a nucleus gets from its neighbours in a study, and from experiment."""

from typing import Any

from hfbcore.point.columns import Column
from hfbsweep.nuclei.measured import measured_energy

Row = dict[str, Any]
_STEPS = {"s2n": "neutrons", "s2p": "protons"}
NEIGHBOUR_COLUMNS = {
    name: declared
    for column, species in _STEPS.items()
    for words in [f"two-{species[:-1]} separation energy"]
    for name, declared in {
        column: Column(
            words,
            f"the (free) energy of the study's point with two {species} fewer, less this one's",
            "energy",
        ),
        f"{column}_error": Column(f"error of the {words}", "the sum of the two errors"),
    }.items()
}
MEASURED_COLUMNS = {
    "measured_energy": Column(
        "energy",
        "minus the binding energy of the bare nucleus, from AME2020; "
        "empty where that is only an estimate",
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
        for column in _STEPS
    },
}


def chain_columns(points: list[dict[str, Any]], real: list[bool]) -> list[str]:
    """Those that these points can fill. `real` says which can be compared with experiment."""
    points = [point for point in points if "particles" not in point]
    places = set(map(_place, points))
    names = []
    for column, key in _STEPS.items():
        if pairs := [p for p in points if _place(_lighter(p, key)) in places]:
            names += [column, *[f"{column}_error"] * any(p["basis"] == "auto" for p in pairs)]
    if any(real):
        names += [
            "measured_energy",
            "measured_energy_per_nucleon",
            "above_measured",
            *["above_measured_error"] * any(point["basis"] == "auto" for point in points),
            *(f"measured_{c}" for c in _STEPS if c in names),
        ]
    return names


def with_chain_columns(
    rows: list[Row], points: list[dict[str, Any]], real: list[bool]
) -> list[Row]:
    by_place = {_place(point): row for point, row in zip(points, rows, strict=True)}
    result = []
    for row, point, is_real in zip(rows, points, real, strict=True):
        own: Row = {}
        for column, key in _STEPS.items() if "particles" not in point else ():
            lighter, theory = by_place.get(_place(_lighter(point, key))), point["theory"]
            own[column] = _difference(_energy(lighter, theory), _energy(row, theory))
            if lighter and own[column] is not None and _error(row, theory):
                own[f"{column}_error"] = _error(row, theory) + _error(lighter, theory)
            if is_real:
                own[f"measured_{column}"] = _difference(
                    _measured(_lighter(point, key)), _measured(point)
                )
        if is_real:
            measured, mass = _measured(point), point["protons"] + point["neutrons"]
            own["measured_energy"] = measured
            own["measured_energy_per_nucleon"] = measured and measured / mass
            own["above_measured"] = _difference(_energy(row, point["theory"]), measured)
            if own["above_measured"] is not None:
                own["above_measured_error"] = _error(row, point["theory"])
        result.append(own | row)
    return result


def _place(point: dict[str, Any]) -> str:
    return repr(sorted(point.items()))


def _lighter(point: dict[str, Any], key: str) -> dict[str, Any]:
    return point | {key: round(point[key] - 2, 12) + 0.0}


def _energy(row: Row | None, theory: str) -> float | None:
    converged = row is not None and row[f"{theory}_status"] == "converged"
    return row[f"{theory}_free_energy"] if row and converged else None


def _error(row: Row, theory: str) -> Any:
    """Release 1.1.0 had that of the free energy under the energy's name."""
    return row.get(f"{theory}_free_energy_error") or row[f"{theory}_energy_error"]


def _measured(point: dict[str, Any]) -> float | None:
    return measured_energy(point["protons"], point["neutrons"])


def _difference(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else first - second

"""A result as text for a terminal."""

from typing import Any

import numpy as np

from hfbcore.results.result import Result, Solution

_OF_THE_WHOLE = [
    "status", "energy", "free_energy", "entropy", "heat_capacity", "energy_error",
    "energy_per_nucleon", "iterations", "residual", "particles",
    "kinetic_energy", "external_energy", "direct_energy", "exchange_energy", "density_energy",
    "spin_orbit_energy", "coulomb_energy", "center_of_mass_energy", "pairing_energy", "energy_tail",
    "other_energy", "rms_radius", "charge_radius", "neutron_skin", "virial",
]  # fmt: skip
_OF_A_SPECIES = ["particle_variance", "homo", "mu", "gap", "mean_gap"]
_PAIRING = ["pairing_norm", "pairing_gain", "pairing_stability", "pairing_curvature"]
_ROUGH = ("energy_error", "residual", "virial")
_OPTIONAL = ("external", "density", "spin_orbit", "coulomb", "center_of_mass")  # shown unless 0
_PURE_NUMBERS = (
    "status",
    "iterations",
    "particles",
    "virial",
    "particle_variance",
    "pairing_norm",
    "entropy",
    "heat_capacity",
)
_THERMAL = ("free_energy", "entropy", "heat_capacity")
_SPECIES = {"n": "neutrons", "p": "protons"}
_SHOWN_SHARE, _EMPTY_LEVELS = 2e-3, 2


def summary(result: Result, in_mev: bool = False) -> str:
    """`in_mev` adds the units of a nucleus."""
    record, table = result.record, _Table(result, in_mev)
    lines = [
        *_heading(record, table.nucleons),
        "",
        table.line("", [theory.upper() for theory in table.theories]),
    ]
    lines += table.rows(_OF_THE_WHOLE)
    if not table.nucleons:
        lines += table.rows([*_OF_A_SPECIES, "filling", *_PAIRING])
        return "\n".join([*lines, "", *_levels(table, result.hf, result.hfb)])
    lines += table.rows(["pairing_gain"])
    theory, solution = table.theories[-1], result.hfb or result.hf
    for letter, species in _SPECIES.items():
        names = ["rms_radius", *_OF_A_SPECIES, "pairing_energy", *_PAIRING]
        if record[species] and record[f"{theory}_energy"] is not None:
            lines += ["", species, *table.rows(names, f"_{letter}"), ""]
            lines += _canonical_levels(table, solution, letter)
    return "\n".join(lines)


def _heading(record: dict[str, Any], nucleons: bool) -> list[str]:
    keys = ("n_b", "elements", "order", "r_max", "l_max")
    basis = ", ".join(f"{key} {record[key]:.6g}" for key in keys if record[key] is not None)
    what = f"{record['particles']:g} particles"
    if nucleons:
        what = f"{record['protons']:g} protons and {record['neutrons']:g} neutrons"
        what = f"{record['nucleus']}: {what}" if record["nucleus"] else what
    mesh = [f"mesh: {record['mesh']}"] if isinstance(record.get("mesh"), str) else []
    return [f"{what}; basis {record['basis']}: {basis}", *mesh]


class _Table:
    def __init__(self, result: Result, in_mev: bool) -> None:
        self.record, self.in_mev = result.record, in_mev
        self.theories = ["hf", "hfb"] if result.hfb else ["hf"]
        self.nucleons = result.state.sectors[0].species is not None
        self.warm = result.record.get("hf_entropy") or result.record.get("hfb_entropy")
        self.width = 22 if self.nucleons else 18

    def line(self, name: str, cells: list[str], unit: str = "") -> str:
        text = f"{name.replace('_', ' '):<{self.width}}" + "".join(f" {c:>19}" for c in cells)
        return f"{text}  {unit if self.in_mev else ''}".rstrip()

    def rows(self, names: list[str], suffix: str = "") -> list[str]:
        lines = []
        for name in names:
            values = [self.record.get(f"{theory}_{name}{suffix}") for theory in self.theories]
            if name in _PAIRING:
                values = [None, self.record.get(name + suffix)]
            if not self.warm and (name in _THERMAL or name == "mu"):
                values = [None, *values[1:]] if name == "mu" else []
            optional = name.removesuffix("_energy") in _OPTIONAL
            if any(values) or (not optional and any(value is not None for value in values)):
                cells = [_cell(value, name in _ROUGH) for value in values]
                unit = "fm" if name.endswith(("radius", "skin")) else "MeV"
                lines.append(self.line(name, cells, "" if name in _PURE_NUMBERS else unit))
        return lines


def _cell(value: object, rough: bool) -> str:
    if isinstance(value, float):
        return f"{value:.1e}" if rough else f"{value:.12g}"
    return "" if value is None else str(value)


def _levels(table: _Table, hf: Solution, hfb: Solution | None) -> list[str]:
    """The occupied levels and the next two."""
    held = hf.state.occupations
    order = np.argsort(hf.levels, axis=None)
    last = np.flatnonzero(held.ravel()[order] > 1e-7 * held.max())[-1]
    lines = [
        table.line("level", ["HF energy", "HF occupation", *(["HFB occupation"] if hfb else [])])
    ]
    for l, n in zip(*np.unravel_index(order[: last + 1 + _EMPTY_LEVELS], held.shape), strict=True):
        cells = [hf.levels[l, n], held[l, n], *([hfb.state.occupations[l, n]] if hfb else [])]
        lines.append(table.line(f"l = {l}, n = {n + 1}", [f"{cell:.7f}" for cell in cells]))
    return lines


def _canonical_levels(table: _Table, solution: Solution, species: str) -> list[str]:
    levels = [level for level in solution.canonical_levels if level.species == species]
    shares = np.array([level.occupation / level.capacity for level in levels])
    shown = shares > _SHOWN_SHARE * shares.max()
    shown[np.flatnonzero(~shown)[:_EMPTY_LEVELS]] = True
    energy = "energy, MeV" if table.in_mev else "energy"
    lines = [
        table.line(
            f"{table.theories[-1].upper()} canonical level", [energy, f"{_SPECIES[species]} in it"]
        )
    ]
    for level in (level for level, wanted in zip(levels, shown, strict=True) if wanted):
        cells = [f"{level.energy:.4f}", f"{level.occupation:.4f} of {level.capacity:2g}"]
        lines.append(table.line(level.name, cells))
    return lines

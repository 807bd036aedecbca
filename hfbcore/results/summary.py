"""This module writes a result as text for a terminal."""

from typing import Any

import numpy as np

from hfbcore.digits import NO_ESTIMATE, with_error
from hfbcore.input.columns import PHYSICAL, SPECIES, declared, is_rough, nuclear_unit
from hfbcore.method.sectors import SPINS
from hfbcore.results.result import Result, Solution

_OF_THE_WHOLE = [
    "status", "energy", "binding", "free_energy", "entropy", "heat_capacity",
    "energy_per_nucleon", "iterations", "residual", "particles",
    "kinetic_energy", "external_energy", "direct_energy", "exchange_energy", "skyrme_energy",
    "density_energy", "spin_orbit_energy", "coulomb_energy", "center_of_mass_energy",
    "pairing_energy", "energy_tail",
    "other_energy", "rms_radius", "charge_radius", "neutron_skin", "virial",
    "spin_parity", "shape_curvature", "polarizability",
]  # fmt: skip
_OF_A_SPECIES = ["particle_variance", "homo", "mu", "gap", "mean_gap", "blocked"]
_PAIRING = ["pairing_norm", "pairing_gain", "pairing_stability", "pairing_curvature"]
_OF_FEATURES = [name for name in PHYSICAL if not name.startswith(("hf", "pairing_"))]
# The terms that not every model has are shown unless 0.
_OPTIONAL = {
    "external", "direct", "exchange", "skyrme", "density", "spin_orbit", "coulomb",
    "center_of_mass",
}  # fmt: skip
_THERMAL = ("free_energy", "entropy", "heat_capacity")
_SHOWN_SHARE, _EMPTY_LEVELS = 2e-3, 2
_CELL_WIDTH = 20
_FOOTNOTE = f"{NO_ESTIMATE} has no estimate of its error, so even these digits may be wrong."


def summary(result: Result, in_mev: bool = False) -> str:
    """Return the text that `hfbcore solve` prints. `in_mev` adds the units of a nucleus."""
    table = _Table(result, in_mev)
    text = "\n".join(_lines(result, table)).rstrip()
    return f"{text}\n\n{_FOOTNOTE}" if NO_ESTIMATE in text else text


def _lines(result: Result, table: "_Table") -> list[str]:
    """Return the lines of the summary: the heading, the results, and each species' levels."""
    record = table.record
    theories = table.line("", [theory.upper() for theory in table.theories])
    lines = [*_heading(record, table.nucleons), "", theories]
    named = [name for name in record if name.startswith(("hf_level_", "hf_occupation_"))]
    lines += table.rows(
        _OF_THE_WHOLE + _OF_FEATURES + [n[3:] for n in named if declared(f"{n}_error")]
    )
    if spins := [s for s in SPINS if record.get(f"hf_homo_{s}") is not None]:
        for spin in spins:
            rows = table.rows(["rms_radius", *_OF_A_SPECIES, "filling"], f"_{spin}")
            lines += ["", SPECIES[spin], *rows, "", *_levels(table, result.hf, None, spin)]
        return lines
    if not table.nucleons:
        lines += table.rows([*_OF_A_SPECIES, "filling", *_PAIRING])
        return [*lines, "", *_levels(table, result.hf, result.hfb)]
    lines += table.rows(["pairing_gain"])
    theory, solution = table.theories[-1], result.hfb or result.hf
    for letter, species in ((letter, SPECIES[letter]) for letter in "np"):
        names = ["rms_radius", *_OF_A_SPECIES, "pairing_energy", *_PAIRING]
        if record[species] and record[f"{theory}_energy"] is not None:
            lines += ["", species, *table.rows(names, f"_{letter}"), ""]
            lines += _canonical_levels(table, solution, letter)
    return lines


def _heading(record: dict[str, Any], nucleons: bool) -> list[str]:
    keys: tuple[str, ...] = ("n_b", "elements", "order", "r_max", "l_max")
    if record["basis"] == "oscillator":
        keys = ("shells", "oscillator_length", "l_max")
    basis = ", ".join(f"{key} {record[key]:.6g}" for key in keys if record[key] is not None)
    what = f"{record['particles']:g} particles"
    if record.get("hf_homo_up") or record.get("hf_homo_down"):
        what += f", spin {record['spin']:g}"
    if nucleons:
        what = f"{record['protons']:g} protons and {record['neutrons']:g} neutrons"
        what = f"{record['nucleus']}: {what}" if record["nucleus"] else what
    mesh = [f"mesh: {record['mesh']}"] if record.get("mesh") else []
    return [f"{what}; basis {record['basis']}: {basis}", *mesh]


class _Table:
    def __init__(self, result: Result, in_mev: bool) -> None:
        self.record, self.in_mev = result.record, in_mev
        self.theories = ["hf", "hfb"] if result.hfb else ["hf"]
        self.nucleons = result.state._sectors.nuclear
        self.warm = self.record.get("hf_entropy") or self.record.get("hfb_entropy")
        self.has_errors = self.record["basis"] == "auto"
        self.width = 22 if self.nucleons else 18

    def line(self, words: str, cells: list[str], unit: str = "") -> str:
        text = words
        for number, cell in enumerate(cells, 1):  # long words take room from the first cell
            text += f" {cell}".rjust(self.width + number * _CELL_WIDTH - len(text))
        return f"{text}  {unit if self.in_mev else ''}".rstrip()

    def rows(self, names: list[str], suffix: str = "") -> list[str]:
        """Return a line for each named quantity that has a value, with a cell for each theory."""
        lines = []
        for name in names:
            columns = [f"{theory}_{name}{suffix}" for theory in self.theories]
            if name in _PAIRING + _OF_FEATURES:
                columns = ["", name + suffix]
            if not self.warm and (name in _THERMAL or name == "mu"):
                columns = ["", *columns[1:]] if name == "mu" else []
            filled = [column for column in columns if self.record.get(column) is not None]
            optional = name.removesuffix("_energy") in _OPTIONAL
            if any(self.record[column] or not optional for column in filled):
                own = declared(filled[0])
                assert own
                words = own.title if name in _OF_FEATURES else own.words
                note = f", {own.species}" if own.species and not suffix else ""
                cells = [self._cell(column) if column in filled else "" for column in columns]
                lines.append(self.line(words + note, cells, nuclear_unit(filled[0], own)))
        return lines

    def _cell(self, column: str) -> str:
        value = self.record[column]
        if not isinstance(value, float):
            return str(value)
        if self.has_errors and getattr(declared(column), "dimension", None):
            return with_error(value, self.record.get(f"{column}_error"))
        return f"{value:.1e}" if is_rough(column) else f"{value:.12g}"

    def level(self, energy: float, decimals: int) -> str:
        """Write the energy of a level. No level has an error of its own."""
        return with_error(energy, None) if self.has_errors else f"{energy:.{decimals}f}"


def _levels(table: _Table, hf: Solution, hfb: Solution | None, spin: str = "") -> list[str]:
    """Return the lines of a table of the occupied HF levels and the next two."""
    if table.record["hf_energy"] is None:  # they would be those of the box, or of the mesh
        return []
    own = [not spin or sector.species == spin for sector in hf.state.sectors]
    energies = hf._kept_levels[own]
    held = hf.state.occupations[own, : energies.shape[1]]
    order = np.argsort(energies, axis=None)
    last = np.flatnonzero(held.ravel()[order] > 1e-7 * held.max())[-1]
    lines = [
        table.line("level", ["HF energy", "HF occupation", *(["HFB occupation"] if hfb else [])])
    ]
    for l, n in zip(*np.unravel_index(order[: last + 1 + _EMPTY_LEVELS], held.shape), strict=True):
        occupations = [held[l, n], *([hfb.state.occupations[l, n]] if hfb else [])]
        cells = [f"{each:.{3 if table.has_errors else 7}f}" for each in occupations]
        lines.append(table.line(f"l = {l}, n = {n + 1}", [table.level(energies[l, n], 7), *cells]))
    return lines


def _canonical_levels(table: _Table, solution: Solution, species: str) -> list[str]:
    levels = [level for level in solution.canonical_levels if level.species == species]
    shares = np.array([level.occupation / level.capacity for level in levels])
    shown = shares > _SHOWN_SHARE * shares.max()
    shown[np.flatnonzero(~shown)[:_EMPTY_LEVELS]] = True
    energy = "energy, MeV" if table.in_mev else "energy"
    title = f"{table.theories[-1].upper()} canonical level"
    lines = [table.line(title, [energy, f"{SPECIES[species]} in it"])]
    for level in (level for level, wanted in zip(levels, shown, strict=True) if wanted):
        held = f"{level.occupation:.{3 if table.has_errors else 4}f} of {level.capacity:2g}"
        lines.append(table.line(level.name, [table.level(level.energy, 4), held]))
    return lines

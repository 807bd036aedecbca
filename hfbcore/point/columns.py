"""The results in a record, which follow the point's parameters."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from hfbcore.discrete.sectors import SPINS
from hfbcore.terms import NUCLEAR_TERMS, PLAIN_TERMS
from hfbcore.terms.contract import Term

Dimension = Literal["energy", "length", "number", "response"]
SPECIES = {"n": "neutrons", "p": "protons", "up": "spin up", "down": "spin down"}  # by suffix
_TERM_WORDS = {
    "spin_orbit": "spin-orbit",
    "coulomb": "Coulomb",
    "skyrme": "Skyrme",
    "center_of_mass": "centre-of-mass",
}


class Column(NamedTuple):
    """With a dimension it is a physical number, and `basis: auto` gives it an error."""

    words: str  # its name in plots, menus and the summary, without its theory and species
    meaning: str  # for the reference
    dimension: Dimension | None = None
    theory: str = ""  # HF or HFB, where `words` alone would not tell two columns apart
    species: str = ""

    @property
    def title(self) -> str:
        return f"{self.theory} {self.words}".strip() + f", {self.species}" * bool(self.species)


def _both(name: str, *declaration: object) -> dict[str, Column]:
    column = Column(*declaration)  # type: ignore[arg-type]
    return {
        f"{theory.lower()}_{name}": column._replace(
            meaning=f"{theory}: {column.meaning}", theory=theory
        )
        for theory in ("HF", "HFB")
    }


def _energy_columns(terms: Iterable[type[Term]]) -> dict[str, Column]:
    """One for each term, in HF only if it reads G."""
    return {
        name: column
        for term in terms
        for name, column in _both(
            f"{term.name}_energy",
            _TERM_WORDS.get(term.name, term.name) + " energy",
            term.description,
            "energy",
        ).items()
        if term.reads == "G" or column.theory == "HFB"
    }


IMPLIED_KEYS = ("particles", "nucleus")  # by protons and neutrons
FIRST_COLUMNS = {
    "hf_energy": Column("energy", "the HF energy", "energy", "HF"),
    "hf_homo": Column(
        "last filled level", "the highest occupied eigenvalue of h_G", "energy", "HF"
    ),
    "hf_gap": Column(
        "gap", "the lowest level with room, less `hf_homo`; 0 in an open shell", "energy", "HF"
    ),
    "hfb_energy": Column(
        "energy",
        "the HFB energy; with `basis: auto` it includes `hfb_energy_tail`",
        "energy",
        "HFB",
    ),
    "hfb_mu": Column(
        "chemical potential",
        "the chemical potential; without pairing, the one at which pairing is cheapest",
        "energy",
        "HFB",
    ),
    "pairing_norm": Column(
        "pairing norm",
        "sqrt(sum d tr SASA); exactly 0 when `algorithm: auto` finds no pairing",
        "number",
    ),
    "pairing_stability": Column(
        "pairing stability",
        "lowest eigenvalue of the HF pairing operator; above 0, HF is stable",
        "energy",
    ),
    "pairing_curvature": Column(
        "pairing curvature",
        "the same over admissible pairings; below 0, pairing lowers the energy",
        "energy",
    ),
    "pairing_gain": Column("gain from pairing", "`hf_energy` less `hfb_energy`", "energy"),
    "hfb_gap": Column("gap", "the lowest quasiparticle energy", "energy", "HFB"),
    "hf_filling": Column("filling", "the particles in each sector of the HF state", None, "HF"),
    **_both(
        "status",
        "status",
        "converged, oscillating, stalled, max_iterations, unbound, collapsed or failed",
    ),
    **_both("iterations", "iterations", "mean-field builds, in all starts and subspaces"),
    **_both("residual", "residual", "the commutator and aufbau test in the full basis"),
    **_both("particles", "particles", "the particle number of the state"),
    **_both(
        "energy_error",
        "error of the energy",
        "with `basis: auto`, the error of the energy; it covers that of the free energy too",
    ),
    "hfb_energy_tail": Column(
        "energy above l_max",
        "with `basis: auto`, the extrapolated (free) energy of the sectors above `l_max`",
        None,
        "HFB",
    ),
    **_energy_columns(PLAIN_TERMS),
    **_both("rms_radius", "rms radius", "root mean square radius", "length"),
    **_both("virial", "virial check", "(2T - <r V'> - <x W'>) / T; 0 in a converged basis and box"),
    **_both("particle_variance", "particle variance", "variance of the particle number", "number"),
    **_both(
        "other_energy",
        "energy of the other state",
        "when oscillating, the energy of the cycle's other state",
    ),
    "warnings": Column("warnings", "what may be wrong, each with its remedy"),
}
THERMAL_COLUMNS = {
    **_both(
        "free_energy",
        "free energy",
        "E - T S, which is minimised; `accuracy` and `pairing_gain` are its own",
        "energy",
    ),
    **_both("entropy", "entropy", "S", "number"),
    **_both("heat_capacity", "heat capacity", "T dS/dT, at a fixed particle number", "number"),
    "hf_mu": Column("chemical potential", "the chemical potential of the HF state", "energy", "HF"),
}
NUCLEAR_COLUMNS = {
    **_energy_columns(term for term in NUCLEAR_TERMS if term.reads == "G"),
    **_both(
        "energy_per_nucleon", "energy per nucleon", "the energy over the mass number", "energy"
    ),
    **_both("neutron_skin", "neutron skin", "the neutrons' rms radius less the protons'", "length"),
    **_both(
        "charge_radius",
        "charge radius",
        "in fm, with the [nucleons' own sizes](nuclei.md#results)",
        "length",
    ),
}
BLOCKED_COLUMNS = {
    "hfb_blocked": Column(
        "blocked level", "with `blocking`: the level, counted from 1 in its sector, as in 2s"
    ),
    "hfb_spin_parity": Column(
        "spin and parity", "of that level, as in 1/2+; empty where there is no single one"
    ),
}
SHAPE_COLUMNS = {
    **_both(
        "shape_curvature",
        "shape curvature",
        "with `multipole`: the energy's lowest curvature at that rank; below 0 the state deforms",
        "energy",
    ),
    **_both(
        "polarizability",
        "polarizability",
        "alpha in E = E0 - alpha x^2 / 2, for the field x r^K P_K; empty for an unstable state",
        "response",
    ),
}
_OF_THE_WHOLE = FIRST_COLUMNS | THERMAL_COLUMNS | BLOCKED_COLUMNS | SHAPE_COLUMNS


def _of_a_species(name: str, meaning: str) -> dict[str, Column]:
    return {name: _OF_THE_WHOLE[name]._replace(meaning=meaning)}


SPECIES_COLUMNS = {  # each with _n and _p
    **_of_a_species(
        "hf_mu", "the chemical potential of the HF state, in tables only with a `temperature`"
    ),
    **_of_a_species("hf_homo", "the highest occupied level"),
    **_of_a_species("hf_gap", "the lowest level with room, less that"),
    **_of_a_species("hf_filling", "the nucleons in each sector"),
    **_of_a_species("hfb_mu", "the chemical potential"),
    **_of_a_species("hfb_gap", "the lowest quasiparticle energy"),
    "hfb_mean_gap": Column(
        "mean pairing gap",
        "the mean pairing gap: the size of sum (2j+1) tr pG, per nucleon",
        "energy",
        "HFB",
    ),
    **_of_a_species("hfb_pairing_energy", "the pairing energy"),
    **_of_a_species("pairing_norm", "the norm of the pairing"),
    **_of_a_species("pairing_stability", "the lower bound on the pairing curvature"),
    **_of_a_species("pairing_curvature", "below 0, the HF state gains by pairing"),
    **_of_a_species("hfb_blocked", "with `blocking`: the level, as in 3s1/2"),
    **_both("particles", "particles", "the number of nucleons"),
    **_both("particle_variance", "particle variance", "the variance of that number", "number"),
    **_both(
        "rms_radius", "rms radius", "the root mean square radius of the point density", "length"
    ),
}
BY_SPECIES = {
    f"{name}_{letter}": column._replace(species=SPECIES[letter])
    for name, column in SPECIES_COLUMNS.items()
    for letter in "np"
}
SPIN_COLUMNS = {  # each with _up and _down
    **{name: SPECIES_COLUMNS[name] for name in ("hf_mu", "hf_homo", "hf_gap", "hf_rms_radius")},
    **_of_a_species("hf_filling", "the particles in each sector"),
}
BY_SPIN = {
    f"{name}_{spin}": column._replace(species=SPECIES[spin])
    for name, column in SPIN_COLUMNS.items()
    for spin in SPINS
}
_VALUES = _OF_THE_WHOLE | NUCLEAR_COLUMNS | BY_SPECIES | BY_SPIN
PHYSICAL = tuple(name for name, column in _VALUES.items() if column.dimension)
# Those of the two energies are older, and stand among the first columns.
ERROR_COLUMNS = {
    f"{name}_error": column._replace(
        words=f"error of the {column.words}", meaning=f"the error of `{name}`", dimension=None
    )
    for name, column in _VALUES.items()
    if column.dimension and f"{name}_error" not in _VALUES
}


def with_errors(names: Iterable[str]) -> tuple[str, ...]:
    """Each followed by its error, if that is no column in its own right."""
    return tuple(
        each
        for name in names
        for each in (name, f"{name}_error")
        if each == name or each in ERROR_COLUMNS
    )


COLUMNS = {name: _VALUES.get(name) or ERROR_COLUMNS[name] for name in with_errors(_VALUES)}
STATUSES = ("hf_status", "hfb_status")
TEXT_COLUMNS = tuple(
    name for name in COLUMNS if re.search("_filling|_blocked|_parity|_status|^warnings", name)
)
RECORD_COLUMNS = {  # of each kind of point
    "particles": with_errors(_OF_THE_WHOLE),
    "spins": with_errors(_OF_THE_WHOLE | BY_SPIN),
    "nucleons": with_errors(_OF_THE_WHOLE | NUCLEAR_COLUMNS | BY_SPECIES),
}


def theory_of(name: str) -> str:
    """The last one that must be solved for this column."""
    return "hf" if name.startswith("hf_") else "hfb"

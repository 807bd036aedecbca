"""This module puts a point's keys into words. A key that is not here keeps its name."""

from typing import Any

from hfbcore.for_sweeps import FIELDS, Column, Dimension, SkyrmeForce, nuclear_force

_WORDS = {
    "particles": "particles",
    "protons": "protons",
    "neutrons": "neutrons",
    "external": "external potential",
    "kinetic": "kinetic coefficient",
    "n_b": "basis size",
    "order": "polynomial degree",
    "r_max": "box radius",
    "l_max": "highest ℓ",
    "max_iterations": "most iterations",
    "start_n_v": "valence levels of the start",
    "start_theta": "mixing of the start",
    "coulomb": "Coulomb strength",
    "coulomb_exchange": "Coulomb exchange",
    "center_of_mass": "centre-of-mass correction",
    "spin_orbit": "spin-orbit strength",
    "density_strength": "strength of the density term",
    "density_exchange": "exchange of the density term",
    "density_power": "power of the density term",
    "light_speed": "speed of light",
    "spin": "excess of spin up",
}
_DIMENSIONS: dict[str, Dimension] = {
    "r_max": "length",
    "mesh": "length",
    "oscillator_length": "length",
    "temperature": "energy",
    "tolerance": "energy",
}
COMPOUND_UNITS = {"kinetic": "MeV fm²", "coulomb": "MeV fm", "spin_orbit": "MeV fm⁵"}
KEY_COLUMNS = {
    name: Column(
        _WORDS.get(name, name.replace("_", " ")), field.description or "", _DIMENSIONS.get(name)
    )
    for name, field in FIELDS.items()
}

_OF_NAMED_FORMULAS = {
    "gravity": {"g": "the strength of the attraction -g/r"},
    "nuclear": {
        "a": "the strength of the nuclear force, a (1.5 exp(-4r²) - exp(-r²))",
        "kappa": "the strength of the Coulomb repulsion kappa/r: 1 for protons, 0 for neutrons",
    },
}
_OF_A_GAUSSIAN = {
    "mu": "range",
    "W": "Wigner strength",
    "B": "Bartlett strength",
    "H": "Heisenberg strength",
    "M": "Majorana strength",
}
_SKYRME_TERMS = "contact", "s-wave gradient", "p-wave gradient", "density-dependent"
_OF_SKYRME = {
    **{f"t{i}": f"the strength of Skyrme's {term} term" for i, term in enumerate(_SKYRME_TERMS)},
    **{
        f"x{i}": f"the spin exchange of Skyrme's {term} term"
        for i, term in enumerate(_SKYRME_TERMS)
    },
    "alpha": "the power of the density in Skyrme's force",
    "W0": "the spin-orbit strength",
    "W0_prime": "the spin-orbit strength within each species",
    "j_squared": "1 with Skyrme's J² terms, and 0 without",
}


def parameters_of(source: Any) -> dict[str, str]:
    """Say what each parameter of a named force is. A formula explains its own."""
    if not isinstance(source, str):
        return {}
    if isinstance(force := nuclear_force(source), SkyrmeForce):
        return _OF_SKYRME
    return _OF_NAMED_FORMULAS.get(source.strip().lower()) or {
        name: f"the {_OF_A_GAUSSIAN[name[:-1]]} of the force's Gaussian {name[-1]}"
        for name in (force.parameters if force else ())
    }

"""A point's keys in words, declared as the columns are. A key that is not here keeps its name."""

from hfbcore.for_sweeps import FIELDS, Column, Dimension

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

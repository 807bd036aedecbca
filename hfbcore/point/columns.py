"""The results in a record, which follow the point's parameters."""

from collections.abc import Iterable

from hfbcore.terms import NUCLEAR_TERMS, PLAIN_TERMS
from hfbcore.terms.contract import Term


def _both(name: str, text: str) -> dict[str, str]:
    return {f"{theory}_{name}": f"{theory.upper()}: {text}" for theory in ("hf", "hfb")}


def _energy_columns(terms: Iterable[type[Term]]) -> dict[str, str]:
    """One for each term, in HF only if it reads G."""
    return {
        f"{theory}_{term.name}_energy": f"{theory.upper()}: {term.description}"
        for term in terms
        for theory in (("hf", "hfb") if term.reads == "G" else ("hfb",))
    }


FIRST_COLUMNS: dict[str, str] = {
    "hf_energy": "the HF energy",
    "hf_homo": "the highest occupied eigenvalue of h_G",
    "hf_gap": "the lowest level with room, less `hf_homo`; 0 in an open shell",
    "hfb_energy": "the HFB energy; with `basis: auto` it includes `hfb_energy_tail`",
    "hfb_mu": "the chemical potential; without pairing, the one at which pairing is cheapest",
    "pairing_norm": "sqrt(sum d tr SASA); exactly 0 when `algorithm: auto` finds no pairing",
    "pairing_stability": "lowest eigenvalue of the HF pairing operator; above 0, HF is stable",
    "pairing_curvature": "the same over admissible pairings; below 0, pairing lowers the energy",
    "pairing_gain": "`hf_energy` less `hfb_energy`",
    "hfb_gap": "the lowest quasiparticle energy",
    "hf_filling": "the particles in each sector of the HF state",
    **_both(
        "status", "converged, oscillating, stalled, max_iterations, unbound, collapsed or failed"
    ),
    **_both("iterations", "mean-field builds, in all starts and subspaces"),
    **_both("residual", "the commutator and aufbau test in the full basis"),
    **_both("particles", "the particle number of the state"),
    **_both("energy_error", "with `basis: auto`, the estimated error of the energy"),
    "hfb_energy_tail": "with `basis: auto`, the extrapolated energy of the sectors above `l_max`",
    **_energy_columns(PLAIN_TERMS),
    **_both("rms_radius", "root mean square radius"),
    **_both("virial", "(2T - <r V'> - <x W'>) / T; 0 in a converged basis and box"),
    **_both("particle_variance", "variance of the particle number"),
    **_both("other_energy", "when oscillating, the energy of the cycle's other state"),
    "warnings": "what may be wrong, each with its remedy",
}
THERMAL_COLUMNS = {
    **_both("free_energy", "E - T S, which is minimised; the error and `pairing_gain` are its own"),
    **_both("entropy", "S"),
    **_both("heat_capacity", "T dS/dT, at a fixed particle number"),
    "hf_mu": "the chemical potential of the HF state",
}
SPECIES_COLUMNS = {  # each with _n and _p
    "hf_mu": "the chemical potential of the HF state, in tables only with a `temperature`",
    "hf_homo": "the highest occupied level",
    "hf_gap": "the lowest level with room, less that",
    "hf_filling": "the nucleons in each sector",
    "hfb_mu": "the chemical potential",
    "hfb_gap": "the lowest quasiparticle energy",
    "hfb_mean_gap": "the mean pairing gap: the size of sum (2j+1) tr pG, per nucleon",
    "hfb_pairing_energy": "the pairing energy",
    "pairing_norm": "the norm of the pairing",
    "pairing_stability": "the lower bound on the pairing curvature",
    "pairing_curvature": "below 0, the HF state gains by pairing",
    **_both("particles", "the number of nucleons"),
    **_both("particle_variance", "the variance of that number"),
    **_both("rms_radius", "the root mean square radius of the point density"),
}
NUCLEAR_COLUMNS = {
    **_energy_columns(term for term in NUCLEAR_TERMS if term.reads == "G"),
    **_both("energy_per_nucleon", "the energy over the mass number"),
    **_both("neutron_skin", "the neutrons' rms radius less the protons'"),
    **_both("charge_radius", "in fm, with the [nucleons' own sizes](nuclei.md#results)"),
}
BY_SPECIES = {
    f"{name}_{letter}": f"{species}: {text}"
    for name, text in SPECIES_COLUMNS.items()
    for letter, species in (("n", "neutrons"), ("p", "protons"))
}
COLUMNS = FIRST_COLUMNS | THERMAL_COLUMNS | NUCLEAR_COLUMNS | BY_SPECIES
STATUSES = ("hf_status", "hfb_status")
TEXT_COLUMNS = ("hf_filling", "hf_filling_n", "hf_filling_p", *STATUSES, "warnings")

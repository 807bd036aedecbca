"""This module says which columns a page shows first, and how its menus group them all."""

from hfbcore.for_sweeps import COLUMNS, VERSION, columns_of
from hfbsweep.analysis.glossary import is_ours
from hfbsweep.analysis.key_words import KEY_COLUMNS
from hfbsweep.analysis.results import Results
from hfbsweep.plots.layout import Plot
from hfbsweep.spec.chains import CHAIN_COLUMNS
from hfbsweep.spec.columns import BINDINGS, STATUSES, VERSION_COLUMN

(
    AXES, OWN, CHAIN, ENERGIES, PAIRING, SIZES,
    HEAT, NEUTRONS, PROTONS, SPINS, TERMS, CHECKS,
    KEYS, ERRORS,
) = GROUPS = (
    "Axes", "This study's own", "Chain and experiment", "Energies and levels", "Pairing", "Sizes",
    "Heat", "Neutrons", "Protons", "By spin", "Terms of the energy", "State and convergence",
    "Parameters", "Errors",
)  # fmt: skip
_OF_A_CHAIN = [
    "hfb_spin_parity",
    *(
        f"{kind}{name}{q}"
        for q in "np"
        for name in ("s1", "odd_even_", "s2")
        for kind in ("", "measured_")
    ),
]
_IF_ASKED_FOR = ["hfb_blocked", *columns_of("shape", "projection")]
_ENERGIES = ["hf_energy", "hfb_energy", "hf_free_energy", "hfb_free_energy"]
_OF_THE_WHOLE = ["pairing_gain", "pairing_norm", "hf_homo", "hf_gap", "hfb_mu", "hf_filling"]
_OF_A_NUCLEUS = [
    "measured_energy", "above_measured", "pairing_gain", "{}_mu_n", "{}_mu_p", "{}_mean_gap_n",
    "{}_mean_gap_p", "{}_charge_radius", "{}_neutron_skin",
]  # fmt: skip
_OF_AN_HF_NUCLEUS = ["hf_homo_n", "hf_homo_p", "hf_gap_n", "hf_gap_p"]


def group_of(name: str, results: Results) -> str:
    study, column = results.study, results.glossary.column(name)
    if name in study.axes or name == "nucleus":
        return AXES
    if results.glossary.is_error(name):
        return ERRORS
    if name in study.columns or name in study.extras:
        return OWN
    if name in KEY_COLUMNS or not is_ours(name):
        return KEYS
    if name in CHAIN_COLUMNS:
        return CHAIN
    if column.group in ("levels", "projection", "binding"):
        return ENERGIES
    if column.species:
        return {"neutrons": NEUTRONS, "protons": PROTONS}.get(column.species, SPINS)
    if name in columns_of("thermal"):
        return HEAT
    if name in columns_of("shape") or column.dimension == "length":
        return SIZES
    if name.startswith("pairing_") or name in columns_of("odd") or column.dimension == "number":
        return PAIRING
    if column.dimension and name in COLUMNS:
        return TERMS if column.words.endswith(" energy") else ENERGIES
    return CHECKS


def headline(results: Results) -> list[str]:
    """List the results that say most about the study, its own and its chain's first."""
    study, glossary, usual = results.study, results.glossary, _OF_THE_WHOLE
    if "hf_energy_per_nucleon" in study.results:
        usual = [name.format("hfb" if study.pairs else "hf") for name in _OF_A_NUCLEUS]
        usual += [] if study.pairs else _OF_AN_HF_NUCLEUS
    levels = [
        name
        for name in study.results
        if glossary.column(name).group == "levels" and not glossary.is_error(name)
    ]
    bindings = [find.zero_of for find in study.find if find.zero_of in BINDINGS]
    names = [*study.columns, *bindings, *_OF_A_CHAIN, *_ENERGIES, *_IF_ASKED_FOR, *usual, *levels]
    return _filled(names, results)


def opening_columns(results: Results, plots: list[Plot]) -> list[str]:
    study, points = results.study, results.points
    plotted = [y for plot in plots for y in plot.y]
    chosen = [key for keys in points.chosen.dropna() for key in keys.split() if key != "mesh"]
    names = [
        "nucleus",
        *study.axes,
        *study.ties,
        *headline(results),
        *plotted,
        *study.extras,
        *STATUSES,
        *chosen,
    ]
    if (points[VERSION_COLUMN].dropna() != VERSION).any():
        names.append(VERSION_COLUMN)
    return _filled(names, results)


def _filled(names: list[str], results: Results) -> list[str]:
    return list(results.points.filter(dict.fromkeys(names)).dropna(axis=1, how="all"))

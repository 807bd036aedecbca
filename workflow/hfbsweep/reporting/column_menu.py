"""Which columns a page shows first, and how its menus group them all."""

from hfbcore.for_sweeps import COLUMNS, VERSION, columns_of
from hfbsweep.points.columns import STATUSES
from hfbsweep.points.rows import VERSION_COLUMN
from hfbsweep.reporting.glossary import CHAIN_COLUMNS, Glossary
from hfbsweep.reporting.key_words import KEY_COLUMNS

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


def group_of(name: str, glossary: Glossary) -> str:
    study, column = glossary.study, glossary.column(name)
    if name in study["axes"] or name == "nucleus":
        return AXES
    if glossary.is_error(name):
        return ERRORS
    if name in study["columns"] or name in study["extras"]:
        return OWN
    if name in KEY_COLUMNS or not glossary.is_declared(name):
        return KEYS
    if name in CHAIN_COLUMNS:
        return CHAIN
    if column.group in ("levels", "projection"):
        return ENERGIES
    if column.species:
        return {"neutrons": NEUTRONS, "protons": PROTONS}.get(column.species, SPINS)
    if name in columns_of("shape"):
        return SIZES
    if name in columns_of("thermal"):
        return HEAT
    if column.dimension == "length":
        return SIZES
    if name.startswith("pairing_") or name in columns_of("odd") or column.dimension == "number":
        return PAIRING
    if column.dimension and name in COLUMNS:
        return TERMS if column.words.endswith(" energy") else ENERGIES
    return CHECKS


def headline(glossary: Glossary) -> list[str]:
    """The results that say most about the study, its own and its chain's first."""
    study, usual = glossary.study, _OF_THE_WHOLE
    if "hf_energy_per_nucleon" in study["results"]:
        pairs = "hfb_energy" in study["results"]
        usual = [name.format("hfb" if pairs else "hf") for name in _OF_A_NUCLEUS]
        usual += _OF_AN_HF_NUCLEUS * (not pairs)
    ours = [
        name
        for name in (*_OF_A_CHAIN, *_ENERGIES, *_IF_ASKED_FOR, *usual)
        if name in study["results"]
    ]
    named = [
        name
        for name in study["results"]
        if glossary.column(name).group == "levels" and not glossary.is_error(name)
    ]
    return _filled([*study["columns"], *ours, *named], glossary)


def opening_columns(glossary: Glossary) -> list[str]:
    study, rows = glossary.study, glossary.study["rows"]
    plotted = [y for plot in study["plots"] for y in plot["y"]]
    chosen = [key for row in rows for key in (row["chosen"] or "").split() if key != "mesh"]
    older = any(row[VERSION_COLUMN] not in (VERSION, None) for row in rows)
    first = ["nucleus", *study["axes"], *headline(glossary), *plotted, *study["extras"]]
    return _filled([*first, *STATUSES, *chosen, *[VERSION_COLUMN] * older], glossary)


def _filled(names: list[str], glossary: Glossary) -> list[str]:
    rows = glossary.study["rows"]
    return [name for name in dict.fromkeys(names) if any(r.get(name) is not None for r in rows)]

"""This module lists the paper's items, each with its study in config/paper.yaml and its words."""

from typing import Any, NamedTuple

Settings = dict[str, Any]


class Item(NamedTuple):
    study: str | None
    caption: str  # true on any grid
    remark: str = ""  # true only if all the published points are there
    published: tuple[Settings, ...] = ()  # the axis that a figure runs along is left out


def _both_algorithms(**settings: Any) -> tuple[Settings, ...]:
    return tuple(settings | {"algorithm": name} for name in ("roothaan", "oda"))


_SIX = {"interaction": "gravity", "particles": 6, "n_b": 200, "l_max": 0, "theory": "hf"}
_SIXTEEN = {"interaction": "gravity", "particles": 16, "l_max": 1}
_FOUR = {"interaction": "nuclear", "particles": 4, "r_max": 3}
_HISTORY = _FOUR | {"n_b": 20, "l_max": 1}
_ALONG_ITERATIONS = "The energy along the iterations, and its height above the minimum, {}."
_ALONG_STRENGTH = (
    "Energies and filled levels against the strength a, {}. The critical strength is where the "
    "last filled level crosses zero, or jumps across it."
)
_S_WAVES = (
    "Four {}, with s and p waves as in the paper's caption, and with s waves only. Only s waves "
    "give back the published value, and they do not pair."
)

FIGURES = {
    "figure_01": Item(
        "nuclear_histories",
        "One real step of optimal damping, from the HF run with the strongest force. The energy "
        "is a parabola between the current mixed state and the pure state that its field fills; "
        "the algorithm moves to the lowest point.",
        published=(_HISTORY | {"a": 35, "kappa": 1, "algorithm": "oda"},),
    ),
    "figure_02": Item(
        None,
        "The particle number ν(μ) for seeded random 5 × 5 matrices h and p, with the pairing "
        "field scaled by t. Without pairing it is a staircase; any pairing rounds the steps.",
    ),
    "figure_03": Item(
        None,
        "The eigenvalues of F − μN for the same matrices at t = 0.1. Where a level of h would "
        "cross μ, pairing opens a gap around zero.",
    ),
    "figure_04": Item(
        "oscillations",
        "HF in the largest box of table 1: the energy along the iterations, and how far each of "
        "Roothaan's states is from the two before it.",
        "Roothaan's algorithm ends in a two-cycle, where a state equals the last but one and not "
        "the last; optimal damping converges.",
        _both_algorithms(**_SIX, r_max=30),
    ),
    "figure_05": Item(
        "gravity_histories",
        _ALONG_ITERATIONS.format("in HFB"),
        "With an exact chemical potential, Roothaan's algorithm does not lag behind optimal "
        "damping as it does in the paper.",
        _both_algorithms(**_SIXTEEN, n_b=500, r_max=10, tolerance=1e-4),
    ),
    "figure_06": Item(
        "box",
        "Energies and pairing norm against the radius of the box. Pairing starts at the zero of "
        "the pairing curvature, on which the pairing stability is a lower bound.",
        published=(_SIXTEEN | {"n_b": 200},),
    ),
    "figure_07": Item(
        None,
        "The effective nuclear force at a = 1 without Coulomb repulsion, and with it (κ = 1) at "
        "the largest strength for which the sum is nowhere attractive.",
    ),
    "figure_08": Item(
        "nuclear_histories",
        _ALONG_ITERATIONS.format("for charged particles under a strong force"),
        "Roothaan's algorithm oscillates in both theories. In HF two shells share the Fermi "
        "level, so optimal damping only creeps towards the minimum.",
        _both_algorithms(**_HISTORY, a=35, kappa=1),
    ),
    "figure_09": Item(
        "nuclear_histories",
        _ALONG_ITERATIONS.format("for charged particles under a weaker force"),
        "Roothaan's algorithm converges slowly in HF. In HFB it converges too, where the paper "
        "saw a small oscillation.",
        _both_algorithms(**_HISTORY, a=20, kappa=1),
    ),
    "figure_10": Item(
        "nuclear_histories",
        _ALONG_ITERATIONS.format("for neutral particles"),
        "Roothaan's algorithm oscillates in HF; in HFB it converges, where the paper saw a small "
        "oscillation.",
        _both_algorithms(**_HISTORY, a=20, kappa=0),
    ),
    **{
        name: Item(
            "strength",
            _ALONG_STRENGTH.format(f"for {charge} particles"),
            _S_WAVES.format(species),
            tuple(_FOUR | {"n_b": 50, "kappa": kappa, "l_max": l_max} for l_max in (1, 0)),
        )
        for name, charge, species, kappa in (
            ("figure_11", "charged", "protons", 1),
            ("figure_12", "neutral", "neutrons", 0),
        )
    },
}
TABLES = {
    "table_1": Item(
        "oscillations",
        "Twice the last filled HF level and twice the gap above it, as Roothaan's algorithm "
        "leaves them; the paper prints twice the eigenvalues of the mean field. Where the "
        "algorithm alternates between two states, each has a row.",
        published=(_SIX | {"r_max": 30},),
    ),
    "table_2": Item(
        "shells",
        "Energies and pairing by the number of particles. A gap of 0 marks an open shell.",
        published=(_SIXTEEN | {"n_b": 200, "r_max": 10},),
    ),
    "table_3": Item(
        "shells",
        "The particles in the first natural orbitals of the HFB state.",
        published=(_SIXTEEN | {"n_b": 200, "r_max": 10},),
    ),
    "table_4": Item(
        "mesh",
        "Convergence with the size of the basis.",
        published=(_SIXTEEN | {"n_b": 200, "r_max": 10},),
    ),
}
ITEMS = FIGURES | TABLES

# By the column `reason` of published.csv.
REASONS = {
    "gaps": "The two non-zero gaps of table 2 are not the distance between the last filled and the "
    "first empty level, nor twice that. The energies in the same rows agree.",
    "occupation": "One occupation of table 3, the fourth with ℓ = 1 at N = 16, is a third of the "
    "published one. Its neighbours agree.",
    "norm": "The pairing norm that the text quotes for a box radius of 10.5 is 9e-4 below ours. "
    "The energy at that point agrees.",
    "onset": "The paper reads the onset of pairing from its plot as a box radius of about 6. Root "
    "finding puts it just above 6.5.",
    "p-shell": "With s and p waves, four nucleons put two particles into a p shell, which binds at "
    "a much lower strength than the published 23.5 and 17.5. Those values come back with s waves "
    "only, where nothing pairs. The cause is not known.",
    "coarse": "At a basis size of 30 the published energies lie about 1e-4 above ours, within "
    "their tolerances.",
}


def study_of(item: str) -> str | None:
    """Return the study of an item as published.csv names it, such as `table 1`, or `text`."""
    kind, _, number = item.partition(" ")
    return (
        ITEMS[f"{kind}_{number.zfill(2 if kind == 'figure' else 1)}"].study if number else "quoted"
    )


CHECKED = ("oscillations", "shells", "mesh", "quoted", "box", "strength")

"""The paper's items: the studies of config/paper.yaml that each one needs, and its caption."""

from typing import NamedTuple


class Item(NamedTuple):
    studies: tuple[str, ...]
    caption: str


FIGURES = {
    "figure_01": Item(
        ("nuclear_histories",),
        "One real step of optimal damping, taken from the HF run of figure 8. The energy is a "
        "parabola between the current mixed state and the pure state that its field fills; the "
        "algorithm moves to the lowest point.",
    ),
    "figure_02": Item(
        (),
        "The particle number ν(μ) for seeded random 5 × 5 matrices h and p, with the pairing "
        "field scaled by t. Without pairing it is a staircase; any pairing rounds the steps.",
    ),
    "figure_03": Item(
        (),
        "The eigenvalues of F − μN for the same matrices at t = 0.1. Where a level of h would "
        "cross μ, pairing opens a gap around zero.",
    ),
    "figure_04": Item(
        ("oscillations",),
        "HF for gravity with s waves only. Roothaan's algorithm ends in a two-cycle, where a "
        "state equals the last but one and not the last; optimal damping converges.",
    ),
    "figure_05": Item(
        ("gravity_histories",),
        "HFB for gravity, from the paper's start. With an exact chemical potential, Roothaan's "
        "algorithm does not lag behind optimal damping as it does in the paper.",
    ),
    "figure_06": Item(
        ("box",),
        "Energies and pairing norm against the radius of the box. Pairing starts at the zero of "
        "the pairing curvature; the pairing stability, a lower bound on it, vanishes earlier.",
    ),
    "figure_07": Item(
        (),
        "The effective nuclear force at a = 1 without Coulomb repulsion, and with it (κ = 1) at "
        "the largest strength for which the sum is nowhere attractive.",
    ),
    "figure_08": Item(
        ("nuclear_histories",),
        "Protons at a = 35. Roothaan's algorithm oscillates in both theories. In HF two shells "
        "share the Fermi level, so optimal damping only creeps towards the minimum.",
    ),
    "figure_09": Item(
        ("nuclear_histories",),
        "Protons at a = 20. Roothaan's algorithm converges slowly in HF. In HFB it converges "
        "too, where the paper saw a small oscillation.",
    ),
    "figure_10": Item(
        ("nuclear_histories",),
        "Neutrons at a = 20. Roothaan's algorithm oscillates in HF; in HFB it converges, where "
        "the paper saw a small oscillation.",
    ),
    "figure_11": Item(
        ("strength",),
        "Four protons against the strength a: with s and p waves, as in the paper's caption "
        "(top), and with s waves only (bottom). The critical strength is where the last filled "
        "level crosses zero. Only s waves give back the published value, and they do not pair.",
    ),
    "figure_12": Item(("strength",), "The same for four neutrons."),
}
TABLES = {
    "table_1": Item(
        ("oscillations",),
        "Twice the last filled HF level and twice the gap above it, as Roothaan's algorithm "
        "leaves them. In the largest box it alternates between two states.",
    ),
    "table_2": Item(
        ("shells",),
        "Gravity for four particle numbers, two with a closed and two with an open shell.",
    ),
    "table_3": Item(("shells",), "The particles in the first natural orbitals of the HFB state."),
    "table_4": Item(("mesh",), "Convergence with the number of hats, for 16 particles."),
}
CHECKED = ("oscillations", "shells", "mesh", "quoted", "box", "strength")

DIFFERENCES = (
    "Table 1 prints twice the eigenvalues of the mean field, so ours are doubled to match.",
    "The two non-zero gaps of table 2 are not the distance between the last filled and the first "
    "empty level, nor twice that. The energies in the same rows agree.",
    "One occupation of table 3, the fourth with ℓ = 1 at N = 16, is a third of the published one. "
    "Its neighbours agree.",
    "The pairing norm that the text quotes for a box radius of 10.5 is 9e-4 below ours. The "
    "energy at that point agrees.",
    "The paper reads the onset of pairing from its plot as a box radius of about 6. Root finding "
    "puts it just above 6.5.",
    "With s and p waves, four nucleons put two particles into a p shell, which binds at a much "
    "lower strength than the published 23.5 and 17.5. Those values come back with s waves only, "
    "where nothing pairs. The cause is not known, so both are drawn.",
    "With 30 hats the published energies lie about 1e-4 above ours, within their tolerances.",
    "Iteration histories depend on the start and on how exactly μ is solved for. Figures 5, 9 and "
    "10 show what the algorithms do here, which is milder than in the paper.",
)


def studies_for(item: str) -> tuple[str, ...]:
    return (FIGURES | TABLES)[item].studies if item in FIGURES | TABLES else CHECKED

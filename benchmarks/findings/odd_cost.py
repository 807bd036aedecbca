"""What an odd particle costs in the gravitating system, from the reports of `make beyond`.

python -m benchmarks.findings.odd_cost
"""

from pathlib import Path

from matplotlib.figure import Figure

import hfbsweep
from benchmarks.markdown import heading, row
from hfbcore.digits import with_error
from hfbsweep.plots import style

FIGURE = Path(__file__).parents[2] / "docs" / "figures" / "odd_particle.png"


def main() -> None:
    table = hfbsweep.load(Path("reports", "odd_particle")).set_index("particles")
    is_blocked = table.hfb_blocked.notna()
    blocked, mean = table[is_blocked], table[~is_blocked]
    cost = blocked.hfb_energy - mean.hfb_energy
    error = blocked.hfb_energy_error + mean.hfb_energy_error
    heading("N", "blocked", "cost", "gap of the mean", "cost / gap")
    for n, level in blocked.hfb_blocked.items():
        gap = with_error(mean.hfb_gap[n], mean.hfb_gap_error[n])
        row(f"{n:g}", level, with_error(cost[n], error[n]), gap, f"{cost[n] / mean.hfb_gap[n]:.2f}")

    figure = Figure(figsize=style.plot_inches())
    axes = figure.add_subplot(xlabel="particles $N$", ylabel="energy", xticks=cost.index[::2])
    axes.plot(mean.hfb_gap, "s--", color=style.SECOND, label="gap without blocking")
    axes.plot(cost, "o-", color=style.FIRST, label="cost of blocking (its level below)")
    axes.set_ylim(bottom=0)
    for n, level in blocked.hfb_blocked.items():
        axes.text(
            n, 0.03, level, transform=axes.get_xaxis_transform(), ha="center", color=style.FIRST
        )
    axes.legend(loc="upper left")
    figure.savefig(FIGURE, dpi=200)


if __name__ == "__main__":
    with style.applied([]):
        main()

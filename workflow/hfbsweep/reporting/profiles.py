"""The plots of a single point: its densities, and its levels."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hfbsweep.reporting import style
from hfbsweep.running.rows import is_trusted


def draw_point(name: str, study: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(5.6, 3.9))
    axes, details = figure.add_subplot(), study["details"][0]
    if not is_trusted(study["rows"][0]):
        axes.set_title("not converged")
    if details:
        (_density if name == "density" else _levels)(axes, details)
    return figure


def _density(axes: Axes, details: dict[str, Any]) -> None:
    r = details["r"]
    axes.plot(r, details["hf"]["density"], color=style.BLUE, label="HF density")
    if hfb := details.get("hfb"):
        axes.plot(r, hfb["density"], "--", color=style.VERMILION, label="HFB density")
        axes.plot(r, hfb["pair_density"], ":", color=style.GREEN, label="pair density")
    axes.set(xlabel="$r$", ylabel="particles per volume", xlim=(0, r[-1]))
    if details["hf"]["density"][0] > 300 * details["hf"]["density"][len(r) // 3]:  # an atom's cusp
        axes.set_yscale("log", nonpositive="mask")
    axes.legend()


def _levels(axes: Axes, details: dict[str, Any]) -> None:
    hf, hfb = details["hf"], details.get("hfb")
    levels = sorted(
        (energy, l, n) for l, sector in enumerate(hf["levels"]) for n, energy in enumerate(sector)
    )
    most = max(map(max, hf["occupations"]))
    last = max(
        index for index, (_, l, n) in enumerate(levels) if hf["occupations"][l][n] > 1e-6 * most
    )
    shown = levels[: last + 4]
    for energy, l, n in shown:
        held = hf["occupations"][l][n]
        axes.hlines(energy, l - 0.35, l + 0.35, style.BLUE if held > 1e-6 * most else style.GREY)
        words = f"{round(held, 3):g}" + (
            f" ({hfb['occupations'][l][n]:.3f})" if hfb and n < len(hfb["occupations"][l]) else ""
        )
        axes.annotate(
            words, (l, energy), (0, 2), textcoords="offset points", ha="center", fontsize=8
        )
    if shown[0][0] < 30 * levels[last][0] < 0:
        axes.set_yscale("symlog", linthresh=-levels[last][0])
    axes.margins(y=0.1)
    axes.set(xlabel=r"$\ell$", ylabel="HF level", xticks=range(max(l for _, l, _ in shown) + 1))
    axes.set_title(
        " ".join(
            [axes.get_title(), "particles in each level" + (": HF (HFB)" if hfb else "")]
        ).strip()
    )

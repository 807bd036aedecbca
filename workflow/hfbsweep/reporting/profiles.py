"""The plots of a single point: its densities, and its levels."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hfbsweep.reporting import style
from hfbsweep.running.rows import is_trusted

_SPECIES = {"n": ("neutrons", style.BLUE), "p": ("protons", style.VERMILION)}
_LABEL_GAP = 0.027  # of the levels' span


def draw_point(name: str, study: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(5.6, 3.9))
    axes, details = figure.add_subplot(), study["details"][0]
    if not is_trusted(study["rows"][0]):
        axes.set_title("not converged")
    last = details.get("hfb") or details.get("hf") or {}
    if nucleus := {letter: last[letter] for letter in _SPECIES if letter in last}:
        theory = "HFB" if "hfb" in details else "HF"
        if name == "density":
            _nuclear_density(axes, details["r"], nucleus, theory)
        else:
            figure.set_figheight(5.6)
            _nuclear_levels(axes, nucleus, theory)
        if study["is_real"]:
            axes.set_xlabel("$r$ (fm)" * (name == "density"))
            axes.set_ylabel(axes.get_ylabel() + (" (fm$^{-3}$)" if name == "density" else " (MeV)"))
    elif details:
        (_density if name == "density" else _levels)(axes, details)
    return figure


def _nuclear_density(axes: Axes, r: list[float], nucleus: dict[str, Any], theory: str) -> None:
    for letter, own in nucleus.items():
        name, colour = _SPECIES[letter]
        axes.plot(r, own["density"], color=colour, label=name)
        if any(own["pair_density"]):
            axes.plot(r, own["pair_density"], ":", color=colour, label=f"pair density of {name}")
    axes.set(xlabel="$r$", ylabel=f"nucleons per volume, {theory}", xlim=(0, r[-1]))
    axes.legend()


def _nuclear_levels(axes: Axes, nucleus: dict[str, Any], theory: str) -> None:
    """A level is coloured as far as it is full, and its label is moved clear of the one below."""
    energies = [level[1] for own in nucleus.values() for level in own["levels"]]
    gap, top = _LABEL_GAP * (max(energies) - min(energies)), max(energies)
    for column, (letter, own) in enumerate(nucleus.items()):
        height = -float("inf")
        for name, energy, held, capacity in own["levels"]:
            height = max(energy, height + gap)
            axes.hlines(energy, column, column + 0.4, style.GREY, lw=0.7)
            axes.hlines(energy, column, column + 0.4 * held / capacity, _SPECIES[letter][1], lw=2)
            axes.plot([column + 0.41, column + 0.49], [energy, height], color=style.GREY, lw=0.4)
            axes.text(
                column + 0.5, height, f"{name}  {round(held, 2):g}", va="center", fontsize=7.5
            )
        top = max(top, height)
    axes.set(
        ylabel=f"canonical {theory} level",
        xlim=(-0.1, len(nucleus)),
        ylim=(min(energies) - 2 * gap, top + 2 * gap),
    )
    axes.set_xticks(
        [column + 0.2 for column in range(len(nucleus))],
        [_SPECIES[letter][0] for letter in nucleus],
    )
    axes.set_title(f"{axes.get_title()} nucleons in each level".strip())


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

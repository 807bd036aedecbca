"""The twelve figures."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hfbcore.arrays import Array
from hfbcore.point.columns import COLUMNS
from hfbsweep.paper.check import published_rows
from hfbsweep.paper.data import Data, Solved, largest_repulsive_strength, nuclear_force
from hfbsweep.reporting.style import BLACK, BLUE, GREEN, GREY, PURPLE, SYMBOLS, VERMILION
from hfbsweep.running.rows import is_trusted

_ALGORITHMS: dict[str, tuple[str, dict[str, Any]]] = {
    "roothaan": ("Roothaan", {"color": BLUE, "marker": "o", "ms": 4, "mfc": "none", "lw": 0.8}),
    "oda": ("ODA", {"color": VERMILION, "marker": "s", "ms": 2, "lw": 1.2}),
}
_STEPS_SHOWN = 60
_SEED = 8
_SYMBOLS = SYMBOLS | {"a": "$a$", "kappa": r"$\kappa$", "l_max": r"$\ell_\mathrm{max}$"}


def _canvas(
    rows: int, columns: int, width: float, height: float, **options: Any
) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width, height))
    return figure, figure.subplots(rows, columns, **options)


def _settings(solved: Solved, *keys: str) -> str:
    return ", ".join(f"{_SYMBOLS[key]} = {solved.row[key]:g}" for key in keys)


def _history(solved: Solved, theory: str, name: str) -> Array:
    return np.array([step[name] for step in solved.details[theory]["history"]], float)


def _column(points: list[Solved], name: str) -> Array:
    """A number that did not converge is left out, not drawn."""
    return np.array(
        [
            p.row[name] if name in ("a", "r_max") or is_trusted(p.row, name) else None
            for p in points
        ],
        float,
    )


def _along_iterations(axes: Axes, ylabel: str) -> None:
    axes.set(xlabel="iteration $n$", ylabel=ylabel)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _runs(axes: Axes, runs: list[Solved], theory: str, floor: float | None = None) -> None:
    """Each algorithm's energy or, on a log scale, its height above the floor."""
    for run in runs:
        if run.row["algorithm"] in _ALGORITHMS:
            name, look = _ALGORITHMS[run.row["algorithm"]]
            ending = run.row[f"{theory}_status"].replace("max_iterations", "not converged")
            energies = _history(run, theory, "energy")[: _STEPS_SHOWN + 1] - (floor or 0)
            first = int(theory == "hf")  # the uniform start is far off the scale
            shown = np.where(energies > 1e-11, energies, np.nan) if floor is not None else energies
            axes.plot(
                np.arange(first, len(shown)), shown[first:], label=f"{name}, {ending}", **look
            )
    energy = rf"E_\mathrm{{{theory.upper()}}}"
    _along_iterations(axes, f"${energy}$" if floor is None else f"${energy}$ above the minimum")
    if floor is not None:
        axes.set_yscale("log")


def oda_step(data: Data) -> Figure:
    [run] = data.points("nuclear_histories", algorithm="oda", a=35)
    damping, energy = _history(run, "hf", "damping"), _history(run, "hf", "energy")
    n = int(np.argmin(np.abs(damping[:12] - 0.6)))
    best, start, lowest = damping[n], energy[n - 1], energy[n]

    def parabola(t: Any) -> Any:  # fixed by its start and its lowest point
        return lowest + (start - lowest) * (1 - t / best) ** 2

    figure, axes = _canvas(1, 1, 5.2, 3.6)
    t = np.linspace(0, 1, 200)
    axes.plot(t, parabola(t), color=BLUE)
    for x, words, offset, align in (
        (0, r"$\tilde\Upsilon_n$, mixed", (8, 2), "left"),
        (best, r"$\tilde\Upsilon_{n+1}$" + f" at $t = {best:.2f}$", (0, -17), "center"),
        (1, r"$\Upsilon_{n+1}$, pure", (-8, 2), "right"),
    ):
        axes.plot(x, parabola(x), "o", ms=6, color=VERMILION if x == best else BLACK)
        axes.annotate(words, (x, parabola(x)), offset, textcoords="offset points", ha=align)
    axes.margins(y=0.15)
    axes.set(
        xlabel="weight $t$ of the new state",
        title=f"step $n = {n - 1}$, " + _settings(run, "particles", "a", "kappa"),
    )
    axes.set_ylabel(r"$\mathcal{E}\,((1-t)\,\tilde\Upsilon_n + t\,\Upsilon_{n+1})$")
    return figure


def _random_spectra(t: float) -> tuple[Array, Array, Array]:
    """mu, the eigenvalues of F - mu N, and nu."""
    h, p = (m + m.T for m in np.random.default_rng(_SEED).normal(scale=0.5, size=(2, 5, 5)))
    levels = np.linalg.eigvalsh(h)
    mu = np.linspace(levels[0] - 1.5, levels[-1] + 1.5, 1500)
    values, vectors = np.linalg.eigh(
        np.block([[h, t * p], [t * p, -h]]) - mu[:, None, None] * np.diag([1] * 5 + [-1] * 5)
    )
    return mu, values, (vectors[:, :5, :5] ** 2).sum(axis=(1, 2))


def particle_number(data: Data) -> Figure:
    figure, axes = _canvas(1, 1, 5.2, 3.6)
    for t, colour, line in ((0, VERMILION, "-"), (0.1, BLUE, "--"), (1, GREEN, "-.")):
        mu, _, nu = _random_spectra(t)
        axes.plot(mu, nu, line, color=colour, label=f"$t = {t}$")
    axes.set(xlabel=r"$\mu$", ylabel=r"$\nu_F(\mu)$", xlim=(mu[0], mu[-1]))
    axes.legend()
    return figure


def avoided_crossings(data: Data) -> Figure:
    figure, axes = _canvas(1, 1, 5.2, 3.6)
    mu, values, _ = _random_spectra(0.1)
    axes.axhline(0, color=GREY, lw=0.6)
    axes.plot(mu, values[:, :5], color=BLUE, lw=1)
    axes.plot(mu, values[:, 5:], color=VERMILION, lw=1)
    axes.set(
        xlabel=r"$\mu$",
        ylabel=r"eigenvalues of $F - \mu\,\mathbf{N}$",
        xlim=(mu[0], mu[-1]),
        ylim=(-3, 3),
    )
    return figure


def oscillations(data: Data) -> Figure:
    runs = data.points(
        "oscillations", r_max=max(p.row["r_max"] for p in data.points("oscillations"))
    )
    [roothaan] = (run for run in runs if run.row["algorithm"] == "roothaan")
    figure, (left, right) = _canvas(1, 2, 8, 3.4)
    _runs(left, runs, "hf")
    late = np.concatenate([_history(run, "hf", "energy")[3:] for run in runs])
    left.set_ylim(late.min() - 0.1 * np.ptp(late), late.max() + 0.3 * np.ptp(late))
    left.legend()
    for back, colour, line in ((1, VERMILION, "-"), (2, BLUE, "--")):
        distances = _history(roothaan, "hf", f"distance_{back}")
        right.semilogy(distances, line, color=colour, label=rf"$\Vert G_n - G_{{n-{back}}}\Vert$")
    _along_iterations(right, "distance between Roothaan's states")
    right.legend()
    figure.suptitle(_settings(roothaan, "particles", "n_b", "l_max", "r_max"), size=11)
    return figure


def gravity_histories(data: Data) -> Figure:
    runs = data.points("gravity_histories")
    [best] = data.points("gravity_histories", algorithm="auto")
    figure, (left, right) = _canvas(1, 2, 8, 3.4)
    _runs(left, runs, "hfb")
    left.axhline(best.row["hf_energy"], color=GREEN, ls="--", label="HF minimum")
    _runs(right, runs, "hfb", best.row["hfb_energy"])
    left.legend()
    figure.suptitle(_settings(best, "particles", "n_b", "l_max", "r_max"), size=11)
    return figure


def _energies(axes: Axes, x: Array, points: list[Solved]) -> None:
    axes.plot(x, _column(points, "hf_energy"), color=BLUE, label="HF")
    axes.plot(x, _column(points, "hfb_energy"), "--", color=VERMILION, label="HFB")
    axes.set_ylabel("energy")


def box(data: Data) -> Figure:
    points = data.points("box")
    r_max = _column(points, "r_max")
    figure, panels = _canvas(2, 2, 8, 5.6, sharex=True)
    (energy, gain), (norm, stability) = panels
    _energies(energy, r_max, points)
    zoom, far = energy.inset_axes((0.45, 0.25, 0.51, 0.45)), r_max >= 8.5
    _energies(zoom, r_max[far], [p for p, kept in zip(points, far, strict=True) if kept])
    zoom.set_ylabel("")
    zoom.tick_params(labelsize=8)
    for axes, name in ((gain, "pairing_gain"), (norm, "pairing_norm")):
        axes.plot(r_max, _column(points, name), "o-", color=GREEN)
        axes.set_ylabel(f"{COLUMNS[name].words} {_SYMBOLS[name]}")
    stability.axhline(0, color=GREY, lw=0.6)
    for name, look, colour in (
        ("pairing_curvature", "o-", GREEN),
        ("pairing_stability", "--", PURPLE),
    ):
        zero = data.zero("box", name)
        words = COLUMNS[name].words + (f", zero at {zero:.3f}" if zero else "")
        stability.plot(r_max, _column(points, name), look, color=colour, label=words)
    stability.set(ylabel="lowest pairing eigenvalue", ylim=(-0.12, 0.35))
    stability.legend(loc="upper right", handlelength=1.4, fontsize=9)
    if onset := data.zero("box", "pairing_curvature"):
        for axes in panels.flat:
            axes.axvline(onset, color=BLACK, ls=":", lw=1, label=f"onset, {onset:.3f}")
    energy.legend(ncols=2, loc="upper right", columnspacing=1, handlelength=1.4)
    for axes in panels[1]:
        axes.set_xlabel(f"box radius {_SYMBOLS['r_max']}")
    figure.suptitle(_settings(points[0], "particles", "n_b", "l_max"), size=11)
    return figure


def force(data: Data) -> Figure:
    figure, (left, right) = _canvas(1, 2, 8, 3.2)
    r, largest = np.linspace(1e-3, 3, 600), largest_repulsive_strength(1)
    for axes, a, kappa in ((left, 1, 0), (right, largest, 1)):
        axes.axhline(0, color=GREY, lw=0.6)
        axes.plot(r, nuclear_force(r, a, kappa), color=BLUE)
        axes.set(
            xlabel="$|x|$",
            ylabel="$W(x)$",
            xlim=(0, 3),
            title=rf"$a = {a:.3g}$, $\kappa = {kappa}$",
        )
    right.set_ylim(-0.2, 2)
    return figure


def nuclear_histories(data: Data, a: float, kappa: float) -> Figure:
    runs = data.points("nuclear_histories", a=a, kappa=kappa)
    [best] = (run for run in runs if run.row["algorithm"] == "auto")
    figure, panels = _canvas(2, 2, 8, 5.6, sharex="col")
    for (top, bottom), theory in zip(panels.T, ("hf", "hfb"), strict=True):
        _runs(top, runs, theory)
        _runs(bottom, runs, theory, best.row[f"{theory}_energy"])
        top.set_xlabel("")
        top.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=2,
            columnspacing=0.8,
            handlelength=1.2,
            fontsize=9,
        )
    figure.suptitle(_settings(best, "particles", "a", "kappa", "n_b", "l_max", "r_max"), size=11)
    return figure


def critical_strength(data: Data, kappa: float) -> Figure:
    published = next(
        row["published"]
        for row in published_rows()
        if (row["quantity"], row["kappa"]) == ("critical_a", kappa)
    )
    figure, panels = _canvas(2, 3, 10, 5.8, sharex=True)
    for (energy, gain, levels), l_max in zip(panels, (1, 0), strict=True):
        points = data.points("strength", kappa=kappa, l_max=l_max)
        a, critical = (
            _column(points, "a"),
            data.zero("strength", "hf_homo", kappa=kappa, l_max=l_max),
        )
        _energies(energy, a, points)
        gain.plot(a, _column(points, "pairing_gain"), color=GREEN)
        gain.set_ylabel(_SYMBOLS["pairing_gain"])
        second = (1, 0, "1p") if l_max else (0, 1, "2s")
        for (l, n, name), look, colour in (((0, 0, "1s"), "-", BLUE), (second, "--", PURPLE)):
            levels.plot(
                a, [p.details["hf"]["levels"][l][n] for p in points], look, color=colour, label=name
            )
        levels.set_ylabel("filled HF levels")
        for axes in (energy, gain, levels):
            axes.axhline(0, color=GREY, lw=0.6, zorder=0)
            marks = [
                axes.axvline(published, color=GREY, ls="-.", lw=1),
                axes.axvline(critical or np.nan, color=BLACK, ls=":", lw=1.2),
            ]
        for axes in (energy, levels):  # opaque, since a critical strength may pass behind it
            axes.legend(loc="lower left", frameon=True, framealpha=1, edgecolor="none")
        names = [f"published $a_c$ = {published:g}", f"$a_c$ = {critical or np.nan:.4f}"]
        gain.legend(
            marks, names, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, columnspacing=1
        )
        energy.set_title(rf"$\ell_\mathrm{{max}} = {l_max}$")
    for axes in panels[1]:
        axes.set_xlabel("strength $a$")
    figure.suptitle(_settings(points[0], "particles", "kappa", "n_b", "r_max"), size=11)
    return figure


_IN_ORDER: list[Callable[[Data], Figure]] = [
    oda_step,
    particle_number,
    avoided_crossings,
    oscillations,
    gravity_histories,
    box,
    force,
    partial(nuclear_histories, a=35, kappa=1),
    partial(nuclear_histories, a=20, kappa=1),
    partial(nuclear_histories, a=20, kappa=0),
    partial(critical_strength, kappa=1),
    partial(critical_strength, kappa=0),
]
DRAW = {f"figure_{number:02}": draw for number, draw in enumerate(_IN_ORDER, 1)}

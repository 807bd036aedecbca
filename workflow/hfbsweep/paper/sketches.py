"""Figures 2, 3 and 7 need no solve."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import FigureBase

from hfbcore.for_sweeps import Array
from hfbsweep.paper.blocks import Block
from hfbsweep.paper.data import largest_repulsive_strength, nuclear_force
from hfbsweep.paper.plates import Plate, column
from hfbsweep.plots.style import FIRST, GREY, SECOND, THIRD
from hfbsweep.spec.columns import Row

_SEED, _SIZE = 8, 5
_PAIRINGS = {0: (SECOND, "-"), 0.1: (FIRST, "--"), 1: (THIRD, "-.")}


def _random_spectra(t: float) -> Iterator[tuple[float, Array, float]]:
    """Yield mu, the eigenvalues of F - mu N, and nu."""
    matrices = np.random.default_rng(_SEED).normal(scale=0.5, size=(2, _SIZE, _SIZE))
    h, p = (m + m.T for m in matrices)
    levels = np.linalg.eigvalsh(h)
    mu = np.linspace(levels[0] - 1.5, levels[-1] + 1.5, 1500)
    number = np.diag([1] * _SIZE + [-1] * _SIZE)
    values, vectors = np.linalg.eigh(
        np.block([[h, t * p], [t * p, -h]]) - mu[:, None, None] * number
    )
    nu = (vectors[:, :_SIZE, :_SIZE] ** 2).sum(axis=(1, 2))
    return zip(mu.tolist(), values, nu.tolist(), strict=True)


def _particle_numbers(block: Block) -> list[Row]:
    return [{"t": t, "mu": mu, "nu": nu} for t in _PAIRINGS for mu, _, nu in _random_spectra(t)]


def _draw_particle_numbers(canvas: FigureBase, block: Block, rows: list[Row]) -> None:
    axes = canvas.add_subplot()
    for t, (colour, line) in _PAIRINGS.items():
        own = [row for row in rows if row["t"] == t]
        axes.plot(column(own, "mu"), column(own, "nu"), line, color=colour, label=f"$t = {t}$")
    axes.set(xlabel=r"$\mu$", ylabel=r"$\nu_F(\mu)$", xlim=(rows[0]["mu"], rows[-1]["mu"]))
    axes.legend()


def _eigenvalues(block: Block) -> list[Row]:
    return [
        {"mu": mu} | {f"eigenvalue_{n}": value for n, value in enumerate(values.tolist(), 1)}
        for mu, values, _ in _random_spectra(0.1)
    ]


def _draw_eigenvalues(canvas: FigureBase, block: Block, rows: list[Row]) -> None:
    axes, mu = canvas.add_subplot(), column(rows, "mu")
    axes.axhline(0, color=GREY, lw=0.6)
    for n in range(1, 2 * _SIZE + 1):
        axes.plot(mu, column(rows, f"eigenvalue_{n}"), color=SECOND if n > _SIZE else FIRST, lw=1)
    axes.set(xlabel=r"$\mu$", ylabel=r"eigenvalues of $F - \mu\,\mathbf{N}$")
    axes.set(xlim=(mu[0], mu[-1]), ylim=(-3, 3))


def _forces(block: Block) -> list[Row]:
    r = np.linspace(1e-3, 3, 600)
    return [
        {"a": a, "kappa": kappa, "r": x, "W": value}
        for a, kappa in ((1, 0), (largest_repulsive_strength(1), 1))
        for x, value in zip(r.tolist(), nuclear_force(r, a, kappa).tolist(), strict=True)
    ]


def _draw_forces(canvas: FigureBase, block: Block, rows: list[Row]) -> None:
    for kappa in (0, 1):
        axes, own = canvas.add_subplot(1, 2, 1 + kappa), [r for r in rows if r["kappa"] == kappa]
        axes.axhline(0, color=GREY, lw=0.6)
        axes.plot(column(own, "r"), column(own, "W"), color=FIRST)
        axes.set(xlabel="$|x|$", ylabel="$W(x)$", xlim=(0, 3))
        axes.set_title(rf"$a = {own[0]['a']:.3g}$, $\kappa = {kappa}$")
    axes.set_ylim(-0.2, 2)


PLATES = {
    "figure_02": Plate(_particle_numbers, _draw_particle_numbers, (5.2, 3.6)),
    "figure_03": Plate(_eigenvalues, _draw_eigenvalues, (5.2, 3.6)),
    "figure_07": Plate(_forces, _draw_forces, (8, 3.2)),
}

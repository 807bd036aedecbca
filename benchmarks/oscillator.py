"""What an oscillator basis misses: our own functional, kept to the oscillator's functions.

python -m benchmarks.oscillator, which reads the limits from docs/d1s_chains.csv
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import eval_genlaguerre
from threadpoolctl import threadpool_limits

from benchmarks.chains import TABLE
from benchmarks.markdown import heading, row
from hfbcore.discrete.grid import Grid
from hfbcore.driver import fixed_space
from hfbcore.point.checks import make_point
from hfbcore.scf.space import Space
from hfbcore.scf.theories import minimise

NUCLEI = ("16O", "24O", "48Ca", "60Ca", "78Ni", "120Sn", "132Sn", "160Sn", "208Pb", "250Pb")
SHELLS = (12, 16, 20)
_ELEMENTS, _ORDER = 4, 11  # five of order 13 change no energy here by 1 keV
_BEYOND_TURNING = 3  # lengths from the last function's turning point to the wall
_OUT_OF_REACH = 1000.0  # MeV: the level of the null functions that pad a short sector
_LENGTHS = np.geomspace(0.68, 1.3, 11)  # fm, times A^(1/6)


def oscillator_energy(nucleus: str, shells: int, length: float) -> float:
    """D1S's HFB energy among the functions with 2n + l <= shells."""
    wall = length * (np.sqrt(2 * shells + 3) + _BEYOND_TURNING)
    mesh = " ".join(map(str, np.linspace(0, wall, _ELEMENTS + 1)))
    point = make_point(
        {"nucleus": nucleus, "interaction": "D1S", "l_max": shells, "mesh": mesh, "order": _ORDER}
    )
    with threadpool_limits(1):
        outcome = minimise(point.settings, _restricted(fixed_space(point), shells, length), {}).hfb
    assert outcome and outcome.status == "converged"
    return outcome.final.energy


def _restricted(space: Space, shells: int, length: float) -> Space:
    (r, weights), size = space.basis.quadrature, shells // 2 + 1
    kept = np.zeros((len(space.sectors), space.size, size))
    padding = np.zeros((len(space.sectors), size))
    for sector, l in enumerate(space.sectors.l):
        n, x = np.arange((shells - l) // 2 + 1), r[:, None] / length
        functions = x**l * np.exp(-(x**2) / 2) * eval_genlaguerre(n, l + 0.5, x**2)
        overlaps = space.basis.at_nodes.T @ (functions * (weights * r**2)[:, None])
        span = np.linalg.qr(space.orbitals[sector].T @ overlaps)[0]
        kept[sector, :, : len(n)] = span @ np.linalg.eigh(span.T @ space.core[sector] @ span)[1]
        padding[sector, len(n) :] = _OUT_OF_REACH
    orbitals = space.orbitals @ kept
    core = kept.mT @ space.core @ kept + padding[:, None] * np.eye(size)
    return replace(
        space,
        grid=Grid.of(space.basis, space.sectors, orbitals),
        orbitals=orbitals,
        core=core,
        kinetic_levels=core.diagonal(axis1=1, axis2=2),
    )


def at_best_length(nucleus: str, mass: int, shells: int) -> tuple[float, float]:
    """The lowest energy, and its length. A scan comes first, since there may be several dips."""
    lengths = mass ** (1 / 6) * _LENGTHS
    energies = [oscillator_energy(nucleus, shells, length) for length in lengths]
    best = int(np.argmin(energies))
    assert 0 < best < len(lengths) - 1
    curve = np.polyfit(lengths[best - 1 : best + 2], energies[best - 1 : best + 2], 2)
    vertex = -curve[1] / (2 * curve[0])
    return min(
        (energies[best], lengths[best]), (oscillator_energy(nucleus, shells, vertex), vertex)
    )


def main() -> None:
    limits = pd.read_csv(TABLE, comment="#", index_col="nucleus").loc[list(NUCLEI)]
    heading("", "limit", "its error", *(f"{shells} shells: MeV above, length" for shells in SHELLS))
    with ProcessPoolExecutor(2) as pool:
        tasks = {
            name: [pool.submit(at_best_length, name, mass, shells) for shells in SHELLS]
            for name, mass in (limits.protons + limits.neutrons).items()
        }
        for name, limit in limits.iterrows():
            found = (task.result() for task in tasks[name])
            cells = (f"{energy - limit.energy:.3f}, {length:.2f}" for energy, length in found)
            row(name, limit.energy, limit.energy_error, *cells)
    lighter, last = (oscillator_energy(name, 16, 2.1) for name in ("166Sn", "168Sn"))
    print(f"\n168Sn in 16 shells of length 2.1: energy {last:.3f}, S2n {lighter - last:.3f}")


if __name__ == "__main__":
    main()

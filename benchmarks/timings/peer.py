"""The peer for nuclei: hfb3, an axial code in an oscillator basis (`pip install hfb3`, GPL)."""

import os
import tempfile
import time
from contextlib import chdir

import hfbcore
from hfbcore.method.discrete.operators import Operators
from hfbcore.results.state import expectation

# Its D1SX, with the mean of its two masses. Its D1S leaves Slater's exchange out of the field.
ITS_CONVENTIONS = {
    "interaction": "D1S",
    "coulomb_exchange": "exact",
    "coulomb": 1.43996455,
    "density_power": 0.333333,
    "kinetic": 20.735502,
}


def solve_with_hfb3(protons: int, neutrons: int, shells: int, length: float) -> tuple[float, float]:
    """The seconds on one thread, and the energy. It needs a process of its own."""
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # it prints every iteration
    import hfb3

    tree = hfb3.DataTree.getDefault()
    tree.setS("interaction/name", "D1SX")
    for key in ("action/basisOptimization", "action/saveResultFiles"):
        tree.setB(key, False)
    for key, count in (
        ("system/nProt", protons),
        ("system/nNeut", neutrons),
        ("basis/nOscil", shells),
    ):
        tree.setI(key, count)
    for key in ("basis/b_r", "basis/b_z"):
        tree.setD(key, length)
    for key in ("basis/d_0", "constraints/q10t", "constraints/q20t"):  # one centre, and spherical
        tree.setD(key, 0.0)
    # A spherical start and few gradient steps are quicker than its defaults.
    for key in ("solver/ws/beta20tInit", "solver/ws/q30tInit"):
        tree.setD(key, 0.0)
    tree.setI("solver/gradient/maxIter", 3)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        start = time.perf_counter()
        action = hfb3.Action(tree)
        action.calcHFBquiet()
        seconds = time.perf_counter() - start
    assert action.state.converged
    return seconds, action.state.totalEnergy


def energy_with_its_masses(result: hfbcore.Result) -> float:
    """To first order in the difference between the neutron's and the proton's."""
    import hfb3

    state = result.state
    laplacian, energy = Operators(state._basis, state._sectors).laplacian, result.hfb_energy
    for species, mass in (("n", hfb3.MASS_N), ("p", hfb3.MASS_P)):
        own = [sector.species == species for sector in state.sectors]
        squares = expectation(state, lambda index, own=own: own[index] * laplacian(index))  # type: ignore[misc]
        energy += (
            (hfb3.HBARC**2 / (2 * mass) - result.kinetic) * (1 - 1 / result.particles) * squares
        )
    return float(energy)

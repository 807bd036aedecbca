"""`make bench` gives times in the unit U: one dense 1000 x 1000 eigenproblem on one thread.

python -m benchmarks.timings.speed [PART ...], of those in PARTS
"""

import sys
import timeit
from collections.abc import Callable

import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

from benchmarks.timings import drawn, release, solves, sweeps


def unit() -> float:
    matrix = np.random.default_rng(0).normal(size=(1000, 1000))
    matrix += matrix.T
    with threadpool_limits(1):
        return min(
            timeit.repeat(lambda: scipy.linalg.eigh(matrix, driver="evd"), number=1, repeat=7)
        )


# A child inherits its parent's peak memory, so the parts that report it come before PySCF.
PARTS: dict[str, Callable[[float], None]] = {
    part.__name__: part
    for part in (
        solves.solver,
        solves.bases,
        solves.new_meshes,
        solves.literature,
        solves.nuclei,
        solves.few_particles,
        solves.extras,
        solves.projection,
        solves.beside_hfb3,
        solves.atoms,
        solves.chains,
        drawn.interfaces,
        drawn.cliffs,
        release.solves_beside_the_release,
        release.sweeps_beside_the_release,
        sweeps.thresholds,
        sweeps.sweeps,
        sweeps.jobs,
        sweeps.stored,
    )
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"the parts are {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        seconds = unit()  # for each part, because a shared machine's speed drifts
        print(f"\nU = {seconds:.3f} s")
        PARTS[part](seconds)

"""What an oscillator basis misses.

python -m benchmarks.findings.oscillator, which reads the limits from docs/d1s_chains.csv
"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import hfbcore
from benchmarks.findings.chains import TABLE
from benchmarks.markdown import heading, row

NUCLEI = ("16O", "24O", "48Ca", "60Ca", "78Ni", "120Sn", "132Sn", "160Sn", "208Pb", "250Pb")
SHELLS = (12, 16, 20)
_LENGTHS = np.geomspace(0.68, 1.3, 11)  # fm, times A^(1/6)


def oscillator_energy(nucleus: str, shells: int, length: float) -> float:
    with threadpool_limits(1):
        result = hfbcore.solve(
            nucleus=nucleus, interaction="D1S", shells=shells, oscillator_length=length
        )
    assert result.hfb_status == "converged"
    return float(result.hfb_energy)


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

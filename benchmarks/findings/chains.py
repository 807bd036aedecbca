"""Writes docs/d1s_chains.csv from the reports of `make nuclei`, and prints what the findings quote.

python -m benchmarks.findings.chains
"""

from pathlib import Path

import numpy as np
import pandas as pd

import hfbsweep
from benchmarks.markdown import heading, row
from hfbcore.version import VERSION

TABLE = Path(__file__).parents[2] / "docs" / "d1s_chains.csv"
CHAINS = ("oxygen", "calcium", "nickel", "tin", "lead")
# Each column's name in a study's table, and its decimals.
_COLUMNS = {
    "energy": ("hfb_energy", 4),
    "energy_error": ("hfb_energy_error", 4),
    "s2n": ("s2n", 4),
    "s2n_error": ("s2n_error", 4),
    "center_of_mass_energy": ("hfb_center_of_mass_energy", 2),
    "mu_n": ("hfb_mu_n", 2),
    **{
        f"{name}_{species}": (f"hfb_{name}_{species}", decimals)
        for name, decimals in (("mean_gap", 2), ("rms_radius", 3))
        for species in "np"
    },
    "measured_energy": ("measured_energy", 3),
}
_CONVENTIONS = f"""\
Spherical HFB with the Gogny force D1S, converged in box, mesh and l_max. By hfbcore {VERSION}.
Units: MeV and fm. No proton-neutron pairing, and no projection on the particle number.
hbar^2/2m = 20.735 for both nucleons, e^2 = 1.439964, t3 = 1390.6, x0 = 1, alpha = 1/3, W_LS = 130.
Centre of mass: one- and two-body, in the field and in pairing. Spin-orbit: not in pairing.
Coulomb: point protons; Slater's exchange, in the energy and the field; nothing in pairing.
energy_error estimates the distance to the limit, rounded up; s2n_error is the sum of two.
s2n: the energy with two neutrons fewer, less this one's. Radii: of point nucleons, uncorrected.
center_of_mass_energy: that term without its pairing part. mean_gap: |sum (2j+1) tr pG| per nucleon.
mu_n: dE/dN with the 1/A of that term held fixed; empty where the neutrons do not pair.
status: "unbound" has no numbers. "emitter" has converged, but its last protons lie above 0 and only
the Coulomb barrier holds them.
measured_energy: minus the binding energy of AME2020 (Wang et al., Chinese Physics C 45 (2021)
030003), as the periodictable package has it, without estimates. It is that of the bare nucleus:
the binding of the atom's electrons is taken off.
To read it: pandas.read_csv(path, comment="#")
"""


def published(chain: pd.DataFrame) -> pd.DataFrame:
    table = chain[["nucleus", "protons", "neutrons"]].astype({"protons": int, "neutrons": int})
    emits = (chain.hfb_status == "converged") & (chain.hf_homo_p > 0)
    table["status"] = chain.hfb_status.mask(emits, "emitter")
    for name, (source, decimals) in _COLUMNS.items():
        values = chain[source]
        if name.endswith("error"):
            values = np.ceil(values * 10**decimals) / 10**decimals
        if name == "mu_n":
            values = values.where(chain.pairing_norm_n > 0)
        if name != "measured_energy":
            values = values.where(chain.hfb_status == "converged")
        table[name] = values.map(f"{{:.{decimals}f}}".format, na_action="ignore")
    return table


def distances(chains: dict[str, pd.DataFrame]) -> None:
    """With the most that the error bars could move each figure."""
    heading("chain", "masses", "E - measured: mean", "rms", "least", "most", "S2n: rms")
    for name, chain in (chains | {"all": pd.concat(chains.values(), ignore_index=True)}).items():
        known = chain.dropna(subset="above_measured")
        pairs = chain.dropna(subset=["s2n", "measured_s2n"])
        off, bars = known.above_measured, known.hfb_energy_error
        row(
            name,
            len(known),
            f"{off.mean():.3f} +- {bars.mean():.3f}",
            f"{_rms(off):.3f} +- {_rms(bars):.3f}",
            *(
                f"{off[i]:.3f} +- {bars[i]:.3f}, {known.nucleus[i]}"
                for i in (off.idxmin(), off.idxmax())
            ),
            f"{_rms(pairs.s2n - pairs.measured_s2n):.3f} +- {_rms(pairs.s2n_error):.3f}",
        )


def _rms(values: pd.Series) -> float:
    return float(np.sqrt((values**2).mean()))


def main() -> None:
    chains = {name: hfbsweep.load(Path("reports", name)) for name in CHAINS}
    table = pd.concat(map(published, chains.values()))
    header = "".join(f"# {line}\n" for line in _CONVENTIONS.splitlines())
    TABLE.write_text(header + table.to_csv(index=False))
    distances(chains)


if __name__ == "__main__":
    main()

"""Each named force between nucleons is a formula and a set of defaults, in MeV and fm."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

_GAUSSIAN = "(W{i} + B{i}*P_sigma - H{i}*P_tau - M{i}*P_sigma*P_tau)*exp(-(r/mu{i})^2)"
_SHARED = {"kinetic": 20.735, "coulomb": 1.439964, "center_of_mass": "full"}
_OF_SKYRME = {"coulomb": 1.439978, "center_of_mass": "one_body", "pairing_interaction": "D1S"}


class GognyForce(NamedTuple):
    """A Gogny force is a sum of Gaussians, with a density-dependent and a spin-orbit term."""

    gaussians: list[list[float]]  # mu, W, B, H and M
    density_strength: float = 0.0
    spin_orbit: float = 0.0

    @property
    def formula(self) -> str:
        return " + ".join(_GAUSSIAN.format(i=i + 1) for i in range(len(self.gaussians)))

    @property
    def parameters(self) -> dict[str, float]:
        return {
            f"{name}{i}": float(value)
            for i, gaussian in enumerate(self.gaussians, 1)
            for name, value in zip(("mu", "W", "B", "H", "M"), gaussian, strict=True)
        }

    @property
    def keys(self) -> dict[str, Any]:
        return _SHARED | {"density_strength": self.density_strength, "spin_orbit": self.spin_orbit}


class SkyrmeForce(NamedTuple):
    """A Skyrme force has zero range, so it has parameters but no formula.

    A parameter that is None must be given by the user.
    """

    t: Sequence[float | None] = (None,) * 4
    x: Sequence[float | None] = (None,) * 4
    alpha: float | None = None
    W0: float | None = None
    j_squared: float = 0.0
    kinetic: float = 20.73553

    @property
    def formula(self) -> str:
        return "0"

    @property
    def parameters(self) -> dict[str, float | None]:
        numbered = {
            f"{name}{i}": each for name in "tx" for i, each in enumerate(getattr(self, name))
        }
        others = {"alpha": self.alpha, "W0": self.W0, "W0_prime": self.W0}
        return numbered | others | {"j_squared": self.j_squared}

    @property
    def keys(self) -> dict[str, Any]:
        return _OF_SKYRME | {"kinetic": self.kinetic}


_NUMBERS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
NUCLEAR_FORCES: dict[str, GognyForce | SkyrmeForce] = {
    name: GognyForce(**own) if "gaussians" in own else SkyrmeForce(**own)
    for name, own in _NUMBERS.items()
}
_BY_LOWER_CASE = {name.lower(): force for name, force in NUCLEAR_FORCES.items()}


def nuclear_force(source: Any) -> GognyForce | SkyrmeForce | None:
    return _BY_LOWER_CASE.get(source.strip().lower()) if isinstance(source, str) else None

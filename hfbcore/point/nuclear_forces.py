"""The named forces between nucleons. Each is a formula and a set of defaults, in MeV and fm."""

from typing import Any, NamedTuple

_GAUSSIAN = "(W{i} + B{i}*P_sigma - H{i}*P_tau - M{i}*P_sigma*P_tau)*exp(-(r/mu{i})^2)"
_SHARED = {"kinetic": 20.735, "coulomb": 1.439964, "center_of_mass": "full"}
_OF_SKYRME = {"coulomb": 1.439978, "center_of_mass": "one_body", "pairing_interaction": "D1S"}


class GognyForce(NamedTuple):
    gaussians: list[tuple[float, ...]]  # mu, W, B, H and M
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
    """Of zero range, so it has parameters but no formula. None stands for one to be given."""

    t: tuple[float | None, ...] = (None,) * 4
    x: tuple[float | None, ...] = (None,) * 4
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


# docs/nuclei.md has the sources.
NUCLEAR_FORCES: dict[str, GognyForce | SkyrmeForce] = {
    "D1S": GognyForce(
        [(0.7, -1720.3, 1300, -1813.53, 1397.6), (1.2, 103.639, -163.483, 162.812, -223.934)],
        1390.6,
        130,
    ),
    "D1": GognyForce(
        [(0.7, -402.4, -100, -496.2, -23.56), (1.2, -21.3, -11.77, 37.27, -68.81)], 1350, 115
    ),
    "D1M": GognyForce(
        [(0.5, -12797.57, 14048.85, -15144.43, 11963.89), (1.0, 490.95, -752.27, 675.12, -693.57)],
        1562.22,
        115.36,
    ),
    "D1N": GognyForce(
        [(0.8, -2047.61, 1700, -2414.93, 1519.35), (1.2, 293.02, -300.78, 414.59, -316.84)],
        1609.46,
        115,
    ),
    "B1": GognyForce([(0.7, 595.55, 0, 0, -206.05), (1.4, -72.21, 0, 0, -68.39)]),
    "Minnesota": GognyForce(
        [
            (1.487**-0.5, 100, 0, 0, 100),
            (0.639**-0.5, -44.5, -44.5, -44.5, -44.5),
            (0.465**-0.5, -22.9625, 22.9625, 22.9625, -22.9625),
        ]
    ),
    "SLy4": SkyrmeForce(
        (-2488.913, 486.818, -546.395, 13777), (0.834, -0.344, -1, 1.354), 1 / 6, 123
    ),
    "SLy5": SkyrmeForce(
        (-2484.88, 483.13, -549.40, 13763), (0.778, -0.328, -1, 1.267), 1 / 6, 126, 1
    ),
    "SkM*": SkyrmeForce((-2645, 410, -135, 15595), (0.09, 0, 0, 0), 1 / 6, 130, 0, 20.73),
    "SIII": SkyrmeForce((-1128.75, 395, -95, 14000), (0.45, 0, 0, 1), 1, 120, 0, 20.73533),
    "skyrme": SkyrmeForce(),
}
_BY_LOWER_CASE = {name.lower(): force for name, force in NUCLEAR_FORCES.items()}


def nuclear_force(source: Any) -> GognyForce | SkyrmeForce | None:
    return _BY_LOWER_CASE.get(source.strip().lower()) if isinstance(source, str) else None

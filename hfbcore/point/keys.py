"""The keys of one calculation: the one declaration behind checks, help, schema and docs."""

from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from hfbcore.discrete.sectors import Sectors
from hfbcore.model.features import LONGEST
from hfbcore.model.potential import Model
from hfbcore.model.shapes import Coulomb
from hfbcore.point import limits
from hfbcore.point.columns import FIRST_COLUMNS
from hfbcore.point.filling import read_filling
from hfbcore.point.forces import POTENTIALS, USABLE_IN_FORMULAS, build_potential
from hfbcore.point.mesh import mesh_text, read_mesh
from hfbcore.point.values import Real, Source, Whole, Word
from hfbcore.scf.settings import Settings

_FIRST_COLUMNS = tuple(FIRST_COLUMNS)
BASIS_KEYS = {"hat": ("n_b",), "lobatto": ("elements", "order", "mesh"), "auto": ("accuracy",)}


def _key(default: Any, text: str, **bounds: Any) -> Any:
    return Field(default, description=text, **bounds)


class Point(BaseModel):
    """Made by `make_point`. Any other key is a parameter of a formula."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    particles: Real = _key(..., "mean particle number N, any real number above 0", gt=0, le=1e6)
    interaction: Source = _key(..., "W: a formula in r, gravity, nuclear, or {table: FILE}")
    external: Source | None = _key(None, "one-body potential: a formula in r or {table: FILE}")
    kinetic: Real = _key(1.0, "coefficient of minus the Laplacian", gt=0)
    direct_weight: Real = _key(2.0, "weight of the direct energy")
    exchange_weight: Real = _key(-1.0, "weight of the exchange energy")
    pairing_weight: Real = _key(1.0, "weight of the pairing energy")
    basis: Annotated[Literal["hat", "lobatto", "auto"], Word] = _key(
        "auto", "hat, lobatto or auto; if left out, the one whose keys are given"
    )
    n_b: Whole | None = _key(None, "hat: number of hats", ge=1, le=limits.MAX_FUNCTIONS)
    elements: Whole | None = _key(
        None, "lobatto: number of elements", ge=1, le=limits.MAX_FUNCTIONS
    )
    order: Whole | None = _key(None, "lobatto: polynomial degree", ge=1, le=limits.MAX_ORDER)
    accuracy: Real | None = _key(
        None, "auto: relative error sought in the energy; 1e-5 if left out", ge=1e-13, lt=1
    )
    r_max: Real | None = _key(None, "box radius; auto converges it if left out", gt=0, le=LONGEST)
    l_max: Whole | None = _key(
        None, "highest angular momentum; auto converges it if left out", ge=0, le=limits.MAX_L
    )
    theory: Annotated[Literal["hf", "hfb"], Word] = _key("hfb", "hf, or hfb, which solves HF first")
    filling: str | None = _key(
        None, "HF only: the particles by sector or shell, as in s4 p6 or 1s2 2s2 2p6"
    )
    algorithm: Annotated[Literal["auto", "oda", "roothaan"], Word] = _key(
        "auto", "auto, or the paper's oda or roothaan"
    )
    branch: Annotated[Literal["lowest", "compact", "spread"], Word] = _key(
        "lowest", "lowest, or the local minimum reached from a compact or a spread start"
    )
    tolerance: Real | None = _key(
        None, "residual at which to stop; if left out, 1e-7, or less for a soft system", gt=0
    )
    max_iterations: Whole | None = _key(
        None, "mean-field builds for each theory; 20000 if left out (oda, roothaan: 1000)", ge=1
    )
    start_n_v: Whole = _key(1, "oda, roothaan: valence levels n_v of the HFB start", ge=1)
    start_theta: Real = _key(0.95, "oda, roothaan: mixing theta of the HFB start", gt=0, lt=1)
    mesh: Annotated[str, BeforeValidator(lambda value: mesh_text(read_mesh(value)))] | None = _key(
        None,
        "lobatto: the edges from 0 to r_max, as in `0 0.5 2 8`, in place of `elements`",
    )

    parameters: dict[str, float] = Field(default_factory=dict)  # of the formulas; not a key

    def applies(self, name: str) -> bool:
        """Whether a key or column has a meaning at this point."""
        return name != "mesh" or self.basis == "auto" or self.mesh is not None

    @property
    def columns(self) -> tuple[str, ...]:
        return _FIRST_COLUMNS

    @staticmethod
    def for_model(model: Model, **settings: Any) -> "Point":
        """A point with basis auto, for a model that no formula spells."""
        point = Point(particles=model.particles, interaction="0", **settings)
        vars(point)["model"] = model
        return point

    def flat(self) -> dict[str, Any]:
        """Every key and its value, the formulas' parameters after the potentials."""
        values = {
            name: getattr(self, name)
            for name in KEYS
            if self.applies(name) and name not in self.parameters
        }
        return {name: values.pop(name) for name in KEYS[:3]} | self.parameters | values

    @cached_property
    def model(self) -> Model:
        values = self.parameters | {name: getattr(self, name) for name in USABLE_IN_FORMULAS}
        potentials = [build_potential(key, getattr(self, key), values) for key in POTENTIALS]
        weights = self.direct_weight, self.exchange_weight, self.pairing_weight
        return Model(self.particles, potentials[0], potentials[1], self.kinetic, *weights)

    @property
    def settings(self) -> Settings:
        return Settings(**{name: getattr(self, name) for name in Settings._fields})

    def sectors(self, l_max: int) -> Sectors:
        sectors = Sectors.spinless(l_max, self.particles)
        if self.filling is None:
            return sectors
        counts = read_filling(self.filling)
        return sectors.each_holding(np.array([counts.get(l, 0.0) for l in sectors.l]))

    def lowest_l_max(self) -> int:
        return max(read_filling(self.filling)) if self.filling else 0

    def memory_gb(self, elements: int, order: int, l_max: int) -> float:
        coulomb = all(isinstance(shape, Coulomb) for _, shape in self.model.interaction.terms)
        return limits.memory_gb(elements, order, l_max, coulomb)


FIELDS = {name: field for name, field in Point.model_fields.items() if name != "parameters"}
KEYS = tuple(FIELDS)
FIRST_KEYS = KEYS[: KEYS.index("start_theta") + 1]  # those of release 1.0.0
